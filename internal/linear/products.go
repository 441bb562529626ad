package linear

import (
	"math"
	"math/rand/v2"

	"github.com/gotao-solver/gotao/petsc"
)

// Products multiplies square matrices with slices.
type Products struct {
	comm    *petsc.Comm
	last    *petsc.Mat // which in and out are known to fit
	in, out *petsc.Vec
}

// NewProducts returns a multiplier, which must be destroyed.
func NewProducts(comm *petsc.Comm) *Products { return &Products{comm: comm} }

// Destroy releases the work vectors.
func (p *Products) Destroy() {
	p.in.Destroy()
	p.out.Destroy()
	p.last, p.in, p.out = nil, nil, nil
}

// Mult sets out = m v.
func (p *Products) Mult(m *petsc.Mat, v, out []float64) error { return p.apply(m, m.Mult, v, out) }

// MultTranspose sets out = mᵀ v.
func (p *Products) MultTranspose(m *petsc.Mat, v, out []float64) error {
	return p.apply(m, m.MultTranspose, v, out)
}

func (p *Products) apply(m *petsc.Mat, multiply func(x, y *petsc.Vec) error, v, out []float64) (err error) {
	if m != p.last && p.comm.Any(p.in == nil || p.in.LocalSize() != len(v)) {
		p.Destroy()
		if p.in, p.out, err = m.NewVecs(); err != nil {
			return err
		}
	}
	p.last = m
	if err := p.in.CopyFrom(v); err != nil {
		return err
	}
	if err := multiply(p.in, p.out); err != nil {
		return err
	}
	return p.out.CopyTo(out)
}

// Norm returns ‖m‖₁, or for a matrix without entries an estimate of its size.
func (p *Products) Norm(m *petsc.Mat) (float64, error) {
	if !isShell(m) {
		return m.Norm(petsc.Norm1)
	}
	_, product, err := p.sample(m, 0)
	return p.comm.Max(largest(product)), err
}

// Symmetric compares uᵀmv with vᵀmu for random u and v.
func (p *Products) Symmetric(m *petsc.Mat) (bool, error) {
	u, mu, err := p.sample(m, 0)
	if err != nil {
		return false, err
	}
	v, mv, err := p.sample(m, 1)
	sums := make([]float64, 2)
	for i := range v {
		sums[0] += u[i]*mv[i] - v[i]*mu[i]
		sums[1] += mv[i]*mv[i] + mu[i]*mu[i]
	}
	p.comm.SumAll(sums)
	return math.Abs(sums[0]) <= 1e-9*math.Sqrt(sums[1]), err
}

// sample returns a repeatable random vector with entries of size ½ to 1, and its
// product with m.
func (p *Products) sample(m *petsc.Mat, seed uint64) (v, product []float64, err error) {
	n, _ := m.LocalSize()
	v, product = make([]float64, n), make([]float64, n)
	source := rand.New(rand.NewPCG(seed, uint64(p.comm.Rank())))
	for i := range v {
		u := source.Float64() - 0.5
		v[i] = u + math.Copysign(0.5, u)
	}
	return v, product, p.Mult(m, v, product)
}

func isShell(m *petsc.Mat) bool { return m.Type() == "shell" }

// largest returns the largest size of an entry, or NaN if there is one.
func largest(v []float64) (size float64) {
	for _, entry := range v {
		size = max(size, math.Abs(entry))
	}
	return size
}
