package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
)

// A PETSc binary Vec is big-endian: this class number and the length, each of
// PetscInt's width, and then the values.
const vecClass = 1211214

// readVec reads a Vec of n values, whatever the width of its indices.
func readVec(path string, n int) ([]float64, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	header := len(data) - 8*n
	if header != 8 && header != 16 {
		return nil, fmt.Errorf("%s does not hold %d values", path, n)
	}
	values := make([]float64, n)
	for i := range values {
		values[i] = math.Float64frombits(binary.BigEndian.Uint64(data[header+8*i:]))
	}
	return values, nil
}

func writeVec(path string, values []float64, indexBits int) error {
	var data []byte
	for _, word := range []int{vecClass, len(values)} {
		if indexBits == 64 {
			data = binary.BigEndian.AppendUint64(data, uint64(word))
		} else {
			data = binary.BigEndian.AppendUint32(data, uint32(word))
		}
	}
	for _, v := range values {
		data = binary.BigEndian.AppendUint64(data, math.Float64bits(v))
	}
	return os.WriteFile(path, data, 0o644)
}
