package discrete

import (
	"cmp"
	"math"

	"github.com/gotao-solver/gotao/internal/kernel"
	"github.com/gotao-solver/gotao/internal/layout"
	"github.com/gotao-solver/gotao/internal/tune"
)

var (
	// leastPoints is the fewest that halving leaves along an axis.
	leastPoints = int(tune.Get("LEAST", 6))
	// spacingRatio is how much wider than the finest an axis's spacing must be
	// for it to be left alone. Halving it would shift the free boundary by many
	// cells of the finer axes, and Newton's method moves it one at a time.
	spacingRatio = tune.Get("RATIO", 4)
)

// Coarser returns the layout of the next grid in a sequence, or nil if there is
// none. It covers the same domain, so its points are among the finer grid's only
// when their number along an axis is odd.
func (p *Problem) Coarser(fine *layout.Layout) *layout.Layout {
	return p.halve(fine, leastPoints, spacingRatio)
}

// halve halves the axes that keep at least so many points, except those whose
// spacing is more than ratio times the finest. It returns nil if there are none.
func (p *Problem) halve(fine *layout.Layout, least int, ratio float64) *layout.Layout {
	var density [3]float64
	for a, axis := range p.Axes {
		if fine.Global[a]/2 >= least && fine.Halve(a).Thinnest() > 0 {
			density[a] = float64(fine.Global[a]) / (axis.Max - axis.Min)
		}
	}
	var coarse *layout.Layout
	for a := range density {
		if ratio*density[a] > max(density[0], density[1], density[2]) {
			coarse = cmp.Or(coarse, fine).Halve(a)
		}
	}
	return coarse
}

// StartFrom sets X by interpolating a coarser grid's, and projects it. Collective.
func (g *Grid) StartFrom(coarse *Grid) {
	coarse.Halo.Exchange(coarse.X)
	resample(coarse, coarse.Box, coarse.X, g, g.Box, g.X)
	g.project()
}

// sample says where a point lies among those of another grid: this fraction of
// the way from one of its local indices to the next.
type sample struct {
	index    int
	fraction float64
}

// samples places the target's points along an axis. Since halving keeps points on
// their rank, they all fall within the source's patch and its ghosts.
func samples(source, target *Grid, axis int) []sample {
	margin, list := target.margin(axis), make([]sample, target.Layout.Size[axis])
	sourceCells, targetCells := source.Layout.Global[axis]+margin, target.Layout.Global[axis]+margin
	for i := range list {
		position := float64(target.Layout.Corner[axis]+i+margin) * float64(sourceCells) / float64(targetCells)
		whole := math.Floor(position)
		list[i] = sample{int(whole) - margin - source.Layout.Corner[axis], position - whole}
	}
	return list
}

// resample interpolates linearly from an array with filled ghosts.
func resample(source *Grid, from *kernel.Box, values []float64, target *Grid, to *kernel.Box, out []float64) {
	xs, ys, zs := samples(source, target, 0), samples(source, target, 1), samples(source, target, 2)
	m := to.Stride[0]
	width := (from.Size[0] + 2) * m
	near, far := make([]float64, width), make([]float64, width)
	inPlane := func(y sample, k int, buffer []float64) []float64 {
		start := from.Index(-1, y.index, k)
		if y.fraction == 0 {
			return values[start : start+width]
		}
		return blend(buffer, values[start:], values[start+from.Stride[1]:], y.fraction)
	}
	for j, k := range to.Owned().Rows {
		line := inPlane(ys[j], zs[k].index, near)
		if z := zs[k]; z.fraction != 0 {
			line = blend(near, line, inPlane(ys[j], z.index+1, far), z.fraction)
		}
		row := kernel.Row(to, out, j, k)
		for field := range m {
			for i, x := range xs {
				at := (x.index+1)*m + field
				value := line[at]
				if x.fraction != 0 {
					value = between(value, line[at+m], x.fraction)
				}
				row[i*m+field] = value
			}
		}
	}
}

func blend(out, a, b []float64, fraction float64) []float64 {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = between(a[i], b[i], fraction)
	}
	return out
}

// between is exact for equal values, infinite ones too.
func between(a, b, fraction float64) float64 {
	if a == b {
		return a
	}
	return (1-fraction)*a + fraction*b
}
