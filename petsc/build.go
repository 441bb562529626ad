package petsc

// #include "shims.h"
import "C"

import (
	"fmt"
	"slices"
	"unsafe"
)

// MaxIndex is the largest size or index that this build of PETSc can hold.
const MaxIndex = 1<<(8*C.sizeof_PetscInt-1) - 1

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
// package, such as "hypre", "ml", "mumps", "superlu_dist", or "suitesparse" or one
// of its parts.
func HasPackage(name string) bool {
	// Older releases list SuiteSparse as one package, and newer ones by its parts.
	switch name {
	case "suitesparse":
		return listsPackage(name) || listsPackage("umfpack")
	case "umfpack", "klu", "cholmod", "spqr":
		return listsPackage(name) || listsPackage("suitesparse")
	}
	return listsPackage(name)
}

func listsPackage(name string) bool {
	var has C.int
	return call(func() status { return C.go_has_package(cString(name), &has) }) == nil && has != 0
}

// Version returns the release of PETSc that the program was built with.
func Version() string {
	return fmt.Sprintf("%d.%d.%d", C.PETSC_VERSION_MAJOR, C.PETSC_VERSION_MINOR, C.PETSC_VERSION_SUBMINOR)
}
