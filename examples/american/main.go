// American prices an American put. It steps back from expiry, and each step is a
// complementarity problem that starts from the last one's solution.
package main

import (
	"math"
	"slices"

	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

const about = `The price of an American put under Black and Scholes's model. The grid's x is
ln(share price / strike), and values on it are in units of the strike.`

type put struct{ spot, strike, rate, volatility, dividend, expiry float64 }

func main() {
	app.Main("american", about, func(cmd *app.Command) error {
		positive := func(name string, fallback float64, help string) float64 {
			value := cmd.Float(name, fallback, help)
			if value <= 0 {
				cmd.Reject(name, "must be positive")
			}
			return value
		}
		o := put{
			spot:       positive("-spot", 100, "price of the share today"),
			strike:     positive("-strike", 100, "price at which the put sells it"),
			rate:       cmd.Float("-rate", 0.05, "yearly interest rate, continuously compounded"),
			volatility: positive("-volatility", 0.2, "yearly volatility"),
			dividend:   cmd.Float("-dividend", 0, "yearly dividend yield"),
			expiry:     positive("-expiry", 1, "years to expiry"),
		}
		steps := cmd.Int("-steps", 400, "time steps")
		if steps < 1 {
			cmd.Reject("-steps", "must be at least 1")
		}
		if o.rate*o.expiry < -float64(steps) {
			cmd.Reject("-rate", "is too far below zero for the number of -steps")
		}
		cmd.Fields = []string{"value"}
		return o.price(cmd, steps)
	})
}

func payoff(x float64) float64 { return max(1-math.Exp(x), 0) }

func (o put) drift() float64 { return o.rate - o.dividend - o.volatility*o.volatility/2 }

// slide is the speed of the grid. It follows a falling share, since the payoff's kink
// would otherwise cross many cells and be smeared. Under a rising share the put's
// value stays beside the strike, and so does the grid.
func (o put) slide() float64 { return min(o.drift(), 0) }

// rise is the drift as seen from the grid.
func (o put) rise() float64 { return o.drift() - o.slide() }

// deepestFall is the most that the share can lose on the grid before expiry, at six
// standard deviations.
func (o put) deepestFall() float64 {
	t := o.expiry
	if o.rise() > 0 {
		t = min(t, math.Pow(3*o.volatility/o.rise(), 2))
	}
	return 6*o.volatility*math.Sqrt(t) - o.rise()*t
}

// price steps by the second-order backward difference formula,
// v + ⅔ dt Lv = (4 last − older)/3.
func (o put) price(cmd *app.Command, steps int) error {
	// Starting with older = last loses half a step, which dt makes up for.
	dt := o.expiry / (float64(steps) - 0.5)
	// The share never gets down to the grid's lower end, and from the upper end it
	// never gets down to the strike, so the payoff will do as a boundary value.
	today := math.Log(o.spot / o.strike)
	const narrowest = 1e-9 // keeps the points apart at a volatility near zero
	reach := max(o.deepestFall(), narrowest) + max(-today, 0)

	// The grid's x stands for ln(share price / strike) = x + shift.
	shift := o.slide() * o.expiry
	exercise := func(x float64) float64 { return payoff(x + shift) }

	var last, older []float64
	history := func(r *grid.Row, values []float64) {
		for i := range values {
			values[i] = (4*last[r.Offset+i] - older[r.Offset+i]) / 3
		}
	}
	solver, err := cmd.NewGridSolver(grid.Problem{
		Axes:       cmd.Axes(grid.Axis{Points: 2001, Min: today - reach, Max: today + reach}),
		Linear:     true,
		Data:       []func(*grid.Row, []float64){history},
		Discretize: func(p *grid.Patch) grid.Equations { return o.step(p, 2*dt/3, exercise) },
	})
	if err != nil {
		return err
	}
	patch := solver.Patch()
	for _, x := range patch.X {
		last = append(last, exercise(x))
	}
	older = slices.Clone(last)
	for n := range steps {
		shift = o.slide() * dt * float64(steps-1-n)
		result, err := solver.Solve(last)
		if err != nil {
			return err
		}
		last, older = older, last
		copy(last, result.X)
	}

	// Interpolate to today's price, whichever ranks hold the points beside it.
	value := 0.0
	for i, x := range patch.X {
		value += last[i] * max(1-math.Abs(x-today)/patch.Hx, 0)
	}
	cmd.Report("price", o.strike*solver.Comm().Sum(value))
	return nil
}

// step is v + dt Lv = history, with L the Black-Scholes operator on the sliding grid.
func (o put) step(p *grid.Patch, dt float64, exercise func(x float64) float64) grid.Equations {
	convection := dt * o.rise() / (2 * p.Hx)
	// Where the drift dominates, a little more diffusion prevents oscillations.
	diffusion := max(dt*o.volatility*o.volatility/(2*p.Hx*p.Hx), convection)
	west, center, east := convection-diffusion, 1+dt*o.rate+2*diffusion, -convection-diffusion
	return grid.Equations{
		F: func(r *grid.Row, f []float64) error {
			for i, history := range r.Data[0].Center {
				f[i] = west*r.West[i] + center*r.Center[i] + east*r.East[i] - history
			}
			return nil
		},
		Jacobian: func(_ *grid.Row, j *grid.Stencil) error {
			for i := range j.Center {
				j.West[i], j.Center[i], j.East[i] = west, center, east
			}
			return nil
		},
		Bounds: func(_ *grid.Row, lower, _ []float64) {
			for i, x := range p.X {
				lower[i] = exercise(x)
			}
		},
		Boundary: func(x, _, _ float64, _ int) float64 { return exercise(x) },
	}
}
