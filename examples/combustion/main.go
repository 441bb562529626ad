// Combustion finds the steady temperature in a burning solid fuel: Bratu's
// problem, as in MINPACK-2.
package main

import (
	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
	"github.com/gotao-solver/gotao/tao/vector"
)

const about = `Steady combustion: -Δv = λ exp(v) on the unit square wherever v is positive, and
v = 0 on the boundary. There is no solution for λ above about 6.8.`

func main() {
	app.Main("combustion", about, func(cmd *app.Command) error {
		lambda := cmd.Float("-lambda", 5, "Frank-Kamenetskii parameter λ")
		return cmd.SolveGrid(grid.Problem{
			Axes:       cmd.Axes(grid.Axis{Points: 100}, grid.Axis{}),
			Symmetric:  true,
			Discretize: func(p *grid.Patch) grid.Equations { return combustion(p, lambda) },
		})
	})
}

func combustion(p *grid.Patch, lambda float64) grid.Equations {
	wx, wy, load := p.Hy/p.Hx, p.Hx/p.Hy, p.Hx*p.Hy*lambda
	exp := make([]float64, len(p.X))
	return grid.Equations{
		F: func(r *grid.Row, f []float64) error {
			vector.Exp(f, r.Center)
			// Slices of one known length need no bounds checks in the loop.
			n := len(f)
			west, east, south, north := r.West[:n], r.East[:n], r.South[:n], r.North[:n]
			for i, v := range r.Center[:n] {
				f[i] = wx*(2*v-west[i]-east[i]) + wy*(2*v-south[i]-north[i]) - load*f[i]
			}
			return nil
		},
		Jacobian: func(r *grid.Row, j *grid.Stencil) error {
			vector.Exp(exp, r.Center)
			for i, e := range exp {
				j.Center[i] = 2*(wx+wy) - load*e
				j.West[i], j.East[i], j.South[i], j.North[i] = -wx, -wx, -wy, -wy
			}
			return nil
		},
		Bounds: func(_ *grid.Row, lower, _ []float64) { clear(lower) },
		// The energy is ½vᵀAv − λ hx hy Σ(exp(v) − 1) − λ, where Av = f + load·exp(v).
		Energy: func(r *grid.Row, f []float64) (sum float64) {
			vector.Exp(exp, r.Center)
			for i, v := range r.Center {
				sum += v*(f[i]+load*exp[i])/2 - load*(exp[i]-1)
			}
			return sum - lambda*float64(len(f))/float64(p.Mx*p.My)
		},
	}
}
