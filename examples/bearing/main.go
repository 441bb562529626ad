// Bearing finds the pressure in the oil film of a journal bearing, as in
// MINPACK-2.
package main

import (
	"math"

	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

const about = `A journal bearing: -div(w grad v) = ε sin x on (0, 2π) × (0, 2b) wherever the
pressure v is positive, with w = (1 + ε cos x)³, and v = 0 on the boundary.`

func main() {
	app.Main("bearing", about, func(cmd *app.Command) error {
		ecc := cmd.Float("-ecc", 0.9, "eccentricity ε, between 0 and 1")
		if ecc <= 0 || ecc >= 1 {
			cmd.Reject("-ecc", "must lie strictly between 0 and 1")
		}
		b := cmd.Float("-b", 10, "half the bearing's length")
		if b <= 0 {
			cmd.Reject("-b", "must be positive")
		}
		cmd.Fields = []string{"pressure"}
		return cmd.SolveGrid(grid.Problem{
			Axes:       cmd.Axes(grid.Axis{Points: 100, Max: 2 * math.Pi}, grid.Axis{Max: 2 * b}),
			Symmetric:  true,
			Linear:     true,
			Discretize: func(p *grid.Patch) grid.Equations { return bearing(p, ecc) },
		})
	})
}

// A column holds the weights and the load at one x. Nothing varies along y.
type column struct{ west, east, vertical, load float64 }

func tabulate(p *grid.Patch, ecc float64) []column {
	// Going by index gives two neighbours the very same weight between them.
	film := func(i int) float64 {
		gap := 1 + ecc*math.Cos(float64(p.I+i+1)*p.Hx)
		return gap * gap * gap
	}
	columns := make([]column, len(p.X))
	for i, x := range p.X {
		west, here, east := film(i-1), film(i), film(i+1)
		columns[i] = column{
			west:     p.Hy / p.Hx * (here + west) / 2,
			east:     p.Hy / p.Hx * (here + east) / 2,
			vertical: p.Hx / p.Hy * (west + 4*here + east) / 6,
			load:     p.Hx * p.Hy * ecc * math.Sin(x),
		}
	}
	return columns
}

func bearing(p *grid.Patch, ecc float64) grid.Equations {
	columns := tabulate(p, ecc)
	return grid.Equations{
		F: func(r *grid.Row, f []float64) error {
			// Slices of one known length need no bounds checks in the loop.
			n := len(f)
			west, east, south, north, columns := r.West[:n], r.East[:n], r.South[:n], r.North[:n], columns[:n]
			for i, v := range r.Center[:n] {
				c := &columns[i]
				f[i] = c.west*(v-west[i]) + c.east*(v-east[i]) + c.vertical*(2*v-south[i]-north[i]) - c.load
			}
			return nil
		},
		Jacobian: func(_ *grid.Row, j *grid.Stencil) error {
			for i, c := range columns {
				j.Center[i] = c.west + c.east + 2*c.vertical
				j.West[i], j.East[i], j.South[i], j.North[i] = -c.west, -c.east, -c.vertical, -c.vertical
			}
			return nil
		},
		Bounds: func(_ *grid.Row, lower, _ []float64) { clear(lower) },
		Energy: func(r *grid.Row, f []float64) (sum float64) {
			for i, v := range r.Center {
				sum += v * (f[i] - columns[i].load)
			}
			return sum / 2
		},
	}
}
