package app

import (
	"context"
	"errors"
	"fmt"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// limitTime applies -tao_time_limit to the whole run, where the solver would
// apply it to each solve afresh. The solver refuses a bad value.
func (c *Command) limitTime() {
	seconds, err := petsc.GlobalOptions().Float("-tao_time_limit", 0)
	if err != nil || seconds <= 0 {
		return
	}
	ctx, cancel := context.WithTimeoutCause(c.ctx, duration(seconds), fmt.Errorf("not finished after %g s", seconds))
	c.ctx, c.cleanups = ctx, append(c.cleanups, cancel)
}

// checkStop ends a series of solves between two of them. The solver looks at the
// context before each step, and a solve may need none. Collective.
func (c *Command) checkStop(comm *petsc.Comm) error {
	if c.outcome.last == nil {
		return nil
	}
	cause := comm.Agree(context.Cause(c.ctx))
	if cause == nil {
		return nil
	}
	stopped := *c.outcome.last
	stopped.Status = tao.TimeLimit
	if comm.Any(errors.Is(c.ctx.Err(), context.Canceled)) {
		stopped.Status = tao.Interrupted
	}
	c.outcome.last, c.outcome.err = &stopped, fmt.Errorf("%s: %w", stopped.Status, cause)
	return c.outcome.err
}
