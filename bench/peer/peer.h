/* What the peer's problems and its driver share. */
#ifndef PEER_H
#define PEER_H

#include <petscdmda.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

typedef struct Problem Problem;

typedef struct {
  const Problem *problem;
  PetscReal      ecc, b, c, lambda, height;
  DM             grid;
} Model;

/* A node's bounds and first value. A boundary node is free, and starts at its given value. */
typedef struct {
  PetscReal lower, upper, start;
} Node;

/* The functions take DMDA's arrays: x with its ghosts, f without. They may overwrite x's boundary nodes.
 * A boundary node's equation involves no other node, nor any other's it, so the Jacobian is symmetric. */
struct Problem {
  const char     *name;
  PetscInt        dimension;
  DMDAStencilType stencil;
  PetscBool       linear;
  Node (*node)(const Model *m, const DMDALocalInfo *g, PetscInt i, PetscInt j, PetscInt k);
  PetscErrorCode (*function)(DMDALocalInfo *g, void *x, void *f, void *model);
  PetscErrorCode (*jacobian)(DMDALocalInfo *g, void *x, Mat J, Mat P, void *model);
  /* This rank's share of the energy whose gradient is F, given f = F(x). NULL if there is none. */
  PetscErrorCode (*energy)(const Model *m, const DMDALocalInfo *g, void *x, void *f, PetscReal *share);
};

extern const Problem obstacle, torsion, bearing, combustion, minsurf, obstacle3d;

static inline int Inside(const DMDALocalInfo *g, PetscInt i, PetscInt j, PetscInt k)
{
  return i > 0 && j > 0 && i < g->mx - 1 && j < g->my - 1 && (g->dim == 2 || (k > 0 && k < g->mz - 1));
}

static inline Node BoundaryNode(PetscReal value)
{
  return (Node){PETSC_NINFINITY, PETSC_INFINITY, value};
}

static inline PetscErrorCode Assemble(Mat P)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
