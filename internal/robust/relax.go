package robust

import "math"

const (
	overRelaxation = 1.9
	sweeps         = 12
)

// A relaxation improves the Newton steps of a large symmetric problem by
// projected over-relaxation on its linear model. A Newton step releases only the
// variables beside the free boundary, while each sweep moves that boundary on.
type relaxation struct {
	usable bool
	// This rank's block of the Jacobian, without its diagonal.
	start, column []int32
	value         []float64
	diagonal      []float64
	// The model's F at the projected Newton point, and the moves made from there.
	gradient, change, y []float64
}

// relax replaces the step d from p by a better one. It returns its work space,
// for the next call.
func (s *solver) relax(r *relaxation, p *point, d []float64) (*relaxation, error) {
	if !s.sys.Symmetric || !s.jacobian.hasEntries || s.total < 1000 {
		return nil, nil
	}
	if r == nil || r.usable && !s.sys.Linear {
		if r == nil {
			r = &relaxation{diagonal: s.vector(), gradient: s.vector(), change: s.vector(), y: s.vector()}
		}
		if err := r.load(s); err != nil {
			return nil, err
		}
	}
	if !r.usable {
		return r, nil
	}
	for i, x := range p.x {
		r.y[i] = s.clamp(i, x+d[i])
		d[i] = r.y[i] - x
	}
	if err := s.multiply(d, r.gradient); err != nil {
		return nil, err
	}
	for i, f := range p.f {
		r.gradient[i] += f
	}
	clear(r.change)
	for range sweeps {
		r.sweep(s, 0, len(d), 1, overRelaxation)
		r.sweep(s, len(d)-1, -1, -1, overRelaxation)
	}
	// Over-relaxation leaves a rough error, which would mislead the next guess.
	r.sweep(s, 0, len(d), 1, 1)
	r.sweep(s, len(d)-1, -1, -1, 1)
	// Sweeps diverge where the matrix is not definite.
	if s.norm(r.change) < 100*s.norm(d) {
		for i := range d {
			d[i] += r.change[i]
		}
	}
	return r, nil
}

func (r *relaxation) load(s *solver) error {
	rows, err := s.rows()
	if err != nil {
		return err
	}
	n := len(r.diagonal)
	r.start = append(make([]int32, 0, n+1), 0)
	r.column, r.value = make([]int32, 0, len(rows.Values)), make([]float64, 0, len(rows.Values))
	usable := len(rows.Values) < math.MaxInt32
	for i := range n {
		r.diagonal[i] = 0
		for k := rows.RowStart[i]; k < rows.RowStart[i+1]; k++ {
			if j := rows.Columns[k] - s.first; j == i {
				r.diagonal[i] = rows.Values[k]
			} else if j >= 0 && j < n {
				r.column, r.value = append(r.column, int32(j)), append(r.value, rows.Values[k])
			}
		}
		r.start = append(r.start, int32(len(r.value)))
		usable = usable && (r.diagonal[i] > 0 || s.fixed(i))
	}
	r.usable = !s.comm.Any(!usable)
	return nil
}

func (r *relaxation) sweep(s *solver, from, to, stride int, omega float64) {
	change := r.change
	for i := from; i != to; i += stride {
		f := r.gradient[i] + r.diagonal[i]*change[i]
		factor := omega / r.diagonal[i]
		values := r.value[r.start[i]:r.start[i+1]]
		for k, j := range r.column[r.start[i]:r.start[i+1]] {
			f += values[k] * change[j]
		}
		change[i] = mid(s.lower[i]-r.y[i], change[i]-factor*f, s.upper[i]-r.y[i])
	}
}
