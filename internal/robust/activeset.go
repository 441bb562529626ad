package robust

import (
	"math"

	"github.com/gotao-solver/gotao/internal/mcp"
)

// activeSet is the primal-dual active-set method: Newton's method on the natural
// residual, with each row divided by its diagonal. It guesses which bounds hold
// and solves for the other variables. Its systems are the smallest, and a right
// guess ends a linear problem, but it gives up at the first singular matrix.
type activeSet struct {
	// polish asks for a few steps only, from a point thought to be near a solution.
	polish bool
}

func (activeSet) name() string       { return "active set" }
func (activeSet) suits(*solver) bool { return true }

// A guess holds the variables that are taken to be off their bounds.
type guess struct {
	*solver
	free    []bool
	weight  []float64 // of each row of F
	b, d    []float64
	changes int // variables that joined or left the free set last time
}

func (a activeSet) attempt(s *solver, from *point) error {
	p, trial := from.clone(), s.newPoint()
	g := &guess{solver: s, free: make([]bool, len(p.x)), weight: s.vector(), b: s.vector(), d: s.vector()}
	history, shortest := newProgress(8), 1.0/32
	if a.polish {
		history, shortest = newProgress(1), 1
	}
	var smoother *relaxation
	for steps := 0; steps < 100; steps++ {
		if err := s.differentiate(p); err != nil {
			return err
		}
		if steps == 0 {
			if err := g.weigh(); err != nil {
				return err
			}
		}
		if history.stalled(g.merit(p)) {
			break
		}
		if err := s.step(p); err != nil {
			return err
		}
		g.update(p)
		if err := s.newtonStep(g.free, nil, g.b, g.d, g.tolerance(p, steps)); err != nil {
			return err
		}
		var err error
		if smoother, err = s.relax(smoother, p, g.d); err != nil {
			return err
		}
		// A step onto new bounds raises the residual, yet tells which of them hold.
		reference := history.reference()
		if s.sys.Linear {
			reference = math.Inf(1)
		} else if steps == 0 && s.total > large {
			reference *= 1e3
		}
		if t, err := s.search(p, trial, g.d, shortest, reference, g.merit); err != nil {
			return err
		} else if t == 0 {
			return giveUp("no step lowers the residual")
		}
	}
	return giveUp("the active set does not settle")
}

// weigh divides rows by their diagonal, which makes F comparable to x.
func (g *guess) weigh() error {
	if !g.jacobian.hasEntries {
		return g.balanceShell(&units{row: g.weight})
	}
	if err := g.diagonal(g.weight); err != nil {
		return err
	}
	for i, v := range g.weight {
		g.weight[i] = reciprocal(math.Abs(v), 1)
	}
	return nil
}

func (g *guess) merit(p *point) float64 {
	sum := 0.0
	for i, x := range p.x {
		r := mcp.Natural(x, g.weight[i]*p.f[i], g.lower[i], g.upper[i])
		sum += r * r
	}
	return math.Sqrt(g.comm.Sum(sum))
}

// update guesses anew, and sets the step to the bounds and the right-hand side.
func (g *guess) update(p *point) {
	changes := 0
	for i, x := range p.x {
		free, target := false, x-g.weight[i]*p.f[i]
		switch {
		case target < g.lower[i] || g.fixed(i):
			g.d[i] = g.lower[i] - x
		case target > g.upper[i]:
			g.d[i] = g.upper[i] - x
		default:
			free, g.d[i] = true, 0
		}
		if free != g.free[i] {
			changes++
		}
		g.free[i], g.b[i] = free, -p.f[i]
	}
	g.changes = g.comm.SumInt(changes)
}

// tolerance is loose while the guess is changing, and then just enough to finish.
func (g *guess) tolerance(p *point, steps int) float64 {
	enough := 0.3 * g.run.Tolerance / p.residual
	switch {
	case !g.sys.Symmetric:
		// A loose solve can leave one field of several wholly wrong.
		return mid(1e-6, enough, 1e-3)
	case g.changes == 0 && steps > 0 && g.sys.Linear:
		return mid(1e-6, enough, 0.1)
	case g.changes*1000 <= g.total:
		return mid(1e-3, enough, 0.1)
	}
	return mid(0.05, enough, 0.1)
}
