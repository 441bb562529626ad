package robust

import "math"

// penalty is the weight of Fischer and Burmeister's function in Chen, Chen and
// Kanzow's penalised form. The rest goes to a₊b₊, which keeps the function from
// flattening where a and b are both large.
const penalty = 0.8

// fischer returns the penalised φ(a, b), which is zero just when a ≥ 0, b ≥ 0
// and ab = 0, and its derivatives. An infinite a, for an absent bound, gives b.
func fischer(a, b float64) (phi, da, db float64) {
	if math.IsInf(a, 1) {
		return b, 0, 1
	}
	r := math.Hypot(a, b)
	if r == 0 {
		const corner = penalty * (1 - 1/math.Sqrt2)
		return 0, corner, corner
	}
	if phi = a + b - r; a+b > 0 {
		phi = 2 * a * (b / (a + b + r)) // the same, without cancellation
	}
	phi, da, db = penalty*phi, penalty*versine(a, b, r), penalty*versine(b, a, r)
	if a > 0 && b > 0 {
		// A bound such as 1e20 is there for form's sake, and must not weigh by its distance.
		near := 1 / (1 + a/100)
		phi += (1 - penalty) * a * near * b
		da += (1 - penalty) * near * near * b
		db += (1 - penalty) * a * near
	}
	return phi, da, db
}

// versine returns 1 − a/r without cancellation, given r = √(a² + b²).
func versine(a, b, r float64) float64 {
	if a > 0 {
		return b / r * (b / (r + a))
	}
	return 1 - a/r
}

// billups extends fischer to two bounds, given the distances to them, and
// returns the derivatives by x and by f.
func billups(below, above, f float64) (phi, dx, df float64) {
	inner, innerA, innerB := fischer(above, -f)
	phi, da, db := fischer(below, -inner)
	return phi, da + db*innerA, db * innerB
}

// softPlus returns (s + √(s² + 4μ²))/2, which tends to max(s, 0) with μ, and
// its derivatives by s and by μ.
func softPlus(s, mu float64) (value, ds, dmu float64) {
	if math.IsInf(s, -1) {
		return 0, 0, 0
	}
	r := math.Hypot(s, 2*mu)
	if value = (s + r) / 2; s < 0 {
		value = 2 * mu * mu / (r - s)
	}
	return value, value / r, 2 * mu / r
}

// softProject returns the smoothed projection of z onto [lower, upper], which
// lies strictly inside for μ > 0, and its derivatives by z and by μ.
func softProject(z, lower, upper, mu float64) (p, dz, dmu float64) {
	if z-lower > upper-z {
		p, dz, dmu = softProject(-z, -upper, -lower, mu)
		return -p, dz, -dmu
	}
	if math.IsInf(lower, -1) {
		return z, 1, 0
	}
	over, overZ, overMu := softPlus(z-upper, mu)
	if z > lower {
		// Measured from z, since a far bound would swallow it.
		under, underZ, underMu := softPlus(lower-z, mu)
		return z + under - over, 1 - underZ - overZ, underMu - overMu
	}
	rise, riseZ, riseMu := softPlus(z-lower, mu)
	return lower + (rise - over), riseZ - overZ, riseMu - overMu
}

// phi is the scaled reformulation of variable i's condition at p, with its
// derivatives by the scaled x and F.
func (s *solver) phi(u *units, p *point, i int) (phi, dx, df float64) {
	if s.fixed(i) {
		return 0, 1, 0
	}
	return billups((p.x[i]-s.lower[i])/u.column[i], (s.upper[i]-p.x[i])/u.column[i], u.row[i]*p.f[i])
}

// merit is the norm of phi, and +Inf where F is undefined.
func (s *solver) merit(u *units, p *point) float64 {
	if !p.defined() {
		return math.Inf(1)
	}
	sum := 0.0
	for i := range p.x {
		phi, _, _ := s.phi(u, p, i)
		sum += phi * phi
	}
	if sum = s.comm.Sum(sum); math.IsNaN(sum) {
		return math.Inf(1)
	}
	return math.Sqrt(sum)
}

// search looks along the projection of p + t·d, halving t from 1 down to
// shortest, for a point whose merit beats the reference. It swaps that point
// with p and returns its t, or else returns 0.
func (s *solver) search(p, trial *point, d []float64, shortest, reference float64, merit func(*point) float64) (float64, error) {
	for t := 1.0; t >= shortest; t /= 2 {
		if err := s.move(trial, p, t, d); err != nil {
			return 0, err
		}
		if trial.defined() && sufficient(merit(trial), reference, t) {
			*p, *trial = *trial, *p
			return t, nil
		}
	}
	return 0, nil
}
