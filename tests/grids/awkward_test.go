package grids_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/tao/grid"
)

// These statements are all legitimate, though undefined or odd where it shouldn't matter.

func undefinedAtTheOrigin(at vec) float64 {
	r := math.Hypot(at[0], at[1])
	return 0.1 * r * r * math.Log(r)
}

func TestBoundaryMayBeUndefinedWhereFNeverReadsIt(t *testing.T) {
	m := dome(60, 60)
	m.boundary = undefinedAtTheOrigin
	assertFast(t, m.solve(t, ""), 5, 14)
}

func TestFixedVariablesNeverComeBackAsNaN(t *testing.T) {
	m := model{axes: axes(60, 60), lower: constant(0), upper: constant(0), boundary: undefinedAtTheOrigin}
	s := m.solveAs(t, m.problem(func(e *grid.Equations) {
		e.F = func(_ *grid.Row, f []float64) error {
			clear(f)
			return nil
		}
	}), nil)
	assert.Equal(t, make([]float64, 60*60), s.values)
}

func TestStartMayBeUndefinedOnACoarseGrid(t *testing.T) {
	// No point of this grid lies at the centre, but one of the 7 x 7 does.
	m := dome(60, 60)
	assertFast(t, m.solveAs(t, m.problem(func(e *grid.Equations) {
		e.Start = func(r *grid.Row, v []float64) {
			for i, x := range r.X {
				radius := 20 * math.Hypot(x-0.5, r.Y-0.5)
				v[i] = 0.1 * math.Sin(radius) / radius
			}
		}
	}), nil), 5, 14)
}

func TestBoundaryMayBeNilOnSomeRanks(t *testing.T) {
	m := dome(30, 30)
	m.boundary = func(at vec) float64 { return math.Floor(at[1]) }
	p := m.problem(nil)
	discretize := p.Discretize
	p.Discretize = func(patch *grid.Patch) grid.Equations {
		e := discretize(patch)
		if patch.J+len(patch.Y) < patch.My {
			e.Boundary = nil
		}
		return e
	}
	m.solveAs(t, p, nil)
}

func TestEntriesThatPointAtTheBoundaryAreIgnored(t *testing.T) {
	m := dome(50, 50)
	for _, junk := range []float64{math.Inf(-1), math.NaN(), -1e9} {
		assertFast(t, m.solveAs(t, m.problem(func(e *grid.Equations) {
			jacobian := e.Jacobian
			e.Jacobian = func(r *grid.Row, j *grid.Stencil) error {
				err := jacobian(r, j)
				if r.I == 0 {
					j.West[0] = junk
				}
				if r.J == 0 {
					j.South[1] = junk
				}
				return err
			}
		}), nil), 5, 14)
	}
}

func TestStepBlockedByTheBoundsIsNotTakenForRounding(t *testing.T) {
	for _, n := range []int{5, 40} {
		capped := bratu(25, n)
		capped.upper = constant(2)
		logistic := model{axes: axes(n, n), load: constant(1), lower: constant(0)}
		logistic.reaction = func(v float64) (float64, float64) { return -30 * v * (1 - v), 60*v - 30 }
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			capped.solve(t, "")
			logistic.solve(t, "")
		})
	}
}

func TestPeriodicMembraneMayStartAboveItsObstacle(t *testing.T) {
	m := model{axes: axes(64, 64), load: constant(-1), lower: func(at vec) float64 {
		return 0.05*math.Cos(2*math.Pi*at[0])*math.Cos(2*math.Pi*at[1]) - 1
	}}
	m.axes[0].Periodic, m.axes[1].Periodic = true, true
	assertFast(t, m.solve(t, ""), 6, 24)
}

func TestReusedSolverFollowsAChangeOfAnisotropy(t *testing.T) {
	m, across := dome(100, 100), 0.0
	m.k = func(at vec) float64 {
		// A face across y lies halfway between two rows of points.
		if _, fraction := math.Modf(at[1]*101 + 0.25); fraction > 0.5 {
			return across
		}
		return 1
	}
	solver := newSolver(t, m.problem(nil), nil)
	for _, across = range []float64{1e-3, 1, 1e-3, 1} {
		result, err := solver.Solve(t.Context(), nil)
		require.NoError(t, err)
		assert.LessOrEqual(t, result.LinearIterations, 2*m.solve(t, "").LinearIterations)
	}
}
