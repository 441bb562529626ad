package main

import (
	"fmt"
	"log"
	"math"
	"strconv"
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

// tally is one run's counts, with its time for arithmetic at one rank's speed.
type tally struct {
	counts
	ranks int
	work  float64
}

func (y tally) seconds(n network) float64 { return y.work + n.communication(y.counts, y.ranks) }

// limit extrapolates to the rank count at which communication takes as long as
// arithmetic, if arithmetic goes on dividing and communication stays as it is.
func (y tally) limit(n network) float64 {
	return float64(y.ranks) * y.work / n.communication(y.counts, y.ranks)
}

func (h *harness) scalingModel() *table {
	t := newTable("case", "ranks", "steps", "cycles", "Mflop", "messages", "kB", "reductions",
		"model: this machine", "model: fast network", "model: slow network")
	if h.cores < 2 {
		t.failed(errOneCore)
		return t
	}
	var measured network
	if _, err := h.query(&measured, 2, "bench/network"); t.failed(err) {
		return t
	}
	networks := []network{measured, fastNetwork, slowNetwork}
	limits := newTable("model: ranks at which communication equals arithmetic", "this machine", "fast network", "slow network")
	for _, problem := range h.problems {
		in := square(problem, h.side(800))
		last, err := h.modelRows(t, in, networks)
		if t.failed(err) || last.ranks == 1 {
			continue
		}
		row := []string{in.String()}
		for _, n := range networks {
			row = append(row, "about "+number(roundRoughly(last.limit(n))))
		}
		limits.add(row...)
	}
	t.note("%s", limits)
	t.note("Measured between two ranks of this machine: %s. Assumed: a fast network with %s, and a slow one with %s.", measured, fastNetwork, slowNetwork)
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
	var secondsPerFlop float64
	for _, n := range sortedSet(append([]int{1}, h.ranksOr(2, 4, 16, 64)...)) {
		r, c, err := h.traffic(in, n, alone.Energy)
		if err != nil {
			return y, describe(err, in.problem, in, n)
		}
		if n == 1 {
			secondsPerFlop = alone.Seconds / c.flops
		}
		y = tally{c, n, secondsPerFlop * c.flops}
		row := []string{in.String(), strconv.Itoa(n), strconv.Itoa(r.Iterations), strconv.Itoa(r.Cycles),
			number(c.flops / 1e6), number(c.messages), number(c.bytes / 1e3), number(c.reductions)}
		for _, net := range networks {
			row = append(row, number(alone.Seconds/y.seconds(net))+" ×")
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

// roundRoughly keeps two significant digits, which is all that a model deserves.
func roundRoughly(v float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(v))-1)
	return unit * math.Round(v/unit)
}
