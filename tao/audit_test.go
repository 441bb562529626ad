package tao_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/tao"
)

func TestRightJacobiansPassTheTest(t *testing.T) {
	planted, _ := plantedModel(60, 4)
	for _, model := range []sparseModel{paperModel("bearing", 12), paperModel("combustion", 12), paperModel("obstacle", 12), planted} {
		for _, p := range []tao.DistributedProblem{model.distribute(t, lopsidedShare(model.n)), asProduct(model.even(t))} {
			solveChecked(t, model, p, tao.Settings{Method: tao.Semismooth, TestJacobian: true})
		}
	}
	// Differences, a kink at the start, a root that needs the bounds, and odd scales.
	_, err := tao.Solve(t.Context(), tao.Problem{
		Lower: []float64{math.Inf(-1), 0, 0}, Start: []float64{0, 1e-3, 1e6},
		F: func(x, f []float64) error {
			f[0], f[1], f[2] = 2*x[0]+math.Abs(x[0])-1, 1e6*(math.Sqrt(x[1])-0.5), 1e-6*(x[2]-3e6)
			return nil
		},
	}, &tao.Settings{Method: tao.ReducedSpace, TestJacobian: true})
	assert.NoError(t, err)
}

// altered returns the model with one row changed.
func (m sparseModel) altered(at int, change func(*modelRow)) sparseModel {
	sound := m.row
	m.row = func(i int) modelRow {
		r := sound(i)
		if i == at {
			change(&r)
		}
		return r
	}
	return m
}

func failsJacobianTest(t *testing.T, p tao.DistributedProblem, want ...string) {
	result, err := tao.SolveDistributed(t.Context(), p, &tao.Settings{Options: "-tao_test_jacobian"})
	require.NotNil(t, result)
	assert.Equal(t, tao.WrongJacobian, result.Status)
	assert.Zero(t, result.Iterations)
	for _, text := range want {
		assert.ErrorContains(t, err, text)
	}
}

func TestWrongEntriesAreNamed(t *testing.T) {
	model := paperModel("bearing", 100)
	model.symmetric = false
	p := model.altered(7000, func(r *modelRow) { r.add(12, 0.25) }).even(t)
	p.Matrix = model.altered(345, func(r *modelRow) { r.values[0] *= 1.001 }).even(t).Matrix
	for _, p := range []tao.DistributedProblem{p, asProduct(p)} {
		failsJacobianTest(t, p, "2 of 10000 rows",
			"row variable 7000, column variable 12: given 0, differences give 0.25",
			"row variable 345, column variable 345")
	}
}

func TestFalseClaimsAreCaught(t *testing.T) {
	lopsided := paperModel("torsion", 30).altered(500, func(r *modelRow) { r.values[2] = -1.01 })
	for _, p := range []tao.DistributedProblem{lopsided.even(t), asProduct(lopsided.even(t))} {
		failsJacobianTest(t, p, "declared symmetric", "variable 500", "variable 499", "-1.01")
	}
	bent := paperModel("combustion", 30).even(t)
	bent.Linear = true
	failsJacobianTest(t, bent, "declared linear")
}

func TestAWrongJacobianFailsEvenAtASolution(t *testing.T) {
	result, err := tao.Solve(t.Context(), tao.Problem{
		Start: []float64{0}, Name: func(int) string { return "price" },
		F:              func(x, f []float64) error { f[0] = x[0] + x[0]*x[0]; return nil },
		SparseJacobian: func(x []float64, add func(int, int, float64)) error { add(0, 0, 1+x[0]); return nil },
	}, &tao.Settings{TestJacobian: true})
	assert.ErrorContains(t, err, "row price, column price")
	assert.Equal(t, tao.WrongJacobian, result.Status)
}
