package cgo_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The preprocessor is given stand-ins for the two headers that describe a build.
func TestUnsupportedBuildsGetASentence(t *testing.T) {
	for _, build := range []struct{ defines, want string }{
		{"-DMINOR=18 -DPETSC_USE_REAL_DOUBLE", ""},
		{"-DMINOR=17 -DPETSC_USE_REAL_DOUBLE", "too old"},
		{"-DMINOR=18 -DPETSC_USE_REAL_DOUBLE -DPETSC_USE_COMPLEX", "has complex scalars"},
		{"-DMINOR=18 -DPETSC_USE_REAL_SINGLE", "not in double precision"},
		{"-DMINOR=18 -DPETSC_USE_REAL_DOUBLE -DPETSC_HAVE_MPIUNI", "without MPI"},
	} {
		folder := t.TempDir()
		version := []byte("#define PETSC_VERSION_LT(major, minor, patch) (MINOR < minor)\n")
		require.NoError(t, os.WriteFile(filepath.Join(folder, "petscversion.h"), version, 0o600))
		require.NoError(t, os.WriteFile(filepath.Join(folder, "petscconf.h"), nil, 0o600))
		args := append(strings.Fields(build.defines), "-I", folder, "-E", "supported.h")
		output, err := exec.CommandContext(t.Context(), "cc", args...).CombinedOutput()
		assert.Equal(t, build.want == "", err == nil, "%s", output)
		assert.Contains(t, string(output), build.want)
	}
}
