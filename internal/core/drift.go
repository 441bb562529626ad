package core

import (
	"cmp"
	"math"
	"slices"
)

// Rows are judged in the variables' sizes at the start as well as here, so that a root
// at 0 can pass. These tests keep that from excusing a point which is still on its way.

// grown is how many times its start a variable must be, to be suspected of running away.
const grown = 10

// outward reports whether variable i has grown, towards no bound.
func (x *examination) outward(i int) bool {
	v := x.x[i]
	return math.Abs(v) > grown*cmp.Or(math.Abs(x.start.x[i]), x.Start.Size[i]) && (v > 0 && math.IsInf(x.Sys.Upper[i], 1) || v < 0 && math.IsInf(x.Sys.Lower[i], -1))
}

// off reports whether row i, at p, is neither excused nor small beside these terms.
func (x *examination) off(p sample, i int, terms []float64) bool {
	_, excused := x.Sys.pressed(i, p.x[i], p.f[i])
	return !excused && !(math.Abs(p.f[i]) <= x.Run.OwnTolerance()*terms[i])
}

// diluted reports whether some row is small only because the variables have grown, as
// x² − y² − 1 is far along x = y. Newton's step must then be short, and must cut their rows
// tenfold: near a minimum that misses 0, it may well halve them.
func (x *examination) diluted() (bool, error) {
	sys, n, own := x.Sys, len(x.x), x.Run.OwnTolerance()
	suspect := func(i int) bool {
		before := own / margin * x.Start.Terms[i]
		return before > 0 && x.share(x.sample, i) > 0 && math.Abs(x.f[i]) > before && x.size[i] > grown*x.Start.Size[i]
	}
	if x.growth <= grown || !sys.Comm.Any(anyIndex(n, suspect)) {
		return false, nil
	}
	next, err := x.newtonPoint(0)
	if Recoverable(err) {
		return true, nil
	}
	if err != nil || x.distance(next, grown) > margin*own {
		return true, err
	}
	if x.backward <= manyErrors {
		return false, nil
	}
	stepped := sample{x: next, f: make([]float64, n)}
	if err := sys.Evaluate(next, stepped.f); err != nil {
		return false, err
	}
	return sys.Comm.Any(anyIndex(n, func(i int) bool {
		return x.size[i] > grown*x.Start.Size[i] && !(x.share(stepped, i) <= max(x.backward/grown, manyErrors))
	})), nil
}

// escaping reports whether the rows hold only in the limit, as supply − 1/p does with
// no supply. Some row is then as large as its terms, and Newton's step still moves a variable
// that has grown. Its sign doesn't count, since differences can get that wrong.
func (x *examination) escaping() (bool, error) {
	sys, n := x.Sys, len(x.x)
	if sys.Uniform || sys.Linear || !sys.Comm.Any(anyIndex(n, x.outward)) {
		return false, nil
	}
	terms, err := sys.Terms(x.jacobian, x.x)
	off := func(i int) bool { return x.off(x.sample, i, terms) }
	if err != nil || !sys.Comm.Any(anyIndex(n, off)) {
		return false, err
	}
	// Further out, rounding hides the step.
	if sys.Comm.Any(slices.ContainsFunc(x.fading, off)) {
		return true, nil
	}
	var rows []int
	b, scale := make([]float64, n), slices.Clone(x.scale)
	for i, f := range x.f {
		if off(i) && terms[i] > 0 {
			rows, b[i], scale[i] = append(rows, i), -f, terms[i]
		}
	}
	d, err := x.step(b, scale)
	if Recoverable(err) {
		return false, nil
	}
	// The step is x/k where a row fades as x⁻ᵏ, and 1 where it fades as exp(−x), which is 0 beyond 1/fall.
	moves := func(i int) bool {
		share := math.Abs(d[i] / x.x[i])
		return x.outward(i) && share > fall && share < grown
	}
	if err != nil || !sys.Comm.Any(anyIndex(n, moves)) {
		return false, err
	}
	x.fading = append(x.fading, rows...)
	return true, nil
}

// unresolved reports whether some row is small only beside the start's values of variables
// that have since shrunk, as x² − 2 is at 3 from 1e10, and their root is not 0. Rows
// within the floor don't count.
func (x *examination) unresolved(floor float64) (bool, error) {
	sys, n := x.Sys, len(x.x)
	shrunk := func(i int) bool { return math.Abs(x.x[i]) < fall*math.Abs(x.start.x[i]) }
	if !x.last.known || sys.Uniform || !sys.Comm.Any(anyIndex(n, shrunk)) {
		return false, nil
	}
	size := slices.Clone(x.size)
	for i, v := range x.x {
		if shrunk(i) {
			size[i] = v
		}
	}
	here, err := sys.Terms(x.jacobian, size)
	off := func(i int) bool { return math.Abs(x.f[i]) > floor && x.off(x.sample, i, here) }
	if err != nil || !sys.Comm.Any(anyIndex(n, off)) {
		return false, err
	}
	zeroed := sample{x: slices.Clone(x.x), f: make([]float64, n)}
	for i, v := range x.x {
		if shrunk(i) && math.Abs(v-x.last.x[i]) > math.Abs(v)/grown {
			zeroed.x[i], size[i] = Mid(sys.Lower[i], 0, sys.Upper[i]), 0
		}
	}
	if err := sys.Evaluate(zeroed.x, zeroed.f); err != nil {
		return false, err
	}
	rest, err := sys.Terms(x.jacobian, size)
	return err == nil && sys.Comm.Any(anyIndex(n, func(i int) bool { return off(i) && x.off(zeroed, i, rest) })), err
}
