package linear

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTuningForADenseRowOrAShiftLeavesNoOptions(t *testing.T) {
	const m = 40
	f := newFixture(t, "", m*m+1, func(row int, add func(int, float64)) {
		if row < m*m {
			fivePoint(m, 0, 1)(row, add)
			add(m*m, 1)
			return
		}
		for column := range m * m {
			add(column, -1)
		}
	})
	for _, shift := range []float64{0, 1e-3, 0} {
		assert.Less(t, f.recovers(always, shift), 1e-7)
		if f.tunesUMFPACK() {
			assert.Equal(t, shift > 0, f.plans[0] == diagonalLU)
			assert.NotEmpty(t, f.tuning)
		}
	}
	tuning := f.tuning
	f.Destroy()
	names, err := f.Options.Names()
	require.NoError(t, err)
	for _, option := range tuning {
		assert.NotContains(t, names, option[0])
	}
}
