// Overhead times a few cheap PETSc calls through the binding and from C, on
// vectors of one entry. It prints a Markdown table, or with -json one line of
// JSON, and fails if the binding adds more than 100 ns to any of them.
package main

/*
#include <petscvec.h>

enum { SET, AXPY, DOT, NORM };

static PetscErrorCode repeat(int call, int times) {
  Vec x, y;
  PetscScalar result;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, &x));
  PetscCall(VecDuplicate(x, &y));
  for (int i = 0; i < times; i++) {
    if (call == SET) PetscCall(VecSet(y, 1));
    if (call == AXPY) PetscCall(VecAXPY(y, 1, x));
    if (call == DOT) PetscCall(VecDot(y, x, &result));
    if (call == NORM) PetscCall(VecNorm(y, NORM_2, &result));
  }
  PetscCall(VecDestroy(&x));
  return VecDestroy(&y);
}
*/
import "C"

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/gotao-solver/gotao/cgo"
	"github.com/gotao-solver/gotao/petsc"
)

const (
	allowedNanoseconds = 100
	// Many short rounds, of which the quickest counts, shut out other load.
	rounds, callsPerRound = 60, 10_000
)

var calls = []struct {
	name string
	inC  C.int
	inGo func(x, y *petsc.Vec) error
}{
	{"VecSet", C.SET, func(_, y *petsc.Vec) error { return y.Set(1) }},
	{"VecAXPY", C.AXPY, func(x, y *petsc.Vec) error { return y.AXPY(1, x) }},
	{"VecDot", C.DOT, func(x, y *petsc.Vec) error { _, err := y.Dot(x); return err }},
	{"VecNorm", C.NORM, func(_, y *petsc.Vec) error { _, err := y.Norm(petsc.Norm2); return err }},
}

type timing struct {
	Call string  `json:"call"`
	Go   float64 `json:"go_ns"`
	C    float64 `json:"c_ns"`
}

func (t timing) met() bool { return t.Go-t.C <= allowedNanoseconds }

func main() { petsc.Main(run) }

func run() error {
	asJSON, err := petsc.GlobalOptions().Bool("-json", false)
	if err != nil {
		return err
	}
	timings, err := measure()
	if err != nil {
		return err
	}
	if asJSON {
		err = json.NewEncoder(os.Stdout).Encode(timings)
	} else {
		printTable(timings)
	}
	for _, t := range timings {
		if !t.met() {
			return fmt.Errorf("the binding adds %.0f ns to %s", t.Go-t.C, t.Call)
		}
	}
	return err
}

func measure() ([]timing, error) {
	x, errX := petsc.NewVec(petsc.Self(), 1)
	defer x.Destroy()
	y, errY := petsc.NewVec(petsc.Self(), 1)
	defer y.Destroy()
	if err := errors.Join(errX, errY); err != nil {
		return nil, err
	}
	var timings []timing
	for _, call := range calls {
		t := timing{Call: call.name, Go: math.Inf(1), C: math.Inf(1)}
		for range rounds {
			errC := keepQuickest(&t.C, func() error {
				return cgo.Call(func() int { return int(C.repeat(call.inC, callsPerRound)) })
			})
			errGo := keepQuickest(&t.Go, func() (err error) {
				for i := 0; i < callsPerRound && err == nil; i++ {
					err = call.inGo(x, y)
				}
				return err
			})
			if err := errors.Join(errC, errGo); err != nil {
				return nil, err
			}
		}
		timings = append(timings, t)
	}
	return timings, nil
}

func keepQuickest(nanoseconds *float64, round func() error) error {
	start := time.Now()
	err := round()
	*nanoseconds = min(*nanoseconds, float64(time.Since(start).Nanoseconds())/callsPerRound)
	return err
}

func printTable(timings []timing) {
	fmt.Println("| call | from C (ns) | from Go (ns) | added (ns) | target | result |")
	fmt.Println("|---|--:|--:|--:|---|---|")
	for _, t := range timings {
		result := "missed"
		if t.met() {
			result = "met"
		}
		fmt.Printf("| `%s` | %.0f | %.0f | %.0f | at most %d | %s |\n", t.Call, t.C, t.Go, t.Go-t.C, allowedNanoseconds, result)
	}
}
