package kernel

// #include "kernel.h"
import "C"

import (
	"os"
	"slices"
)

// Variants names the compiled versions of the kernels, from narrow to wide.
var Variants = []string{C.PORTABLE: "portable", C.AVX2: "avx2", C.AVX512: "avx512"}

var current string

func init() {
	for _, name := range Variants {
		Use(name)
	}
	Use(os.Getenv("GOTAO_KERNELS"))
}

// Use switches to the named variant, and reports whether this processor runs
// it. It must not be called while a kernel runs.
func Use(name string) bool {
	if C.gotao_use_variant(C.int(slices.Index(Variants, name))) == 0 {
		return false
	}
	current = name
	return true
}

// Variant names the kernels in use.
func Variant() string { return current }
