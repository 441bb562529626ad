//go:build petsconly

package cgo

// #cgo pkg-config: petsc
import "C"
