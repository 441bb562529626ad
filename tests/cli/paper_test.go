package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var problems = []string{"obstacle", "torsion", "bearing", "combustion"}

// energies are from PETSc's own solvers (bench/peer), by problem and size.
var energies = map[string]map[int]float64{
	"obstacle":   {50: 7.289123997, 200: 7.380064991, 400: 7.384862492, 799: 7.388069002},
	"torsion":    {50: -0.418087632, 200: -0.4184686643, 400: -0.418488304, 799: -0.4184932394},
	"bearing":    {50: -20.07283422, 200: -20.57852185, 400: -20.60643599, 799: -20.6134484},
	"combustion": {50: -5.61084789, 200: -5.611448512, 400: -5.611479492, 799: -5.611487276},
}

// tenDigits is the rounding of those energies.
const tenDigits = 1e-9

func TestEveryMethodFindsThePeersEnergy(t *testing.T) {
	t.Parallel()
	each(t, problems, func(t *testing.T, problem string) {
		for _, method := range []string{"auto", "asils", "rsls"} {
			for _, ranks := range []int{alone, 2, 3} {
				r := solve(t, ranks, problem+" -mx 50 -tao_type "+method)
				assert.InEpsilon(t, energies[problem][50], r.Energy, tenDigits, "%s on %d ranks", method, ranks)
				assert.Equal(t, method, r.Method)
			}
		}
	})
}

func TestPublishedEnergies(t *testing.T) {
	t.Parallel()
	type published struct {
		line          string
		energy, digit float64
	}
	each(t, []published{
		{"torsion -mx 50", -0.418087, 1e-6},                // COPS
		{"torsion -mx 72 -c 5", -0.4182961518, 1e-9},       // CUTEst TORSIONA
		{"torsion -mx 72 -c 10", -1.2042089428, 1e-9},      // CUTEst TORSIONC
		{"torsion -mx 72 -c 20", -2.8502478626, 1e-9},      // CUTEst TORSIONE
		{"bearing -mx 98 -ecc 0.1", -0.18057, 1e-5},        // CUTEst JNLBRNG1
		{"bearing -mx 8 -my 12 -ecc 0.1", -0.183437, 1e-6}, // PETSc's jbearing2
		{"bearing -mx 50 -ecc 0.99", -60.1509, 1e-4},       // the same
	}, func(t *testing.T, p published) {
		assert.InDelta(t, p.energy, solve(t, alone, p.line).Energy, p.digit)
	})
}

// One point has the closed form v = min(c/16, 1/2).
func TestSmallestGrid(t *testing.T) {
	t.Parallel()
	path := scratch(t, "x.bin")
	for c, want := range map[float64]float64{5: 5.0 / 16, -100: -0.5, 0: 0} {
		solve(t, alone, fmt.Sprint("torsion -mx 1 -c ", c), "-solution_out", path)
		assert.InDeltaSlice(t, []float64{want}, readVec(t, path), 1e-8)
	}
}

// The file is judged against the problem's definition, which also fixes its order.
func TestStoredSolutionSolvesTheProblemOnAnyRanks(t *testing.T) {
	t.Parallel()
	type shape struct{ mx, my, ranks int }
	each(t, []shape{{37, 22, 1}, {37, 22, 2}, {37, 22, 3}, {30, 31, 4}, {1, 40, 2}, {61, 2, 3}}, func(t *testing.T, s shape) {
		path := scratch(t, "x.bin")
		solve(t, s.ranks, fmt.Sprintf("obstacle -mx %d -my %d", s.mx, s.my), "-solution_out", path)
		assert.LessOrEqual(t, membraneResidual(t, readVec(t, path), s.mx, s.my, 1, obstacles), 1e-8)
	})
}

func obstacles(x, y float64) (lower, upper float64) {
	s := math.Sin(9.2*x) * math.Sin(9.3*y)
	return s * s * s, s*s + 0.02
}

