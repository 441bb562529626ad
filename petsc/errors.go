package petsc

import (
	"errors"

	"github.com/gotao-solver/gotao/cgo"
)

// Error is a failure reported by PETSc, with its code, message and C stack.
type Error = cgo.Error

// PanicError is a panic in a callback, with its value and Go stack.
type PanicError = cgo.PanicError

var (
	// ErrNotInitialized reports a call made before [Initialize].
	ErrNotInitialized = cgo.ErrNotInitialized
	// ErrFinalized reports a call made after [Finalize].
	ErrFinalized = cgo.ErrFinalized
	// ErrDestroyed reports the use of an object that is nil or destroyed.
	ErrDestroyed = errors.New("the object is nil or has been destroyed")
	// ErrArgument reports a size, index or other argument that cannot be right.
	ErrArgument = errors.New("invalid argument")
)
