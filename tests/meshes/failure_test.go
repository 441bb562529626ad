package meshes

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/internal/testkit/fem"
	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// handOver returns the monitor's report at which multigrid gave up, and stops the solve there.
func handOver(t *testing.T, m *fem.Model) (last tao.Progress) {
	tr := newTrial(m)
	tr.settings.Monitor = func(p tao.Progress) {
		if p.Note != "" {
			last = p
			panic("enough")
		}
	}
	_, err := tao.SolveDistributed(t.Context(), tr.distribute(t), &tr.settings)
	assert.ErrorContains(t, err, "enough")
	return last
}

func indefinite() *fem.Model {
	m := fem.Membrane(square(1, 56))
	m.Reaction = -300
	for i := range m.Lower {
		if m.Lower[i] != m.Upper[i] {
			m.Lower[i] = math.Inf(-1)
		}
	}
	return m
}

func TestMultigridGivesUpWithinAFewCyclesAndSaysWhy(t *testing.T) {
	flying := fem.FloatingBlock(square(1, 48), 0.01)
	flying.Force[1] *= -1
	for _, m := range []*fem.Model{indefinite(), flying} {
		last := handOver(t, m)
		assert.Regexp(t, "multigrid .*; next: active set", last.Note)
		assert.LessOrEqual(t, last.LinearIterations, 15)
		assert.LessOrEqual(t, last.Iteration, 2)
	}
}

func TestTheGeneralStrategySolvesAnIndefiniteProblem(t *testing.T) {
	m := indefinite()
	result := newTrial(m).solve(t)
	residual, _ := m.Residual(result.X)
	assert.LessOrEqual(t, residual, tolerance)
	assert.NotEqual(t, multigrid, result.Stage)
}

func TestARandomGraphIsSolvedWithoutItsCoarseLevelsFillingIn(t *testing.T) {
	const n = 20000
	random, p := rand.New(rand.NewPCG(9, 10)), tao.LCP{Q: make([]float64, n)}
	for i := range n {
		p.Q[i], p.Entries = random.NormFloat64(), append(p.Entries, tao.Entry{Row: i, Column: i, Value: 0.1})
		for range 4 {
			j := random.IntN(n)
			p.Entries = append(p.Entries, []tao.Entry{{Row: i, Column: i, Value: 1}, {Row: j, Column: j, Value: 1}, {Row: i, Column: j, Value: -1}, {Row: j, Column: i, Value: -1}}...)
		}
	}
	result, err := p.Solve(t.Context(), nil)
	require.NoError(t, err)
	assertQuick(t, result, 10, 60)
	assertSolvesLCP(t, p, result.X, tolerance)
}

func TestAFailureOnOneRankOrALimitEndsTheSolve(t *testing.T) {
	m := fem.MinimalSurface(square(1, 56))
	tr := newTrial(m)
	tr.settings.MaxIterations = 2
	result, _ := tao.SolveDistributed(t.Context(), tr.distribute(t), &tr.settings)
	assert.Equal(t, []any{tao.IterationLimit, multigrid}, []any{result.Status, result.Stage})

	tr, calls := newTrial(m), 0
	tr.f = func(x, f []float64) error {
		if calls++; calls == 4 && petsc.World().Rank() == 0 {
			return errors.New("the mesh is lost")
		}
		return m.F(x, f)
	}
	result, err := tao.SolveDistributed(t.Context(), tr.distribute(t), &tr.settings)
	assert.ErrorContains(t, err, "the mesh is lost")
	assert.Equal(t, tao.CallbackFailed, result.Status)
}
