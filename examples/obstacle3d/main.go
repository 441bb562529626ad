// Obstacle3d solves an obstacle problem in a cube, and reports its error from
// the exact solution.
package main

import (
	"math"

	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

const about = `An obstacle problem in the cube (-1, 1)³: Δv = 0 wherever v > 1 - r². The exact
solution touches the obstacle for r ≤ 1/√3, and falls as 1/r beyond.`

func main() {
	app.Main("obstacle3d", about, func(cmd *app.Command) error {
		side := grid.Axis{Min: -1, Max: 1}
		cmd.Exact = exact
		return cmd.SolveGrid(grid.Problem{
			Axes:       cmd.Axes(grid.Axis{Points: 31, Min: -1, Max: 1}, side, side),
			Symmetric:  true,
			Linear:     true,
			Discretize: obstacle,
		})
	})
}

// exact joins the obstacle to a multiple of 1/r with the same value and slope.
func exact(x, y, z float64, _ int) float64 {
	r2 := x*x + y*y + z*z
	if r2 <= 1.0/3 {
		return 1 - r2
	}
	return 2 / math.Sqrt(27*r2)
}

func obstacle(p *grid.Patch) grid.Equations {
	wx, wy, wz := p.Hy*p.Hz/p.Hx, p.Hx*p.Hz/p.Hy, p.Hx*p.Hy/p.Hz
	return grid.Equations{
		F: func(r *grid.Row, f []float64) error {
			// Slices of one known length need no bounds checks in the loop.
			n := len(f)
			west, east, south, north := r.West[:n], r.East[:n], r.South[:n], r.North[:n]
			down, up := r.Down.Center[:n], r.Up.Center[:n]
			for i, v := range r.Center[:n] {
				f[i] = wx*(2*v-west[i]-east[i]) + wy*(2*v-south[i]-north[i]) + wz*(2*v-down[i]-up[i])
			}
			return nil
		},
		Jacobian: func(_ *grid.Row, j *grid.Stencil) error {
			for i := range j.Center {
				j.Center[i] = 2 * (wx + wy + wz)
				j.West[i], j.East[i], j.South[i], j.North[i] = -wx, -wx, -wy, -wy
				j.Down.Center[i], j.Up.Center[i] = -wz, -wz
			}
			return nil
		},
		Bounds: func(r *grid.Row, lower, _ []float64) {
			top := 1 - r.Y*r.Y - r.Z*r.Z
			for i, x := range r.X {
				lower[i] = top - x*x
			}
		},
		Boundary: exact,
	}
}
