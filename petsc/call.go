package petsc

// #include "shims.h"
import "C"

import (
	"fmt"
	"slices"
	"sync/atomic"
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

// object is a handle that can say whether PETSc may be given it.
type object interface{ usable() error }

// use is call, after checking the objects that f uses.
func use(f func() status, objects ...object) error {
	return with(func() error { return check(f()) }, objects...)
}

// with is locked, after checking the objects that f uses.
func with(f func() error, objects ...object) error {
	return locked(func() error {
		for _, o := range objects {
			if err := o.usable(); err != nil {
				return err
			}
		}
		return f()
	})
}

// liveObjects counts creations less destructions.
var liveObjects atomic.Int64

// LiveObjects returns how many objects this rank has created through this
// package and not yet destroyed. Leak tests compare it before and after.
func LiveObjects() int { return int(liveObjects.Load()) }

// destroy runs release, which clears a handle, unless it is not alive. After
// Finalize there is nothing left to release. A failure leaves the caller
// nothing to do, so it is dropped.
func destroy(alive func() bool, release func() status) {
	_ = call(func() status {
		if !alive() {
			return 0
		}
		liveObjects.Add(-1)
		return release()
	})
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

func cBool(b bool) C.int {
	if b {
		return 1
	}
	return 0
}

// reals returns the address of values, or nil if there are none.
func reals(values []float64) *C.double { return (*C.double)(unsafe.SliceData(values)) }

// toIndices converts indices, which must lie in [low, high).
func toIndices(indices []int, low, high int) ([]C.PetscInt, error) {
	converted := make([]C.PetscInt, len(indices))
	for i, index := range indices {
		if index < low || index >= high {
			return nil, invalid("index %d is outside [%d, %d)", index, max(low, 0), high)
		}
		converted[i] = C.PetscInt(index)
	}
	return converted, nil
}

func fromIndices(first *C.PetscInt, n int) []int {
	indices := make([]int, n)
	for i, index := range unsafe.Slice(first, n) {
		indices[i] = int(index)
	}
	return indices
}

// registered lists the types of a class, in order, or none unless PETSc runs.
func registered(class C.int) (types []string) {
	_ = call(func() status {
		var names **C.char
		var n C.int
		if code := C.go_registered(class, &names, &n); code != 0 {
			return code
		}
		for _, name := range unsafe.Slice(names, n) {
			if name != nil {
				types = append(types, C.GoString(name))
			}
		}
		return C.go_free(unsafe.Pointer(names))
	})
	slices.Sort(types)
	return types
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
