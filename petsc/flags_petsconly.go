//go:build petsconly

package petsc

// #cgo pkg-config: petsc
import "C"
