package tao_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

var paperMethods = []tao.Method{tao.Semismooth, tao.ReducedSpace}

var everyMethod = []tao.Method{tao.Auto, tao.Semismooth, tao.ReducedSpace}

// modelRow is one row of F(x) = Ax − load − growth·exp(x), with its bounds.
type modelRow struct {
	columns                    []int
	values                     []float64
	load, growth, lower, upper float64
}

func (r *modelRow) add(column int, value float64) {
	r.columns, r.values = append(r.columns, column), append(r.values, value)
}

// sparseModel is a problem that any rank can state any row of. The first entry of
// a row is its diagonal.
type sparseModel struct {
	n                 int
	row               func(i int) modelRow
	symmetric, linear bool
	offset            float64 // of the energy
}

// paperModel returns one of Benson and Munson's four problems on m × m points.
func paperModel(name string, m int) sparseModel {
	hx, hy, film := 1/float64(m+1), 1/float64(m+1), func(float64) float64 { return 1 }
	if name == "bearing" {
		hx, hy, film = 2*math.Pi*hx, 20*hy, func(x float64) float64 { return math.Pow(1+0.9*math.Cos(x), 3) }
	}
	model := sparseModel{n: m * m, symmetric: true, linear: name != "combustion"}
	if !model.linear {
		model.offset = -5
	}
	model.row = func(at int) modelRow {
		i, j := at%m, at/m
		x, y := float64(i+1)*hx, float64(j+1)*hy
		west, east := hy/hx*(film(x)+film(x-hx))/2, hy/hx*(film(x)+film(x+hx))/2
		vertical := hx / hy * (film(x-hx) + 4*film(x) + film(x+hx)) / 6
		r := modelRow{upper: math.Inf(1)}
		r.add(at, west+east+2*vertical)
		for k, inside := range []bool{j > 0, i > 0, i < m-1, j < m-1} {
			if inside {
				r.add(at+[]int{-m, -1, 1, m}[k], -[]float64{vertical, west, east, vertical}[k])
			}
		}
		switch name {
		case "obstacle":
			s := math.Sin(9.2*x) * math.Sin(9.3*y)
			r.load, r.lower, r.upper = hx*hy, s*s*s, s*s+0.02
		case "torsion":
			r.load, r.upper = 5*hx*hy, min(x, 1-x, y, 1-y)
			r.lower = -r.upper
		case "bearing":
			r.load = hx * hy * 0.9 * math.Sin(x)
		case "combustion":
			r.growth = 5 * hx * hy
		}
		return r
	}
	return model
}

// plantedModel returns an unsymmetric, strongly monotone problem with every kind
// of bound, active and not, and its only solution.
func plantedModel(n int, seed uint64) (sparseModel, []float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	solution, rows := make([]float64, n), make([]modelRow, n)
	for i := range solution {
		solution[i] = random.NormFloat64()
	}
	for i, x := range solution {
		r := modelRow{growth: -0.3}
		r.add(i, 4)
		for _, k := range []int{i + 1, i + n - 1, i + n/2} {
			r.add(k%n, 2*random.Float64()-1)
		}
		inf, f := math.Inf(1), 0.1+random.Float64()
		kinds := [][3]float64{
			{-inf, inf, 0}, {x - 1, inf, 0}, {-inf, x + 1, 0}, {x - 1, x + 1, 0},
			{x, inf, f}, {-inf, x, -f}, {x, x + 1, f}, {x - 1, x, -f}, {x, x, f}, {x, x, -f}, {x, inf, 0},
		}
		kind := kinds[random.IntN(len(kinds))]
		r.lower, r.upper = kind[0], kind[1]
		r.load = r.value(i, solution) - kind[2]
		rows[i] = r
	}
	return sparseModel{n: n, row: func(i int) modelRow { return rows[i] }}, solution
}

func (r *modelRow) value(i int, x []float64) float64 {
	f := -r.load - r.growth*math.Exp(x[i])
	for k, column := range r.columns {
		f += r.values[k] * x[column]
	}
	return f
}

// wholeVector returns all ranks' parts of a vector, joined.
func wholeVector(part []float64) []float64 {
	comm := petsc.World()
	counts := make([]int, comm.Size())
	ones := make([]int, comm.Size())
	for i := range ones {
		ones[i] = 1
	}
	petsc.AllGather(comm, []int{len(part)}, counts, ones)
	whole := make([]float64, comm.SumInt(len(part)))
	petsc.AllGather(comm, part, whole, counts)
	return whole
}

