package vector_test

import (
	"fmt"

	"github.com/gotao-solver/gotao/tao/vector"
)

func ExampleExp() {
	values := []float64{0, 1, -1}
	vector.Exp(values, values)
	fmt.Printf("%.6f\n", values)
	// Output: [1.000000 2.718282 0.367879]
}

func ExampleSqrt() {
	roots := make([]float64, 2)
	vector.Sqrt(roots, []float64{2, 9})
	fmt.Printf("%.6f\n", roots)
	// Output: [1.414214 3.000000]
}
