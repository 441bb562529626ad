package options_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/internal/ampl/options"
)

func parse(line string, environment map[string]string) (*options.Options, error) {
	return options.Parse(strings.Fields(line), func(name string) string { return environment[name] })
}

func TestTheCommandLineWins(t *testing.T) {
	o, err := parse(`m -AMPL CON_TOL=1e-9 method="rsls" crash_method=none`, map[string]string{
		"path_options":     "convergence_tolerance 1 time_limit = 5 major_iteration_limit=1 output no",
		"pathampl_options": "maj_ite_lim= 2e2 output_warnings='not at all' crash_method=pnewton",
		"gotao_options":    "time_limit =0.5\nnms no",
	})
	require.NoError(t, err)
	assert.Equal(t, &options.Options{
		Stub: "m", AMPL: true, Method: "rsls", Tolerance: 1e-9, MaxIterations: 200, TimeLimit: time.Second / 2,
		Ignored: []string{"output_warnings", "crash_method", "nms"},
	}, o)
}

func TestPETScOptionsAndTheStub(t *testing.T) {
	for line, want := range map[string]string{
		"m -AMPL -ksp_monitor -pc_type lu output=yes":  "m -ksp_monitor -pc_type lu",
		"-ksp_monitor m.nl":                            "m.nl -ksp_monitor",
		"-pc_type lu m":                                "m -pc_type lu",
		"-s m":                                         "m",
		"a=1/m -AMPL -log_view time_limit=1":           "a=1/m -log_view",
		"m pc_type=lu -ksp_type=cg -pc_gamg_shift -1 ": "m -pc_type lu -ksp_type cg -pc_gamg_shift -1",
	} {
		o, err := parse(line, nil)
		require.NoError(t, err, line)
		assert.Equal(t, want, strings.Join(append([]string{o.Stub}, o.PETSc...), " "))
	}
}

func TestFileOfOptions(t *testing.T) {
	path := filepath.Join(t.TempDir(), "path.opt")
	require.NoError(t, os.WriteFile(path, []byte("\ufeff* PATH's\r\nconvergence_tolerance 1e-3;\r\noutput no # quiet"), 0o644))
	o, err := parse("m", map[string]string{"path_options": `optfile="` + path + `"`})
	require.NoError(t, err)
	assert.Equal(t, 1e-3, o.Tolerance)
	assert.False(t, o.Output)
}

func TestBadOptionsAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"":                            "no model given",
		"m tolerance=1":               `unknown option "tolerance"; ours are convergence_tolerance`,
		"m con_tol=0":                 "con_tol=0: needs a positive number",
		"m con_tol=nan":               "con_tol=nan: needs a positive number",
		"m major_iteration_limit=1.5": "needs a whole number",
		"m time_limit=-1":             "needs a number of seconds",
		"m time_limit":                "needs a number of seconds",
		"m output=maybe":              "needs yes or no",
		"m method=newton":             "needs auto, asils or rsls",
		"m optfile=absent.opt":        "no such file",
	} {
		_, err := parse(line, nil)
		assert.ErrorContains(t, err, want)
	}
	_, err := parse("m", map[string]string{"path_options": `method="auto`})
	assert.EqualError(t, err, `path_options: method="auto has no closing quote`)
}
