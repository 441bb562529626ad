package tao_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotao-solver/gotao/petsc"
	"github.com/gotao-solver/gotao/tao"
)

// spoil sets the last entry of a vector.
func spoil(t *testing.T, v *petsc.Vec, value float64) {
	assert.NoError(t, v.Write(func(v []float64) error {
		if onLastRank() {
			v[len(v)-1] = value
		}
		return nil
	}))
}

func TestBadBoundsAndStartsAreNamed(t *testing.T) {
	for _, c := range []struct {
		want   string
		damage func(tao.DistributedProblem)
	}{
		{"bounds of cell 24 are crossed: lower 7", func(p tao.DistributedProblem) { spoil(t, p.Lower, 7) }},
		{"bound of cell 24 is not a number", func(p tao.DistributedProblem) { spoil(t, p.Upper, math.NaN()) }},
		{"start of cell 24 is +Inf", func(p tao.DistributedProblem) { spoil(t, p.X, math.Inf(1)) }},
	} {
		p := paperModel("torsion", 5).even(t)
		p.Name = func(i int) string { return fmt.Sprint("cell ", i) }
		c.damage(p)
		result, err := tao.SolveDistributed(t.Context(), p, nil)
		assert.Nil(t, result)
		assert.ErrorIs(t, err, tao.ErrInvalid)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestMisshapenDistributedProblemsAreRefused(t *testing.T) {
	other := paperModel("torsion", 4).even(t)
	for k, damage := range []func(*tao.DistributedProblem){
		func(p *tao.DistributedProblem) { p.X = nil },
		func(p *tao.DistributedProblem) { p.F = nil },
		func(p *tao.DistributedProblem) { p.Lower = other.Lower },
		func(p *tao.DistributedProblem) { p.Matrix = other.Matrix },
		func(p *tao.DistributedProblem) { p.Matrix = nil },
		func(p *tao.DistributedProblem) { p.Product = asProduct(other).Product },
		func(p *tao.DistributedProblem) { p.Fields = 7 },
		func(p *tao.DistributedProblem) { p.Interpolations = []*petsc.Mat{other.Matrix} },
		func(p *tao.DistributedProblem) { p.X.Destroy() },
		func(p *tao.DistributedProblem) { p.Upper.Destroy() },
	} {
		p := paperModel("combustion", 5).even(t)
		damage(&p)
		result, err := tao.SolveDistributed(t.Context(), p, nil)
		assert.Nil(t, result, "case %d", k)
		assert.ErrorIs(t, err, tao.ErrInvalid, "case %d", k)
	}
}

var errSabotage = errors.New("sabotage")

// sabotage makes one kind of callback call fail after it has done its work.
func sabotage(callback string, p *tao.DistributedProblem, s *tao.Settings, fail func() error) {
	sound := *p
	switch callback {
	case "F":
		p.F = func(x, f *petsc.Vec) error { return errors.Join(sound.F(x, f), fail()) }
	case "Jacobian":
		p.Jacobian = func(x *petsc.Vec, j *petsc.Mat) error { return errors.Join(sound.Jacobian(x, j), fail()) }
	case "Product":
		*p = asProduct(sound)
		p.Product = func(x, v, out *petsc.Vec) error { return errors.Join(asProduct(sound).Product(x, v, out), fail()) }
	case "Energy":
		p.Energy = func(*petsc.Vec) (float64, error) { return 0, cmp.Or(fail(), fail(), fail()) }
	case "Preconditioner":
		s.Preconditioner = func(tao.ReducedSystem) (func(r, z []float64) error, error) {
			return func(r, z []float64) error { copy(z, r); return fail() }, nil
		}
	case "Checkpoint":
		s.Checkpoint = func([]float64) error { return fail() }
	case "Monitor":
		s.Monitor = func(tao.Progress) {
			if err := fail(); err != nil {
				panic(err)
			}
		}
	}
}

func TestACallbackThatFailsOnOneRankStopsAll(t *testing.T) {
	model := paperModel("combustion", 6)
	for _, callback := range []string{"F", "Jacobian", "Product", "Energy", "Preconditioner", "Checkpoint", "Monitor"} {
		for _, method := range everyMethod {
			for _, panics := range []bool{false, true} {
				p, settings, calls := model.even(t), tao.Settings{Method: method}, 0
				sabotage(callback, &p, &settings, func() error {
					if calls++; calls < 3 || !onLastRank() {
						return nil
					}
					if panics {
						panic(errSabotage)
					}
					return errSabotage
				})
				live := petsc.LiveObjects()
				result, err := tao.SolveDistributed(t.Context(), p, &settings)
				require.NotNil(t, result)
				assert.Equal(t, tao.CallbackFailed, result.Status, "%s in %s", callback, method)
				assert.ErrorContains(t, err, "callback failed: "+callback+": ")
				assert.ErrorContains(t, err, "sabotage")
				assert.Equal(t, onLastRank(), errors.Is(err, errSabotage))
				assert.InDelta(t, model.residual(t, result.X), result.Residual, 1e-12)
				assert.Equal(t, live, petsc.LiveObjects())
			}
		}
	}
}

func TestNaNOnOneRankIsNeverConverged(t *testing.T) {
	for _, method := range everyMethod {
		for _, value := range []float64{math.NaN(), math.Inf(1)} {
			p := paperModel("bearing", 5).even(t) // the last variable belongs at its bound
			sound := p.F
			p.F = func(x, f *petsc.Vec) error { defer spoil(t, f, value); return sound(x, f) }
			result, err := tao.SolveDistributed(t.Context(), p, &tao.Settings{Method: method})
			assert.ErrorContains(t, err, "variable 24")
			assert.Equal(t, tao.Undefined, result.Status)
			assert.True(t, math.IsInf(result.Residual, 1))
		}
	}
}

func TestNaNInTheJacobianIsReported(t *testing.T) {
	for _, m := range []int{5, 12} {
		p := paperModel("combustion", m).even(t)
		p.Jacobian = func(_ *petsc.Vec, j *petsc.Mat) error {
			return j.SetValues([]int{0}, []int{0}, []float64{math.NaN()}, petsc.Insert)
		}
		result, err := tao.SolveDistributed(t.Context(), p, &tao.Settings{Method: tao.Semismooth})
		assert.ErrorContains(t, err, "the Jacobian is not finite")
		assert.Equal(t, tao.Undefined, result.Status)
	}
}

// endlessKSP would keep a linear solve going for days.
const endlessKSP = "-ksp_type richardson -ksp_richardson_scale 1e-12 -pc_type none -ksp_max_it 2000000000"

func TestLimitsStopALongLinearSolveOnAllRanks(t *testing.T) {
	model := paperModel("torsion", 12)
	for _, method := range everyMethod {
		stops := func(ctx context.Context, options string, want tao.Status) error {
			result, err := tao.SolveDistributed(ctx, model.even(t), &tao.Settings{Method: method, Options: endlessKSP + options})
			assert.Equal(t, want, result.Status)
			assert.InDelta(t, model.residual(t, result.X), result.Residual, 1e-12)
			return err
		}
		assert.Error(t, stops(t.Context(), " -tao_time_limit 0.02", tao.TimeLimit))

		ctx, cancel := context.WithCancelCause(t.Context())
		if onLastRank() {
			time.AfterFunc(20*time.Millisecond, func() { cancel(errSabotage) })
		}
		err := stops(ctx, "", tao.Interrupted)
		assert.ErrorIs(t, err, context.Canceled)
		assert.ErrorContains(t, err, "sabotage")
		cancel(nil)

		ctx, release := context.WithTimeout(t.Context(), 20*time.Millisecond)
		assert.ErrorIs(t, stops(ctx, "", tao.TimeLimit), context.DeadlineExceeded)
		release()
	}
}

func TestIterationLimitReturnsTheBestPoint(t *testing.T) {
	model := paperModel("obstacle", 20)
	for _, method := range everyMethod {
		last := math.Inf(1)
		for limit := range 4 {
			var saved []float64
			result, err := tao.SolveDistributed(t.Context(), model.even(t), &tao.Settings{
				Method: method, Options: fmt.Sprint("-tao_max_it ", limit),
				Checkpoint: func(x []float64) error { saved = slices.Clone(x); return nil },
			})
			assert.ErrorContains(t, err, "iteration limit")
			assert.Equal(t, tao.IterationLimit, result.Status)
			assert.Equal(t, limit, result.Iterations)
			assert.InDelta(t, model.residual(t, result.X), result.Residual, 1e-12)
			assert.LessOrEqual(t, result.Residual, last)
			if limit > 0 {
				assert.InDelta(t, last, model.residual(t, saved), 1e-12)
			}
			last = result.Residual
		}
	}
}

func TestRanksWhoseClocksDisagreeCheckpointTogether(t *testing.T) {
	checkpoints := 0
	settings := tao.Settings{Method: tao.Semismooth, CheckpointEvery: time.Hour, Checkpoint: func([]float64) error {
		checkpoints++
		return nil
	}}
	if onLastRank() {
		settings.CheckpointEvery = 0
	}
	result, err := tao.SolveDistributed(t.Context(), paperModel("torsion", 6).even(t), &settings)
	require.NoError(t, err)
	assert.Equal(t, result.Iterations, checkpoints)
}

func TestAProblemWithNoSolutionFails(t *testing.T) {
	p := tao.Problem{
		Lower: []float64{0, 0}, Name: func(i int) string { return []string{"easy", "hopeless"}[i] },
		F: func(x, f []float64) error { f[0], f[1] = x[0]-1, -1-x[1]*x[1]; return nil },
	}
	for _, method := range everyMethod {
		result, err := tao.Solve(t.Context(), p, &tao.Settings{Method: method})
		assert.ErrorContains(t, err, "worst at hopeless")
		assert.NotEqual(t, tao.Converged, result.Status)
		assert.GreaterOrEqual(t, result.Residual, 1.0)
	}
}
