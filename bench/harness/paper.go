package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// This file holds two of the paper's experiments; scaling.go has the third.

func (h *harness) linearSolvers() *table {
	t := newTable("case", "sparse LU", "CG with ILU")
	parallel := slices.DeleteFunc(h.timedRanks(t), func(n int) bool { return n == 1 })
	for _, n := range parallel {
		t.rows[0] = append(t.rows[0], "CG with block Jacobi, "+rankCount(n))
	}
	t.rows[0] = append(t.rows[0], "`auto`, 1 rank")
	for _, problem := range h.problems {
		in := square(problem, h.side(200))
		jobs := []job{
			h.ours(in, 1, strings.Fields("-tao_type rsls -ksp_type preonly -pc_type lu")...),
			h.ours(in, 1, strings.Fields("-tao_type rsls -ksp_type cg -pc_type ilu -ksp_rtol 0.01")...),
		}
		for _, n := range parallel {
			jobs = append(jobs, h.ours(in, n, paperOptions("rsls")...))
		}
		reports, err := h.race(in, append(jobs, h.ours(in, 1))...)
		if t.failed(err) {
			continue
		}
		row := []string{in.String()}
		for _, r := range reports {
			row = append(row, timeAndSteps(r))
		}
		t.add(row...)
	}
	return t
}

func (h *harness) weakScaling() *table {
	t := newTable("method", "case", "ranks", "steps", "time", "Mflop/s on each rank", "efficiency")
	ranks := h.timedRanks(t)
	var curves []curve
	for _, method := range h.methods {
		for _, problem := range h.problems {
			c := curve{method: method, problem: problem}
			for _, n := range ranks {
				in := square(problem, h.side(2*int(math.Round(50*math.Sqrt(float64(n))))))
				r, rate, err := h.flopRate(in, n, method)
				if t.failed(err) {
					break
				}
				c.add(n, rate)
				t.add("`"+method+"`", in.String(), strconv.Itoa(n), strconv.Itoa(r.Iterations), seconds(r.Seconds), number(rate), percent(rate/c.points[0].Y))
			}
			curves = append(curves, c)
		}
	}
	h.illustrate(t, figure{"paper-rate.png", "Floating-point rate with 10,000 variables for each rank", "Mflop/s on each rank", curves})
	return t
}

// flopRate returns the fastest run and its average rank's Mflop/s. The count of
// operations is the same in every round.
func (h *harness) flopRate(in instance, ranks int, method string) (report, float64, error) {
	var c counts
	best, err := h.race(fmt.Sprint(method, ", ", in, ", ", rankCount(ranks)), func() (r report, err error) {
		r, c, err = h.logged(func(options ...string) (report, error) {
			return h.ours(in, ranks, append(options, paperOptions(method)...)...)()
		})
		return r, err
	})
	if err != nil {
		return report{}, 0, err
	}
	return best[0], c.meanFlops / best[0].Seconds / 1e6, nil
}
