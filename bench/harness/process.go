package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// oversubscribed lets Open MPI 4 and 5 start more ranks than there are cores.
var oversubscribed = []string{
	"OMPI_MCA_rmaps_base_oversubscribe=1",
	"OMPI_MCA_mpi_yield_when_idle=1",
	"PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
}

// process is what is left of a program that has ended.
type process struct {
	stdout string
	wall   float64 // seconds
	peak   float64 // resident bytes of the largest process, so of use on one rank
}

// execute runs a program of the bin folder, through the launcher unless on one rank.
func (h *harness) execute(ranks int, program string, args ...string) (process, error) {
	words := append([]string{filepath.Join(h.bin, program)}, args...)
	if ranks > 1 {
		words = slices.Concat(h.mpiexec, []string{"-n", strconv.Itoa(ranks)}, words)
	}
	cmd := exec.CommandContext(h.ctx, words[0], words[1:]...)
	// A killed launcher could not end its ranks.
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "GOTAO_BIN="+h.bin)
	if ranks > h.cores {
		cmd.Env = append(cmd.Env, oversubscribed...)
	}
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr

	start := time.Now()
	err := cmd.Run()
	p := process{stdout: stdout.String(), wall: time.Since(start).Seconds()}
	if err != nil {
		return p, fmt.Errorf("%w\n%s\n%s%s", err, strings.Join(words, " "), &stdout, &stderr)
	}
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		p.peak = 1024 * float64(usage.Maxrss)
	}
	return p, nil
}

// decode reads the last line of the output that holds a JSON object.
func (p process) decode(into any) error {
	for _, line := range slices.Backward(strings.Split(p.stdout, "\n")) {
		if strings.HasPrefix(line, "{") {
			return json.Unmarshal([]byte(line), into)
		}
	}
	return errors.New("no JSON object in the output\n" + p.stdout)
}

// query runs a program and decodes its JSON object.
func (h *harness) query(into any, ranks int, program string, args ...string) (process, error) {
	p, err := h.execute(ranks, program, args...)
	if err != nil {
		return p, err
	}
	return p, p.decode(into)
}