// membraneResidual is the natural residual's norm for -Δv = load on the unit square.
func membraneResidual(t *testing.T, v []float64, mx, my int, load float64, bounds func(x, y float64) (lower, upper float64)) float64 {
	t.Helper()
	require.Len(t, v, mx*my)
	at := func(i, j int) float64 {
		if i < 1 || i > mx || j < 1 || j > my {
			return 0
		}
		return v[(j-1)*mx+i-1]
	}
	hx, hy, norm := 1/float64(mx+1), 1/float64(my+1), 0.0
	for j := 1; j <= my; j++ {
		for i := 1; i <= mx; i++ {
			f := hy/hx*(2*at(i, j)-at(i-1, j)-at(i+1, j)) + hx/hy*(2*at(i, j)-at(i, j-1)-at(i, j+1)) - hx*hy*load
			lower, upper := bounds(float64(i)*hx, float64(j)*hy)
			norm = math.Hypot(norm, min(max(f, at(i, j)-upper), at(i, j)-lower))
		}
	}
	return norm
}

func TestJSONIsTheLastLineAndComplete(t *testing.T) {
	t.Parallel()
	result := run(t, 2, "bearing -mx 12 -my 9 -json -log_view -tao_monitor -tao_view -ksp_type gmres -pc_type jacobi")
	require.Zero(t, result.ExitCode, result.Stderr)
	assert.Contains(t, result.Stdout, "PETSc Performance Summary")
	assert.Equal(t, 1, strings.Count(result.Stdout, `"problem"`))
	var object map[string]any
	require.NoError(t, json.Unmarshal([]byte(lastLine(result.Stdout)), &object))
	assert.Subset(t, object, map[string]any{
		"problem": "bearing", "mx": 12.0, "my": 9.0, "ranks": 2.0, "method": "auto", "ksp": "gmres", "pc": "jacobi", "status": "converged",
	})
	for _, key := range []string{"iterations", "linear_iterations", "seconds"} {
		assert.Positive(t, object[key], key)
	}
	assert.NotEmpty(t, object["stage"])
	assert.Less(t, object["residual"], 1e-8)
	assert.Negative(t, object["energy"])
}

func TestSummaryWithoutJSON(t *testing.T) {
	t.Parallel()
	result := run(t, 2, "torsion -mx 50")
	assert.Zero(t, result.ExitCode)
	assert.Regexp(t, `^problem +torsion, 50 x 50 points, on 2 ranks\n.*\nstatus +converged .*\n.*\nenergy +-0.41808763\d*\n.*\n$`, result.Stdout)
}

func TestFailureIsNeverCalledConverged(t *testing.T) {
	t.Parallel()
	type failure struct {
		ranks int
		line  string
	}
	each(t, []failure{
		{2, "combustion -mx 8 -lambda 9"},
		{2, "combustion -mx 8 -lambda 9 -tao_type asils"},
		{alone, "combustion -mx 8 -lambda 9 -tao_type rsls"}, // it creeps for over a thousand steps
		{2, "bearing -mx 40 -tao_type rsls -tao_max_it 1"},
	}, func(t *testing.T, f failure) {
		result := run(t, f.ranks, f.line+" -json")
		r := parse(t, result)
		assert.Equal(t, 1, result.ExitCode)
		assert.NotEqual(t, "converged", r.Status)
		assert.Greater(t, r.Residual, 1e-8)
		assert.Equal(t, 1, strings.Count(result.Stderr, ": "+r.Status+": "), result.Stderr)
	})
}

func TestHandWrittenJacobiansAreRight(t *testing.T) {
	t.Parallel()
	each(t, append([]string{"american -steps 2", "obstacle3d", "control", "membrane", "minsurf"}, problems...), func(t *testing.T, line string) {
		result := run(t, alone, line+" -mx 7 -tao_test_jacobian")
		assert.Zero(t, result.ExitCode, "%+v", result)
	})
}
