package kernel

// #include "kernel.h"
import "C"

import "github.com/gotao-solver/gotao/internal/arena"

// Jacobian is a stencil matrix in the form of an [Operator], with no mask, whose
// rows are shared where they repeat.
type Jacobian struct {
	Box     *Box
	Offsets []Offset
	// Arrays holds the couplings by offset, and last the row sums.
	Arrays []*Compact[float32]

	narrowed []float32
	c        C.Operator
}

// NewJacobian returns a zero matrix.
func NewJacobian(memory *arena.Arena, b *Box, offsets []Offset) *Jacobian {
	a := &Jacobian{Box: b, Offsets: offsets, c: newStencil(memory, b, offsets)}
	a.narrowed = arena.Make[float32](memory, (len(offsets)+1)*b.Size[0])
	for range len(offsets) + 1 {
		a.Arrays = append(a.Arrays, NewCompact[float32](memory, b))
	}
	return a
}

// SetRow stores a row from entries, which holds the couplings for each offset in
// turn and then the diagonal. It overwrites the diagonal. Each filling must set
// all the rows, in order.
func (a *Jacobian) SetRow(j, k int, entries []float64) {
	n := a.Box.Size[0]
	C.gotao_narrow(C.long(n), C.long(len(a.Offsets)), (*C.double)(&entries[:len(a.narrowed)][0]), (*C.float)(&a.narrowed[0]))
	for c, array := range a.Arrays {
		array.SetRow(j, k, a.narrowed[c*n:(c+1)*n])
	}
}

func (a *Jacobian) stencil() *C.Operator {
	for c := range a.Offsets {
		a.c.coupling[c] = a.Arrays[c].rows()
	}
	a.c.sum = a.Arrays[len(a.Offsets)].rows()
	return &a.c
}

// Linearised is the problem that a Newton step solves: find a Change between Lo
// and Hi at which Jacobian·Change - Load is complementary to those bounds.
type Linearised struct {
	*Jacobian
	Load, Lo, Hi, Change []float32
	// Free is 1 where a variable isn't held at a bound, and 0 where it is.
	Free []float32
}

// Localise states the problem at x, where the function is f, with all lengths
// multiplied by scale. It sets Change to zero.
func (p *Linearised) Localise(s Span, scale float64, x, f []float64, bounds Bounds) {
	b := p.Box
	C.gotao_localise(&b.c, s.c(), C.double(scale), b.wide(x), b.wide(f), bounds.Lower.rows(), bounds.Upper.rows(),
		b.narrow(p.Load), b.narrow(p.Lo), b.narrow(p.Hi), b.narrow(p.Change))
}

// Relax makes one sweep of projected Gauss-Seidel on Change. Spans work as in
// [Operator.RelaxFromZero].
func (p *Linearised) Relax(s Span) {
	b := p.Box
	C.gotao_relax_within(p.stencil(), s.c(), b.narrow(p.Load), b.narrow(p.Lo), b.narrow(p.Hi), b.narrow(p.Change))
}

// Classify decides Free at the present Change, replaces Load by what remains of
// it at the free points, and starts the step d at Change. It returns the squared
// norm of the new Load, the number of points whose Free changed, and the number
// of free points whose diagonal isn't positive.
func (p *Linearised) Classify(s Span, d []float64) (squares, changes, unfit float64) {
	b := p.Box
	return three(C.gotao_classify(p.stencil(), s.c(), b.narrow(p.Lo), b.narrow(p.Hi), b.narrow(p.Change), b.narrow(p.Load), b.narrow(p.Free), b.wide(d)))
}

// Mask sets masked to the Jacobian's free rows and columns, with row sums raised
// to at least floor beforehand. It reads the ghosts of Free.
func (p *Linearised) Mask(s Span, floor float32, masked *Operator) {
	C.gotao_mask(p.stencil(), s.c(), p.Box.narrow(p.Free), C.float(floor), &masked.stored)
}
