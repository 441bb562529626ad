// Torsion finds the stress potential in a twisted elastic-plastic bar of square
// section, as in MINPACK-2.
package main

import (
	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

const about = `Elastic-plastic torsion: -Δv = c on the unit square wherever |v| is less than
the distance to the boundary, and v = 0 on the boundary.`

func main() {
	app.Main("torsion", about, func(cmd *app.Command) error {
		twist := cmd.Float("-c", 5, "angle of twist per unit length")
		return cmd.SolveGrid(grid.Problem{
			Axes:       cmd.Axes(grid.Axis{Points: 100}, grid.Axis{}),
			Symmetric:  true,
			Linear:     true,
			Discretize: func(p *grid.Patch) grid.Equations { return torsion(p, twist) },
		})
	})
}

func torsion(p *grid.Patch, twist float64) grid.Equations {
	wx, wy, load := p.Hy/p.Hx, p.Hx/p.Hy, p.Hx*p.Hy*twist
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
			alongY := min(r.Y, 1-r.Y)
			for i, x := range r.X {
				distance := min(x, 1-x, alongY)
				lower[i], upper[i] = -distance, distance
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
