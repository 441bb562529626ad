package petsc

// #include "shims.h"
import "C"

import (
	"fmt"
	"unsafe"

	"github.com/gotao-solver/gotao/cgo"
)

// status is what every PETSc function returns.
type status = C.PetscErrorCode

// MaxIndex is the largest size or index that this build of PETSc can hold.
const MaxIndex = 1<<(8*C.sizeof_PetscInt-1) - 1

// locked runs f as the only goroutine inside PETSc.
func locked(f func() error) error {
	held, err := cgo.Lock()
	if err != nil {
		return err
	}
	defer held.Unlock()
	return f()
}

// call is locked for a single C call.
func call(f func() status) error {
	return locked(func() error { return check(f()) })
}

// check turns a status into an error. The caller holds the lock.
func check(code status) error { return cgo.Check(int(code)) }

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrArgument, fmt.Sprintf(format, args...))
}

// cString returns text in Go memory, for C functions that do not keep it.
func cString(text string) *C.char {
	return (*C.char)(unsafe.Pointer(unsafe.SliceData(append([]byte(text), 0))))
}

// HasPackage reports whether PETSc is running and was built with an external
// package, such as "hypre", "ml", "mumps", "suitesparse" or "superlu_dist".
func HasPackage(name string) bool {
	var has C.int
	return call(func() status { return C.go_has_package(cString(name), &has) }) == nil && has != 0
}

// Version returns the release of PETSc that the program was built with.
func Version() string {
	return fmt.Sprintf("%d.%d.%d", C.PETSC_VERSION_MAJOR, C.PETSC_VERSION_MINOR, C.PETSC_VERSION_SUBMINOR)
}
