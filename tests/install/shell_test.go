//go:build release

package install

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	module  = "github.com/gotao-solver/gotao"
	version = "v0.0.1"
)

// A shell runs commands in a folder, as a user would who has chosen no stack.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

// chosenByMake matches what an enclosing make may have put in the environment.
var chosenByMake = regexp.MustCompile(`^(MAKE.*|MFLAGS|MPI|MPIEXEC|INDICES|BIN|CC|CGO_.*|PETSC_.*|PKG_CONFIG_PATH|LD_LIBRARY_PATH|GOTAO_(BIN|MPIEXEC))=`)

func newShell(t *testing.T) shell {
	t.Helper()
	return shell{t, t.TempDir(), slices.DeleteFunc(os.Environ(), chosenByMake.MatchString)}.with(
		"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "OMPI_MCA_rmaps_base_oversubscribe=1",
		"GOFLAGS=-trimpath -modcacherw", // so that Go's build cache serves every temporary folder
	)
}

// newCheckout returns a shell in a new repository that holds the working tree, tagged as version.
func newCheckout(t *testing.T) shell {
	t.Helper()
	root, err := filepath.Abs("../..")
	require.NoError(t, err)
	sh := newShell(t)
	sh.run("bash", "-eo", "pipefail", "-c", `
		git -C "$1" ls-files -z --cached --others --exclude-standard |
			tar -C "$1" --null --ignore-failed-read -cf - -T - | tar -xf - --no-same-owner
		git init -q
		git add -A
		git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm test
		git tag "$2"`, "-", root, version)
	return sh
}

func (sh shell) with(env ...string) shell {
	sh.env = slices.Concat(sh.env, env)
	return sh
}

func (sh shell) path(name string) string { return filepath.Join(sh.dir, name) }

func (sh shell) try(command string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(sh.t.Context(), 25*time.Minute) // enough to build PETSc
	defer cancel()
	cmd := exec.CommandContext(ctx, command, args...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = sh.dir, sh.env, time.Second
	out, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func (sh shell) run(command string, args ...string) string {
	sh.t.Helper()
	out, err := sh.try(command, args...)
	require.NoError(sh.t, err, "%s %q:\n%s", command, args, out)
	return out
}

// refuses returns the output of a command that must fail.
func (sh shell) refuses(command string, args ...string) string {
	sh.t.Helper()
	out, err := sh.try(command, args...)
	require.Error(sh.t, err, "%s %q:\n%s", command, args, out)
	return out
}

// solvesBearing runs a bearing program on two ranks.
func (sh shell) solvesBearing(mpiexec, program string) {
	sh.t.Helper()
	checkBearing(sh.t, sh.run(mpiexec, "-n", "2", program, "-mx", "50", "-json"))
}

// checkBearing compares the report of a 50 × 50 solve on two ranks with PETSc's own answer.
func checkBearing(t *testing.T, output string) {
	t.Helper()
	var report struct {
		Status string
		Ranks  int
		Energy float64
	}
	require.NoError(t, json.Unmarshal([]byte(output[strings.LastIndex(output, "\n")+1:]), &report), output)
	assert.Equal(t, "converged", report.Status)
	assert.Equal(t, 2, report.Ranks)
	assert.InDelta(t, -20.07283422, report.Energy, 1e-7)
}

// model asks for x ≥ 0 with 2x − 3 ≥ 0 and one of them zero.
const model = `g3 1 1 0
 1 1 0 0 0
 0 0 1 0 0 0
 0 0
 0 0 0
 0 0 0 1
 0 0 0 0 0
 1 0
 0 0
 0 0 0 0 0
C0
n-3
r
5 1 1
b
2 0
k0
J0 1
0 2
`

// solvesModel calls a solver as a modelling language does.
func (sh shell) solvesModel(program string) {
	sh.t.Helper()
	stub := filepath.Join(sh.t.TempDir(), "model")
	require.NoError(sh.t, os.WriteFile(stub+".nl", []byte(model), 0o644))
	sh.run(program, stub, "-AMPL")
	solution, err := os.ReadFile(stub + ".sol")
	require.NoError(sh.t, err)
	assert.Regexp(sh.t, `\n1\.(5|500000\d*|499999\d*)\nobjno 0 0\n`, string(solution))
}
