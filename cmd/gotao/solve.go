package main

import (
	"context"

	"github.com/gotao-solver/gotao/internal/ampl"
	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// codes holds the statuses that have a code of their own.
var codes = map[tao.Status]ampl.Code{
	tao.Converged:      ampl.Solved,
	tao.IterationLimit: ampl.IterationLimit,
	tao.TimeLimit:      ampl.TimeLimit,
	tao.Interrupted:    ampl.Interrupted,
	tao.Undefined:      ampl.Undefined,
	tao.NoProgress:     ampl.NoProgress,
}

// solve answers a request on the ranks of comm, and calls eachStep as it goes.
func (j *job) solve(ctx context.Context, comm *petsc.Comm, request ampl.Request, eachStep func()) (ampl.Reply, error) {
	part := newPart(comm, request.Problem)
	defer part.destroy()
	problem, err := part.distribute(request.Start)
	if err != nil {
		return ampl.Reply{}, err
	}
	problem.Name = func(k int) string { return j.model.VariableName(request.Problem.Variables[k]) }
	steps := stepLog{w: j.log}
	result, err := tao.SolveDistributed(ctx, problem, &tao.Settings{
		Method: tao.Method(j.options.Method), Tolerance: request.Tolerance, MaxNorm: true, MaxIterations: request.MaxIterations,
		Monitor: func(p tao.Progress) {
			eachStep()
			steps.add(p)
		},
	})
	if result == nil {
		return ampl.Reply{}, err
	}
	steps.flush()
	reply := ampl.Reply{X: part.gather(result.X), Residual: result.Residual, Iterations: result.Iterations, Stage: result.Stage}
	var known bool
	if reply.Code, known = codes[result.Status]; !known {
		reply.Code, reply.Trouble = ampl.NoProgress, err.Error()
	}
	return reply, nil
}
