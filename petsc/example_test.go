package petsc_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/gotao-solver/gotao/petsc"
)

// A program hands its work to Main, and is started with or without mpiexec.
func ExampleMain() {
	petsc.Main(func() error {
		world := petsc.World()
		if total := world.SumInt(1); world.Rank() == 0 {
			fmt.Println(total, "ranks")
		}
		return nil
	})
}

func ExampleKSP_Solve() {
	solve := func(rhs, solution []float64) error {
		c := petsc.Self()
		a, err := petsc.NewMatCSR(c, 2, petsc.CSR{
			RowStart: []int{0, 2, 4},
			Columns:  []int{0, 1, 0, 1},
			Values:   []float64{2, -1, -1, 2},
		})
		defer a.Destroy()
		b, errB := petsc.NewVecSharing(c, rhs)
		defer b.Destroy()
		x, errX := petsc.NewVecSharing(c, solution)
		defer x.Destroy()
		ksp, errKSP := petsc.NewKSP(c)
		defer ksp.Destroy()
		if err := errors.Join(err, errB, errX, errKSP); err != nil {
			return err
		}
		if err := ksp.SetOperators(a, nil); err != nil {
			return err
		}
		return ksp.Solve(b, x)
	}
	x := make([]float64, 2)
	err := solve([]float64{0, 3}, x)
	fmt.Printf("%.3f %v\n", x, err)
	// Output: [1.000 2.000] <nil>
}

func ExampleVec_Write() {
	v, err := petsc.NewVec(petsc.Self(), 2)
	if err != nil {
		log.Fatal(err)
	}
	defer v.Destroy()
	err = v.Write(func(x []float64) error {
		x[0], x[1] = 3, 4
		return nil
	})
	norm, normErr := v.Norm(petsc.Norm2)
	fmt.Println(norm, errors.Join(err, normErr))
	// Output: 5 <nil>
}

func ExampleNewOptions() {
	options, err := petsc.NewOptions("inner_", "-steps ten")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(options.Int("-steps", 3))
	// Output: 3 -inner_steps ten: needs a whole number
}
