// Poisson solves -Δu = f on the unit square, with u = 0 on its edge, using
// package petsc alone. It prints the error against the exact solution
// u = sin(πx) sin(2πy).
//
//	mpiexec -n 2 poisson -mx 400 -ksp_monitor -pc_type bjacobi
package main

import (
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/gotao-solver/gotao/petsc"
)

func main() { petsc.Main(run) }

func exact(x, y float64) float64  { return math.Sin(math.Pi*x) * math.Sin(2*math.Pi*y) }
func source(x, y float64) float64 { return 5 * math.Pi * math.Pi * exact(x, y) }

func run() error {
	mx, err := readSize("-mx", 100)
	if err != nil {
		return err
	}
	my, err := readSize("-my", mx)
	if err != nil {
		return err
	}
	grid, err := petsc.NewDMDA(petsc.World(), petsc.Grid{Size: []int{mx, my}})
	if err != nil {
		return err
	}
	defer grid.Destroy()

	a, errA := grid.NewMat()
	defer a.Destroy()
	b, errB := grid.NewGlobalVec()
	defer b.Destroy()
	u, errU := grid.NewGlobalVec()
	defer u.Destroy()
	if err := errors.Join(errA, errB, errU); err != nil {
		return err
	}
	if err := errors.Join(assemble(grid, a), sample(grid, source, b)); err != nil {
		return err
	}
	iterations, err := solve(a, b, u)
	if err != nil {
		return err
	}
	if err := errors.Join(sample(grid, exact, b), u.AXPY(-1, b)); err != nil {
		return err
	}
	worst, err := u.Norm(petsc.NormInfinity)
	if err != nil || petsc.World().Rank() > 0 {
		return err
	}
	fmt.Printf("%d x %d points, %d iterations, error %.4e\n", mx, my, iterations, worst)
	unused, err := petsc.GlobalOptions().Unused()
	for _, option := range unused {
		fmt.Fprintln(os.Stderr, "warning:", option)
	}
	return err
}

func readSize(name string, fallback int) (int, error) {
	size, err := petsc.GlobalOptions().Int(name, fallback)
	if err == nil && size < 1 {
		err = petsc.GlobalOptions().Refuse(name, "it must be at least 1")
	}
	return size, err
}

func spacing(grid *petsc.DMDA) (hx, hy float64) {
	size := grid.Grid().Size
	return 1 / float64(size[0]+1), 1 / float64(size[1]+1)
}

// assemble sets this rank's rows of the five-point Laplacian. A neighbour on
// the edge has no index, and its entry is skipped.
func assemble(grid *petsc.DMDA, a *petsc.Mat) error {
	index, err := grid.Indices()
	if err != nil {
		return err
	}
	hx, hy := spacing(grid)
	cx, cy := 1/(hx*hx), 1/(hy*hy)
	stencil := []float64{2*cx + 2*cy, -cx, -cx, -cy, -cy}
	mine := grid.Owned()
	for j := mine.Start[1]; j < mine.End[1]; j++ {
		for i := mine.Start[0]; i < mine.End[0]; i++ {
			columns := []int{index(i, j, 0, 0), index(i-1, j, 0, 0), index(i+1, j, 0, 0), index(i, j-1, 0, 0), index(i, j+1, 0, 0)}
			if err := a.SetValues(columns[:1], columns, stencil, petsc.Insert); err != nil {
				return err
			}
		}
	}
	return a.Assemble()
}

// sample sets v to f at this rank's points.
func sample(grid *petsc.DMDA, f func(x, y float64) float64, v *petsc.Vec) error {
	hx, hy := spacing(grid)
	mine := grid.Owned()
	return v.Write(func(values []float64) error {
		for j := mine.Start[1]; j < mine.End[1]; j++ {
			for i := mine.Start[0]; i < mine.End[0]; i++ {
				values[mine.Offset(i, j, 0)] = f(float64(i+1)*hx, float64(j+1)*hy)
			}
		}
		return nil
	})
}

// solve uses conjugate gradients and algebraic multigrid, unless the command
// line says otherwise.
func solve(a *petsc.Mat, b, u *petsc.Vec) (iterations int, err error) {
	options, err := petsc.NewOptions("", "-ksp_type cg -pc_type gamg -ksp_rtol 1e-10")
	if err != nil {
		return 0, err
	}
	ksp, err := petsc.NewKSP(a.Comm())
	if err != nil {
		return 0, err
	}
	defer ksp.Destroy()
	if err := errors.Join(ksp.SetOperators(a, nil), ksp.SetFromOptions(options)); err != nil {
		return 0, err
	}
	err = ksp.Solve(b, u)
	return ksp.Iterations(), err
}
