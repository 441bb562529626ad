package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"os"
)

const (
	tolerance       = 1e-8
	energyTolerance = 1e-9
)

// verdict is what an independent program finds at a stored point.
type verdict struct {
	Residual  float64 `json:"residual"`  // 2-norm of the natural residual
	Largest   float64 `json:"largest"`   // its largest entry
	Violation float64 `json:"violation"` // the farthest that a value is outside its bounds
	Energy    float64 `json:"energy"`
}

// boundsRounding allows for C and Go rounding the bounds' formulas differently.
const boundsRounding = 1e-14

// confirm accepts a solution with the claimed energy. The tests are written so
// that NaN fails them.
func (v verdict) confirm(energy float64) error {
	switch {
	case !(v.Residual <= tolerance):
		return fmt.Errorf("wrong answer: the residual is %.3g", v.Residual)
	case !(v.Violation <= boundsRounding):
		return fmt.Errorf("wrong answer: a value is %.3g outside its bounds", v.Violation)
	case !(energyGap(v.Energy, energy) <= energyTolerance):
		return fmt.Errorf("wrong answer: the energy is %.12g, not %.12g", v.Energy, energy)
	}
	return nil
}

// energyGap is relative for large energies and absolute for small ones.
func energyGap(a, b float64) float64 {
	return math.Abs(a-b) / max(1, math.Abs(a))
}

// check judges a stored solution and removes it, so that no later run can pass
// on the strength of it. A repeated run's identical file is judged only once.
func (h *harness) check(in instance, file string) (verdict, error) {
	defer func() { _ = os.Remove(file) }()
	sum, err := digest(file)
	if err != nil {
		return verdict{}, err
	}
	key := in.String() + sum
	v, known := h.verdicts[key]
	if known {
		return v, nil
	}
	judge := h.askPeer
	if in.problem == "membrane" {
		judge = checkMembrane
	}
	if v, err = judge(in, file); err != nil {
		return v, fmt.Errorf("the check: %w", err)
	}
	h.verdicts[key] = v
	return v, nil
}

func (h *harness) askPeer(in instance, file string) (verdict, error) {
	v := verdict{Residual: math.NaN(), Largest: math.NaN()} // which nulls leave in place
	_, err := h.query(&v, 1, peerProgram, append(in.peerArguments(), "-check", file)...)
	return v, err
}

func digest(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return string(hash.Sum(nil)), err
}
