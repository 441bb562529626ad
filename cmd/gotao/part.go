package main

import (
	"errors"

	"github.com/gotao-solver/gotao/internal/ampl/presolve"
	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// A part is one rank's block of rows. Any row may use any variable, so each
// evaluation starts by gathering the whole point.
type part struct {
	comm       *petsc.Comm
	problem    *presolve.Problem
	first, end int
	counts     []int
	whole      []float64
	objects    []interface{ Destroy() }
}

func newPart(comm *petsc.Comm, problem *presolve.Problem) *part {
	n := len(problem.Start)
	p := &part{comm: comm, problem: problem, whole: make([]float64, n)}
	for rank := range comm.Size() {
		first, end := n*rank/comm.Size(), n*(rank+1)/comm.Size()
		p.counts = append(p.counts, end-first)
		if rank == comm.Rank() {
			p.first, p.end = first, end
		}
	}
	return p
}

func (p *part) destroy() {
	for _, object := range p.objects {
		object.Destroy()
	}
}

// gather gives the whole point, which the next call overwrites. Collective.
func (p *part) gather(local []float64) []float64 {
	petsc.AllGather(p.comm, local, p.whole, p.counts)
	return p.whole
}

func (p *part) distribute(start []float64) (tao.DistributedProblem, error) {
	d := tao.DistributedProblem{F: p.evaluate, Symmetric: p.problem.Symmetric, Linear: p.problem.Linear}
	var errs [4]error
	d.X, errs[0] = p.vector(start)
	d.Lower, errs[1] = p.vector(p.problem.Lower)
	d.Upper, errs[2] = p.vector(p.problem.Upper)
	d.Matrix, errs[3] = p.matrix()
	values := make([]float64, p.problem.RowStart[p.end]-p.problem.RowStart[p.first])
	d.Jacobian = func(x *petsc.Vec, jacobian *petsc.Mat) error {
		err := x.Read(func(x []float64) error {
			p.problem.Jacobian(p.gather(x), p.first, p.end, values)
			return nil
		})
		return errors.Join(err, jacobian.SetCSRValues(values))
	}
	return d, errors.Join(errs[:]...)
}

func (p *part) evaluate(x, f *petsc.Vec) error {
	return x.Read(func(x []float64) error {
		return f.Write(func(f []float64) error {
			p.problem.F(p.gather(x), p.first, f)
			return nil
		})
	})
}

func (p *part) vector(whole []float64) (*petsc.Vec, error) {
	v, err := petsc.NewVec(p.comm, p.end-p.first)
	if err != nil {
		return nil, err
	}
	p.objects = append(p.objects, v)
	return v, v.CopyFrom(whole[p.first:p.end])
}

func (p *part) matrix() (*petsc.Mat, error) {
	starts := p.problem.RowStart[p.first : p.end+1]
	rows := petsc.CSR{RowStart: make([]int, len(starts)), Columns: p.problem.Columns[starts[0]:starts[len(starts)-1]]}
	for i, start := range starts {
		rows.RowStart[i] = start - starts[0]
	}
	matrix, err := petsc.NewMatCSR(p.comm, p.end-p.first, rows)
	if err == nil {
		p.objects = append(p.objects, matrix)
	}
	return matrix, err
}
