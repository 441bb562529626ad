// Command equilibrium finds the prices and shipments at which a small market
// clears. equilibrium.py, beside this file, states the same model in Pyomo.
package main

import (
	"math"
	"slices"

	"github.com/gotao-solver/gotao/tao"
	"github.com/gotao-solver/gotao/tao/app"
)

const about = `Two mills sell flour to three towns. A mill's price is its cost plus a rent, which
is positive only at full capacity. Flour moves along a route only if the town's price
covers the mill's and the freight, and a town's demand falls as its price rises.`

const mills, towns = 2, 3

var (
	cost       = [mills]float64{1, 1.5}
	capacity   = [mills]float64{30, 60}
	demandAt1  = [towns]float64{60, 50, 40}
	elasticity = [towns]float64{1.5, 1.2, 2}
	freight    = [mills][towns]float64{{0.2, 0.5, 0.9}, {0.6, 0.3, 0.2}}
)

// split names the parts of the unknowns, and equally the conditions paired with them.
func split(v []float64) (price, rent, shipment []float64) {
	return v[:towns], v[towns : towns+mills], v[towns+mills:]
}

func market(tax float64) tao.Problem {
	const n = towns + mills + mills*towns
	return tao.Problem{
		Start: slices.Repeat([]float64{1}, n),
		Lower: make([]float64, n),
		F: func(x, f []float64) error {
			price, rent, shipment := split(x)
			glut, spare, loss := split(f)
			for t := range towns {
				glut[t] = -demandAt1[t] * math.Pow(price[t], -elasticity[t])
			}
			for m := range mills {
				spare[m] = capacity[m]
				for t := range towns {
					route := m*towns + t
					glut[t] += shipment[route]
					spare[m] -= shipment[route]
					loss[route] = cost[m] + rent[m] + freight[m][t] + tax - price[t]
				}
			}
			return nil
		},
	}
}

func main() {
	app.Main("equilibrium", about, func(cmd *app.Command) error {
		tax := cmd.Float("-tax", 0, "a tax on each unit shipped")
		if tax < 0 {
			cmd.Reject("-tax", "must not be negative")
		}
		result, err := cmd.Solve(market(tax))
		if err != nil {
			return err
		}
		price, rent, shipment := split(result.X)
		cmd.Report("prices", price)
		cmd.Report("rents", rent)
		cmd.Report("shipments", shipment)
		return nil
	})
}
