//go:build !petsconly

package petsc

// #cgo pkg-config: petsc mpi-c
import "C"
