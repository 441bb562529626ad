/* A minimal surface on (-1, 1)^2 above a paraboloid, with a catenoid's boundary values.
 *
 * The energy is the sum over the cells of hx hy W, where W^2 = 1 + (a^2 + b^2) / (2 hx^2) + (c^2 + d^2) / (2 hy^2)
 * and a, b and c, d are the differences along a cell's edges in x and in y. The Jacobian is exact.
 */
#include "peer.h"

static PetscReal Coordinate(PetscInt i, PetscInt nodes)
{
  return -1 + i * (2.0 / (nodes - 1));
}

static PetscReal Catenoid(const DMDALocalInfo *g, PetscInt i, PetscInt j)
{
  const PetscReal waist = 1.25, radius = waist * PetscCoshReal(Coordinate(i, g->mx) / waist), y = Coordinate(j, g->my);

  return PetscSqrtReal(radius * radius - y * y);
}

static Node Describe(const Model *m, const DMDALocalInfo *g, PetscInt i, PetscInt j, PetscInt k)
{
  const PetscReal x = Coordinate(i, g->mx), y = Coordinate(j, g->my);

  if (!Inside(g, i, j, k)) return BoundaryNode(Catenoid(g, i, j));
  return (Node){m->height - 3 * (x * x + y * y), PETSC_INFINITY, Catenoid(g, i, j)};
}

/* The cells of the ghosted patch, each named after its south-west node. */
typedef struct {
  PetscReal  area, kx, ky; /* hx hy, 1 / hx^2 and 1 / hy^2 */
  PetscReal *q;            /* 1 / W */
} Cells;

static inline PetscInt Index(const DMDALocalInfo *g, PetscInt i, PetscInt j)
{
  return (j - g->gys) * g->gxm + i - g->gxs;
}

/* Also gives x's boundary nodes their true values, so that the cells don't depend on them. */
static PetscErrorCode MeasureCells(const DMDALocalInfo *g, PetscScalar **x, Cells *cells)
{
  const PetscReal hx = 2.0 / (g->mx - 1), hy = 2.0 / (g->my - 1), kx = 1 / (hx * hx), ky = 1 / (hy * hy);
  PetscReal      *q;

  PetscFunctionBeginUser;
  for (PetscInt j = g->gys; j < g->gys + g->gym; j++)
    for (PetscInt i = g->gxs; i < g->gxs + g->gxm; i++)
      if (!Inside(g, i, j, 0)) x[j][i] = Catenoid(g, i, j);
  PetscCall(PetscMalloc1(g->gxm * g->gym, &q));
  for (PetscInt j = g->gys; j < g->gys + g->gym - 1; j++)
    for (PetscInt i = g->gxs; i < g->gxs + g->gxm - 1; i++) {
      const PetscReal a = x[j][i + 1] - x[j][i], b = x[j + 1][i + 1] - x[j + 1][i];
      const PetscReal c = x[j + 1][i] - x[j][i], d = x[j + 1][i + 1] - x[j][i + 1];
      q[Index(g, i, j)] = 1 / PetscSqrtReal(1 + (kx * (a * a + b * b) + ky * (c * c + d * d)) / 2);
    }
  *cells = (Cells){hx * hy, kx, ky, q};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Function(DMDALocalInfo *g, void *in, void *out, void *model)
{
  PetscScalar **x = in, **f = out;
  Cells         c;

  PetscFunctionBeginUser;
  for (PetscInt j = g->ys; j < g->ys + g->ym; j++)
    for (PetscInt i = g->xs; i < g->xs + g->xm; i++)
      if (!Inside(g, i, j, 0)) f[j][i] = x[j][i] - Catenoid(g, i, j);
  PetscCall(MeasureCells(g, x, &c));
  for (PetscInt j = g->ys; j < g->ys + g->ym; j++)
    for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
      if (!Inside(g, i, j, 0)) continue;
      const PetscReal *north = &c.q[Index(g, i, j)], *south = north - g->gxm, v = x[j][i];
      const PetscReal  alongX = (south[-1] + north[-1]) * (v - x[j][i - 1]) + (south[0] + north[0]) * (v - x[j][i + 1]);
      const PetscReal  alongY = (south[-1] + south[0]) * (v - x[j - 1][i]) + (north[-1] + north[0]) * (v - x[j + 1][i]);
      f[j][i]                 = c.area / 2 * (c.kx * alongX + c.ky * alongY);
    }
  PetscCall(PetscFree(c.q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the second derivatives of the cell between nodes (i, j) and (i + di, j + dj) to the first node's row. */
static inline void AddCell(const DMDALocalInfo *g, PetscScalar **x, const Cells *c, PetscInt i, PetscInt j, int di, int dj, PetscScalar row[3][3])
{
  const PetscReal q     = c->q[Index(g, i - (di < 0), j - (dj < 0))];
  const PetscReal nearX = c->kx * (x[j][i] - x[j][i + di]), farX = c->kx * (x[j + dj][i] - x[j + dj][i + di]);
  const PetscReal nearY = c->ky * (x[j][i] - x[j + dj][i]), farY = c->ky * (x[j][i + di] - x[j + dj][i + di]);
  const PetscReal s = c->area * q / 2, t = s * q * q / 2 * (nearX + nearY);

  row[1][1] += s * (c->kx + c->ky) - t * (nearX + nearY);
  row[1][1 + di] -= s * c->kx + t * (farY - nearX);
  row[1 + dj][1] -= s * c->ky + t * (farX - nearY);
  row[1 + dj][1 + di] += t * (farX + farY);
}

static PetscErrorCode Jacobian(DMDALocalInfo *g, void *in, Mat J, Mat P, void *model)
{
  PetscScalar **x = in;
  Cells         c;

  PetscFunctionBeginUser;
  PetscCall(MeasureCells(g, x, &c));
  for (PetscInt j = g->ys; j < g->ys + g->ym; j++)
    for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
      PetscInt    row = Index(g, i, j), col[9] = {row}, n = 0;
      PetscScalar stencil[3][3] = {{0}}, v[9] = {1};
      if (Inside(g, i, j, 0)) {
        for (int dj = -1; dj <= 1; dj += 2)
          for (int di = -1; di <= 1; di += 2) AddCell(g, x, &c, i, j, di, dj, stencil);
        for (int dj = -1; dj <= 1; dj++)
          for (int di = -1; di <= 1; di++)
            if (Inside(g, i + di, j + dj, 0)) col[n] = Index(g, i + di, j + dj), v[n++] = stencil[1 + dj][1 + di];
      } else n = 1;
      PetscCall(MatSetValuesLocal(P, 1, &row, n, col, v, INSERT_VALUES));
    }
  PetscCall(PetscFree(c.q));
  PetscCall(Assemble(P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Energy(const Model *m, const DMDALocalInfo *g, void *x, void *f, PetscReal *share)
{
  Cells c;

  PetscFunctionBeginUser;
  PetscCall(MeasureCells(g, x, &c));
  *share = 0;
  for (PetscInt j = g->ys; j < PetscMin(g->ys + g->ym, g->my - 1); j++)
    for (PetscInt i = g->xs; i < PetscMin(g->xs + g->xm, g->mx - 1); i++) *share += c.area / c.q[Index(g, i, j)];
  PetscCall(PetscFree(c.q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem minsurf = {"minsurf", 2, DMDA_STENCIL_BOX, PETSC_FALSE, Describe, Function, Jacobian, Energy};
