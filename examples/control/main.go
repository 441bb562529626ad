// Control solves the optimality system of an elliptic control problem with a
// bounded control. It has three fields at each point; try -pc_type fieldsplit.
package main

import (
	"math"

	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
)

const about = `Optimal control on the unit square: minimise ½‖y - target‖² + ½α‖u‖² subject to
-Δy = u + source and |u| ≤ limit. Target and source are made to fit a known solution.`

// The fields at each point.
const (
	state = iota
	adjoint
	control
	fields
)

type model struct{ alpha, limit float64 }

func main() {
	app.Main("control", about, func(cmd *app.Command) error {
		m := model{
			alpha: cmd.Float("-alpha", 0.01, "cost α of the control"),
			limit: cmd.Float("-limit", 1, "bound on the control's size"),
		}
		if m.alpha <= 0 {
			cmd.Reject("-alpha", "must be positive")
		}
		if m.limit < 0 {
			cmd.Reject("-limit", "must not be negative")
		}
		cmd.Fields, cmd.Exact = []string{"state", "adjoint", "control"}, m.exact
		return cmd.SolveGrid(grid.Problem{
			Axes:       cmd.Axes(grid.Axis{Points: 63}, grid.Axis{}),
			Fields:     fields,
			Linear:     true,
			Discretize: m.equations,
		})
	})
}

// solution returns the manufactured fields, given sin πx, sin 2πx and sin πy.
func (m model) solution(sinX, sin2X, sinY float64) [fields]float64 {
	wanted := 2 * sin2X * sinY
	return [fields]float64{state: sinX * sinY, adjoint: -m.alpha * wanted, control: min(max(wanted, -m.limit), m.limit)}
}

func (m model) exact(x, y, _ float64, field int) float64 {
	return m.solution(math.Sin(math.Pi*x), math.Sin(2*math.Pi*x), math.Sin(math.Pi*y))[field]
}

// equations are, with q the adjoint: -Δy = u + source, -Δq = y - target, and
// u + q/α complementary to the bounds on u.
func (m model) equations(p *grid.Patch) grid.Equations {
	wx, wy, area := p.Hy/p.Hx, p.Hx/p.Hy, p.Hx*p.Hy
	sinX, sin2X := make([]float64, len(p.X)), make([]float64, len(p.X))
	for i, x := range p.X {
		sinX[i], sin2X[i] = math.Sin(math.Pi*x), math.Sin(2*math.Pi*x)
	}
	diffusion := func(r *grid.Row, k int) float64 {
		return wx*(2*r.Center[k]-r.West[k]-r.East[k]) + wy*(2*r.Center[k]-r.South[k]-r.North[k])
	}
	return grid.Equations{
		F: func(r *grid.Row, f []float64) error {
			sinY := math.Sin(math.Pi * r.Y)
			for i := range r.X {
				s := m.solution(sinX[i], sin2X[i], sinY)
				source, target := 2*math.Pi*math.Pi*s[state]-s[control], s[state]-5*math.Pi*math.Pi*s[adjoint]
				y, q, u := i*fields+state, i*fields+adjoint, i*fields+control
				f[y] = diffusion(r, y) - area*(r.Center[u]+source)
				f[q] = diffusion(r, q) - area*(r.Center[y]-target)
				f[u] = r.Center[u] + r.Center[q]/m.alpha
			}
			return nil
		},
		Jacobian: func(r *grid.Row, j *grid.Stencil) error {
			for i := range r.X {
				entry := func(of, by int) int { return (i*fields+of)*fields + by }
				for _, k := range [...]int{entry(state, state), entry(adjoint, adjoint)} {
					j.Center[k] = 2 * (wx + wy)
					j.West[k], j.East[k], j.South[k], j.North[k] = -wx, -wx, -wy, -wy
				}
				j.Center[entry(state, control)], j.Center[entry(adjoint, state)] = -area, -area
				j.Center[entry(control, control)], j.Center[entry(control, adjoint)] = 1, 1/m.alpha
			}
			return nil
		},
		Bounds: func(r *grid.Row, lower, upper []float64) {
			for i := range r.X {
				lower[i*fields+control], upper[i*fields+control] = -m.limit, m.limit
			}
		},
	}
}
