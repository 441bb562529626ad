package tao_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

const paperOptions = "-ksp_type cg -pc_type bjacobi -ksp_rtol 0.01"

// energiesAt50 are those of PETSc's own solvers on 50 × 50 points.
var energiesAt50 = map[string]float64{
	"obstacle": 7.289123997, "torsion": -0.418087632, "bearing": -20.07283422, "combustion": -5.61084789,
}

var paperModelNames = []string{"obstacle", "torsion", "bearing", "combustion"}

func TestMethodsReproduceKnownEnergies(t *testing.T) {
	for _, name := range paperModelNames {
		for _, method := range paperMethods {
			t.Run(name+"/"+string(method), func(t *testing.T) {
				model := paperModel(name, 50)
				result, err := tao.SolveDistributed(t.Context(), model.even(t), &tao.Settings{Method: method, Options: paperOptions})
				require.NoError(t, err)
				assert.InEpsilon(t, energiesAt50[name], result.Energy, 2e-8)
				assert.LessOrEqual(t, result.Residual, 1e-8)
				assert.InDelta(t, model.residual(t, result.X), result.Residual, 1e-13)
				assert.Equal(t, []string{"converged", string(method), "cg", "bjacobi"},
					[]string{result.Status.String(), string(result.Method), result.KSP, result.PC})
				assert.Greater(t, result.LinearIterations, result.Iterations)
			})
		}
	}
}

func TestMethodsFindPlantedSolutions(t *testing.T) {
	for seed, n := range []int{1, 2, 7, 40, 150} {
		model, solution := plantedModel(n, uint64(seed))
		for _, method := range everyMethod {
			for _, local := range []int{petsc.World().EvenShare(n), lopsidedShare(n)} {
				p := model.distribute(t, local)
				result, err := tao.SolveDistributed(t.Context(), p, &tao.Settings{Method: method, Tolerance: 1e-11})
				require.NoError(t, err, "%s, size %d", method, n)
				assert.InDeltaSlice(t, solution, wholeVector(result.X), 1e-10)
				assert.LessOrEqual(t, model.residual(t, result.X), 2e-11)
				stored := make([]float64, local)
				assert.NoError(t, p.X.CopyTo(stored))
				assert.Equal(t, result.X, stored)
			}
		}
	}
}

func TestAConvergedStartTakesNoSteps(t *testing.T) {
	p := paperModel("obstacle", 12).even(t)
	first, err := tao.SolveDistributed(t.Context(), p, &tao.Settings{Method: tao.Semismooth})
	require.NoError(t, err)
	for _, method := range everyMethod {
		again, err := tao.SolveDistributed(t.Context(), p, &tao.Settings{Method: method})
		require.NoError(t, err)
		assert.Zero(t, again.Iterations)
		assert.Equal(t, first.X, again.X)
	}
}

func TestSolverRereadsBoundsAndMatrix(t *testing.T) {
	for _, method := range everyMethod {
		p := paperModel("torsion", 12).even(t)
		solver, err := tao.NewDistributedSolver(p, &tao.Settings{Method: method})
		require.NoError(t, err)
		_, err = solver.Solve(t.Context())
		require.NoError(t, err)

		// Twice the stiffness and half the room give half the solution.
		want := make([]float64, p.X.LocalSize())
		require.NoError(t, p.X.CopyTo(want))
		require.NoError(t, p.Upper.Scale(0.5))
		require.NoError(t, p.Matrix.Scale(2))
		result, err := solver.Solve(t.Context())
		require.NoError(t, err)
		for i, x := range result.X {
			assert.InDelta(t, want[i]/2, x, 1e-7)
		}
		solver.Destroy()
		_, err = solver.Solve(t.Context())
		assert.ErrorIs(t, err, tao.ErrInvalid)
	}
}

// notesOf solves a problem and returns what the monitor was told of changes of plan.
func notesOf(t *testing.T, p tao.Problem, settings tao.Settings) (notes string, result *tao.Result, err error) {
	settings.Monitor = func(p tao.Progress) { notes += p.Note }
	result, err = tao.Solve(t.Context(), p, &settings)
	return notes, result, err
}

func TestDescentTestDependsOnScale(t *testing.T) {
	// The Newton step has length 1 and slope −1e-12, short of −ρ = −1e-10.
	p := tao.Problem{Start: []float64{0}, F: func(x, f []float64) error { f[0] = 1e-6 * (x[0] - 1); return nil }}
	notes, result, _ := notesOf(t, p, tao.Settings{Method: tao.Semismooth, MaxIterations: 5})
	assert.Contains(t, notes, "descent test")
	assert.Equal(t, tao.IterationLimit, result.Status)

	for _, settings := range []tao.Settings{{Constants: tao.Constants{Rho: 1e-14}}, {Options: "-tao_rho 0"}} {
		settings.Method = tao.Semismooth
		notes, result, err := notesOf(t, p, settings)
		require.NoError(t, err)
		assert.Empty(t, notes)
		assert.Equal(t, 1, result.Iterations)
	}
}

func TestMethodsFallBackOnASingularJacobian(t *testing.T) {
	for _, method := range paperMethods {
		m := mat.NewDense(2, 2, []float64{0.5, 0.5, 0.5, 0.5})
		p := tao.Problem{
			Start:    []float64{0, 0},
			F:        func(x, f []float64) error { f[0] = (x[0]+x[1])/2 - 1; f[1] = f[0]; return nil },
			Jacobian: func(_ []float64, j *mat.Dense) error { j.Copy(m); return nil },
		}
		notes, result, err := notesOf(t, p, tao.Settings{Method: method})
		require.NoError(t, err)
		assert.NotEmpty(t, notes)
		assert.InDeltaSlice(t, []float64{1, 1}, result.X, 1e-8)
	}
}

func TestLineSearchesStepBackFromWhereFIsUndefined(t *testing.T) {
	for _, method := range everyMethod {
		p := tao.Problem{Start: []float64{10}, F: func(x, f []float64) error { f[0] = math.Log(x[0]); return nil }}
		result, err := tao.Solve(t.Context(), p, &tao.Settings{Method: method})
		require.NoError(t, err)
		assert.InDelta(t, 1, result.X[0], 2e-8)
	}
}

func TestMaxNormJudgesTheLargestEntry(t *testing.T) {
	p := tao.Problem{Start: make([]float64, 4), F: func(x, f []float64) error {
		for i := range f {
			f[i] = x[i] - 0.75
		}
		return nil
	}}
	for _, method := range everyMethod {
		result, err := tao.Solve(t.Context(), p, &tao.Settings{Method: method, Tolerance: 1, MaxNorm: true})
		require.NoError(t, err)
		assert.Equal(t, 0.75, result.Residual)
		result, err = tao.Solve(t.Context(), p, &tao.Settings{Method: method, Tolerance: 1})
		require.NoError(t, err)
		assert.Positive(t, result.Iterations)
	}
}

func TestMonitorSeesEachIterateOnce(t *testing.T) {
	for _, method := range paperMethods {
		var seen []string
		result, err := tao.SolveDistributed(t.Context(), paperModel("combustion", 8).even(t), &tao.Settings{
			Method: method, Monitor: func(p tao.Progress) { seen = append(seen, fmt.Sprint(p.Iteration, p.Residual)) },
		})
		require.NoError(t, err)
		assert.Len(t, seen, result.Iterations+1)
		assert.Equal(t, fmt.Sprint(result.Iterations, result.Residual), seen[len(seen)-1])
	}
}
