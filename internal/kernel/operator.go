package kernel

// #include "kernel.h"
import "C"

import (
	"slices"

	"github.com/gotao-solver/gotao/internal/arena"
)

// Neighbours lists a stencil's offsets in the order that the kernels want: west
// and east first. Corners adds those that step along more than one axis.
func Neighbours(dim int, corners bool) []Offset {
	return NeighboursWhere(dim, func(o Offset) bool { return corners || o[0]*o[0]+o[1]*o[1]+o[2]*o[2] == 1 })
}

// NeighboursWhere is like [Neighbours] for the offsets that keep accepts.
func NeighboursWhere(dim int, keep func(Offset) bool) []Offset {
	offsets := []Offset{{-1, 0, 0}, {1, 0, 0}}
	for code := range 27 {
		o := Offset{code%3 - 1, code/3%3 - 1, code/9 - 1}
		if (o[1] != 0 || o[2] != 0) && (dim > 1 || o[1] == 0) && (dim > 2 || o[2] == 0) && keep(o) {
			offsets = append(offsets, o)
		}
	}
	return offsets
}

// Operator is a stencil matrix in float32. It keeps each row's sum in place of
// its diagonal, because the smooth modes depend on that sum, and rounding the
// diagonal would swamp it. A masked point has an empty row and column.
type Operator struct {
	Box     *Box
	Offsets []Offset
	// Couplings holds one array for each offset.
	Couplings [][]float32
	Sum       []float32

	inverse []float32
	// stored reads every array. cycled reads half of them if they are symmetric.
	stored, cycled C.Operator
}

// NewOperator returns a zero matrix. If it is symmetric, the products and
// smoothers need the ghosts of Couplings.
func NewOperator(memory *arena.Arena, b *Box, offsets []Offset, symmetric bool) *Operator {
	a := &Operator{Box: b, Offsets: offsets, Sum: NewArray[float32](memory, b), stored: newStencil(memory, b, offsets)}
	a.stored.sum = rowsOf(b, a.Sum, 0)
	for c := range offsets {
		a.Couplings = append(a.Couplings, NewArray[float32](memory, b))
		a.stored.coupling[c] = rowsOf(b, a.Couplings[c], 0)
	}
	a.cycled = a.stored
	for c, o := range offsets {
		if shift := b.Shift(o); symmetric && shift < 0 {
			a.cycled.coupling[c] = rowsOf(b, a.Couplings[slices.Index(offsets, Offset{-o[0], -o[1], -o[2]})], shift)
		}
	}
	return a
}

func newStencil(memory *arena.Arena, b *Box, offsets []Offset) C.Operator {
	row := func() *C.float {
		return (*C.float)(&arena.Make[float32](memory, b.Size[0]+5*widestVector)[widestVector])
	}
	a := C.Operator{box: b.c, count: C.long(len(offsets)), scratch: [2]*C.float{row(), row()}, zeros: row()}
	for c, o := range offsets {
		a.offset[c] = [3]C.long{C.long(o[0]), C.long(o[1]), C.long(o[2])}
		a.shift[c] = C.long(b.Shift(o))
	}
	return a
}

// Smoothable makes room for what [Operator.Invert] computes.
func (a *Operator) Smoothable(memory *arena.Arena) {
	a.inverse = NewArray[float32](memory, a.Box)
	a.stored.inverse = a.Box.narrow(a.inverse)
	a.cycled.inverse = a.stored.inverse
}

// Invert prepares the smoothers, which multiply a residual by weight and divide
// it by the larger of the diagonal and damping times the couplings' magnitudes.
func (a *Operator) Invert(s Span, weight, damping float32) {
	C.gotao_invert(&a.stored, s.c(), C.float(weight), C.float(damping))
}

// RelaxFromZero makes one Gauss-Seidel sweep on Ax = b from x = 0, whatever the
// owned points of x hold; its ghosts must be zero. The sweep may be cut into
// consecutive spans, each of which finishes all but its last row or plane.
func (a *Operator) RelaxFromZero(s Span, b, x []float32) {
	C.gotao_relax_from_zero(&a.cycled, s.c(), a.Box.narrow(b), a.Box.narrow(x))
}

// RelaxBack sweeps from the given x, in the reverse order of colours.
func (a *Operator) RelaxBack(s Span, b, x []float32) {
	C.gotao_relax_back(&a.cycled, s.c(), a.Box.narrow(b), a.Box.narrow(x))
}

// Residual sets r = b - Ax.
func (a *Operator) Residual(s Span, b, x, r []float32) {
	C.gotao_residual(&a.cycled, s.c(), a.Box.narrow(b), a.Box.narrow(x), a.Box.narrow(r))
}

// Multiply sets q = Ap, and returns the products of q with p, r and itself.
func (a *Operator) Multiply(s Span, p, r, q []float32) (pq, rq, qq float64) {
	return three(C.gotao_multiply(&a.cycled, s.c(), a.Box.narrow(p), a.Box.narrow(r), a.Box.narrow(q)))
}

// MultiplyWide sets y = Ax in float64.
func (a *Operator) MultiplyWide(s Span, x, y []float64) {
	C.gotao_multiply_wide(&a.cycled, s.c(), a.Box.wide(x), a.Box.wide(y))
}

func three(s C.Sums) (first, second, third float64) {
	return float64(s.value[0]), float64(s.value[1]), float64(s.value[2])
}
