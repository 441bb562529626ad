package tao_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

func exitOn(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A string of 99 points under a growing load, above a floor at −1. Each solve
// starts from the last. A program would run this inside petsc.Main.
func ExampleDistributedSolver() {
	const n = 99
	comm := petsc.World()
	x, err := petsc.NewVec(comm, comm.EvenShare(n))
	exitOn(err)
	defer x.Destroy()
	floor, err := x.Duplicate()
	exitOn(err)
	defer floor.Destroy()
	exitOn(floor.Set(-1))

	stiffness, err := petsc.NewMatAIJ(comm, x.LocalSize(), x.LocalSize(), 3)
	exitOn(err)
	defer stiffness.Destroy()
	for i, end := x.Range(); i < end; i++ {
		columns := []int{i - 1, i, i + 1} // −1 is petsc.Skip
		if i == n-1 {
			columns[2] = petsc.Skip
		}
		exitOn(stiffness.SetValues([]int{i}, columns, []float64{-1e4, 2e4, -1e4}, petsc.Insert))
	}
	exitOn(stiffness.Assemble())

	var load float64
	solver, err := tao.NewDistributedSolver(tao.DistributedProblem{
		X: x, Lower: floor, Matrix: stiffness, Symmetric: true, Linear: true,
		F: func(x, f *petsc.Vec) error {
			if err := stiffness.Mult(x, f); err != nil {
				return err
			}
			return f.AXPY(-load, floor)
		},
	}, &tao.Settings{Method: tao.Semismooth, Options: "-ksp_type cg -pc_type bjacobi"})
	exitOn(err)
	defer solver.Destroy()

	for _, load = range []float64{2, 4, 16} {
		_, err := solver.Solve(context.Background())
		exitOn(err)
		sag, err := x.Norm(petsc.NormInfinity)
		exitOn(err)
		fmt.Printf("load %2.0f: sag %.3f\n", load, sag)
	}
	// Output:
	// load  2: sag 0.250
	// load  4: sag 0.500
	// load 16: sag 1.000
}
