//go:build release

package install

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

// newGoUser returns a shell in an empty folder, whose Go takes the module from a local repository.
func newGoUser(t *testing.T) (user, checkout shell) {
	t.Helper()
	checkout, user = newCheckout(t), newShell(t)
	checkout.run("make", "setup", "MPI=openmpi")
	downloads := "file://" + user.run("go", "env", "GOMODCACHE") + "/cache/download"
	return user.with(
		"GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://"+checkout.dir+".insteadOf",
		"GIT_CONFIG_VALUE_0=https://"+module,
		"GIT_ALLOW_PROTOCOL=file",
		"GOPRIVATE="+module,
		// The made-up version must stay out of the real module cache, which still saves the downloads.
		"GOMODCACHE="+t.TempDir(),
		"GOPROXY="+downloads+","+user.run("go", "env", "GOPROXY"),
	), checkout
}

func TestAnotherModuleBuildsACopyOfAnExample(t *testing.T) {
	user, checkout := newGoUser(t)
	require.NoError(t, os.CopyFS(user.dir, os.DirFS(checkout.path("examples/bearing"))))
	user.run("sh", "-c", "rm -f ./*_test.go")
	user.run("go", "mod", "init", "mine")
	user.run("go", "get", module+"@"+version)
	user.run("go", "mod", "tidy")
	user.run("go", "build")
	user.solvesBearing("mpiexec.openmpi", "./mine")

	user.run("go", "mod", "vendor")
	offline := user.with("GOPROXY=off", "GOMODCACHE="+t.TempDir())
	offline.run("go", "build", "-mod=vendor", "-o", "vendored")
	offline.solvesBearing("mpiexec.openmpi", "./vendored")
}

func TestGoInstallGivesTheSolver(t *testing.T) {
	user, _ := newGoUser(t)
	user.with("GOBIN="+user.dir).run("go", "install", module+"/cmd/gotao@"+version)
	user.solvesModel("./gotao")
}
