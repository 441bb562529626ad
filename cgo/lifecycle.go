package cgo

// #include "process.h"
import "C"

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"unsafe"
)

type phase int

const (
	unstarted phase = iota
	running
	failed
	finalized
)

var (
	state      phase
	errStart   error // why the state is failed
	mpiRunning bool
	worldRank  int
	worldSize  = 1
)

func stateError() error {
	switch state {
	case unstarted:
		return ErrNotInitialized
	case failed:
		return errStart
	case finalized:
		return ErrFinalized
	default:
		return nil
	}
}

// Initialize starts MPI and PETSc with the given options, which do not include
// the program's name. Later calls ignore theirs and repeat the first's result.
// A program that uses package petsc calls that package's Initialize instead.
func Initialize(args ...string) error {
	defer acquire().Unlock()
	if state == unstarted {
		state = running
		if errStart = onHomeThread(func() error { return start(args) }); errStart != nil {
			state = failed
		}
	}
	return stateError()
}

// Finalize stops PETSc, and MPI if [Initialize] started it. It is collective,
// and does nothing if they are not running.
func Finalize() error { return finalize(notExiting) }

// notExiting stands for the exit status of a process that goes on after MPI.
const notExiting = -1

func finalize(status int) error {
	held := acquire()
	defer held.Unlock()
	if !held.outermost {
		return errors.New("PETSc cannot be finalised from inside a callback")
	}
	if !mpiRunning {
		return nil
	}
	return onHomeThread(func() error { return stop(status) })
}

var lastWords []func()

// AfterFinalize has [Finalize] call f once PETSc has stopped, and before MPI
// does. f must call neither.
func AfterFinalize(f func()) {
	defer acquire().Unlock()
	lastWords = append(lastWords, f)
}

// homeThread carries work to one thread, since MPI must be finalised by the
// thread that initialised it.
var homeThread chan func()

// onHomeThread runs f there, and then puts back Go's signal handlers.
func onHomeThread(f func() error) error {
	if homeThread == nil {
		homeThread = make(chan func())
		go func() {
			runtime.LockOSThread()
			for work := range homeThread {
				work()
			}
		}()
	}
	result := make(chan error)
	homeThread <- func() {
		C.gotao_save_signals()
		err := f()
		C.gotao_restore_signals()
		result <- err
	}
	return <-result
}

func start(args []string) error {
	if err := startMPI(); err != nil {
		return err
	}
	if err := checkOptionsFiles(append(strings.Fields(os.Getenv("PETSC_OPTIONS")), args...)); err != nil {
		return usageError{err}
	}
	limitBLASThreads() // first, so that PETSc's -blas_num_threads overrides it
	if err := startPETSc(args); err != nil {
		return usageError{err}
	}
	return nil
}

func startMPI() error {
	tuneSingleton()
	var rank, size, serialized C.int
	if code := C.gotao_start_mpi(&rank, &size, &serialized); code != 0 {
		return fmt.Errorf("MPI failed to start, with error code %d", code)
	}
	mpiRunning, worldRank, worldSize = true, int(rank), int(size)
	if serialized == 0 {
		return errors.New("this MPI does not provide MPI_THREAD_SERIALIZED, which goroutines need")
	}
	return checkLauncher(worldSize)
}

func startPETSc(args []string) error {
	// PETSc's handler would take SIGURG, with which Go preempts, for a crash.
	args = append(append([]string{os.Args[0]}, args...), "-no_signal_handler")
	// The array ends with NULL and is never freed: PETSc keeps it.
	argv := unsafe.Slice((**C.char)(C.calloc(C.size_t(len(args)+1), C.size_t(unsafe.Sizeof(uintptr(0))))), len(args))
	for i, arg := range args {
		argv[i] = C.CString(arg)
	}
	return Check(int(C.gotao_start_petsc(C.int(len(args)), &argv[0])))
}

// checkOptionsFiles gives every rank rank 0's view of the files, since only
// that rank reads them, and a failure there would strand the others.
func checkOptionsFiles(args []string) error {
	for i, arg := range args {
		if arg != "-options_file" && arg != "-options_file_yaml" {
			continue
		}
		if i+1 == len(args) || strings.HasPrefix(args[i+1], "-") {
			return fmt.Errorf("%s: needs the name of a file", arg)
		}
		err := checkReadable(args[i+1])
		unreadable := C.int(0)
		if err != nil {
			unreadable = 1
		}
		if C.gotao_share_from_first(unreadable) == 0 {
			continue
		}
		if err == nil {
			err = errors.New("rank 0 cannot read it")
		}
		return fmt.Errorf("%s %s: %w", arg, args[i+1], err)
	}
	return nil
}

func checkReadable(path string) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return errors.New("is a directory")
	case err == nil && info.Mode().IsRegular(): // opening a pipe would consume it
		var file *os.File
		if file, err = os.Open(path); err == nil {
			return file.Close()
		}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func stop(status int) error {
	var err error
	if state == running {
		err = Check(int(C.gotao_stop_petsc()))
		state = finalized
	}
	for _, f := range lastWords {
		f()
	}
	mpiRunning = false
	if err != nil {
		status = notExiting
	}
	if code := C.gotao_stop_mpi(C.int(status)); code != 0 && err == nil {
		err = fmt.Errorf("MPI failed to stop, with error code %d", code)
	}
	return err
}
