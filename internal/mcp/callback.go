package mcp

import (
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/gotao-solver/gotao/petsc"
)

// Call runs a user's function, known in messages as name, and turns an error or
// a panic on any rank into a CallbackFailed stop on all of them. Collective.
func Call(comm *petsc.Comm, name string, function func() error) error {
	err := Guard(function)
	if !comm.Any(err != nil) {
		return nil
	}
	// A callback that wraps another has been through all this already.
	var own *Stop
	if !comm.Any(!errors.As(err, &own) || own.Status != CallbackFailed) {
		return err
	}
	return Stopf(CallbackFailed, "%s: %w", name, comm.Agree(err))
}

// Guard runs function and returns a panic as an error that says where it arose.
func Guard(function func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case error:
			err = fmt.Errorf("panic%s: %w", panicSite(), cause)
		default:
			err = fmt.Errorf("panic%s: %v", panicSite(), cause)
		}
	}()
	return function()
}

// panicSite names the first frame below the runtime's own.
func panicSite() string {
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	for {
		frame, more := frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf(" at %s:%d", frame.File, frame.Line)
		}
		if !more {
			return ""
		}
	}
}
