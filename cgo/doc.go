// Package cgo manages a process's life with PETSc and MPI: start-up and
// shutdown, signals, error capture, the lock, and checks of the build.
//
// Most programs use package petsc and never import this one. It is for code
// that makes its own cgo calls to PETSc beside that package: wrap each call in
// [Call], and the body of each Go function that PETSc calls in [Callback].
//
// # Building
//
// By default the compiler flags come from "pkg-config petsc mpi-c". With the
// build tag petsconly they come from "pkg-config petsc" alone, for
// installations whose petsc.pc or C compiler already knows where MPI is.
// Go's build cache does not notice a change of PKG_CONFIG_PATH, so build with
// -a after one.
package cgo
