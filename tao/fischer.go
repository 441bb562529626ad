package tao

import "math"

// fischer returns the Fischer-Burmeister function φ(a, b) = a + b − √(a² + b²)
// and its two derivatives.
func fischer(a, b float64) (phi, da, db float64) {
	norm := math.Sqrt(a*a + b*b)
	if norm < 1e-150 || norm > 1e150 {
		if norm = math.Hypot(a, b); norm == 0 {
			return 0, 1 - 1/math.Sqrt2, 1 - 1/math.Sqrt2
		}
	}
	if sum := a + b; sum > 0 {
		// The same value, without subtracting two nearly equal numbers.
		phi = 2 * a * (b / (sum + norm))
	} else {
		phi = sum - norm
	}
	return phi, 1 - a/norm, 1 - b/norm
}

// billups returns one entry of Φ for any kind of bounds, and its derivatives by
// x and by f, which are the entries of D_a and D_b.
func billups(x, f, lower, upper float64) (phi, da, db float64) {
	if lower == upper {
		return x - lower, 1, 0
	}
	phi, da, db = f, 0, 1
	if upper <= math.MaxFloat64 {
		phi, da, db = fischer(upper-x, -f)
		phi = -phi
	}
	if lower >= -math.MaxFloat64 {
		outer, dx, dInner := fischer(x-lower, phi)
		phi, da, db = outer, dx+dInner*da, dInner*db
	}
	return phi, da, db
}
