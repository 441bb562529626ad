package petsc_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/petsc"
)

func TestAShellMayRunAnotherSolver(t *testing.T) {
	c := petsc.World()
	inner, outer := newSystem(t, c, 6, "-ksp_type preonly -pc_type redundant"), newSystem(t, c, 6, "-ksp_type cg")
	n := inner.x.LocalSize()
	shell := own[*petsc.Mat](t)(petsc.NewMatShell(c, n, n, petsc.Shell{Mult: outer.a.Mult}))
	require.NoError(t, outer.ksp.SetOperators(shell, nil))
	shell.Destroy() // the solver keeps it
	require.NoError(t, outer.ksp.PC().SetShell("exact", inner.ksp.Solve))
	outer.assertSolves(t)
	assert.Equal(t, 1, outer.ksp.Iterations())

	require.NoError(t, errors.Join(outer.x.Set(0), outer.ksp.PC().Apply(outer.b, outer.x)))
	assertEntries(t, outer.x, parabola(6), 1e-12)
}

func TestACallbackFailingOnOneRankStopsAll(t *testing.T) {
	c := petsc.World()
	cause := errors.New("cause")
	for _, fail := range []func() error{func() error { return cause }, func() error { panic(cause) }} {
		s := newSystem(t, c, 6, "-ksp_type cg")
		calls := 0
		require.NoError(t, s.ksp.PC().SetShell("flaky", func(x, y *petsc.Vec) error {
			if err := y.Copy(x); err != nil {
				return err
			}
			if calls++; calls == 2 && c.Rank() == 0 {
				return fail()
			}
			return nil
		}))
		err := s.solve()
		if diverged := new(petsc.DivergedError); c.Rank() > 0 {
			require.ErrorAs(t, err, &diverged)
		} else {
			require.ErrorIs(t, err, cause)
		}
		s.assertSolves(t)
	}
}

func TestACallbackCannotMisuseItsArguments(t *testing.T) {
	s := newSystem(t, petsc.Self(), 4, "-ksp_type cg")
	var kept *petsc.Vec
	require.NoError(t, s.ksp.PC().SetShell("careless", func(x, y *petsc.Vec) error {
		kept = y
		y.Destroy()
		s.ksp.Destroy()
		assert.Error(t, petsc.Finalize())
		assert.ErrorIs(t, x.Set(0), petsc.ErrArgument)
		assert.ErrorIs(t, s.solve(), petsc.ErrArgument)
		return y.Copy(x)
	}))
	s.assertSolves(t)
	require.ErrorIs(t, kept.Set(0), petsc.ErrDestroyed)
}

func TestGoroutinesSolveAtOnce(t *testing.T) {
	var group sync.WaitGroup
	solved := map[system]string{}
	for g := range 8 {
		inner := []string{"jacobi", "sor"}[g%2]
		s := newSystem(t, petsc.Self(), 10+g, fmt.Sprint("-pc_type bjacobi -sub_pc_type ", inner))
		n := s.x.Size()
		shell := own[*petsc.Mat](t)(petsc.NewMatShell(petsc.Self(), n, n, petsc.Shell{Mult: s.a.Mult}))
		group.Go(func() {
			for range 30 {
				assert.NoError(t, errors.Join(s.ksp.SetOperators(shell, s.a), s.solve()))
			}
		})
		solved[s] = inner
	}
	group.Wait()
	for s, inner := range solved {
		assertEntries(t, s.x, parabola(s.x.Size()), 1e-7)
		assert.Contains(t, viewed(t, petsc.Self(), s.ksp.View), "type: "+inner)
	}
}
