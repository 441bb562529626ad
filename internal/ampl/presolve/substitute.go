package presolve

import (
	"math"
	"slices"
)

// substitute undoes Pyomo's way of writing F(x) ⟂ x, which is w ⟂ x with a new
// free variable and the equation w = F(x). It marks the equations it used up.
func (r *reduction) substitute() (substituted []bool) {
	m := r.model
	uses, equationOf := make([]int32, len(r.x)), slices.Repeat([]int32{-1}, len(r.x))
	for i, row := range m.Rows {
		for _, j := range m.Pattern(i) {
			uses[j]++
			if row.IsEquation() {
				equationOf[j] = int32(i)
			}
		}
	}
	substituted = make([]bool, len(m.Rows))
	r.evaluator.Move(make([]float64, len(r.x)))
	for j, f := range r.paired {
		if f.row < 0 || len(m.Pattern(int(f.row))) != 1 {
			continue
		}
		w := int(m.Pattern(int(f.row))[0])
		equation := equationOf[w]
		if uses[w] != 2 || equation < 0 || substituted[equation] || r.paired[w].row >= 0 || !r.isFree(w) {
			continue
		}
		// The pair's row is a·w + c, and the equation is b·w + rest(x) = rhs.
		a, b, c := m.Coefficient(int(f.row), w), m.Coefficient(int(equation), w), r.evaluator.Value(int(f.row))
		if a == 0 || b == 0 || math.IsNaN(c) {
			continue
		}
		r.paired[j] = function{equation, -a / b, a/b*m.Rows[equation].Lower + c}
		r.definitions = append(r.definitions, definition{int32(w), equation, b})
		substituted[equation], r.removed[w], r.x[w] = true, true, 0
	}
	return substituted
}

// fixBySurplusRows reads an equation in one paired variable as fixing it, while
// equations outnumber the variables for them. That is what Pyomo writes after
// fix(). The variable's own row must then vanish, or at a bound have a sign.
func (r *reduction) fixBySurplusRows() {
	if len(r.equations) == 0 {
		return
	}
	surplus := len(r.equations) - len(r.looseVariables())
	r.evaluator.Move(r.x)
	var kept, freed []function
	for _, equation := range r.equations {
		j, value := r.solveAlone(equation)
		if j < 0 || surplus <= 0 {
			kept = append(kept, equation)
			continue
		}
		r.x[j], r.removed[j] = value, true
		if value > r.model.Lower[j] && value < r.model.Upper[j] {
			freed = append(freed, r.paired[j])
		} else {
			r.unsolved = append(r.unsolved, int(r.paired[j].row))
		}
		surplus--
	}
	r.equations = slices.Concat(kept, freed)
}

// solveAlone gives the paired variable that a linear equation sets to a value
// within its bounds, or -1.
func (r *reduction) solveAlone(equation function) (variable int, value float64) {
	row := int(equation.row)
	pattern := r.model.Pattern(row)
	if len(pattern) != 1 || !r.model.IsLinear(row) {
		return -1, 0
	}
	j := int(pattern[0])
	if r.removed[j] || r.paired[j].row < 0 {
		return -1, 0
	}
	var slope [1]float64
	r.evaluator.Gradient(row, slope[:])
	value = r.x[j] - (r.evaluator.Value(row)+equation.offset)/slope[0]
	if value >= r.model.Lower[j] && value <= r.model.Upper[j] && !math.IsInf(value, 0) {
		return j, value
	}
	return -1, 0
}
