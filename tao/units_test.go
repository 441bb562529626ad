package tao_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/internal/testkit/rescale"
	"github.com/gotao-solver/gotao/internal/testkit/testproblems"
	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// onOneRank skips a test of tao.Solve that other ranks would only repeat.
func onOneRank(t *testing.T) {
	if petsc.World().Size() > 1 {
		t.Skip("every rank would solve the same problems alone")
	}
}

func TestUnitsOfRowsAndVariablesDecideNothing(t *testing.T) {
	onOneRank(t)
	var stated, scaled rescale.Tally
	count := 0
	for _, family := range testproblems.Families() {
		for seed := 1; seed <= 5; seed++ {
			m := rescale.Generated(family.Generate(seed))
			for decades, tally := range map[float64]*rescale.Tally{0: &stated, 8: &scaled} {
				problem, back := m.InUnits(decades, 1, uint64(count))
				result, err := tao.Solve(t.Context(), problem, nil)
				require.NotNil(t, result, m.Name)
				tally.Add(err == nil, m.Residual(back(result.X)), result.Iterations)
			}
			count++
		}
	}
	assert.Zero(t, stated.False+scaled.False)
	assert.GreaterOrEqual(t, 100*scaled.Solved, 95*count)
	assert.LessOrEqual(t, scaled.MedianSteps(), 2*stated.MedianSteps())
}

// inUnits states F with all rows multiplied by one factor, and all variables by another.
func inUnits(p tao.Problem, rows, variables float64) tao.Problem {
	F, times := p.F, func(v []float64, factor float64) (w []float64) {
		for _, entry := range v {
			w = append(w, entry*factor)
		}
		return w
	}
	p.Start, p.Lower, p.Upper = times(p.Start, variables), times(p.Lower, variables), times(p.Upper, variables)
	p.F = func(x, f []float64) error {
		err := F(times(x, 1/variables), f)
		copy(f, times(f, rows))
		return err
	}
	return p
}

var someUnits = [][2]float64{{1, 1}, {1e-9, 1}, {1e9, 1}, {1e-12, 1e-6}, {1e-9, 1e6}, {1e9, 1e-6}}

func TestNoUnitsMakeASolutionWhereThereIsNone(t *testing.T) {
	onOneRank(t)
	inf := math.Inf(1)
	contradiction := func(x, f []float64) error { f[0], f[1] = x[0]-x[1]-1, x[1]-x[0]-1; return nil }
	for name, p := range map[string]tao.Problem{
		"a contradiction":        {F: contradiction, Lower: []float64{0, 0}, Start: []float64{1, 1}},
		"the same from far away": {F: contradiction, Lower: []float64{0, 0}, Start: []float64{1e9, 1e9}},
		"the same from one side": {F: contradiction, Lower: []float64{0, 0}, Start: []float64{1e3, 0}},
		"a demand that nothing supplies": {Lower: []float64{0, 0}, Start: []float64{1, 1}, F: func(x, f []float64) error {
			f[0], f[1] = 1, x[0]-100*math.Pow(x[1], -1.5)
			return nil
		}},
		"a hyperbola and its asymptote": {Start: []float64{1, 1}, F: func(x, f []float64) error {
			f[0], f[1] = x[0]*x[1]-1, x[1]
			return nil
		}},
		"a pole":                     scalarProblem(func(x float64) float64 { return 1 / (x - 1) }, -inf, 2, inf),
		"a pole on the bound":        scalarProblem(func(x float64) float64 { return 1 + 1/x }, 0, 1, inf),
		"an exponential":             scalarProblem(func(x float64) float64 { return math.Exp(-x) }, -inf, 1, inf),
		"a limit that float64 meets": scalarProblem(func(x float64) float64 { return math.Tanh(x) - 1 }, -inf, 1, inf),
	} {
		for _, units := range someUnits {
			for _, method := range everyMethod {
				result, err := tao.Solve(t.Context(), inUnits(p, units[0], units[1]), &tao.Settings{Method: method})
				assert.Error(t, err, "%s by %s in units %v: x = %v", name, method, units, result.X)
			}
		}
	}
}

