package cgo

// #cgo linux LDFLAGS: -ldl
// #include "process.h"
import "C"

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"unsafe"
)

// The runtime's first threads exist by now, and this is the main one. See launch.c.
func init() { C.gotao_restore_timers() }

// launchers lists the variables in which each family of mpiexec tells a
// process the size of its job and its place in it.
var launchers = []struct{ name, size, rank string }{
	{"Open MPI", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
	{"MPICH", "PMI_SIZE", "PMI_RANK"},
}

// launcherError reports a process that was started as one of several but
// whose MPI library did not find the others.
type launcherError struct {
	launcher   string
	size, rank int
}

func (e *launcherError) Error() string {
	return fmt.Sprintf("the launcher, of the %s family, started %d processes, but each is alone in its MPI world: "+
		"use the mpiexec of the MPI that PETSc was built with", e.launcher, e.size)
}

func (*launcherError) ExitCode() int { return 2 }

func checkLauncher(worldSize int) error {
	for _, l := range launchers {
		size, _ := strconv.Atoi(os.Getenv(l.size))
		if size > 1 && worldSize == 1 {
			rank, _ := strconv.Atoi(os.Getenv(l.rank))
			return &launcherError{launcher: l.name, size: size, rank: rank}
		}
	}
	return nil
}

func anySet(variables ...string) bool {
	return slices.ContainsFunc(variables, func(name string) bool { return os.Getenv(name) != "" })
}

// singletonDefaults spare a lone process the search for networks, the helper
// daemon, and the session folder that only MPI_Finalize would remove.
var singletonDefaults = map[string]string{
	"OMPI_MCA_ess_singleton_isolated":   "1",
	"OMPI_MCA_orte_create_session_dirs": "0",
	"OMPI_MCA_pml":                      "ob1",
	"OMPI_MCA_btl":                      "self",
	"HWLOC_COMPONENTS":                  "-gl,-opencl,-pci,-linuxio",
	"UCX_TLS":                           "self",
}

// tuneSingleton applies singletonDefaults if no launcher started this process.
// It changes C's copy of the environment, which os/exec does not pass on.
func tuneSingleton() {
	if C.gotao_launched() != 0 {
		return
	}
	for name, value := range singletonDefaults {
		cName, cValue := C.CString(name), C.CString(value)
		C.setenv(cName, cValue, 0)
		C.free(unsafe.Pointer(cName))
		C.free(unsafe.Pointer(cValue))
	}
}

// blasLibraries lists each threaded BLAS's setter and its own variable.
var blasLibraries = []struct{ setter, variable string }{
	{"openblas_set_num_threads", "OPENBLAS_NUM_THREADS"},
	{"MKL_Set_Num_Threads", "MKL_NUM_THREADS"},
	{"bli_thread_set_num_threads", "BLIS_NUM_THREADS"},
}

// limitBLASThreads calls the libraries' setters, because they have read the
// environment before any Go code runs.
func limitBLASThreads() {
	for _, library := range blasLibraries {
		if !anySet(library.variable, "OMP_NUM_THREADS") {
			setter := C.CString(library.setter)
			C.gotao_set_blas_threads(setter, 1)
			C.free(unsafe.Pointer(setter))
		}
	}
}
