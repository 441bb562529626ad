//go:build !petsconly

package cgo

// #cgo pkg-config: petsc mpi-c
import "C"
