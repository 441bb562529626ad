package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// This file holds the sections on the paper's four problems that have targets.

var errOneCore = errors.New("two ranks can't be timed on one core")

func (h *harness) againstPeer() *table {
	t := newComparison("case", "gotao", "against")
	if h.cores < 2 {
		t.failed(errOneCore)
		return t
	}
	tenfold := target{atLeast, 10, "times faster"}
	for _, problem := range h.problems {
		in := square(problem, h.side(799))
		r, err := h.raceAtLeast(maxRounds, in, h.ours(in, 1), h.peer(in, 1, tuned(in)), h.ours(in, 2), h.peer(in, 2, tuned(in)))
		if t.failed(err) {
			continue
		}
		one, peerOne, two, peerTwo := r[0], r[1], r[2], r[3]
		t.speedUp(fmt.Sprint(in, ", 1 rank"), one, "peer ", peerOne, tenfold)
		t.speedUp(fmt.Sprint(in, ", 2 ranks"), two, "peer ", peerTwo, tenfold)
		t.speedUp(fmt.Sprint(in, ", 2 ranks"), two, "1 rank ", one, target{above, 1, "times faster"})
		t.judge(one.peak/peerOne.peak, target{atMost, 0.5, "of the memory"},
			fmt.Sprint(in, ", 1 rank"), megabytes(one.peak), "peer "+megabytes(peerOne.peak))
	}
	return t
}

// speedUp judges how many times faster ours is than the other run.
func (t *table) speedUp(name string, ours report, otherName string, other report, goal target) {
	t.judge(other.Seconds/ours.Seconds, goal, name, seconds(ours.Seconds), otherName+seconds(other.Seconds))
}

// slowDown judges how many times as long ours takes as the other run.
func (t *table) slowDown(name string, ours report, otherName string, other report, limit float64) {
	t.judge(ours.Seconds/other.Seconds, target{atMost, limit, "times as long"}, name, seconds(ours.Seconds), otherName+seconds(other.Seconds))
}

// perUnknown judges a run's time for each unknown against a base run's.
func (t *table) perUnknown(in instance, r report, base instance, b report, limit float64) {
	ours, reference := 1e9*r.Seconds/in.unknowns(), 1e9*b.Seconds/base.unknowns()
	t.judge(ours/reference, target{atMost, limit, "times as long"}, in.String(), number(ours)+" ns", number(reference)+" ns")
}

var otherParameters = map[string][]string{
	"torsion":    {"-c 1", "-c 20"},
	"bearing":    {"-ecc 0.1", "-ecc 0.99", "-b 1", "-b 100"},
	"combustion": {"-lambda 1", "-lambda 6.5"},
}

func (h *harness) shapes() *table {
	t := newComparison("case", "for each unknown", "default on the square")
	n, long, thin := h.side(800), h.side(8000), h.side(80)
	for _, problem := range h.problems {
		cases := []instance{square(problem, n), {problem, []int{long, thin}, ""}, {problem, []int{thin, long}, ""}}
		for _, parameters := range otherParameters[problem] {
			cases = append(cases, instance{problem, []int{n, n}, parameters})
		}
		var jobs []job
		for _, in := range cases {
			jobs = append(jobs, h.ours(in, 1))
		}
		r, err := h.race(problem, jobs...)
		if t.failed(err) {
			continue
		}
		for i := 1; i < len(cases); i++ {
			t.perUnknown(cases[i], r[i], cases[0], r[0], 2)
		}
	}
	return t
}

func (h *harness) growth() *table {
	t := newComparison("case", "for each unknown", fmt.Sprintf("at %d × %[1]d", h.side(800)))
	for _, problem := range h.problems {
		small, large := square(problem, h.side(800)), square(problem, h.side(3200))
		r, err := h.race(large, h.ours(small, 1), h.ours(large, 1))
		if t.failed(err) {
			continue
		}
		t.perUnknown(large, r[1], small, r[0], 1.5)
		bytes := r[1].peak / large.unknowns()
		t.judge(bytes, target{atMost, 200, "bytes"}, large.String(), number(bytes)+" bytes", number(r[0].peak/small.unknowns())+" bytes")
	}
	return t
}

// parallelRounds is high because two ranks wait for each other whenever either
// core is disturbed, so an undisturbed run is rarer than on one.
const parallelRounds = 10

