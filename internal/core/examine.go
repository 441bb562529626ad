package core

import (
	"fmt"
	"math"
	"slices"
)

const (
	// regularisation, beside a row's terms, lets a singular Jacobian give a Newton step.
	regularisation = 1e-14
	// manyErrors is roundingLevel for a row of many terms.
	manyErrors = 8 * roundingLevel
	// The errors of differences make a singular Jacobian seem regular, but not so regular
	// that it would damp this much noise.
	differenceNoise = 1e-10
)

// An examination is a point in the model's own scale.
type examination struct {
	*Judge
	sample
	// answer is the point to hand back, if this one passes.
	answer   sample
	jacobian *Matrix
	size     []float64
	// growth is how many times its size at the start the variable is that has grown most.
	growth float64
	// For each row: Σⱼ |Jᵢⱼ|·|xⱼ|, Σⱼ |Jᵢⱼ|·sizeⱼ, and the scale that it is judged by.
	terms, slopes, scale []float64
}

func (j *Judge) examine(p sample, growth float64) (x *examination, err error) {
	x = &examination{Judge: j, sample: p, answer: p, growth: growth, size: slices.Clone(j.Start.Size), scale: make([]float64, len(p.x))}
	if x.jacobian, err = j.Differentiate(p.x, p.f); err != nil {
		return nil, err
	}
	m := &magnitudes{sys: j.Sys, jacobian: x.jacobian}
	defer m.destroy()
	for i, v := range p.x {
		x.scale[i] = math.Abs(v)
	}
	j.Sys.complete(x.size, p.x)
	x.terms, x.slopes = m.times(x.scale, false), m.times(x.size, false)
	if !j.Sys.Uniform {
		growth = 1 // each variable's own is in the terms
	}
	for i, slopes := range x.slopes {
		// Slopes that have steepened, as beside prices that shrink to 0, must not loosen the test.
		if before := j.Start.Terms[i]; before > 0 {
			slopes = min(slopes, growth*before)
		}
		x.scale[i] = x.terms[i] + slopes
		// A row that fades, as exp(−x) does, is 1/x of its terms. No loose tolerance may pass that.
		if own := j.Run.OwnTolerance(); own > ownTolerance && x.slopes[i] < fall*j.Start.Terms[i] {
			x.scale[i] *= ownTolerance / own
		}
	}
	x.backward = j.Sys.Comm.Max(x.worst(p))
	return x, m.err
}

// share returns row i's value beside its scale, or 0 if a bound excuses it.
func (x *examination) share(p sample, i int) float64 {
	if _, excused := x.Sys.pressed(i, p.x[i], p.f[i]); excused {
		return 0
	}
	return min(math.Abs(p.f[i])/x.scale[i], math.MaxFloat64)
}

func (x *examination) worst(p sample) (worst float64) {
	for i := range p.x {
		if math.Abs(p.f[i]) > worst*x.scale[i] {
			worst = max(worst, x.share(p, i))
		}
	}
	return worst
}

// snapped puts the variables that F presses and that are all but on a bound exactly
// there. It returns that point's examination if it is the better one.
func (x *examination) snapped(final bool) (*examination, error) {
	r, sys, own := x.Run, x.Sys, x.Run.OwnTolerance()
	var q sample
	for i, v := range x.x {
		bound, _ := sys.pressed(i, v, x.f[i])
		if distance := math.Abs(v-bound) / x.size[i]; distance <= own && distance < x.share(x.sample, i) {
			if q.x == nil {
				q.x = slices.Clone(x.x)
			}
			q.x[i] = bound
		}
	}
	if !sys.Comm.Any(q.x != nil) {
		return x, nil
	}
	if q.f = make([]float64, len(x.x)); q.x == nil {
		q.x = x.x
	}
	if err := sys.Evaluate(q.x, q.f); err != nil {
		return nil, err
	}
	if q.residual = r.Residual(sys, q.x, q.f); !Finite(q.residual) {
		return x, nil
	}
	if q.backward = sys.Comm.Max(x.worst(q)); q.backward > max(x.backward, own/margin) {
		return x, nil
	}
	if q.residual <= r.Tolerance || x.residual > r.Tolerance || x.backward > own && !x.Lenient && !final && r.Iterations > 0 {
		x.answer = q
	}
	x.sample = q
	return x, nil
}

// refuse reports whether the point fails in the model's own scale, and records why.
func (x *examination) refuse() (refused bool, err error) {
	refused = !(x.backward <= x.Run.OwnTolerance())
	if !refused {
		refused, err = x.lostSight()
	}
	if !refused && err == nil {
		refused, err = x.faded()
	}
	if !refused && err == nil {
		refused, err = x.escaping()
	}
	if !refused && err == nil && x.answer.residual > x.Run.Tolerance {
		refused, err = x.unresolved(x.Run.Tolerance)
	}
	if refused && x.answer.residual <= x.Run.Tolerance {
		x.explain()
	}
	return refused, err
}

