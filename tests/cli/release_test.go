//go:build release

package cli

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEnergiesOnLargeGrids(t *testing.T) {
	for _, problem := range problems {
		for _, size := range []int{200, 400, 799} {
			for _, ranks := range []int{1, 2} {
				r := solve(t, ranks, fmt.Sprint(problem, " -mx ", size))
				assert.InEpsilon(t, energies[problem][size], r.Energy, tenDigits, "%s at %d on %d ranks", problem, size, ranks)
			}
		}
	}
}

// The counts are those of the two algorithms written straight from the paper.
func TestStepCountsOfThePapersMethods(t *testing.T) {
	steps := map[string]map[string]int{
		"asils": {"obstacle": 34, "torsion": 63, "bearing": 58, "combustion": 7},
		"rsls":  {"obstacle": 22, "torsion": 28, "bearing": 18, "combustion": 4},
	}
	each(t, problems, func(t *testing.T, problem string) {
		for method, want := range steps {
			r := solve(t, 1, problem+" -mx 400 -ksp_type cg -pc_type bjacobi -ksp_rtol 0.01 -tao_type "+method)
			t.Log(method, r.Iterations)
			assert.InDelta(t, want[problem], r.Iterations, 3, method)
			assert.InEpsilon(t, energies[problem][400], r.Energy, tenDigits, method)
		}
	})
}
