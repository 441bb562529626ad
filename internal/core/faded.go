package core

import (
	"math"
	"slices"
)

// Slopes below flat times a row's terms at the start may have faded to 0.
const flat = 1e-14

// faded reports whether the rows hold only because something has faded below what float64
// holds: a whole row, as tanh(x) − 1 does, or all that a variable does, as x in y − exp(−x).
func (x *examination) faded() (bool, error) {
	sys := x.Sys
	flatRow := func(i int) bool {
		return x.f[i] == 0 && x.start.f[i] != 0 && x.slopes[i] < flat*x.Start.Terms[i] && x.x[i] > sys.Lower[i] && x.x[i] < sys.Upper[i]
	}
	if sys.Comm.Any(anyIndex(len(x.x), flatRow)) {
		if faded, err := x.fadesFrom(x.start.x, flatRow); faded || err != nil {
			return faded, err
		}
	}
	if sys.Uniform || sys.Linear || !sys.Comm.Any(anyIndex(len(x.x), x.outward)) {
		return false, nil
	}
	binding := func(i int) bool {
		bound, _ := sys.pressed(i, x.x[i], x.f[i])
		return sys.Lower[i] < sys.Upper[i] && (x.x[i] != bound || x.f[i] == 0)
	}
	origin, err := x.idleAtStart()
	if err != nil || !sys.Comm.Any(!slices.Equal(origin, x.x)) {
		return false, err
	}
	return x.fadesFrom(origin, binding)
}

// idleAtStart returns the point, with the variables that have grown until no row feels them back at their start.
func (x *examination) idleAtStart() ([]float64, error) {
	m, weights := &magnitudes{sys: x.Sys, jacobian: x.jacobian}, make([]float64, len(x.x))
	defer m.destroy()
	for i, terms := range x.Start.Terms {
		weights[i] = finiteSize(1 / max(terms, x.scale[i]))
	}
	origin := slices.Clone(x.x)
	for i, slopes := range m.times(weights, true) {
		if x.outward(i) && slopes*x.size[i] < flat {
			origin[i] = x.start.x[i]
		}
	}
	return origin, m.err
}

// fadesFrom walks back towards origin, to the edge where the watched rows begin to change. If
// they faded, the change is about as large a little beyond it. Past a kink it is far larger.
func (x *examination) fadesFrom(origin []float64, watched func(row int) bool) (bool, error) {
	var err error
	between, f := make([]float64, len(x.x)), make([]float64, len(x.x))
	change := func(t float64) (largest float64) {
		for i, v := range x.x {
			between[i] = v + t*(origin[i]-v)
		}
		if x.Sys.Project(between); err == nil {
			err = x.Sys.Evaluate(between, f)
		}
		for i := range f {
			if watched(i) {
				largest = max(largest, math.Abs(f[i]-x.f[i]))
			}
		}
		return x.Sys.Comm.Max(largest)
	}
	same, edge := 0.0, 1.0
	for range 50 {
		if middle := (same + edge) / 2; change(middle) == 0 {
			same = middle
		} else {
			edge = middle
		}
	}
	return change(edge+ownTolerance*(1-edge)) < margin*change(edge), err
}
