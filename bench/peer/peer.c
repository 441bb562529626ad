/* The grid problems, solved by PETSc's own SNES VI or TAO solvers.
 *
 *   peer -problem bearing -mx 799 -with snes [PETSc options]
 *   peer -problem bearing -mx 800 -with tao -tao_type asils [PETSc options]
 *   peer -problem bearing -mx 800 -my 400 -check x.bin
 *
 * Sizes and parameters are those of the examples. -check solves nothing: it judges a PETSc binary vector of the
 * interior values, x running fastest. The output is one JSON object; the exit status says nothing of the answer.
 * The grid here also holds the boundary nodes, since DMDA's refinement and multigrid need them.
 */
#include "peer.h"

#include <petscsnes.h>
#include <petsctao.h>

static const Problem *const problems[] = {&obstacle, &torsion, &bearing, &combustion, &minsurf, &obstacle3d};
enum { PROBLEMS = sizeof problems / sizeof *problems };

/* Fills the bounds and, unless it is NULL, the start. */
static PetscErrorCode Describe(const Model *m, DM grid, Vec lower, Vec upper, Vec start)
{
  DMDALocalInfo g;
  PetscScalar  *l, *u, *x = NULL;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &g));
  PetscCall(VecGetArray(lower, &l));
  PetscCall(VecGetArray(upper, &u));
  if (start) PetscCall(VecGetArray(start, &x));
  for (PetscInt k = g.zs, n = 0; k < g.zs + g.zm; k++)
    for (PetscInt j = g.ys; j < g.ys + g.ym; j++)
      for (PetscInt i = g.xs; i < g.xs + g.xm; i++, n++) {
        const Node node = m->problem->node(m, &g, i, j, k);
        l[n] = node.lower, u[n] = node.upper;
        if (x) x[n] = PetscClipInterval(node.start, node.lower, node.upper);
      }
  PetscCall(VecRestoreArray(lower, &l));
  PetscCall(VecRestoreArray(upper, &u));
  if (start) PetscCall(VecRestoreArray(start, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(const Model *m, Vec x, Vec *lower, Vec *upper)
{
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, lower));
  PetscCall(VecDuplicate(x, upper));
  PetscCall(Describe(m, m->grid, *lower, *upper, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Evaluates on m->grid whichever of F, its Jacobian and the energy are not NULL. The energy needs F. */
static PetscErrorCode Evaluate(Model *m, Vec x, Vec f, Mat J, PetscReal *energy)
{
  DMDALocalInfo g;
  Vec           ghosted;
  void         *xa, *fa;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(m->grid, &g));
  PetscCall(DMGetLocalVector(m->grid, &ghosted));
  PetscCall(DMGlobalToLocal(m->grid, x, INSERT_VALUES, ghosted));
  PetscCall(DMDAVecGetArray(m->grid, ghosted, &xa));
  if (f) {
    PetscCall(DMDAVecGetArray(m->grid, f, &fa));
    PetscCall(m->problem->function(&g, xa, fa, m));
    if (energy) {
      PetscCall(m->problem->energy(m, &g, xa, fa, energy));
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, energy, 1, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
    }
    PetscCall(DMDAVecRestoreArray(m->grid, f, &fa));
  }
  if (J) PetscCall(m->problem->jacobian(&g, xa, J, J, m));
  PetscCall(DMDAVecRestoreArray(m->grid, ghosted, &xa));
  PetscCall(DMRestoreLocalVector(m->grid, &ghosted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SNESBounds(SNES snes, Vec lower, Vec upper)
{
  Model *m;
  DM     grid;

  PetscFunctionBeginUser;
  PetscCall(SNESGetDM(snes, &grid));
  PetscCall(DMGetApplicationContext(grid, &m));
  PetscCall(Describe(m, grid, lower, upper, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A grid sequence replaces x and m->grid by the finest. */
static PetscErrorCode SolveWithSNES(Model *m, Vec *x, PetscInt *iterations)
{
  SNES snes;
  Vec  lower, upper;

  PetscFunctionBeginUser;
  PetscCall(Start(m, *x, &lower, &upper));
  PetscCall(VecDestroy(&lower));
  PetscCall(VecDestroy(&upper));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, m->grid));
  PetscCall(SNESSetType(snes, SNESVINEWTONRSLS));
  PetscCall(SNESVISetComputeVariableBounds(snes, SNESBounds));
  PetscCall(DMDASNESSetFunctionLocal(m->grid, INSERT_VALUES, m->problem->function, m));
  PetscCall(DMDASNESSetJacobianLocal(m->grid, m->problem->jacobian, m));
  PetscCall(SNESSetTolerances(snes, 1e-8, 0, 0, 2000, 1000000));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, *x));
  PetscCall(SNESGetIterationNumber(snes, iterations));
  PetscCall(SNESGetSolution(snes, x));
  PetscCall(SNESGetDM(snes, &m->grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TaoFunction(Tao tao, Vec x, Vec f, void *m)
{
  return Evaluate(m, x, f, NULL, NULL);
}

static PetscErrorCode TaoJacobian(Tao tao, Vec x, Mat J, Mat P, void *ctx)
{
  static int assembled;
  Model     *m = ctx;

  return assembled++ && m->problem->linear ? PETSC_SUCCESS : Evaluate(m, x, NULL, J, NULL);
}

static PetscErrorCode TaoEnergy(Tao tao, Vec x, PetscReal *energy, Vec f, void *m)
{
  return Evaluate(m, x, f, NULL, energy);
}

static PetscErrorCode SolveWithTao(Model *m, Vec x, PetscInt *iterations)
{
  Tao tao;
  Vec f, lower, upper;
  Mat J;

  PetscFunctionBeginUser;
  PetscCall(Start(m, x, &lower, &upper));
  PetscCall(VecDuplicate(x, &f));
  PetscCall(DMCreateMatrix(m->grid, &J));
  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetType(tao, TAOASILS));
  PetscCall(TaoSetSolution(tao, x));
  PetscCall(TaoSetVariableBounds(tao, lower, upper));
  PetscCall(TaoSetConstraintsRoutine(tao, f, TaoFunction, m));
  PetscCall(TaoSetJacobianRoutine(tao, J, J, TaoJacobian, m));
  if (m->problem->energy) {
    PetscCall(TaoSetObjectiveAndGradient(tao, NULL, TaoEnergy, m));
    PetscCall(TaoSetHessian(tao, J, J, TaoJacobian, m));
  }
  PetscCall(TaoSetFromOptions(tao));
  PetscCall(TaoSolve(tao));
  PetscCall(TaoGetIterationNumber(tao, iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadInterior(Model *m, const char *path, Vec x)
{
  DMDALocalInfo      g;
  PetscViewer        file;
  Vec                stored;
  PetscInt           count;
  const PetscScalar *values;
  PetscScalar       *xa;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(m->grid, &g));
  const PetscInt mx = g.mx - 2, my = g.my - 2, skipped = g.dim == 3, mz = g.mz - 2 * skipped;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_SELF, path, FILE_MODE_READ, &file));
  PetscCall(VecCreate(PETSC_COMM_SELF, &stored));
  PetscCall(VecLoad(stored, file));
  PetscCall(PetscViewerDestroy(&file));
  PetscCall(VecGetSize(stored, &count));
  PetscCheck(count == mx * my * mz, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "%s does not hold one value for each interior point", path);
  PetscCall(VecGetArrayRead(stored, &values));
  PetscCall(VecGetArray(x, &xa));
  for (PetscInt k = g.zs, n = 0; k < g.zs + g.zm; k++)
    for (PetscInt j = g.ys; j < g.ys + g.ym; j++)
      for (PetscInt i = g.xs; i < g.xs + g.xm; i++, n++) xa[n] = Inside(&g, i, j, k) ? values[((k - skipped) * my + j - 1) * mx + i - 1] : m->problem->node(m, &g, i, j, k).start;
  PetscCall(VecRestoreArray(x, &xa));
  PetscCall(VecRestoreArrayRead(stored, &values));
  PetscCall(VecDestroy(&stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The 2-norm and the largest entry of mid(x - u, F, x - l), how far x is outside its bounds, and the energy. */
typedef struct {
  PetscReal residual, largest, violation, energy;
} Verdict;

static PetscErrorCode Judge(Model *m, Vec x, Verdict *v)
{
  Vec       f, toLower, toUpper;
  PetscReal below, above;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &f));
  PetscCall(VecDuplicate(x, &toLower));
  PetscCall(VecDuplicate(x, &toUpper));
  PetscCall(Describe(m, m->grid, toLower, toUpper, NULL));
  PetscCall(VecAYPX(toLower, -1, x));
  PetscCall(VecAYPX(toUpper, -1, x));
  PetscCall(VecMin(toLower, NULL, &below));
  PetscCall(VecMax(toUpper, NULL, &above));
  v->violation = PetscMax(0, PetscMax(-below, above));
  v->energy    = NAN;
  PetscCall(Evaluate(m, x, f, NULL, m->problem->energy ? &v->energy : NULL));
  PetscCall(VecNorm(f, NORM_2, &v->residual));
  v->largest = v->residual;
  if (!PetscIsInfOrNanReal(v->residual)) { /* a median would hide NaN */
    PetscCall(VecMedian(toUpper, f, toLower, f));
    PetscCall(VecNorm(f, NORM_2, &v->residual));
    PetscCall(VecNorm(f, NORM_INFINITY, &v->largest));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* JSON has no NaN or infinity, so those are null. */
static PetscErrorCode PrintNumber(const char *key, PetscReal value)
{
  if (PetscIsInfOrNanReal(value)) return PetscPrintf(PETSC_COMM_WORLD, ", \"%s\": null", key);
  return PetscPrintf(PETSC_COMM_WORLD, ", \"%s\": %.14e", key, (double)value);
}

static PetscErrorCode Report(Model *m, Vec x, const PetscInt size[3], PetscInt iterations, double seconds)
{
  Verdict     v;
  PetscMPIInt ranks, length;
  char        mpi[MPI_MAX_LIBRARY_VERSION_STRING];

  PetscFunctionBeginUser;
  PetscCall(Judge(m, x, &v));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCallMPI(MPI_Get_library_version(mpi, &length));
  mpi[strcspn(mpi, ",\n\"\\")] = 0;
  for (char *tab; (tab = strchr(mpi, '\t'));) *tab = ' ';
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\"problem\": \"%s\"", m->problem->name));
  for (PetscInt axis = 0; axis < m->problem->dimension; axis++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", \"m%c\": %" PetscInt_FMT, "xyz"[axis], size[axis]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", \"ranks\": %d, \"iterations\": %" PetscInt_FMT ", \"seconds\": %.6f", ranks, iterations, seconds));
  PetscCall(PrintNumber("residual", v.residual));
  PetscCall(PrintNumber("largest", v.largest));
  PetscCall(PrintNumber("violation", v.violation));
  PetscCall(PrintNumber("energy", v.energy));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", \"petsc\": \"%d.%d.%d\", \"index_bits\": %d, \"mpi\": \"%s\"}\n", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, 8 * (int)sizeof(PetscInt), mpi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadModel(Model *m, PetscInt size[3])
{
  const char *names[PROBLEMS];
  PetscInt    choice = 0;

  PetscFunctionBeginUser;
  for (int i = 0; i < PROBLEMS; i++) names[i] = problems[i]->name;
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-problem", names, PROBLEMS, &choice, NULL));
  *m = (Model){.problem = problems[choice], .ecc = 0.9, .b = 10, .c = 5, .lambda = 5, .height = 2};
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-ecc", &m->ecc, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-b", &m->b, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-c", &m->c, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-lambda", &m->lambda, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-height", &m->height, NULL));
  size[0] = 63;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-mx", &size[0], NULL));
  size[1] = size[2] = size[0];
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-my", &size[1], NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-mz", &size[2], NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates the coarsest grid of the sequence that ends in the given size. */
static PetscErrorCode CreateGrid(Model *m, const PetscInt size[3])
{
  const DMBoundaryType none = DM_BOUNDARY_NONE;
  PetscInt             refinements = 0, nodes[3] = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-snes_grid_sequence", &refinements, NULL));
  PetscCheck(refinements >= 0 && refinements < 30, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-snes_grid_sequence must be from 0 to 29");
  for (PetscInt axis = 0; axis < m->problem->dimension; axis++) {
    PetscCheck(size[axis] > 0 && (size[axis] + 1) % (1 << refinements) == 0, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ, "each size must be positive, and with -snes_grid_sequence k one less than a multiple of 2^k");
    nodes[axis] = ((size[axis] + 1) >> refinements) + 1;
  }
  if (m->problem->dimension == 2) PetscCall(DMDACreate2d(PETSC_COMM_WORLD, none, none, m->problem->stencil, nodes[0], nodes[1], PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &m->grid));
  else PetscCall(DMDACreate3d(PETSC_COMM_WORLD, none, none, none, m->problem->stencil, nodes[0], nodes[1], nodes[2], PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, NULL, &m->grid));
  PetscCall(DMSetFromOptions(m->grid));
  PetscCall(DMSetUp(m->grid));
  PetscCall(DMSetApplicationContext(m->grid, m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static const char *const solvers[] = {"snes", "tao"};
  Model                    m;
  PetscInt                 solver = 0, size[3], iterations = 0;
  PetscBool                check;
  char                     path[PETSC_MAX_PATH_LEN];
  Vec                      x;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(ReadModel(&m, size));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-with", solvers, 2, &solver, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-check", path, sizeof path, &check));

  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  const double start = MPI_Wtime();
  PetscCall(CreateGrid(&m, size));
  PetscCall(DMCreateGlobalVector(m.grid, &x));
  if (check) PetscCall(LoadInterior(&m, path, x));
  else if (solver == 0) PetscCall(SolveWithSNES(&m, &x, &iterations));
  else PetscCall(SolveWithTao(&m, x, &iterations));
  PetscCall(Report(&m, x, size, iterations, MPI_Wtime() - start));
  PetscCall(PetscFinalize());
  return 0;
}
