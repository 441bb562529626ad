//go:build !race && !goexperiment.cgocheck2

package petsc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gotao-solver/gotao/petsc"
)

func TestInnerLoopsDoNotAllocate(t *testing.T) {
	c := petsc.World()
	x, y := vecOf(t, c, 6, one), vecOf(t, c, 6, one)
	shell := own[*petsc.Mat](t)(petsc.NewMatShell(c, x.LocalSize(), x.LocalSize(), petsc.Shell{
		Mult: func(x, y *petsc.Vec) error {
			return x.Read(func(in []float64) error { return y.CopyFrom(in) })
		},
	}))
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		pair := [2]float64{c.Sum(1), must(x.Dot(y))}
		c.MaxAll(pair[:])
		petsc.Exchange(c, -1, -1, pair[:], pair[:], nil, nil)
		petsc.LogFlops(1)
		if y.AXPY(1, x) != nil || shell.Mult(x, y) != nil {
			t.Fail()
		}
	}))
}
