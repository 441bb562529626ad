package meshes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/internal/testkit/fem"
	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

func square(order, n int) *fem.Mesh { return fem.Box(order, n/order, n/order) }

func TestFewStepsSolveEachKindOfProblem(t *testing.T) {
	for _, c := range []struct {
		name          string
		model         *fem.Model
		steps, cycles int
	}{
		{"membrane", fem.Membrane(square(1, 64)), 7, 25},
		{"membrane, 6 times the unknowns", fem.Membrane(square(1, 160)), 7, 25},
		{"P2", fem.Membrane(square(2, 64)), 7, 25},
		{"P2 in a cube", fem.Membrane(fem.Box(2, 7, 7, 7)), 7, 25},
		{"rough", fem.RoughMembrane(square(1, 64)), 7, 25},
		{"two-sided", fem.Channel(square(1, 64)), 7, 25},
		{"drift", fem.DriftingMembrane(square(1, 64)), 7, 25},
		{"block", fem.Block(square(1, 48), 0.3), 7, 40},
		{"cube", fem.Block(fem.Box(1, 9, 9, 9), 0.3), 7, 40},
		{"nearly incompressible", fem.Block(square(1, 48), 0.49), 9, 120},
		{"floating", fem.FloatingBlock(square(1, 48), 0.01), 9, 50},
		{"minimal surface", fem.MinimalSurface(square(1, 56)), 11, 60},
		{"rubber", fem.RubberBlock(square(1, 44)), 8, 70},
	} {
		t.Run(c.name, func(t *testing.T) {
			result := newTrial(c.model).solve(t)
			assertSolves(t, c.model, result.X)
			assertQuick(t, result, c.steps, c.cycles)
		})
	}
}

func TestRigidMotionsSaveCyclesOnABeam(t *testing.T) {
	beam := fem.Beam(fem.Box(1, 36, 6, 6))
	plain, helped := newTrial(beam), newTrial(beam)
	helped.modes = beam.RigidMotions()
	result := helped.solve(t)
	assertSolves(t, beam, result.X)
	assertQuick(t, result, 10, plain.solve(t).LinearIterations-1)
}

// lcp returns a linear model's matrix and constant term.
func lcp(m *fem.Model) tao.LCP {
	a, q := m.Jacobian(m.Start), make([]float64, len(m.Start))
	_ = m.F(make([]float64, len(q)), q)
	return tao.LCP{Sparse: &tao.Sparse{Starts: a.RowStart, Indices: a.Columns, Values: a.Values}, Q: q, Lower: m.Lower, Upper: m.Upper}
}

func TestPlainProblemsTakeThisPath(t *testing.T) {
	settings := &tao.Settings{MaxNorm: true}
	block := fem.Block(square(1, 48), 0.3)
	p := lcp(block)
	p.Fields, p.NearNullSpace = 2, block.RigidMotions()
	result, err := p.Solve(t.Context(), settings)
	require.NoError(t, err)
	assertSolves(t, block, result.X)
	assertQuick(t, result, 7, 40)

	// The pattern grows, since only non-zeros are given and the start is flat in places.
	rubber := fem.RubberBlock(fem.Box(1, 8, 8, 8))
	result, err = tao.Solve(t.Context(), tao.Problem{
		F: rubber.F, Start: rubber.Start, Lower: rubber.Lower, Upper: rubber.Upper,
		SparseJacobian: func(x []float64, add func(int, int, float64)) error {
			a := rubber.Jacobian(x)
			for i := range x {
				for at := a.RowStart[i]; at < a.RowStart[i+1]; at++ {
					if a.Values[at] != 0 {
						add(i, a.Columns[at], a.Values[at])
					}
				}
			}
			return nil
		},
	}, settings)
	require.NoError(t, err)
	assertSolves(t, rubber, result.X)
	assertQuick(t, result, 8, 70)
}

