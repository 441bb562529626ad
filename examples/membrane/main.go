// Membrane drapes a membrane over a relief read from a PNG. The relief is given
// as Data on the finest grid, and the solver makes its own coarser versions.
package main

import (
	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

const about = `A membrane pressed onto a relief: Δv = pressure on the unit square wherever v is
above the relief, and v = 0 on the boundary. The lighter a pixel, the higher.`

func main() {
	app.Main("membrane", about, func(cmd *app.Command) error {
		path := cmd.String("-image", "", "grey-scale PNG of the relief; without it, a built-in one")
		height := cmd.Float("-height", 0.2, "height of white")
		pressure := cmd.Float("-pressure", 5, "downward load")
		picture, err := readRelief(path)
		if err != nil {
			cmd.Reject("-image", err.Error())
		}
		sample := func(r *grid.Row, values []float64) {
			for i, x := range r.X {
				values[i] = height * picture.at(x, r.Y)
			}
		}
		cmd.Fields = []string{"height"}
		return cmd.SolveGrid(grid.Problem{
			Axes:       cmd.Axes(grid.Axis{Points: 200}, grid.Axis{}),
			Symmetric:  true,
			Linear:     true,
			Data:       []func(*grid.Row, []float64){sample},
			Discretize: func(p *grid.Patch) grid.Equations { return membrane(p, pressure) },
		})
	})
}

func membrane(p *grid.Patch, pressure float64) grid.Equations {
	wx, wy, load := p.Hy/p.Hx, p.Hx/p.Hy, p.Hx*p.Hy*pressure
	return grid.Equations{
		F: func(r *grid.Row, f []float64) error {
			// Slices of one known length need no bounds checks in the loop.
			n := len(f)
			west, east, south, north := r.West[:n], r.East[:n], r.South[:n], r.North[:n]
			for i, v := range r.Center[:n] {
				f[i] = wx*(2*v-west[i]-east[i]) + wy*(2*v-south[i]-north[i]) + load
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
		Bounds: func(r *grid.Row, lower, _ []float64) { copy(lower, r.Data[0].Center) },
		Energy: func(r *grid.Row, f []float64) (sum float64) {
			for i, v := range r.Center {
				sum += v * (f[i] + load)
			}
			return sum / 2
		},
	}
}