func (h *harness) twoRanks() *table {
	t := newComparison("case", "2 ranks", "1 rank")
	if h.cores < 2 {
		t.failed(errOneCore)
		return t
	}
	for _, problem := range h.problems {
		in := square(problem, h.side(1600))
		if r, err := h.raceAtLeast(parallelRounds, in, h.ours(in, 2), h.ours(in, 1)); !t.failed(err) {
			t.speedUp(in.String(), r[0], "", r[1], target{atLeast, 1.5, "times faster"})
		}
	}
	return t
}

func (h *harness) cycles() *table {
	ranks := sortedSet(append([]int{1}, h.ranksOr(4, 16, 64)...))
	header := []string{"case"}
	for _, n := range ranks {
		header = append(header, rankCount(n))
	}
	t := newTable(append(header, "most, against 1 rank", "target", "result")...)
	for _, problem := range h.problems {
		in := square(problem, h.side(800))
		counts, err := count(ranks, func(n int) (int, error) {
			r, err := h.ours(in, n)()
			return r.Cycles, err
		})
		if !t.failed(err) {
			t.judge(float64(slices.Max(counts))/float64(counts[0]), target{atMost, 1.5, "times"}, cells(in.String(), counts)...)
		}
	}
	return t
}

// count applies measure to each value, and stops at the first error.
func count(values []int, measure func(int) (int, error)) ([]int, error) {
	counts := make([]int, len(values))
	for i, v := range values {
		var err error
		if counts[i], err = measure(v); err != nil {
			return nil, err
		}
	}
	return counts, nil
}

func cells(name string, counts []int) []string {
	row := []string{name}
	for _, n := range counts {
		row = append(row, strconv.Itoa(n))
	}
	return row
}

func (h *harness) paperMethods() *table {
	t := newTable("case", "steps, gotao / peer", "gotao", "peer", "measured", "target", "result")
	for _, method := range []string{"asils", "rsls"} {
		for _, problem := range h.problems {
			in := square(problem, h.side(300))
			name := fmt.Sprintf("`%s`, %s", method, in)
			r, err := h.race(name, h.ours(in, 1, paperOptions(method)...), h.peer(in, 1, peerPaperMethods[method]))
			if !t.failed(err) {
				t.judge(r[0].Seconds/r[1].Seconds, target{atMost, 1.1, "times as long"},
					name, fmt.Sprint(r[0].Iterations, " / ", r[1].Iterations), seconds(r[0].Seconds), seconds(r[1].Seconds))
			}
		}
	}
	return t
}

var awkwardCases = []instance{
	{"obstacle", []int{1, 1}, ""},
	{"obstacle", []int{257, 131}, ""},
	{"obstacle", []int{3, 1001}, ""},
	{"torsion", []int{2, 3}, "-c 20"},
	{"torsion", []int{101, 333}, "-c -7"},
	{"torsion", []int{997, 2}, "-c 50"},
	{"bearing", []int{5, 4}, "-ecc 0.1"},
	{"bearing", []int{331, 97}, "-ecc 0.99 -b 2"},
	{"bearing", []int{700, 1}, "-ecc 0.5 -b 40"},
	{"combustion", []int{3, 3}, "-lambda -2"},
	{"combustion", []int{201, 199}, "-lambda 6.7"},
	{"combustion", []int{1, 500}, "-lambda 1"},
}

func (h *harness) answers() *table {
	t := newTable("case", "ranks", "energy", "energy's error", "residual", "target", "result")
	for _, problem := range h.problems {
		for _, in := range append([]instance{square(problem, h.side(800))}, awkwardCases...) {
			if in.problem == problem {
				h.answer(t, in)
			}
		}
	}
	return t
}

// answer adds one row with the worst figures from 1 and 2 ranks.
func (h *harness) answer(t *table, in instance) {
	ranks, label := []int{1, 2}, "1 and 2"
	if slices.Max(in.size) < 4 { // too few points to share
		ranks, label = []int{1}, "1"
	}
	var energy, gap, residual float64
	for _, n := range ranks {
		r, err := h.ours(in, n)()
		if t.failed(err) {
			return
		}
		energy = r.verdict.Energy
		gap, residual = max(gap, energyGap(energy, r.Energy)), max(residual, r.verdict.Residual)
	}
	t.judge(residual, target{atMost, tolerance, ""}, in.String(), label, fmt.Sprintf("%.10g", energy), fmt.Sprintf("%.0e", gap))
}
