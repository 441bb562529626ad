package arena

import (
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
)

func TestArraysAreZeroAlignedAndApart(t *testing.T) {
	a := New(100)
	defer a.Release()
	var arrays [][]float32
	for n := 1; n < 3e6; n = 5*n + 2 {
		array := Make[float32](a, n)
		assert.Len(t, array, n)
		assert.Zero(t, uintptr(unsafe.Pointer(&array[0]))%cacheLine)
		assert.Zero(t, slices.Max(array))
		for i := range array {
			array[i] = float32(n)
		}
		arrays = append(arrays, array)
	}
	for _, array := range arrays {
		assert.InDelta(t, len(array), slices.Max(array), 0)
	}
}

func TestRefusedMemoryPanicsWithItsSize(t *testing.T) {
	defer func() {
		exhausted, _ := recover().(Exhausted)
		assert.Greater(t, exhausted.Bytes, 1<<59)
	}()
	Make[float64](New(0), 1<<57)
}
