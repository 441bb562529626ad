package robust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// units rescale a problem: stages work with row·F as a function of x/column.
type units struct{ row, column []float64 }

// shift is the entry of diag(shift) that adds v to the scaled Jacobian's diagonal.
func (u *units) shift(i int, v float64) float64 { return v / (u.row[i] * u.column[i]) }

// stretched returns units in which x and F are both smaller by a factor, and J is the same.
func (u *units) stretched(factor float64) *units {
	v := &units{slices.Clone(u.row), slices.Clone(u.column)}
	floats.Scale(1/factor, v.row)
	floats.Scale(factor, v.column)
	return v
}

func (s *solver) ones() []float64 { return slices.Repeat([]float64{1}, len(s.lower)) }

// A measure is a way to choose the units of x.
type measure int

const (
	balanced measure = iota // by the Jacobian's columns
	relative                // by each variable's size
	asStated
)

// orStartUnits returns u or, if that is nil, the balanced units at the start.
func (s *solver) orStartUnits(u *units, start *point) (_ *units, err error) {
	if u != nil {
		return u, nil
	}
	if s.units == nil {
		s.units, err = s.balance(start, balanced)
	}
	return s.units, err
}

// balance chooses units in which the entries of each row of [J F], and if asked
// of each column of J, average about 1. Counting F as a column makes a Newton
// step about 1 long, whatever units the model came in.
func (s *solver) balance(p *point, by measure) (*units, error) {
	if err := s.differentiate(p); err != nil {
		return nil, err
	}
	u, columns := &units{s.ones(), s.ones()}, by == balanced
	if !s.jacobian.hasEntries {
		return u, s.balanceShell(u)
	}
	if by == relative {
		for i, x := range p.x {
			u.column[i] = max(math.Abs(x), 0.1)
		}
	}
	b, err := s.newBalancer(p)
	if err != nil {
		return nil, err
	}
	defer b.magnitudes.Destroy()
	passes := 0
	if columns {
		passes = int(mid(10, 1e5/float64(s.total), 200))
	}
	for pass := 0; ; pass++ {
		if err := b.scaleRows(u); err != nil {
			return nil, err
		}
		if pass >= passes {
			break
		}
		change, err := b.scaleColumns(u)
		if err != nil {
			return nil, err
		}
		if change < 1.02 {
			passes = pass
		}
	}
	if columns {
		b.settleLength(u)
	}
	return u, nil
}

// balanceShell scales all rows alike, by the size of the Jacobian's action.
func (s *solver) balanceShell(u *units) error {
	probe, image := s.vector(), s.vector()
	for i := range probe {
		probe[i] = 2*s.uniform(0, i) - 1
	}
	if err := s.multiply(probe, image); err != nil {
		return err
	}
	factor := reciprocal(s.norm(image)/s.norm(probe), 1)
	for i := range u.row {
		u.row[i] = factor
	}
	return nil
}

// reciprocal returns 1/v, or otherwise if v is too near zero or infinity to scale by.
func reciprocal(v, otherwise float64) float64 {
	if v > 1e-100 && v < 1e100 {
		return 1 / v
	}
	return otherwise
}
