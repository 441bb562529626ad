//go:build release

package tao_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// The counts are those of separate programs written from the paper's text, and the
// energies those of PETSc's own solvers.
func TestStepCountsAt400(t *testing.T) {
	if petsc.World().Size() > 1 {
		t.Skip("the counts are for one block")
	}
	energies := []float64{7.384862492, -0.418488304, -20.60643599, -5.611479492}
	steps := map[tao.Method][]int{tao.Semismooth: {34, 63, 58, 7}, tao.ReducedSpace: {22, 28, 18, 4}}
	for k, name := range paperModelNames {
		for _, method := range paperMethods {
			t.Run(name+"/"+string(method), func(t *testing.T) {
				result, err := tao.SolveDistributed(t.Context(), paperModel(name, 400).even(t), &tao.Settings{Method: method, Options: paperOptions})
				require.NoError(t, err)
				t.Logf("%d steps, %d linear iterations", result.Iterations, result.LinearIterations)
				assert.InDelta(t, steps[method][k], result.Iterations, 1)
				assert.InEpsilon(t, energies[k], result.Energy, 1e-8)
			})
		}
	}
}
