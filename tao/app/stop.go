package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// repeatWindow is how long further signals count as copies of the first: both a
// terminal and mpiexec may deliver one Ctrl-C.
const repeatWindow = 3 * time.Second

// catchSignals returns a context that SIGINT or SIGTERM cancels. The solver tells
// the other ranks. A later signal ends the process the usual way.
func catchSignals() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, syscall.SIGINT, syscall.SIGTERM)
	go func() {
		cancel(fmt.Errorf("received %s", unix.SignalName((<-caught).(syscall.Signal))))
		time.Sleep(repeatWindow)
		signal.Stop(caught)
	}()
	return ctx
}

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
