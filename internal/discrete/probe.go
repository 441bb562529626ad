package discrete

import (
	"math"
	"slices"

	"github.com/gotao-solver/gotao/internal/mcp"
	"github.com/gotao-solver/gotao/tao/grid"
)

// differenceStep is the square root of float64's precision.
const differenceStep = 0x1p-26

// prober recovers the Jacobian from products or from differences of F. A row of
// F reads a few lines of x, and no entry of it reads two points of one line that
// are three apart. So one field at every third point of one line makes a colour:
// there are as many as the stencil has unknowns, and they need no messages.
type prober struct {
	g     *Grid
	lines []line
	// probe is one line, ghosts included, as a colour disturbs it.
	probe, zeros []float64
	base, out    []float64
	// direction is what Product sees, through directions.
	direction  grid.Stencil
	directions []*[]float64
}

// line is the points of the stencil that share a y and a z.
type line struct {
	dy, dz int
	// points holds their numbers, in the order of rowBinder.points.
	points []int
}

// colour is one field at every period-th point of a line, counted from the ghost.
type colour struct {
	line                 line
	field, first, period int
}

func newProber(g *Grid) *prober {
	n, width := g.Box.RowLength(), g.Box.RowLength()+2*g.Problem.Fields
	p := &prober{g: g, probe: make([]float64, width), zeros: make([]float64, n), base: make([]float64, n), out: make([]float64, n)}
	for c, o := range g.rows.points {
		at := slices.IndexFunc(p.lines, func(l line) bool { return l.dy == o[1] && l.dz == o[2] })
		if at < 0 {
			at, p.lines = len(p.lines), append(p.lines, line{dy: o[1], dz: o[2]})
		}
		p.lines[at].points = append(p.lines[at].points, c)
		p.directions = append(p.directions, slot(&p.direction, o))
	}
	return p
}

func (p *prober) colours(yield func(colour) bool) {
	for _, l := range p.lines {
		for first := range len(l.points) {
			for field := range p.g.Problem.Fields {
				if !yield(colour{l, field, first, len(l.points)}) {
					return
				}
			}
		}
	}
}

// row fills the blocks of one row of the Jacobian.
func (p *prober) row(x []float64, j, k int, blocks [][]float64) error {
	measure := p.byProduct
	if p.g.equations.Product == nil {
		measure = p.byDifference
		if err := p.g.equations.F(p.g.rows.at(x, j, k), p.base); err != nil {
			return err
		}
	}
	for c := range p.colours {
		if err := measure(x, j, k, c, blocks); err != nil {
			return err
		}
	}
	return nil
}

// show points the slots of a colour's line at the probe.
func (p *prober) show(c colour, slots []*[]float64) {
	m, n := p.g.Problem.Fields, len(p.out)
	for _, point := range c.line.points {
		start := (1 + p.g.rows.points[point][0]) * m
		*slots[point] = p.probe[start : start+n : start+n]
	}
}

func (p *prober) byProduct(x []float64, j, k int, c colour, blocks [][]float64) error {
	m := p.g.Problem.Fields
	clear(p.probe)
	for at := c.first*m + c.field; at < len(p.probe); at += c.period * m {
		p.probe[at] = 1
	}
	for _, slot := range p.directions {
		*slot = p.zeros
	}
	p.show(c, p.directions)
	if err := p.g.equations.Product(p.g.rows.at(x, j, k), &p.direction, p.out); err != nil {
		return err
	}
	p.record(c, nil, false, blocks)
	return nil
}

func (p *prober) byDifference(x []float64, j, k int, c colour, blocks [][]float64) error {
	step := differenceStep
	if p.g.Problem.Linear {
		// There is no curvature to fear, only rounding.
		step = 1
	}
	values := x[p.g.Box.Index(-1, j+c.line.dy, k+c.line.dz):][:len(p.probe)]
	// F may be undefined beyond an upper bound; those entries step down instead.
	for _, downward := range [...]bool{false, true} {
		copy(p.probe, values)
		for at, m := c.first*p.g.Problem.Fields+c.field, p.g.Problem.Fields; at < len(p.probe); at += c.period * m {
			size := math.Abs(values[at])
			if size < 1 {
				size = 1
			}
			p.probe[at] += step * size
		}
		row := p.g.rows.at(x, j, k)
		p.show(c, p.g.rows.values.slots)
		if err := p.g.equations.F(row, p.out); err != nil {
			return err
		}
		if p.record(c, values, downward, blocks) {
			break
		}
		step = -step
	}
	return nil
}

// record stores the slopes that a colour revealed, and reports whether all are
// finite. values is the undisturbed line, or nil after a product.
func (p *prober) record(c colour, values []float64, keepFinite bool, blocks [][]float64) (finite bool) {
	m, n := p.g.Problem.Fields, p.g.Box.Size[0]
	finite = true
	for _, point := range c.line.points {
		block, dx := blocks[point], p.g.rows.points[point][0]
		for i := (c.first - dx - 1 + 2*c.period) % c.period; i < n; i += c.period {
			for row := i * m; row < (i+1)*m; row++ {
				slope := p.out[row]
				if values != nil {
					at := (i+dx+1)*m + c.field
					slope = (slope - p.base[row]) / (p.probe[at] - values[at])
				}
				if entry := &block[row*m+c.field]; !keepFinite || !mcp.Finite(*entry) {
					*entry = slope
				}
				finite = finite && mcp.Finite(slope)
			}
		}
	}
	return finite
}