// lostSight reports whether some row's terms have grown until they swamp what it was
// at the start, as in x − y − 1 at x = y = 1e16, and the Jacobian doesn't pin x down.
func (x *examination) lostSight() (bool, error) {
	if x.Sys.Uniform {
		// A mesh's rows may start at any size, so their norm decides.
		return fall*x.growth > 1 && x.residual > max(x.Run.Tolerance, fall*x.start.residual), nil
	}
	swamped := anyIndex(len(x.x), func(i int) bool {
		bound, _ := x.Sys.pressed(i, x.x[i], x.f[i])
		before, own := max(fall, x.Run.OwnTolerance())*x.Start.Terms[i], math.Abs(x.start.f[i])/2
		if own > 0 && x.size[i] > x.Start.Size[i]/fall {
			before = min(before, own)
		}
		if own > roundingLevel*margin*x.Start.Terms[i] && x.size[i] > grown*x.Start.Size[i] && x.residual > x.Run.Tolerance {
			before = min(before, fall*own) // rounding must not excuse a row that has hardly fallen
		}
		return x.x[i] != bound && x.Sys.Lower[i] < x.Sys.Upper[i] && before > 0 && max(math.Abs(x.f[i]), roundingLevel*x.terms[i]) > before
	})
	if !x.Sys.Comm.Any(swamped) {
		return x.diluted()
	}
	noise := roundingLevel
	if x.Sys.Differenced {
		noise = differenceNoise
	}
	// Terms that grew while no variable seems to have done so belie the sizes, as when
	// those came from the differences of x² at 0. Then every variable counts.
	growth := 0.0
	if x.growth > grown {
		growth = grown
	}
	size, err := x.correction(noise, growth)
	if Recoverable(err) {
		return true, nil
	}
	if err != nil || size > margin*x.Run.OwnTolerance() {
		return true, err
	}
	return x.diluted()
}

// correction returns the size of the Newton step for F, with noise added to it, in the
// variables that have grown by at least this factor.
func (x *examination) correction(noise, growth float64) (float64, error) {
	next, err := x.newtonPoint(noise)
	return x.distance(next, growth), err
}

func (x *examination) newtonPoint(noise float64) ([]float64, error) {
	first, _ := x.Sys.Layout()
	b := make([]float64, len(x.x))
	for i, f := range x.f {
		b[i] = noise*x.terms[i]*math.Abs(Signed(0, first+i)) - f
	}
	next, err := x.step(b, x.scale)
	for i, step := range next {
		next[i] = Mid(x.Sys.Lower[i], x.x[i]+step, x.Sys.Upper[i])
	}
	return next, err
}

func (x *examination) distance(next []float64, growth float64) float64 {
	moves := make([]float64, len(next))
	for i, v := range next {
		if x.size[i] >= growth*x.Start.Size[i] {
			moves[i] = (v - x.x[i]) / x.size[i]
		}
	}
	return x.Sys.Comm.Max(LargestSize(moves))
}

// step solves the rows that no bound excuses for b, regularised in this scale. It overwrites b.
func (x *examination) step(b, scale []float64) ([]float64, error) {
	n := len(x.x)
	free, shift, d := make([]bool, n), make([]float64, n), make([]float64, n)
	for i, v := range x.x {
		if free[i] = v > x.Sys.Lower[i] && v < x.Sys.Upper[i] || x.share(x.sample, i) > 0; free[i] {
			shift[i] = regularisation * scale[i] / x.size[i]
		} else {
			b[i] = 0
		}
	}
	counted := x.Run.LinearIterations
	err := x.Solve(x.jacobian, free, shift, b, d)
	x.Run.LinearIterations = counted
	return d, err
}

func (x *examination) evidence(final bool) Evidence {
	r, sys := x.Run, x.Sys
	e := Evidence{Residual: x.answer.residual, Backward: x.backward, Predicted: math.Inf(1)}
	e.Correction = func() (float64, error) { return x.correction(0, 0) }
	// A step back to where the solve began says nothing of the distance.
	if x.last.known && !final && x.answer.residual < x.start.residual/2 {
		step := 0.0
		for i, v := range x.x {
			if moved := math.Abs(v - x.last.x[i]); moved > step*x.size[i] {
				step = moved / x.size[i]
			}
		}
		e.Predicted = Predict(sys.Comm.Max(step), x.answer.residual/x.last.residual)
	}
	if final {
		// Where the solutions aren't isolated a Newton step says nothing, but a fall this steep does.
		if before := sys.Comm.Max(x.worst(x.start)); x.backward <= r.OwnTolerance()*before {
			e.Predicted = 0
		}
	}
	if e.Residual > r.Tolerance {
		rest := slices.Clone(x.f)
		for i, f := range rest {
			if math.Abs(f) <= manyErrors*x.terms[i] {
				rest[i] = 0
			}
		}
		e.Rounded = r.Residual(sys, x.x, rest) <= r.Tolerance
	}
	return e
}

// explain records why a point within the absolute tolerance is no solution. A variable
// runs away if it has grown, towards no bound, while its row's slopes have faded.
func (x *examination) explain() {
	sys := x.Sys
	first, _ := sys.Layout()
	shares, growths := make([]float64, len(x.x)), make([]float64, len(x.x))
	for i, v := range x.x {
		if shares[i] = x.share(x.sample, i); x.outward(i) {
			growths[i] = math.Abs(v) / x.Start.Size[i]
		}
	}
	faded := anyIndex(len(x.x), func(i int) bool {
		return x.backward <= x.Run.OwnTolerance() || shares[i] > x.Run.OwnTolerance() && x.slopes[i] < fall*x.Start.Terms[i]
	})
	if runaways := Largest(sys.Comm, growths, first, 1); sys.Comm.Any(faded) && runaways != nil {
		x.Runaway = sys.Label(runaways[0])
	}
	if rows := Largest(sys.Comm, shares, first, 1); rows != nil {
		x.Run.doubt = fmt.Sprintf("the row of %s is still %.2g of its own terms", sys.Label(rows[0]), x.backward)
	}
}
