package main

import (
	"fmt"
	"slices"
)

// This file holds the sections on problems beyond the paper's four.

func (h *harness) models() *table {
	t := newComparison("case", "gotao", "against")
	for _, in := range []instance{regular("minsurf", h.side(511)), regular("obstacle3d", h.side(127))} {
		if r, err := h.race(in, h.ours(in, 1), h.peer(in, 1, tuned(in))); !t.failed(err) {
			t.speedUp(in.String(), r[0], "peer ", r[1], target{atLeast, 3, "times faster"})
		}
	}
	obstacle, membrane := square("obstacle", h.side(800)), square("membrane", h.side(800))
	if r, err := h.race(membrane, h.ours(membrane, 1), h.ours(obstacle, 1)); !t.failed(err) {
		t.slowDown(membrane.String(), r[0], "obstacle ", r[1], 3)
	}
	if r, err := h.race("tutorial", h.program("tutorial", obstacle, 1), h.ours(obstacle, 1)); !t.failed(err) {
		t.slowDown(fmt.Sprint("the tutorial's ", obstacle), r[0], "obstacle ", r[1], 1.5)
	}
	return t
}

var refinements = []struct {
	problem string
	sides   []int
}{
	{"minsurf", []int{127, 255, 511, 1023}},
	{"obstacle3d", []int{31, 63, 127}},
	{"membrane", []int{200, 400, 800, 1600}},
}

func (h *harness) steps() *table {
	t := newTable("problem", "points on a side", "Newton steps", "largest grid, against the most before it", "target", "result")
	for _, series := range refinements {
		var sides []int
		for _, n := range series.sides {
			sides = append(sides, h.side(n))
		}
		counts, err := count(sides, func(n int) (int, error) {
			r, err := h.ours(regular(series.problem, n), 1)()
			return r.Iterations, err
		})
		if t.failed(err) {
			continue
		}
		last := len(counts) - 1
		t.judge(float64(counts[last]-slices.Max(counts[:last])), target{atMost, 0, "more"}, series.problem, list(sides), list(counts))
	}
	return t
}
