package tao_test

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gotao-solver/gotao/tao"
)

// A market for two goods: each price is zero or clears its market.
func ExampleSolve() {
	result, err := tao.Solve(context.Background(), tao.Problem{
		Lower: []float64{0, 0},
		F: func(price, surplus []float64) error {
			surplus[0] = price[0] - 6/(1+price[0])
			surplus[1] = 3 + price[1] - math.Exp(-price[0])
			return nil
		},
	}, nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%s at prices %.4f\n", result.Status, result.X)
	// Output: converged at prices [2.0000 0.0000]
}

// A chain of 1,000 springs that sags onto a floor.
func ExampleSolve_sparse() {
	const n, stiffness, weight = 1000, 1e3, 0.01
	floor := make([]float64, n)
	for i := range floor {
		floor[i] = -1
	}
	result, err := tao.Solve(context.Background(), tao.Problem{
		Lower: floor, Symmetric: true, Linear: true,
		F: func(x, f []float64) error {
			for i := range f {
				f[i] = 2*stiffness*x[i] + weight
			}
			for i := 1; i < n; i++ {
				f[i] -= stiffness * x[i-1]
				f[i-1] -= stiffness * x[i]
			}
			return nil
		},
		SparseJacobian: func(_ []float64, add func(row, column int, value float64)) error {
			for i := range n {
				add(i, i, 2*stiffness)
				if i > 0 {
					add(i, i-1, -stiffness)
					add(i-1, i, -stiffness)
				}
			}
			return nil
		},
	}, nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.3f at the middle\n", result.X[n/2])
	// Output: -1.000 at the middle
}

func ExampleSolveLCP() {
	m := mat.NewDense(4, 4, []float64{
		0, 0, -1, -1,
		0, 0, 1, -2,
		1, -1, 2, -2,
		1, 2, -2, 4,
	})
	result, err := tao.SolveLCP(context.Background(), m, []float64{2, 2, -2, -6}, nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.1f\n", result.X)
	// Output: [2.8 0.0 0.8 1.2]
}

func ExampleLCP() {
	problem := tao.LCP{
		Entries: []tao.Entry{{Row: 0, Column: 0, Value: 2}, {Row: 1, Column: 0, Value: 1}, {Row: 1, Column: 1, Value: 1}},
		Q:       []float64{-8, -3},
		Upper:   []float64{1, math.Inf(1)},
	}
	result, err := problem.Solve(context.Background(), nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.1f\n", result.X)
	// Output: [1.0 2.0]
}
