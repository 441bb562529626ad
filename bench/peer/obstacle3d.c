/* Laplace's equation on (-1, 1)^3 above 1 - r^2, with the exact solution's boundary values. */
#include "peer.h"

static PetscReal RadiusSquared(const DMDALocalInfo *g, PetscInt i, PetscInt j, PetscInt k)
{
  const PetscReal x = -1 + i * (2.0 / (g->mx - 1)), y = -1 + j * (2.0 / (g->my - 1)), z = -1 + k * (2.0 / (g->mz - 1));

  return x * x + y * y + z * z;
}

/* The exact solution outside the contact region, r > 1 / sqrt(3). */
static PetscReal Potential(const DMDALocalInfo *g, PetscInt i, PetscInt j, PetscInt k)
{
  return 2 / (3 * PetscSqrtReal(3 * RadiusSquared(g, i, j, k)));
}

static Node Describe(const Model *m, const DMDALocalInfo *g, PetscInt i, PetscInt j, PetscInt k)
{
  if (!Inside(g, i, j, k)) return BoundaryNode(Potential(g, i, j, k));
  return (Node){1 - RadiusSquared(g, i, j, k), PETSC_INFINITY, 0};
}

/* The seven-point stencil, times a cell's volume. */
typedef struct {
  PetscReal x, y, z, centre;
} Weights;

static Weights Stencil(const DMDALocalInfo *g)
{
  const PetscReal hx = 2.0 / (g->mx - 1), hy = 2.0 / (g->my - 1), hz = 2.0 / (g->mz - 1);
  const PetscReal x = hy * hz / hx, y = hx * hz / hy, z = hx * hy / hz;

  return (Weights){x, y, z, 2 * (x + y + z)};
}

static inline PetscScalar Value(const DMDALocalInfo *g, PetscScalar ***x, PetscInt i, PetscInt j, PetscInt k, int onBoundary)
{
  return onBoundary ? Potential(g, i, j, k) : x[k][j][i];
}

static PetscErrorCode Function(DMDALocalInfo *g, void *in, void *out, void *model)
{
  PetscScalar ***x = in, ***f = out;
  const Weights  w = Stencil(g);

  PetscFunctionBeginUser;
  for (PetscInt k = g->zs; k < g->zs + g->zm; k++)
    for (PetscInt j = g->ys; j < g->ys + g->ym; j++)
      for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
        PetscScalar v = w.centre * x[k][j][i];
        if (Inside(g, i, j, k)) {
          v -= w.x * (Value(g, x, i - 1, j, k, i == 1) + Value(g, x, i + 1, j, k, i == g->mx - 2));
          v -= w.y * (Value(g, x, i, j - 1, k, j == 1) + Value(g, x, i, j + 1, k, j == g->my - 2));
          v -= w.z * (Value(g, x, i, j, k - 1, k == 1) + Value(g, x, i, j, k + 1, k == g->mz - 2));
        } else v -= w.centre * Potential(g, i, j, k);
        f[k][j][i] = v;
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(DMDALocalInfo *g, void *x, Mat J, Mat P, void *model)
{
  const Weights  w     = Stencil(g);
  const PetscInt plane = g->gxm * g->gym;

  PetscFunctionBeginUser;
  for (PetscInt k = g->zs; k < g->zs + g->zm; k++)
    for (PetscInt j = g->ys; j < g->ys + g->ym; j++)
      for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
        PetscInt    row = (k - g->gzs) * plane + (j - g->gys) * g->gxm + i - g->gxs, col[7], n = 0;
        PetscScalar v[7];
        const int   inside = Inside(g, i, j, k);
        if (inside && k > 1) col[n] = row - plane, v[n++] = -w.z;
        if (inside && j > 1) col[n] = row - g->gxm, v[n++] = -w.y;
        if (inside && i > 1) col[n] = row - 1, v[n++] = -w.x;
        col[n] = row, v[n++] = w.centre;
        if (inside && i < g->mx - 2) col[n] = row + 1, v[n++] = -w.x;
        if (inside && j < g->my - 2) col[n] = row + g->gxm, v[n++] = -w.y;
        if (inside && k < g->mz - 2) col[n] = row + plane, v[n++] = -w.z;
        PetscCall(MatSetValuesLocal(P, 1, &row, n, col, v, INSERT_VALUES));
      }
  PetscCall(Assemble(P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem obstacle3d = {"obstacle3d", 3, DMDA_STENCIL_STAR, PETSC_TRUE, Describe, Function, Jacobian, NULL};