// restated returns a trial of a linear model whose variable i is the model's order[i], and
// whose F is scale times as large. With identityRows, equations stand for the equal bounds.
func restated(m *fem.Model, order []int, scale float64, identityRows bool) *trial {
	p, n := lcp(m), len(order)
	place, q, stated := make([]int, n), make([]float64, n), *m
	for i, k := range order {
		place[k] = i
	}
	stated.Start, stated.Lower, stated.Upper = make([]float64, n), make([]float64, n), make([]float64, n)
	a := petsc.CSR{RowStart: []int{0}}
	for i, k := range order {
		stated.Lower[i], stated.Upper[i], q[i] = m.Lower[k], m.Upper[k], scale*p.Q[k]
		identity := identityRows && m.Lower[k] == m.Upper[k]
		if identity {
			stated.Lower[i], stated.Upper[i], q[i] = math.Inf(-1), math.Inf(1), -m.Lower[k]
		}
		for at := p.Sparse.Starts[k]; at < p.Sparse.Starts[k+1]; at++ {
			j, value := place[p.Sparse.Indices[at]], scale*p.Sparse.Values[at]
			if identity {
				value = 1 - min(1, math.Abs(float64(i-j)))
			}
			a.Columns, a.Values = append(a.Columns, j), append(a.Values, value)
		}
		a.RowStart = append(a.RowStart, len(a.Columns))
	}
	tr := newTrial(&stated)
	tr.jacobian = func([]float64) petsc.CSR { return a }
	tr.f = func(x, f []float64) error {
		for i := range f {
			f[i] = q[i]
			for at := a.RowStart[i]; at < a.RowStart[i+1]; at++ {
				f[i] += a.Values[at] * x[a.Columns[at]]
			}
		}
		return nil
	}
	return tr
}

func TestTheWayOfStatingAProblemHardlyMatters(t *testing.T) {
	m := fem.Block(square(1, 48), 0.3)
	want, n := newTrial(m).solve(t), len(m.Start)
	natural, byField, shuffled := make([]int, n), make([]int, n), make([]int, n)
	nodes := rand.New(rand.NewPCG(7, 8)).Perm(n / 2)
	for i := range n {
		natural[i], byField[i], shuffled[i] = i, i%(n/2)*2+i/(n/2), 2*nodes[i/2]+i%2
	}
	lastRankAlone := make([]int, petsc.World().Size())
	lastRankAlone[len(lastRankAlone)-1] = n
	for _, c := range []struct {
		name         string
		order        []int
		scale        float64
		identityRows bool
		counts       []int
	}{
		{"identity rows", natural, 1, true, nil},
		{"identity rows beside steel", natural, 2e11, true, nil},
		{"tiny units", natural, 1e-45, false, nil},
		{"huge units", natural, 1e45, false, nil},
		{"one field after the other", byField, 1, false, nil},
		{"shuffled", shuffled, 1, false, nil},
		{"empty ranks", natural, 1, false, lastRankAlone},
	} {
		t.Run(c.name, func(t *testing.T) {
			tr := restated(m, c.order, c.scale, c.identityRows)
			tr.counts = c.counts
			result, x := tr.solve(t), make([]float64, n)
			for i, k := range c.order {
				x[k] = result.X[i]
			}
			assert.InDeltaSlice(t, want.X, x, 1e-7)
			assertQuick(t, result, want.Iterations+3, 3*want.LinearIterations)
			assert.Equal(t, "cg", result.KSP)
		})
	}
}

func TestANonlinearProblemMayImposeItsBoundaryByIdentityRows(t *testing.T) {
	const stiffness = 1e6
	m := fem.RubberBlock(square(1, 44))
	stated := *m
	stated.Start, stated.Lower, stated.Upper = make([]float64, len(m.Start)), slices.Clone(m.Lower), slices.Repeat([]float64{math.Inf(1)}, len(m.Start))
	tr := newTrial(&stated)
	fixed := func(i int) bool { return m.Lower[i] == m.Upper[i] }
	for i := range m.Start {
		if fixed(i) {
			stated.Lower[i] = math.Inf(-1)
		}
	}
	tr.f = func(x, f []float64) error {
		err := m.F(x, f)
		for i := range f {
			if f[i] *= stiffness; fixed(i) {
				f[i] = x[i] - m.Lower[i]
			}
		}
		return err
	}
	tr.jacobian = func(x []float64) petsc.CSR {
		a := m.Jacobian(x)
		for i := range x {
			for at := a.RowStart[i]; at < a.RowStart[i+1]; at++ {
				if a.Values[at] *= stiffness; fixed(i) {
					a.Values[at] = 1 - min(1, math.Abs(float64(a.Columns[at]-i)))
				}
			}
		}
		return a
	}
	tr.settings.Tolerance = stiffness * tolerance
	result := tr.solve(t)
	assert.InDeltaSlice(t, newTrial(m).solve(t).X, result.X, 1e-7)
	assertQuick(t, result, 8, 80)
}

