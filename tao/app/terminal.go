package app

import (
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/term"
)

// launcherNames start the names of the processes that relay a rank's output.
var launcherNames = []string{"mpiexec", "mpirun", "orterun", "prterun", "hydra_pmi_proxy"}

// onTerminal reports whether both standard output and standard error end up on
// a terminal. A rank's own are pipes to mpiexec, so where /proc shows mpiexec's,
// they decide.
func onTerminal() bool {
	if term.IsTerminal(int(os.Stderr.Fd())) {
		return term.IsTerminal(int(os.Stdout.Fd()))
	}
	if info, err := os.Stderr.Stat(); err != nil || info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) == 0 {
		return false
	}
	for pid := os.Getppid(); ; {
		parent, isLauncher := launcherParent(pid)
		if !isLauncher {
			return false
		}
		if writesToTerminal(pid, 1) && writesToTerminal(pid, 2) {
			return true
		}
		pid = parent
	}
}

// launcherParent returns the parent of a process that is part of mpiexec.
func launcherParent(pid int) (parent int, isLauncher bool) {
	// The file begins "pid (name) state parent".
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	words := strings.Fields(string(stat))
	if err != nil || len(words) < 4 {
		return 0, false
	}
	parent, err = strconv.Atoi(words[3])
	return parent, err == nil && slices.ContainsFunc(launcherNames, func(name string) bool { return strings.HasPrefix(words[1], "("+name) })
}

func writesToTerminal(pid, descriptor int) bool {
	device, _ := os.Readlink(fmt.Sprintf("/proc/%d/fd/%d", pid, descriptor))
	return strings.HasPrefix(device, "/dev/pts/") || strings.HasPrefix(device, "/dev/tty")
}