func TestRootsAreFoundInAnyUnits(t *testing.T) {
	onOneRank(t)
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		problem      tao.Problem
		root, within float64
	}{
		"a row that fades beyond it": {scalarProblem(func(p float64) float64 { return (p - 10) * math.Exp(-p) }, 0, 9, inf), 10, 1e-6},
		"another":                    {scalarProblem(func(p float64) float64 { return (p - 40) / (1 + p*p*p*p) }, 0, 35, inf), 40, 1e-5},
		"a triple root at 0":         {scalarProblem(func(x float64) float64 { return x * x * x }, -inf, 1, inf), 0, 1e-4},
		"a kink":                     {scalarProblem(func(x float64) float64 { return max(0, 2-x) }, -inf, 1, 2), 2, 1e-8},
		"an irrational root":         {scalarProblem(func(x float64) float64 { return x*x - 2 }, 0, 1, inf), math.Sqrt2, 1e-8},
	} {
		for _, units := range someUnits {
			result, err := tao.Solve(t.Context(), inUnits(c.problem, units[0], units[1]), nil)
			if assert.NoError(t, err, "%s in units %v", name, units) {
				assert.InDelta(t, c.root, result.X[0]/units[1], c.within, "%s in units %v", name, units)
			}
		}
	}
}

func TestThePapersMethodsGoOnToAMultipleRoot(t *testing.T) {
	onOneRank(t)
	for _, power := range []float64{2, 3, 4} {
		for _, method := range []tao.Method{tao.Semismooth, tao.ReducedSpace} {
			p := scalarProblem(func(x float64) float64 { return -math.Pow(1-x, power) }, 0, 0.5, math.Inf(1))
			result, err := tao.Solve(t.Context(), p, &tao.Settings{Method: method, Tolerance: 1e-6})
			require.NoError(t, err, "%s with the power %g", method, power)
			assert.InDelta(t, 1, result.X[0], 1e-4)
		}
	}
}

func TestAFarStartDoesNotLoosenTheVerdict(t *testing.T) {
	onOneRank(t)
	acid := func(x, f []float64) error { f[0], f[1] = x[0]*x[1]-1e-14, x[0]-x[1]-1e-3; return nil }
	square := func(x float64) float64 { return x*x - 2 }
	for name, c := range map[string]struct {
		problem tao.Problem
		root    []float64
	}{
		"a square root":            {scalarProblem(square, 0, 1e10, math.Inf(1)), []float64{math.Sqrt2}},
		"from beside a huge bound": {scalarProblem(square, 0, 1e19, 1e20), []float64{math.Sqrt2}},
		"a line":                   {scalarProblem(func(x float64) float64 { return x - 1e-3 }, -1e30, 1e15, 1e30), []float64{1e-3}},
		"a trace of an ion":        {tao.Problem{F: acid, Lower: []float64{0, 0}, Start: []float64{1, 1}}, []float64{1e-3, 1e-11}},
	} {
		for _, units := range someUnits {
			result, err := tao.Solve(t.Context(), inUnits(c.problem, units[0], units[1]), nil)
			require.NoError(t, err, "%s in units %v", name, units)
			for i, root := range c.root {
				assert.InEpsilon(t, root, result.X[i]/units[1], 1e-4, "%s in units %v", name, units)
			}
		}
	}
}

func TestRowsThatMeetOnlyAtInfinityAreNotSolved(t *testing.T) {
	onOneRank(t)
	asymptote := func(x, f []float64) error { f[0], f[1] = x[0]*x[0]-x[1]*x[1]-1, x[0]-x[1]; return nil }
	exponential := func(x, f []float64) error { f[0], f[1] = x[1]-math.Exp(-x[0]), x[1]; return nil }
	// The conditions for min x subject to x² ≤ 0, which has no multiplier.
	unqualified := func(x, f []float64) error { f[0], f[1] = 1+2*x[1]*x[0], -x[0]*x[0]; return nil }
	large := [][2]float64{{1, 1}, {1e9, 1}, {1e4, 1e-5}}
	all := append([][2]float64{{1e-9, 1}, {1e-6, 1e5}}, large...)
	for name, c := range map[string]struct {
		tao.Problem
		units [][2]float64
	}{
		"an asymptote":                      {tao.Problem{F: asymptote, Start: []float64{2, 1}}, all},
		"the same from a singular start":    {tao.Problem{F: asymptote, Start: []float64{0, 0}}, large},
		"the same from far along it":        {tao.Problem{F: asymptote, Start: []float64{1e4, 1e4}}, large},
		"an exponential that underflows":    {tao.Problem{F: exponential, Start: []float64{0, 0}}, all},
		"the same from off the other row":   {tao.Problem{F: exponential, Start: []float64{1, 1}}, all},
		"a multiplier that grows for ever":  {tao.Problem{F: unqualified, Lower: []float64{math.Inf(-1), 0}}, large[:2]},
		"a wave that stays just above zero": {scalarProblem(func(x float64) float64 { return math.Sin(x) + 1.01 }, math.Inf(-1), 1, math.Inf(1)), all},
	} {
		for _, units := range c.units {
			result, err := tao.Solve(t.Context(), inUnits(c.Problem, units[0], units[1]), nil)
			assert.Error(t, err, "%s in units %v: x = %v", name, units, result.X)
		}
	}
}