func TestOptionsChooseTheLinearSolver(t *testing.T) {
	m := fem.Membrane(square(1, 64))
	for _, c := range []struct{ options, ksp, pc string }{
		{"", "cg", "meshmg"}, {"-ksp_type bcgs", "bcgs", "meshmg"}, {"-ksp_rtol 1e-3", "cg", "meshmg"},
		{"-ksp_type cg -pc_type gamg", "cg", "gamg"}, {"-pc_type lu", "preonly", "lu"},
	} {
		tr := newTrial(m)
		tr.settings.Options = c.options
		result := tr.solve(t)
		assertSolves(t, m, result.X)
		assertQuick(t, result, 8, 60)
		assert.Equal(t, []string{c.ksp, c.pc}, []string{result.KSP, result.PC})
	}
}

func TestASolverFollowsItsData(t *testing.T) {
	m := fem.Membrane(square(1, 64))
	tr := newTrial(m)
	p := tr.distribute(t)
	solver, err := tao.NewDistributedSolver(p, &tr.settings)
	require.NoError(t, err)
	defer solver.Destroy()
	first, end := p.X.Range()
	for _, change := range []func(){
		func() {},
		func() { m.Force[0] *= 1.1 },
		func() { m.Reaction = 20 },
		func() { m.Fix(len(m.Lower)/2, 0.1) },
		func() { m.Drift[0] = 10 },
	} {
		before := m.Jacobian(m.Start).Values
		change()
		if a := m.Jacobian(m.Start); !slices.Equal(before, a.Values) {
			require.NoError(t, p.Matrix.SetCSRValues(fem.Rows(a, first, end).Values))
		}
		require.NoError(t, p.Lower.CopyFrom(m.Lower[first:end]))
		require.NoError(t, p.Upper.CopyFrom(m.Upper[first:end]))
		result, err := solver.Solve(t.Context())
		require.NoError(t, err)
		assertSolves(t, m, tr.gather(result.X))
		assertQuick(t, result, 7, 25)
	}
}

// assertSolvesLCP recomputes the natural residual from p's entries.
func assertSolvesLCP(t *testing.T, p tao.LCP, x []float64, within float64) {
	t.Helper()
	f := slices.Clone(p.Q)
	for _, e := range p.Entries {
		f[e.Row] += e.Value * x[e.Column]
	}
	for i, v := range x {
		lower, upper := 0.0, math.Inf(1)
		if p.Lower != nil {
			lower, upper = p.Lower[i], p.Upper[i]
		}
		f[i] = max(v-upper, min(f[i], v-lower))
	}
	assert.InDeltaSlice(t, make([]float64, len(f)), f, within)
}

// withSlivers adds what a flat tetrahedron does: a stiff tie that keeps four nodes in one plane.
func withSlivers(m *fem.Model, side, count int, seed uint64) tao.LCP {
	p, random := lcp(m), rand.New(rand.NewPCG(seed, 1))
	for i, a := 0, p.Sparse; i < len(p.Q); i++ {
		for at := a.Starts[i]; at < a.Starts[i+1]; at++ {
			p.Entries = append(p.Entries, tao.Entry{Row: i, Column: a.Indices[at], Value: a.Values[at]})
		}
	}
	for range count {
		first, stiffness := (1+random.IntN(side-2))*(side+1)+1+random.IntN(side-2), 100*float64(len(p.Q))
		corners := []int{first, first + 1, first + side + 2, first + side + 1}
		for k := range 16 {
			p.Entries = append(p.Entries, tao.Entry{Row: corners[k/4], Column: corners[k%4], Value: stiffness * float64(1-2*((k/4+k)%2))})
		}
	}
	p.Sparse = nil
	return p
}

func TestSliversDoNotMakeTheActiveSetCycle(t *testing.T) {
	const side = 80
	for seed := range uint64(8) {
		p := withSlivers(fem.Membrane(square(1, side)), side, 60, seed)
		result, err := p.Solve(t.Context(), &tao.Settings{MaxNorm: true})
		require.NoError(t, err)
		assertQuick(t, result, 10, 130)
		assertSolvesLCP(t, p, result.X, 1.1*tolerance)
	}
}
