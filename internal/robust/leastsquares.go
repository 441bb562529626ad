package robust

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// leastSquaresStep takes a Levenberg-Marquardt step in the variables that the
// gradient doesn't press against a bound. It descends whatever the Jacobian's
// rank, so it fails only at a stationary point of the merit function.
func (w *descent) leastSquaresStep(merit float64) (moved bool, err error) {
	if !w.sys.Symmetric && !w.jacobian.matrix.HasTranspose() {
		return false, nil
	}
	h := &linearisation{descent: w, dx: w.vector(), df: w.vector(), held: make([]bool, len(w.d))}
	for i := range w.b {
		var phi float64
		phi, h.dx[i], h.df[i] = w.phi(w.u, w.p, i)
		w.b[i] = -phi
	}
	downhill := w.vector()
	if err := h.applyTranspose(w.b, downhill); err != nil {
		return false, err
	}
	for i, x := range w.p.x {
		near := 1e-6 * min(1, merit) * w.u.column[i]
		h.held[i] = x-w.lower[i] <= near && downhill[i] <= 0 || w.upper[i]-x <= near && downhill[i] >= 0
	}
	for _, damping := range []float64{1e-4 * min(1, merit), 1} {
		if err := h.minimise(w.b, damping, w.d); err != nil {
			return false, err
		}
		floats.Mul(w.d, w.u.column)
		if t, err := w.search(w.p, w.trial, w.d, 1e-4, merit, w.meritAt); err != nil || t > 0 {
			return t > 0, err
		}
	}
	return false, nil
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
	for range min(3*h.total, 200) {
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
