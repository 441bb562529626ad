package main

import (
	"fmt"
	"log"
	"math"
	"strconv"
	"strings"
)

// network prices a message: its latency, plus its bytes over the bandwidth.
type network struct {
	Latency   float64 `json:"latency"`   // seconds
	Bandwidth float64 `json:"bandwidth"` // bytes a second
}

// Two assumed networks, to set beside the measured one.
var (
	fastNetwork = network{Latency: 2e-6, Bandwidth: 1e10}
	slowNetwork = network{Latency: 30e-6, Bandwidth: 1e9}
)

func (n network) String() string {
	return fmt.Sprintf("%s µs and %s GB/s", number(1e6*n.Latency), number(n.Bandwidth/1e9))
}

// communication is the busiest rank's time, with no overlap, and with each
// reduction a binary tree of messages.
func (n network) communication(c counts, ranks int) float64 {
	depth := math.Ceil(math.Log2(float64(ranks)))
	return (c.messages+c.reductions*depth)*n.Latency + c.bytes/n.Bandwidth
}

// tally is one run's counts, and the time of the same solve on one rank.
type tally struct {
	counts
	ranks int
	share float64 // the busiest rank's part of one rank's arithmetic
	alone float64 // seconds
}

func (y tally) speedUp(n network) float64 {
	return 1 / (y.share + n.communication(y.counts, y.ranks)/y.alone)
}

// undivided is the s for which share = s + (1-s)/ranks, as in Amdahl's law.
func (y tally) undivided() float64 {
	p := float64(y.ranks)
	return max(0, (p*y.share-1)/(p-1))
}

// ceiling is the speed-up on any number of ranks if communication stays as it is.
func (y tally) ceiling(n network) float64 {
	y.share = y.undivided()
	return y.speedUp(n)
}

func (h *harness) scalingModel() *table {
	t := newTable("case", "ranks", "steps", "cycles", "Mflop", "messages", "kB", "reductions",
		"model: one host", "model: fast network", "model: slow network")
	if h.cores < 2 {
		t.failed(errOneCore)
		return t
	}
	var measured network
	if _, err := h.query(&measured, 2, "bench/network"); t.failed(err) {
		return t
	}
	networks := []network{measured, fastNetwork, slowNetwork}
	limits := newTable("case", "arithmetic that does not divide",
		"model's ceiling: one host", "model's ceiling: fast network", "model's ceiling: slow network")
	for _, problem := range h.problems {
		in := square(problem, h.side(800))
		last, err := h.modelRows(t, in, networks)
		if t.failed(err) || last.ranks == 1 {
			continue
		}
		row := []string{in.String(), fmt.Sprintf("%.1f%%", 100*last.undivided())}
		for _, n := range networks {
			row = append(row, fmt.Sprintf("%.1f ×", last.ceiling(n)))
		}
		limits.add(row...)
	}
	t.note("%s", strings.TrimSpace(limits.String()))
	t.note("Measured between two ranks on one host: %s. Assumed: a fast network with %s, and a slow one with %s.", measured, fastNetwork, slowNetwork)
	return t
}

// modelRows adds a row for each rank count and returns the last one's tally.
func (h *harness) modelRows(t *table, in instance, networks []network) (tally, error) {
	best, err := h.race(in, h.ours(in, 1))
	if err != nil {
		return tally{}, err
	}
	alone := best[0]
	var y tally
	var flopsAlone float64
	for _, n := range sortedSet(append([]int{1}, h.ranksOr(2, 4, 16, 64)...)) {
		r, c, err := h.traffic(in, n, alone.Energy)
		if err != nil {
			return y, describe(err, in.problem, in, n)
		}
		if n == 1 {
			flopsAlone = c.flops
		}
		y = tally{c, n, c.flops / flopsAlone, alone.Seconds}
		row := []string{in.String(), strconv.Itoa(n), strconv.Itoa(r.Iterations), strconv.Itoa(r.Cycles),
			number(c.flops / 1e6), number(c.messages), number(c.bytes / 1e3), number(c.reductions)}
		for _, net := range networks {
			row = append(row, fmt.Sprintf("%.1f ×", y.speedUp(net)))
		}
		t.add(row...)
		log.Printf("%s: counted on %s", in, rankCount(n))
	}
	return y, nil
}

// traffic counts a solve that stores no solution, because gathering one would
// swamp the bytes. Its energy must be that of a solution that was checked.
func (h *harness) traffic(in instance, ranks int, energy float64) (report, counts, error) {
	r, c, err := h.logged(func(options ...string) (report, error) {
		return h.unchecked(in.problem, in, ranks, options...)
	})
	if err != nil {
		return r, c, err
	}
	return r, c, verdict{Residual: r.Residual, Energy: energy}.confirm(r.Energy)
}
