// Obstacle finds the shape of a loaded membrane between two obstacles: problem B
// of Moré and Toraldo.
package main

import (
	"math"

	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

const about = `A membrane between two obstacles: -Δv = 1 on the unit square wherever
s³ < v < s² + 0.02, with s = sin(9.2x) sin(9.3y), and v = 0 on the boundary.`

func main() {
	app.Main("obstacle", about, func(cmd *app.Command) error {
		return cmd.SolveGrid(grid.Problem{
			Axes:       cmd.Axes(grid.Axis{Points: 100}, grid.Axis{}),
			Symmetric:  true,
			Linear:     true,
			Discretize: obstacle,
		})
	})
}

func obstacle(p *grid.Patch) grid.Equations {
	wx, wy, load := p.Hy/p.Hx, p.Hx/p.Hy, p.Hx*p.Hy
	sinX := make([]float64, len(p.X))
	for i, x := range p.X {
		sinX[i] = math.Sin(9.2 * x)
	}
	return grid.Equations{
		F: func(r *grid.Row, f []float64) error {
			// Slices of one known length need no bounds checks in the loop.
			n := len(f)
			west, east, south, north := r.West[:n], r.East[:n], r.South[:n], r.North[:n]
			for i, v := range r.Center[:n] {
				f[i] = wx*(2*v-west[i]-east[i]) + wy*(2*v-south[i]-north[i]) - load
			}
			return nil
		},
		Jacobian: func(_ *grid.Row, j *grid.Stencil) error {
			for i := range j.Center {
				j.Center[i] = 2 * (wx + wy)
				j.West[i], j.East[i], j.South[i], j.North[i] = -wx, -wx, -wy, -wy
			}
			return nil
		},
		Bounds: func(r *grid.Row, lower, upper []float64) {
			sinY := math.Sin(9.3 * r.Y)
			for i := range lower {
				s := sinX[i] * sinY
				lower[i], upper[i] = s*s*s, s*s+0.02
			}
		},
		Energy: func(r *grid.Row, f []float64) (sum float64) {
			for i, v := range r.Center {
				sum += v * (f[i] - load)
			}
			return sum / 2
		},
	}
}
