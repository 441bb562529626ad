// Minsurf finds a surface of least area over an obstacle. It gives no Jacobian,
// so the solver takes coloured differences on the nine-point stencil.
package main

import (
	"math"

	"github.com/gotao-solver/gotao/tao/app"
	"github.com/gotao-solver/gotao/tao/grid"
	"github.com/gotao-solver/gotao/tao/vector"
)

const about = `A surface of least area over (-1, 1)², above the obstacle height - 3(x² + y²).
Its edge lies on a catenoid, which is the solution when the obstacle is low.`

func main() {
	app.Main("minsurf", about, func(cmd *app.Command) error {
		height := cmd.Float("-height", 2, "height of the obstacle's top")
		if cmd.Bool("-catenoid", "put the obstacle out of reach, and report the error from the catenoid") {
			height, cmd.Exact = 0, catenoid
		}
		cmd.Fields = []string{"height"}
		return cmd.SolveGrid(grid.Problem{
			Axes:       cmd.Axes(grid.Axis{Points: 127, Min: -1, Max: 1}, grid.Axis{Min: -1, Max: 1}),
			Corners:    true,
			Symmetric:  true,
			Discretize: func(p *grid.Patch) grid.Equations { return surface(p, height) },
		})
	})
}

// catenoid is the upper half of a catenoid round the x axis.
func catenoid(x, y, _ float64, _ int) float64 {
	const waist = 1.25
	radius := waist * math.Cosh(x/waist)
	return math.Sqrt(radius*radius - y*y)
}

func surface(p *grid.Patch, height float64) grid.Equations {
	// The cells below and above a row. Point i lies between cells i and i+1.
	below, above := make([]float64, len(p.X)+1), make([]float64, len(p.X)+1)
	measure := func(r *grid.Row) {
		stretch(below, p, r.West, r.Center, r.East, r.SouthWest, r.South, r.SouthEast)
		stretch(above, p, r.West, r.Center, r.East, r.NorthWest, r.North, r.NorthEast)
	}
	wx, wy := p.Hy/p.Hx/2, p.Hx/p.Hy/2
	return grid.Equations{
		// F is the gradient of the area of the four cells round each point.
		F: func(r *grid.Row, f []float64) error {
			measure(r)
			n := len(f)
			west, east, south, north := r.West[:n], r.East[:n], r.South[:n], r.North[:n]
			sw, nw := 1/below[0], 1/above[0]
			below, above := below[1:][:n], above[1:][:n]
			for i, v := range r.Center[:n] {
				se, ne := 1/below[i], 1/above[i]
				f[i] = wx*((sw+nw)*(v-west[i])+(se+ne)*(v-east[i])) + wy*((sw+se)*(v-south[i])+(nw+ne)*(v-north[i]))
				sw, nw = se, ne
			}
			return nil
		},
		// Each point counts the cell to its south-west, and the last points count
		// the cells beyond them too.
		Energy: func(r *grid.Row, f []float64) (sum float64) {
			measure(r)
			cells := len(f)
			if r.I+len(f) == p.Mx {
				cells++
			}
			for i := range cells {
				sum += below[i]
				if r.J == p.My-1 {
					sum += above[i]
				}
			}
			return p.Hx * p.Hy * sum
		},
		Bounds: func(r *grid.Row, lower, _ []float64) {
			for i, x := range r.X {
				lower[i] = height - 3*(x*x+r.Y*r.Y)
			}
		},
		Boundary: catenoid,
		Start: func(r *grid.Row, v []float64) {
			for i, x := range r.X {
				v[i] = catenoid(x, r.Y, 0, 0)
			}
		},
	}
}

// stretch sets cells to √(1 + |∇v|²) between a row and the next one below or
// above it. Each squared slope is the mean over the cell's two parallel edges.
func stretch(cells []float64, p *grid.Patch, west, center, east, nextWest, next, nextEast []float64) {
	sx, sy := 1/(2*p.Hx*p.Hx), 1/(2*p.Hy*p.Hy)
	squared := func(a, b, nextA, nextB float64) float64 {
		return 1 + sx*(square(b-a)+square(nextB-nextA)) + sy*(square(nextA-a)+square(nextB-b))
	}
	n := len(center)
	west, nextWest, next, first := west[:n], nextWest[:n], next[:n], cells[:n]
	for i, v := range center {
		first[i] = squared(west[i], v, nextWest[i], next[i])
	}
	cells[n] = squared(center[n-1], east[n-1], next[n-1], nextEast[n-1])
	vector.Sqrt(cells, cells)
}

func square(v float64) float64 { return v * v }
