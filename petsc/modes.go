package petsc

// #include "shims.h"
import "C"

// InsertMode says what becomes of a value that is already there.
type InsertMode int

// The modes. They cannot be mixed between one assembly and the next.
const (
	Insert InsertMode = C.INSERT_VALUES
	Add    InsertMode = C.ADD_VALUES
)

// Norm is a kind of norm.
type Norm int

// The norms. Norm2 is for vectors and NormFrobenius for matrices.
const (
	Norm1         Norm = C.NORM_1
	Norm2         Norm = C.NORM_2
	NormInfinity  Norm = C.NORM_INFINITY
	NormFrobenius Norm = C.NORM_FROBENIUS
)

func (n Norm) usable() error {
	if n < Norm1 || n > NormInfinity {
		return invalid("there is no norm %d", int(n))
	}
	return nil
}

func (m InsertMode) usable() error {
	if m != Insert && m != Add {
		return invalid("the mode must be Insert or Add")
	}
	return nil
}

// Skip is an index that makes SetValues drop the values that go with it.
const Skip = -1
