package app_test

import (
	"math"

	"github.com/gotao-solver/gotao/tao"
	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

// A string sags onto a floor. Run it as "string -mx 500 -floor -0.05 -solution_out string.png".
func ExampleMain() {
	app.Main("string", "A string that sags onto a floor.", func(cmd *app.Command) error {
		floor := cmd.Float("-floor", -0.1, "height of the floor")
		if floor > 0 {
			cmd.Reject("-floor", "must not be above the ends of the string")
		}
		sag := func(p *grid.Patch) grid.Equations {
			return grid.Equations{
				F: func(r *grid.Row, f []float64) error {
					for i, v := range r.Center {
						f[i] = (2*v-r.West[i]-r.East[i])/p.Hx + p.Hx
					}
					return nil
				},
				Bounds: func(_ *grid.Row, lower, _ []float64) {
					for i := range lower {
						lower[i] = floor
					}
				},
			}
		}
		return cmd.SolveGrid(grid.Problem{Axes: cmd.Axes(grid.Axis{Points: 100}), Discretize: sag})
	})
}

// A price clears a market, or else is zero. The report gains the field "price".
func ExampleCommand_Solve() {
	app.Main("market", "One good, with a fixed supply.", func(cmd *app.Command) error {
		supply := cmd.Float("-supply", 2, "amount for sale")
		result, err := cmd.Solve(tao.Problem{
			Lower: []float64{0},
			F: func(price, excess []float64) error {
				excess[0] = supply - 5*math.Exp(-price[0])
				return nil
			},
		})
		if err != nil {
			return err
		}
		cmd.Report("price", result.X[0])
		return nil
	})
}
