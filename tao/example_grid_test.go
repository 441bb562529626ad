package tao_test

import (
	"context"
	"fmt"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
	"github.com/gotao-solver/gotao/tao/grid"
)

// A string under the load 8 would sag by 1, but a floor stops it at 1/4. It
// touches the floor from x = 1/4 to x = 3/4.
func ExampleSolveGrid() {
	problem := grid.Problem{
		Axes: []grid.Axis{{Points: 7}}, Symmetric: true, Linear: true, Comm: petsc.Self(),
		Discretize: func(p *grid.Patch) grid.Equations {
			return grid.Equations{
				F: func(r *grid.Row, f []float64) error {
					for i, v := range r.Center {
						f[i] = (2*v-r.West[i]-r.East[i])/p.Hx + 8*p.Hx
					}
					return nil
				},
				Bounds: func(_ *grid.Row, lower, _ []float64) {
					for i := range lower {
						lower[i] = -0.25
					}
				},
			}
		},
	}
	result, err := tao.SolveGrid(context.Background(), problem, nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [-0.1875 -0.2500 -0.2500 -0.2500 -0.2500 -0.2500 -0.1875]
}
