package petsc

import (
	"os"
	"sync"

	"github.com/gotao-solver/gotao/cgo"
)

// Main initialises PETSc with the command line, calls run on every rank,
// finalises, and exits. It does not return.
//
// An error that all ranks return is printed once. An error or panic on some
// ranks alone ends the whole job within about two seconds, so ranks that fail
// together should return together: see [Comm.Agree]. The exit status is 1, or
// that of the error's ExitCode() int method. An error with empty text is not
// printed.
func Main(run func() error) { MainWith(os.Args[1:], run) }

// MainWith is [Main] with args in place of the command line. A program that
// answers -help itself, or has a syntax of its own, leaves that out of args.
func MainWith(args []string, run func() error) {
	err := Initialize(args...)
	if err == nil {
		err = cgo.Protect(run)
	}
	cgo.Exit(err)
}

var findWorldOnce sync.Once

// Initialize starts MPI and PETSc. Options come from args and from the
// variable PETSC_OPTIONS, never from the command line. Later calls ignore
// their arguments and repeat the first's result. Collective.
func Initialize(args ...string) error {
	if err := cgo.Initialize(args...); err != nil {
		return err
	}
	findWorldOnce.Do(findWorld)
	return nil
}

// Finalize prints what options such as -log_view asked for, and stops PETSc
// and MPI for good. A process started without mpiexec need not call it.
// Collective.
func Finalize() error { return cgo.Finalize() }

// AfterFinalize has [Finalize] call f once PETSc has printed its last, and while
// all ranks are still alive, so that f's output ends the job's. f must not call
// this package. Not collective.
func AfterFinalize(f func()) { cgo.AfterFinalize(f) }
