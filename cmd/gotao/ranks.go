package main

import (
	"context"
	"errors"

	"github.com/gotao-solver/gotao/internal/ampl"
	"github.com/gotao-solver/gotao/internal/ampl/presolve"
	"github.com/gotao-solver/gotao/petsc"
)

// leastShared is the number of unknowns from which all ranks share a solve.
// Below it messages cost more than they save, and one rank has every method.
const leastShared = 10_000

// The orders that rank 0 gives the others.
const (
	orderWait = iota
	orderSolve
	orderFinish
)

// exchange passes on rank 0's order, and tells it whether another rank has
// received a signal. Collective.
func exchange(order int, signalled bool) (int, bool) {
	message := []float64{float64(order), 0}
	if signalled {
		message[1] = 1
	}
	petsc.World().MaxAll(message)
	return int(message[0]), message[1] != 0
}

// share gives every rank rank 0's slice. Collective.
func share[T petsc.Number](data []T) []T {
	world, length := petsc.World(), []int{len(data)}
	petsc.Broadcast(world, 0, length)
	if world.Rank() != 0 {
		data = make([]T, length[0])
	}
	petsc.Broadcast(world, 0, data)
	return data
}

// solver is rank 0's side of a solve.
func (j *job) solver(ctx context.Context) ampl.Solver {
	return func(request ampl.Request) (ampl.Reply, error) {
		if petsc.World().Size() > 1 && len(request.Start) >= leastShared {
			exchange(orderSolve, false)
			return j.solveTogether(ctx, request)
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		return j.solve(ctx, petsc.Self(), request, func() {
			if _, signalled := exchange(orderWait, false); signalled {
				cancel()
			}
		})
	}
}

// follow is the other ranks' side of all solves.
func (j *job) follow(ctx context.Context) {
	for {
		switch order, _ := exchange(orderWait, errors.Is(ctx.Err(), context.Canceled)); order {
		case orderSolve:
			// Rank 0 has the same reply and error, and reports them.
			_, _ = j.solveTogether(ctx, ampl.Request{})
		case orderFinish:
			return
		}
	}
}

// solveTogether solves rank 0's request on all ranks. Collective.
func (j *job) solveTogether(ctx context.Context, request ampl.Request) (ampl.Reply, error) {
	world := petsc.World()
	var choices presolve.Choices
	if world.Rank() == 0 {
		choices = request.Problem.Choices
	}
	choices = presolve.Choices{Keep: share(choices.Keep), Flip: share(choices.Flip), Relax: world.Any(choices.Relax)}
	request.Start = share(request.Start)
	request.Tolerance, request.MaxIterations = world.Max(request.Tolerance), world.SumInt(request.MaxIterations)
	var err error
	if world.Rank() != 0 {
		request.Problem, err = presolve.Reduce(j.model, choices)
	}
	if err := world.Agree(err); err != nil {
		return ampl.Reply{}, err
	}
	return j.solve(ctx, world, request, func() {})
}
