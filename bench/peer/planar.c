/* The paper's four problems: five-point stencils with zero boundary values. */
#include "peer.h"

/* One grid column's stencil weights and load: nothing varies along y. */
typedef struct {
  PetscReal west, east, vertical, centre, load;
} Column;

static PetscReal Film(const Model *m, PetscReal x)
{
  return m->problem == &bearing ? PetscPowRealInt(1 + m->ecc * PetscCosReal(x), 3) : 1;
}

static void Spacing(const Model *m, const DMDALocalInfo *g, PetscReal *hx, PetscReal *hy)
{
  *hx = (m->problem == &bearing ? 2 * PETSC_PI : 1) / (g->mx - 1);
  *hy = (m->problem == &bearing ? 2 * m->b : 1) / (g->my - 1);
}

static PetscErrorCode Columns(const Model *m, const DMDALocalInfo *g, Column **columns)
{
  PetscReal hx, hy;

  PetscFunctionBeginUser;
  Spacing(m, g, &hx, &hy);
  PetscCall(PetscMalloc1(g->mx, columns));
  for (PetscInt i = 0; i < g->mx; i++) {
    Column   *c = &(*columns)[i];
    PetscReal x = i * hx, w = Film(m, x - hx), p = Film(m, x), e = Film(m, x + hx);
    c->west     = hy / hx * (w + p) / 2;
    c->east     = hy / hx * (e + p) / 2;
    c->vertical = hx / hy * (w + 4 * p + e) / 6;
    c->centre   = c->west + c->east + 2 * c->vertical;
    c->load     = hx * hy * (m->problem == &bearing ? m->ecc * PetscSinReal(x) : m->problem == &torsion ? m->c : m->problem == &obstacle ? 1 : m->lambda);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Function(DMDALocalInfo *g, void *in, void *out, void *ctx)
{
  const Model  *m = ctx;
  PetscScalar **x = in, **f = out;
  Column       *columns;

  PetscFunctionBeginUser;
  PetscCall(Columns(m, g, &columns));
  for (PetscInt j = g->ys; j < g->ys + g->ym; j++)
    for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
      const Column *c = &columns[i];
      PetscScalar   v = c->centre * x[j][i];
      if (Inside(g, i, j, 0)) {
        if (i > 1) v -= c->west * x[j][i - 1];
        if (i < g->mx - 2) v -= c->east * x[j][i + 1];
        if (j > 1) v -= c->vertical * x[j - 1][i];
        if (j < g->my - 2) v -= c->vertical * x[j + 1][i];
        v -= m->problem == &combustion ? c->load * PetscExpReal(x[j][i]) : c->load;
      }
      f[j][i] = v;
    }
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(DMDALocalInfo *g, void *in, Mat J, Mat P, void *ctx)
{
  const Model  *m = ctx;
  PetscScalar **x = in;
  Column       *columns;

  PetscFunctionBeginUser;
  PetscCall(Columns(m, g, &columns));
  for (PetscInt j = g->ys; j < g->ys + g->ym; j++)
    for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
      const Column *c = &columns[i];
      PetscInt      row = (j - g->gys) * g->gxm + i - g->gxs, col[5], n = 0;
      PetscScalar   v[5];
      const int     inside = Inside(g, i, j, 0);
      if (inside && j > 1) col[n] = row - g->gxm, v[n++] = -c->vertical;
      if (inside && i > 1) col[n] = row - 1, v[n++] = -c->west;
      col[n] = row, v[n++] = c->centre - (inside && m->problem == &combustion ? c->load * PetscExpReal(x[j][i]) : 0);
      if (inside && i < g->mx - 2) col[n] = row + 1, v[n++] = -c->east;
      if (inside && j < g->my - 2) col[n] = row + g->gxm, v[n++] = -c->vertical;
      PetscCall(MatSetValuesLocal(P, 1, &row, n, col, v, INSERT_VALUES));
    }
  PetscCall(PetscFree(columns));
  PetscCall(Assemble(P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Node Describe(const Model *m, const DMDALocalInfo *g, PetscInt i, PetscInt j, PetscInt k)
{
  PetscReal hx, hy;

  if (!Inside(g, i, j, k)) return BoundaryNode(0);
  Spacing(m, g, &hx, &hy);
  const PetscReal x = i * hx, y = j * hy;
  if (m->problem == &torsion) {
    const PetscReal distance = PetscMin(PetscMin(x, 1 - x), PetscMin(y, 1 - y));
    return (Node){-distance, distance, 0};
  }
  if (m->problem == &obstacle) {
    const PetscReal s = PetscSinReal(9.2 * x) * PetscSinReal(9.3 * y);
    return (Node){s * s * s, s * s + 0.02, 0};
  }
  return (Node){0, PETSC_INFINITY, 0};
}

static PetscErrorCode Energy(const Model *m, const DMDALocalInfo *g, void *in, void *gradient, PetscReal *share)
{
  PetscScalar **x = in, **f = gradient;
  Column       *columns;

  PetscFunctionBeginUser;
  PetscCall(Columns(m, g, &columns));
  /* Combustion's energy holds the integral of lambda * exp(0); one rank adds it. */
  *share = m->problem == &combustion && g->xs == 0 && g->ys == 0 ? -m->lambda : 0;
  for (PetscInt j = g->ys; j < g->ys + g->ym; j++)
    for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
      const PetscReal v = x[j][i], load = Inside(g, i, j, 0) ? columns[i].load : 0;
      if (m->problem == &combustion) *share += v * f[j][i] / 2 + load * (PetscExpReal(v) * (v / 2 - 1) + 1);
      else *share += v * (f[j][i] - load) / 2;
    }
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem obstacle   = {"obstacle", 2, DMDA_STENCIL_STAR, PETSC_TRUE, Describe, Function, Jacobian, Energy};
const Problem torsion    = {"torsion", 2, DMDA_STENCIL_STAR, PETSC_TRUE, Describe, Function, Jacobian, Energy};
const Problem bearing    = {"bearing", 2, DMDA_STENCIL_STAR, PETSC_TRUE, Describe, Function, Jacobian, Energy};
const Problem combustion = {"combustion", 2, DMDA_STENCIL_STAR, PETSC_FALSE, Describe, Function, Jacobian, Energy};
