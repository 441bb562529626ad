package presolve

import (
	"math"
	"math/rand/v2"
)

// In optimality conditions a multiplier's column is, up to sign, its
// constraint's row, and the constraint doesn't contain the multiplier. Such
// pairs are found by comparing the two over the variables that have a row.

// matchMirrors pairs the columns and equations that are exact mirror images of
// each other and of nothing else. Each round builds on the pairs of the last.
func (m *matching) matchMirrors() {
	const rounds = 8
	random := rand.New(rand.NewPCG(5, 6))
	weights := make([]float64, len(m.rowOf))
	for j := range weights {
		weights[j] = 1 + random.Float64()
	}
	for range rounds {
		if !m.mirrorRound(weights) {
			return
		}
	}
}

// A fingerprint is a weighted sum of entries, with its last bits dropped.
type fingerprint uint64

// A twin holds the equations and variables that share a fingerprint: their
// number, and the last of each with its sum.
type twin struct {
	equations, variables int
	equation, variable   int
	rowSum, columnSum    float64
}

func (m *matching) mirrorRound(weights []float64) (found bool) {
	twins := map[fingerprint]*twin{}
	var order []*twin
	twinOf := func(sum float64) *twin {
		key := fingerprint(math.Float64bits(math.Abs(sum)) >> 12)
		if twins[key] == nil {
			twins[key] = &twin{}
			order = append(order, twins[key])
		}
		return twins[key]
	}
	for e := range m.equations {
		if sum := m.rowSum(e, weights); m.variableOf[e] < 0 && sum != 0 {
			t := twinOf(sum)
			t.equations, t.equation, t.rowSum = t.equations+1, e, sum
		}
	}
	for _, j := range m.loose {
		if sum := m.columnSum(j, weights); !m.hasRow(j) && sum != 0 {
			t := twinOf(sum)
			t.variables, t.variable, t.columnSum = t.variables+1, j, sum
		}
	}
	for _, t := range order {
		if t.equations == 1 && t.variables == 1 {
			m.pair(t.equation, t.variable, t.rowSum*t.columnSum)
			found = true
		}
	}
	return found
}

func (m *matching) rowSum(e int, weights []float64) (sum float64) {
	for _, a := range m.rows[e] {
		if m.hasRow(a.index) {
			sum += weights[a.index] * a.value
		}
	}
	return sum
}

func (m *matching) columnSum(j int, weights []float64) (sum float64) {
	for _, a := range m.columns[j] {
		if variable := m.variableOf[a.index]; variable >= 0 {
			sum += weights[variable] * m.sign[a.index] * a.value
		}
	}
	return sum
}

// matchNearMirrors gives each variable still without a row the equation, among
// those before end, that is most nearly parallel to its column. That finds
// constraints which the modeller scaled.
func (m *matching) matchNearMirrors(end int) {
	// Dense columns would make this cubic, and any pairing is valid.
	budget := 50_000_000
	lengths, products := make([]float64, end), make([]float64, end)
	for e := range lengths {
		for _, a := range m.rows[e] {
			lengths[e] = math.Hypot(lengths[e], a.value)
		}
	}
	for _, j := range m.loose {
		if m.hasRow(j) || budget < 0 {
			continue
		}
		met, work := m.multiply(j, products)
		budget -= work
		best, bestCosine := -1, 0.0
		for _, e := range met {
			if cosine := products[e] / lengths[e]; math.Abs(cosine) > math.Abs(bestCosine) {
				best, bestCosine = e, cosine
			}
			products[e] = 0
		}
		if best >= 0 {
			m.pair(best, j, bestCosine)
		}
	}
}

// multiply adds up the products of column j with the unmatched equations that
// products has room for, and lists those it met.
func (m *matching) multiply(j int, products []float64) (met []int, work int) {
	for _, a := range m.columns[j] {
		through := m.variableOf[a.index]
		if through < 0 {
			continue
		}
		work += len(m.columns[through])
		for _, b := range m.columns[through] {
			if e := b.index; e < len(products) && m.variableOf[e] < 0 {
				if products[e] == 0 {
					met = append(met, e)
				}
				products[e] += m.sign[a.index] * a.value * b.value
			}
		}
	}
	return met, work
}
