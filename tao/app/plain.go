package app

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// Solve is [tao.Solve] for a problem on plain slices, from -solution_in if that
// is given. Under mpiexec rank 0 solves it, and every rank gets the result.
func (c *Command) Solve(problem tao.Problem) (result *tao.Result, err error) {
	if err := c.prepare(); err != nil {
		return nil, err
	}
	if err := c.checkStop(petsc.World()); err != nil {
		return c.outcome.last, err
	}
	c.outcome.part = plainPart(problem)
	if isRoot() {
		result, err = c.solveForAll(problem)
		pollRanks(true, nil)
	} else {
		for finished := false; !finished; {
			finished, _ = pollRanks(false, c.ctx.Err())
		}
	}
	err = petsc.World().Agree(err)
	result, shareErr := shareResult(result)
	if shareErr != nil {
		return nil, shareErr
	}
	c.outcome.record(result, err)
	return result, err
}

// solveForAll asks the waiting ranks at each step whether a signal reached them.
func (c *Command) solveForAll(problem tao.Problem) (*tao.Result, error) {
	stored, err := c.load(c.outcome.part)
	if err != nil {
		return nil, err
	}
	if stored != nil {
		problem.Start = stored
	}
	ctx, cancel := context.WithCancelCause(c.ctx)
	defer cancel(nil)
	settings := c.settings()
	monitor := settings.Monitor
	settings.Monitor = func(p tao.Progress) {
		if _, interrupted := pollRanks(false, nil); interrupted {
			cancel(errors.New("another rank received a signal"))
		}
		monitor(p)
	}
	return tao.Solve(ctx, problem, settings)
}

// pollRanks tells all ranks whether one is done, and whether one's context was
// cancelled.
func pollRanks(done bool, stop error) (finished, interrupted bool) {
	var news [2]float64
	if done {
		news[0] = 1
	}
	if errors.Is(stop, context.Canceled) {
		news[1] = 1
	}
	petsc.World().MaxAll(news[:])
	return news[0] > 0, news[1] > 0
}

// shareResult gives every rank the result of rank 0, which may be nil.
func shareResult(result *tao.Result) (*tao.Result, error) {
	world := petsc.World()
	if world.Size() == 1 || !world.Any(result != nil) {
		return result, nil
	}
	var encoded bytes.Buffer
	if isRoot() {
		if err := gob.NewEncoder(&encoded).Encode(result); err != nil {
			return nil, err
		}
	}
	data := make([]byte, world.SumInt(encoded.Len()))
	copy(data, encoded.Bytes())
	petsc.Broadcast(world, 0, data)
	shared := new(tao.Result)
	return shared, gob.NewDecoder(bytes.NewReader(data)).Decode(shared)
}
