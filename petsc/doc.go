// Package petsc is a Go binding to PETSc's distributed vectors, matrices,
// linear solvers and structured grids, and to the few MPI operations that
// programs need beside them.
//
// A program runs inside [Main], alone or under mpiexec. A library that cannot
// own main calls [Initialize] instead.
//
// # Objects
//
// Whatever a function creates, its caller destroys. Destroy is collective,
// may be repeated, and accepts nil. There are no finalizers, because they
// would run in a different order on each rank. Using a nil or destroyed object
// is an error, and so is an index out of range or a mismatch of sizes.
//
// A call marked "Collective" must be made by every rank of the object's
// communicator, in the same order.
//
// # Goroutines
//
// PETSc is not thread-safe, so one lock admits one call at a time. Any
// goroutine may call, and goroutines may work at once on their own objects on
// [Self]. A function that PETSc calls (a shell matrix, a shell preconditioner
// or a monitor) may use this package, but must not wait for another goroutine
// that does. Its error or panic becomes the error of the call that reached it.
package petsc