func TestAVariableMayGrowUntilAKinkReleasesIt(t *testing.T) {
	onOneRank(t)
	// Each x beyond 500 solves it, and no row depends on x there.
	p := tao.Problem{Start: []float64{1, 0}, F: func(x, f []float64) error {
		shortfall := max(0, math.Sqrt(x[0]+1e6)*(500-x[0])/1e3)
		f[0], f[1] = -shortfall, x[1]-3+shortfall
		return nil
	}}
	for _, units := range someUnits[:3] {
		result, err := tao.Solve(t.Context(), inUnits(p, units[0], units[1]), nil)
		require.NoError(t, err, "in units %v", units)
		assert.GreaterOrEqual(t, result.X[0], 500-1e-6)
		assert.InEpsilon(t, 3, result.X[1], 1e-4, "the verdict's bound on the next step")
	}
}

func TestRoundingExcusesNoContradiction(t *testing.T) {
	for _, start := range [][]float64{{1e6, 0}, {1e12, 1e12}} {
		result, err := tao.Solve(t.Context(), tao.Problem{Lower: []float64{0, 0}, Start: start, F: func(x, f []float64) error {
			f[0], f[1] = x[0]-x[1]-1, x[1]-x[0]-1
			return nil
		}}, nil)
		assert.Error(t, err, "from %v: x = %v", start, result.X)
	}
}

func TestAVariableIsSaidToRunAwayOnlyIfItDoes(t *testing.T) {
	inf := math.Inf(1)
	_, err := tao.Solve(t.Context(), scalarProblem(func(x float64) float64 { return -1 / (1 + x) }, 0, 0, inf), nil)
	assert.ErrorContains(t, err, "runs away")
	_, err = tao.Solve(t.Context(), inUnits(scalarProblem(func(x float64) float64 { return 1 + x*x }, -inf, 1, inf), 1e-12, 1), nil)
	require.ErrorContains(t, err, "of its own terms")
	assert.NotContains(t, err.Error(), "runs away")
}

func TestAPointThatIsExactToRounding(t *testing.T) {
	p := inUnits(scalarProblem(func(x float64) float64 { return x*x - 2 }, 0, 1, math.Inf(1)), 1e12, 1)
	for _, method := range everyMethod {
		result, err := tao.Solve(t.Context(), p, &tao.Settings{Method: method})
		require.NoError(t, err, method)
		assert.True(t, result.AtRounding)
		assert.InDelta(t, math.Sqrt2, result.X[0], 1e-15)
		assert.Equal(t, 1e12*(result.X[0]*result.X[0]-2), result.F[0])

		again := p
		again.Start = result.X
		stored, err := tao.Solve(t.Context(), again, &tao.Settings{Method: method})
		require.NoError(t, err)
		assert.Zero(t, stored.Iterations)

		failed, err := tao.Solve(t.Context(), p, &tao.Settings{Method: method, Tolerance: 1e-8})
		assert.ErrorContains(t, err, "about 1e-03 can be reached")
		assert.Equal(t, tao.NoProgress, failed.Status)
		assert.LessOrEqual(t, failed.Iterations, result.Iterations+3)
	}
}

func TestRelativeTolerance(t *testing.T) {
	p := inUnits(scalarProblem(func(x float64) float64 { return math.Exp(x) - 3 }, 0, 4, 9), 1e6, 1)
	p.Upper = nil
	p.Lower = nil
	exact, err := tao.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	for _, settings := range []tao.Settings{{RelativeTolerance: 1e-2}, {Options: "-tao_gttol 1e-2"}} {
		result, err := tao.Solve(t.Context(), p, &settings)
		require.NoError(t, err)
		assert.LessOrEqual(t, result.Residual, 1e-2*1e6*(math.Exp(4)-3))
		assert.Less(t, result.Iterations, exact.Iterations)
	}
	_, err = tao.Solve(t.Context(), p, &tao.Settings{Options: "-tao_gttol 1"})
	assert.ErrorIs(t, err, tao.ErrInvalid)
}
