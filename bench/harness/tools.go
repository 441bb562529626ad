package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"
)

// This file holds the sections whose programs print their own tables.

func (h *harness) overhead() *table { return h.relay("bench/overhead") }

func (h *harness) kernels() *table { return h.relay("bench/kernels") }

func (h *harness) robustness() *table {
	if h.corpus == "" {
		t := &table{}
		t.failed(errors.New("the robustness table needs a folder of .nl files: give CORPUS=folder"))
		return t
	}
	return h.relay("bench/robustness", h.corpus)
}

func (h *harness) relay(program string, args ...string) *table {
	t := &table{}
	p, err := h.execute(1, program, args...)
	if text := strings.TrimSpace(p.stdout); text != "" {
		t.note("%s", text)
	}
	if err != nil {
		t.failed(fmt.Errorf("`%s`: %w", program, err))
	}
	return t
}

// stack is what the peer, and so everything else, was built with.
type stack struct {
	PETSc     string `json:"petsc"`
	MPI       string `json:"mpi"`
	IndexBits int    `json:"index_bits"`
}

// describeMachine also fills in h.stack.
func (h *harness) describeMachine() (string, error) {
	if _, err := h.query(&h.stack, 1, peerProgram, square("obstacle", 1).peerArguments()...); err != nil {
		return "", fmt.Errorf("the peer does not run; `make bench-peer` builds it: %w", err)
	}
	cpuinfo, _ := os.ReadFile("/proc/cpuinfo") // without it, the architecture will do
	return fmt.Sprintf("Measured on %s, on %d cores (%s), with PETSc %s, %s and Go %s.\n", time.Now().Format(time.DateOnly),
		h.cores, processor(string(cpuinfo)), h.stack.PETSc, strings.Join(strings.Fields(h.stack.MPI), " "), strings.TrimPrefix(runtime.Version(), "go")), nil
}

func processor(cpuinfo string) string {
	for line := range strings.Lines(cpuinfo) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return runtime.GOARCH
}
