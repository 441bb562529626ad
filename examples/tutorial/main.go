// Tutorial is the obstacle problem in as few lines as it takes.
package main

import (
	"math"

	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

func main() {
	app.Main("tutorial", "A loaded membrane between two obstacles.", func(cmd *app.Command) error {
		axes := cmd.Axes(grid.Axis{Points: 100}, grid.Axis{})
		return cmd.SolveGrid(grid.Problem{Axes: axes, Symmetric: true, Linear: true, Discretize: membrane})
	})
}

func membrane(p *grid.Patch) grid.Equations {
	wx, wy, load := p.Hy/p.Hx, p.Hx/p.Hy, p.Hx*p.Hy
	sinX := make([]float64, len(p.X))
	for i, x := range p.X {
		sinX[i] = math.Sin(9.2 * x)
	}
	return grid.Equations{
		F: func(r *grid.Row, f []float64) error {
			for i, v := range r.Center {
				f[i] = wx*(2*v-r.West[i]-r.East[i]) + wy*(2*v-r.South[i]-r.North[i]) - load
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
	}
}
