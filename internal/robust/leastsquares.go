package robust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// leastSquares is Levenberg and Marquardt's method on the penalised
// Fischer-Burmeister function. Far from a solution, Newton's direction heads for
// the nearest singular Jacobian, while this one bends towards steepest descent.
type leastSquares struct {
	units *units // nil means those of the start
}

func (leastSquares) name() string { return "least squares" }

func (leastSquares) suits(s *solver) bool { return s.total <= large && s.canTranspose() }

func (m leastSquares) attempt(s *solver, from *point) error {
	w, err := newDescent(s, m.units, from)
	if err != nil {
		return err
	}
	history, damping := newProgress(30), 1.0
	merit := w.meritAt(w.p)
	for steps := 0; steps < 300 && !history.stalled(merit) && damping < 1e8; steps++ {
		if err := s.shortStep(w.p, steps); err != nil {
			return err
		}
		h, err := w.linearise(merit)
		if err != nil {
			return err
		}
		t, err := h.dampedStep(damping, 0.25, merit)
		if err != nil {
			return err
		}
		switch t {
		case 1:
			damping /= 4
		case 0:
			damping *= 10
		default:
			damping *= 2
		}
		merit = w.meritAt(w.p)
	}
	if err := s.polish(w.u, w.p); err != nil {
		return err
	}
	return giveUp("the merit function has stopped falling")
}

// leastSquaresStep descends whatever the Jacobian's rank, so it fails only at a
// stationary point of the merit function.
func (w *descent) leastSquaresStep(merit float64) (moved bool, err error) {
	if !w.canTranspose() {
		return false, nil
	}
	h, err := w.linearise(merit)
	if err != nil {
		return false, err
	}
	for _, damping := range []float64{1e-4 * min(1, merit), 1} {
		if t, err := h.dampedStep(damping, 1e-4, merit); err != nil || t > 0 {
			return t > 0, err
		}
	}
	return false, nil
}

// linearise sets b to −Φ, and holds the variables that the gradient presses against a bound.
func (w *descent) linearise(merit float64) (*linearisation, error) {
	if err := w.differentiate(w.p); err != nil {
		return nil, err
	}
	h := &linearisation{descent: w, dx: w.vector(), df: w.vector(), held: make([]bool, len(w.d))}
	for i := range w.b {
		var phi float64
		phi, h.dx[i], h.df[i] = w.phi(w.u, w.p, i)
		w.b[i] = -phi
	}
	downhill := w.d
	if err := h.applyTranspose(w.b, downhill); err != nil {
		return nil, err
	}
	for i, x := range w.p.x {
		near := 1e-6 * min(1, merit) * w.u.column[i]
		h.held[i] = x-w.lower[i] <= near && downhill[i] <= 0 || w.upper[i]-x <= near && downhill[i] >= 0
	}
	return h, nil
}

// dampedStep searches along the damped least-squares step, and returns the length taken, or 0.
func (h *linearisation) dampedStep(damping, shortest, merit float64) (float64, error) {
	h.setUps++
	pressed := slices.Clone(h.held)
	defer copy(h.held, pressed)
	// Projecting the step would spoil it, so variables that cross a bound are
	// held there and the others solved for again.
	toBounds, b := h.vector(), slices.Clone(h.b)
	for range 3 {
		if err := h.minimise(b, damping, h.d); err != nil {
			return 0, err
		}
		floats.Add(h.d, toBounds)
		if !h.holdCrossing(toBounds) {
			break
		}
		if err := h.apply(toBounds, b); err != nil {
			return 0, err
		}
		floats.SubTo(b, h.b, b)
	}
	floats.Mul(h.d, h.u.column)
	return h.search(h.p, h.trial, h.d, shortest, merit, h.meritAt)
}

// holdCrossing holds the variables that the step takes beyond a bound, records
// their steps to it, and reports whether there were any.
func (h *linearisation) holdCrossing(toBounds []float64) bool {
	crossed := false
	for i, x := range h.p.x {
		target := x + h.u.column[i]*h.d[i]
		if bound := h.clamp(i, target); bound != target && !h.held[i] {
			toBounds[i], h.held[i], crossed = (bound-x)/h.u.column[i], true, true
		}
	}
	return h.comm.Any(crossed)
}

// A linearisation is H = diag(dx) + diag(df)·J in scaled units, less the held columns.
type linearisation struct {
	*descent
	dx, df []float64
	held   []bool
}

func (h *linearisation) apply(v, out []float64) error {
	if err := h.multiply(floats.MulTo(h.jacobian.work, v, h.u.column), out); err != nil {
		return err
	}
	for i := range out {
		out[i] = h.dx[i]*v[i] + h.df[i]*h.u.row[i]*out[i]
	}
	return nil
}

func (h *linearisation) applyTranspose(v, out []float64) error {
	work := floats.MulTo(h.jacobian.work, v, h.df)
	floats.Mul(work, h.u.row)
	if err := h.multiplyTranspose(work, out); err != nil {
		return err
	}
	for i := range out {
		if out[i] = h.dx[i]*v[i] + h.u.column[i]*out[i]; h.held[i] {
			out[i] = 0
		}
	}
	return nil
}

// minimise sets d to reduce ‖Hd − b‖² + damping·‖d‖², by conjugate gradients on
// the normal equations. Every iterate of those is a descent direction.
func (h *linearisation) minimise(b []float64, damping float64, d []float64) error {
	r, gradient, p, image := h.vector(), h.vector(), h.vector(), h.vector()
	copy(r, b)
	clear(d)
	first, last := 0.0, math.Inf(1)
	for range min(4*h.total, 300) {
		if err := h.run.Check(); err != nil {
			return err
		}
		if err := h.applyTranspose(r, gradient); err != nil {
			return err
		}
		floats.AddScaled(gradient, -damping, d)
		size := h.dot(gradient, gradient)
		if first = max(first, size); !(size > 1e-14*first) {
			break
		}
		floats.AddScaledTo(p, gradient, size/last, p)
		if err := h.apply(p, image); err != nil {
			return err
		}
		length := size / (h.dot(image, image) + damping*h.dot(p, p))
		floats.AddScaled(d, length, p)
		floats.AddScaled(r, -length, image)
		last = size
	}
	return nil
}
