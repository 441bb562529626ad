package robust

import (
	"math"
	"slices"
)

// progress remembers a search's merit values, for a non-monotone line search
// and to tell when the search has stalled.
type progress struct {
	patience int     // steps allowed without a fall in the merit
	factor   float64 // what counts as a fall
	merits   []float64
	record   float64
	idle     int
}

func newProgress(patience int) *progress {
	return &progress{patience: patience, factor: 0.5, record: math.Inf(1)}
}

// stalled records an iterate's merit, and reports whether patience has run out.
func (p *progress) stalled(merit float64) bool {
	p.merits = append(p.merits, merit)
	if p.idle++; merit < p.factor*p.record {
		p.record, p.idle = merit, 0
	}
	return p.idle > p.patience
}

// reference is the merit that the next iterate must beat: the worst of the last four.
func (p *progress) reference() float64 {
	return slices.Max(p.merits[max(0, len(p.merits)-4):])
}

// sufficient is Armijo's test for a step of length t.
func sufficient(merit, reference, t float64) bool { return merit <= (1-1e-4*t)*reference }
