package petsc_test

import (
	"errors"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/petsc"
)

// Every method that can fail is called, with zero arguments, on nil and on
// destroyed objects. None may crash or succeed.
func TestNilAndDestroyedObjectsAreErrors(t *testing.T) {
	c := petsc.Self()
	before := petsc.LiveObjects()
	s := newSystem(t, c, 3, "")
	objects := []any{s.ksp, s.ksp.PC(), s.a, s.b, s.x, must(petsc.NewIS(c, nil)), must(petsc.NewDMDA(c, petsc.Grid{Size: []int{3}}))}
	assert.Equal(t, before+6, petsc.LiveObjects())
	for _, object := range append(objects, objects...) {
		if d, ok := object.(interface{ Destroy() }); ok {
			d.Destroy()
		}
	}
	assert.Equal(t, before, petsc.LiveObjects())

	for _, object := range objects {
		class := reflect.TypeOf(object)
		for method := range class.Methods() {
			results := method.Type.NumOut()
			if results == 0 || method.Type.Out(results-1) != reflect.TypeFor[error]() {
				continue
			}
			var args []reflect.Value
			for in := range method.Type.Ins() {
				args = append(args, reflect.Zero(in))
			}
			assert.False(t, method.Func.Call(args)[results-1].IsNil(), "nil %v.%s", class, method.Name)
			args[0] = reflect.ValueOf(object)
			assert.False(t, method.Func.Call(args)[results-1].IsNil(), "destroyed %v.%s", class, method.Name)
		}
	}
	live := newSystem(t, c, 3, "")
	for _, err := range []error{live.x.Copy(s.x), live.a.Mult(nil, live.x), live.ksp.SetOperators(s.a, nil), live.ksp.Solve(live.b, s.x)} {
		require.ErrorIs(t, err, petsc.ErrDestroyed)
	}
}

func TestCallbacksAndPinsAreReleased(t *testing.T) {
	before := petsc.Callbacks()
	t.Run("use", func(t *testing.T) {
		c := petsc.Self()
		s := newSystem(t, c, 3, "")
		s.x = own[*petsc.Vec](t)(petsc.NewVecSharing(c, make([]float64, 3)))
		shell := own[*petsc.Mat](t)(petsc.NewMatShell(c, 3, 3, petsc.Shell{Mult: s.a.Mult}))
		identity := func(x, y *petsc.Vec) error { return y.Copy(x) }
		require.NoError(t, errors.Join(s.ksp.SetOperators(shell, nil), s.ksp.PC().SetShell("a", identity), s.ksp.PC().SetShell("b", identity),
			s.ksp.SetMonitor(func(int, float64) (bool, error) { return false, nil })))
		s.assertSolves(t)
		assert.Equal(t, before+4, petsc.Callbacks())
	})
	assert.Equal(t, before, petsc.Callbacks())
}
