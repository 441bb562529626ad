package robust

import (
	"math"

	"github.com/gotao-solver/gotao/petsc"
)

// A balancer scales the rows and columns of [|J| |F|] in turn, as Sinkhorn and
// Knopp do, but towards a mean of 1 over the nonzeros, which every pattern allows.
type balancer struct {
	*solver
	at                    *point
	magnitudes            *petsc.Mat
	rowCount, columnCount []float64
	sums                  []float64
	weight                float64 // the scale of the column F
}

func (s *solver) newBalancer(p *point) (*balancer, error) {
	rows, err := s.rows()
	if err != nil {
		return nil, err
	}
	b := &balancer{solver: s, at: p, rowCount: s.vector(), columnCount: s.vector(), sums: s.vector(), weight: 1}
	pattern, err := s.newMatrix(rows, func(v float64) float64 { return min(math.Ceil(math.Abs(v)), 1) })
	if err != nil {
		return nil, err
	}
	defer pattern.Destroy()
	movable := s.vector()
	for i := range movable {
		if !s.fixed(i) {
			movable[i] = 1
		}
	}
	if err := s.products.Mult(pattern, movable, b.rowCount); err != nil {
		return nil, err
	}
	if err := s.products.MultTranspose(pattern, movable, b.columnCount); err != nil {
		return nil, err
	}
	b.magnitudes, err = s.newMatrix(rows, math.Abs)
	return b, err
}

// unfixed returns v with zeros for the fixed variables, whose rows and columns don't count.
func (b *balancer) unfixed(v []float64) []float64 {
	work := b.jacobian.work
	for i := range v {
		if work[i] = v[i]; b.fixed(i) {
			work[i] = 0
		}
	}
	return work
}

func (b *balancer) scaleRows(u *units) error {
	if err := b.products.Mult(b.magnitudes, b.unfixed(u.column), b.sums); err != nil {
		return err
	}
	for i, sum := range b.sums {
		count := b.rowCount[i]
		if f := b.at.f[i]; f != 0 {
			sum, count = sum+b.weight*math.Abs(f), count+1
		}
		u.row[i] = reciprocal(sum/count, 1)
	}
	return nil
}

// scaleColumns returns the largest factor by which a scale changed.
func (b *balancer) scaleColumns(u *units) (float64, error) {
	if err := b.products.MultTranspose(b.magnitudes, b.unfixed(u.row), b.sums); err != nil {
		return 0, err
	}
	change := 1.0
	for i, sum := range b.sums {
		if !b.fixed(i) {
			scale := reciprocal(sum/b.columnCount[i], u.column[i])
			change = max(change, scale/u.column[i], u.column[i]/scale)
			u.column[i] = scale
		}
	}
	var totals [2]float64
	for i, f := range b.at.f {
		if f != 0 {
			totals[0] += u.row[i] * math.Abs(f)
			totals[1]++
		}
	}
	b.comm.SumAll(totals[:])
	b.weight = reciprocal(totals[0]/totals[1], 1)
	return b.comm.Max(change), nil
}

// settleLength spends the one freedom that J leaves, a common factor in all
// columns, on giving F itself a size of 1.
func (b *balancer) settleLength(u *units) {
	for i := range u.row {
		u.row[i] *= b.weight
		u.column[i] /= b.weight
	}
}