// residual recomputes the natural residual from scratch, and checks the bounds.
func (m sparseModel) residual(t *testing.T, part []float64) float64 {
	x, squares := wholeVector(part), 0.0
	for i := range x {
		r := m.row(i)
		if x[i] < r.lower || x[i] > r.upper {
			assert.Failf(t, "out of bounds", "x[%d] = %g", i, x[i])
		}
		squares += math.Pow(max(x[i]-r.upper, min(r.value(i, x), x[i]-r.lower)), 2)
	}
	return math.Sqrt(squares)
}

// lopsidedShare splits n so that, of several ranks, the first owns nothing.
func lopsidedShare(n int) int {
	comm := petsc.World()
	if comm.Size() == 1 {
		return n
	}
	if comm.Rank() == 0 {
		return 0
	}
	return n*comm.Rank()/(comm.Size()-1) - n*(comm.Rank()-1)/(comm.Size()-1)
}

func testVec(t *testing.T, values []float64) *petsc.Vec {
	v, err := petsc.NewVecSharing(petsc.World(), values)
	require.NoError(t, err)
	t.Cleanup(v.Destroy)
	return v
}

func testMat(t *testing.T, columns int, rows petsc.CSR) *petsc.Mat {
	m, err := petsc.NewMatCSR(petsc.World(), columns, rows)
	require.NoError(t, err)
	t.Cleanup(m.Destroy)
	return m
}

// onSlices lends the entries of x and out to f.
func onSlices(x, out *petsc.Vec, f func(x, out []float64)) error {
	return x.Read(func(x []float64) error {
		return out.Write(func(out []float64) error { f(x, out); return nil })
	})
}

// even states the model with the rows dealt out evenly.
func (m sparseModel) even(t *testing.T) tao.DistributedProblem {
	return m.distribute(t, petsc.World().EvenShare(m.n))
}

// distribute states the model with this many rows on this rank.
func (m sparseModel) distribute(t *testing.T, local int) tao.DistributedProblem {
	vector := func() []float64 { return make([]float64, local) }
	x := testVec(t, vector())
	first, _ := x.Range()
	lower, upper, load, growth := vector(), vector(), vector(), vector()
	csr := petsc.CSR{RowStart: []int{0}}
	for i := range local {
		r := m.row(first + i)
		lower[i], upper[i], load[i], growth[i] = r.lower, r.upper, r.load, r.growth
		csr.Columns, csr.Values = append(csr.Columns, r.columns...), append(csr.Values, r.values...)
		csr.RowStart = append(csr.RowStart, len(csr.Columns))
	}
	a, work := testMat(t, local, csr), testVec(t, vector())
	p := tao.DistributedProblem{
		X: x, Lower: testVec(t, lower), Upper: testVec(t, upper), Matrix: a, Symmetric: m.symmetric, Linear: m.linear,
	}
	p.F = func(x, f *petsc.Vec) error {
		if err := a.Mult(x, f); err != nil {
			return err
		}
		return onSlices(x, f, func(x, f []float64) {
			for i := range f {
				if f[i] -= load[i]; growth[i] != 0 {
					f[i] -= growth[i] * math.Exp(x[i])
				}
			}
		})
	}
	p.Energy = func(x *petsc.Vec) (energy float64, err error) {
		if err := a.Mult(x, work); err != nil {
			return 0, err
		}
		err = onSlices(x, work, func(x, ax []float64) {
			for i := range x {
				energy += x[i]*(ax[i]/2-load[i]) - growth[i]*math.Expm1(x[i])
			}
		})
		return petsc.World().Sum(energy) + m.offset, err
	}
	if !m.linear {
		p.Matrix = testMat(t, local, csr)
		p.Jacobian = func(x *petsc.Vec, j *petsc.Mat) error {
			values := append([]float64(nil), csr.Values...)
			return x.Read(func(x []float64) error {
				for i := range x {
					values[csr.RowStart[i]] -= growth[i] * math.Exp(x[i])
				}
				return j.SetCSRValues(values)
			})
		}
	}
	return p
}

// asProduct hides a problem's Jacobian behind a product.
func asProduct(p tao.DistributedProblem) tao.DistributedProblem {
	matrix, fill := p.Matrix, p.Jacobian
	p.Matrix, p.Jacobian = nil, nil
	p.Product = func(x, v, out *petsc.Vec) error {
		if fill != nil {
			if err := fill(x, matrix); err != nil {
				return err
			}
		}
		return matrix.Mult(v, out)
	}
	return p
}

func onLastRank() bool { return petsc.World().Rank() == petsc.World().Size()-1 }
