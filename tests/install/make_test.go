//go:build release

package install

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestInstalledProgramsRunWithoutTheCheckout(t *testing.T) {
	for _, mpi := range []string{"openmpi", "mpich"} {
		t.Run(mpi, func(t *testing.T) {
			checkout, home := newCheckout(t), newShell(t)
			checkout.run("make", "install", "dist", "MPI="+mpi, "PREFIX="+home.path("my programs"))
			archive := "gotao-" + version + "-" + mpi + "-" + home.run("go", "env", "GOARCH")
			home.run("tar", "-xf", checkout.path("dist/"+archive+".tar.gz"))
			require.NoError(t, os.RemoveAll(checkout.dir))

			for _, prefix := range []string{home.path("my programs"), home.path(archive)} {
				home.solvesBearing("mpiexec."+mpi, prefix+"/bin/bearing")
				home.solvesModel(prefix + "/bin/pathampl")
				assert.FileExists(t, prefix+"/share/doc/gotao/LICENSE")
				if mpi == "mpich" {
					assert.Contains(t, home.run("ldd", prefix+"/bin/bearing"), prefix+"/bin/../lib/gotao/libpetsc.so",
						"it must not need the cache")
				}
			}
		})
	}
}

func TestSwitchingStacksRebuilds(t *testing.T) {
	checkout := newCheckout(t)
	for _, step := range []struct{ choice, petsc, mpi, otherMPI string }{
		{"MPI=", "libpetsc_real.so", "libmpi.so", "libmpich.so"},
		{"MPI=mpich", "libpetsc.so", "libmpich.so", "libmpi.so"},
		{"INDICES=64", "libpetsc64_real.so", "libmpi.so", "libmpich.so"},
		{"MPI=", "libpetsc_real.so", "libmpi.so", "libmpich.so"},
	} {
		makeRun(checkout, step.choice)
		libraries := checkout.run("ldd", "bin/bearing")
		assert.Contains(t, libraries, step.petsc)
		assert.Contains(t, libraries, step.mpi)
		assert.NotContains(t, libraries, step.otherMPI)
	}
}

func TestTheOtherMPIsLauncherIsRefused(t *testing.T) {
	checkout := newCheckout(t)
	for mpi, other := range map[string]string{"openmpi": "mpich", "mpich": "openmpi"} {
		makeRun(checkout, "MPI="+mpi)
		out := checkout.refuses("mpiexec."+other, "-n", "2", "bin/bearing", "-mx", "50")
		assert.Contains(t, out, "mpiexec", "built on %s", mpi)
		assert.NotContains(t, out, "converged")
	}
}

func TestOwnPETScIsFound(t *testing.T) {
	checkout := newCheckout(t)
	prefix := petscPrefix(checkout, "MPI=mpich")
	for _, env := range [][]string{
		{"PETSC_DIR=" + prefix},
		{"PETSC_DIR=" + filepath.Dir(prefix), "PETSC_ARCH=" + filepath.Base(prefix)},
		{"PKG_CONFIG_PATH=/nowhere:" + prefix + "/lib/pkgconfig"},
	} {
		makeRun(checkout.with(env...))
		assert.Contains(t, checkout.run("ldd", "bin/bearing"), prefix, "with %s", env)
	}

	// Without make, as docs/install.md has it.
	checkout.with("PKG_CONFIG_PATH="+prefix+"/lib/pkgconfig", "CC=mpicc.mpich", "CGO_LDFLAGS=-Wl,-rpath,"+prefix+"/lib").
		run("go", "build", "-tags", "petsconly", "-o", "bin/by-hand", "./examples/bearing")
	checkout.solvesBearing("mpiexec.mpich", "bin/by-hand")
}

func TestBadChoicesAreNamed(t *testing.T) {
	checkout := newCheckout(t)
	for choice, want := range map[string]string{
		"MPI=intel":          "MPI=intel: choose openmpi or mpich",
		"INDICES=16":         "INDICES=16: choose 32 or 64",
		"PETSC_DIR=/nowhere": "PETSC_DIR=/nowhere",
	} {
		assert.Contains(t, checkout.refuses("make", "build", choice), want)
	}
}

// Each unsuitable PETSc is Debian's with one header that says otherwise.
func TestUnsuitablePETScGetsASentence(t *testing.T) {
	checkout := newCheckout(t)
	debian := petscPrefix(checkout, "MPI=openmpi")
	for _, c := range []struct{ header, change, want string }{
		{"petscconf.h", "#define PETSC_USE_COMPLEX 1", "has complex scalars"},
		{"petscconf.h", "#undef PETSC_USE_REAL_DOUBLE\n#define PETSC_USE_REAL_SINGLE 1", "is not in double precision"},
		{"petscversion.h", "#undef PETSC_VERSION_MINOR\n#define PETSC_VERSION_MINOR 12", "is too old"},
	} {
		fake := t.TempDir()
		header := "#include_next <" + c.header + ">\n" + c.change + "\n"
		description := "Name: PETSc\nDescription: altered\nVersion: 3\nlibdir=" + debian + "/lib\n" +
			"Cflags: -I" + fake + " -I" + debian + "/include\nLibs: -lpetsc_real\n"
		require.NoError(t, os.WriteFile(filepath.Join(fake, c.header), []byte(header), 0o644))
		require.NoError(t, os.WriteFile(filepath.Join(fake, "petsc.pc"), []byte(description), 0o644))

		out := checkout.with("PKG_CONFIG_PATH="+fake).refuses("make", "build", "mains=./examples/poisson")
		assert.Contains(t, out, "This PETSc "+c.want)
	}
}

func makeRun(checkout shell, choice ...string) {
	checkout.t.Helper()
	checkBearing(checkout.t, checkout.run("make", append(choice, "run", "NP=2", "ARGS=-mx 50 -json")...))
}

func petscPrefix(checkout shell, choice string) string {
	checkout.t.Helper()
	out := checkout.run("make", "setup", choice)
	return out[strings.LastIndex(out, " in ")+len(" in "):]
}
