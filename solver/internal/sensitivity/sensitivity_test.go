package sensitivity

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/verdict"
	"github.com/innerpath/innerpath/sparse"
)

// problem minimizes ½·curvature·x₀² + ½x₁² + ½x₂² + x₁·x₃ + cost·x₀ subject to
// x₀ + x₁ + x₂ + x₃ = total, x₂ ≥ floor and x₃ = fixed.
type problem [5]float64

const (
	curvature = iota
	cost
	total
	floor
	fixed
)

// usual holds x₂ on its bound.
var usual = problem{curvature: 2, cost: -1, total: 5, floor: 3, fixed: 0.5}

func (p *problem) Objective(x []float64) (float64, error) {
	return (p[curvature]*x[0]*x[0]+x[1]*x[1]+x[2]*x[2])/2 + x[1]*x[3] + p[cost]*x[0], nil
}

func (p *problem) Gradient(x, grad []float64) error {
	copy(grad, []float64{p[curvature]*x[0] + p[cost], x[1] + x[3], x[2], x[1]})
	return nil
}

func (*problem) Constraints(x, c []float64) error {
	c[0] = floats.Sum(x)
	return nil
}

func (*problem) Jacobian(_, values []float64) error {
	copy(values, []float64{1, 1, 1, 1})
	return nil
}

func (p *problem) Hessian(_ []float64, objWeight float64, _, values []float64) error {
	floats.ScaleTo(values, objWeight, []float64{p[curvature], 1, 1, 1})
	return nil
}

// stationary solves the conditions of optimality in closed form.
func (p *problem) stationary() nlp.Point {
	x0 := (p[total] - p[floor] - p[cost]) / (1 + p[curvature])
	lambda := -p[curvature]*x0 - p[cost]
	x1 := -lambda - p[fixed]
	return nlp.Point{
		X: []float64{x0, x1, p[floor], p[fixed]}, Lambda: []float64{lambda},
		ZLower: []float64{0, 0, p[floor] + lambda, 0}, ZUpper: []float64{0, 0, 0, -x1 - lambda},
	}
}

func (p *problem) model(clock *meter.Meter) *nlp.Model {
	inf := math.Inf(1)
	m := nlp.NewModel(p, &nlp.Structure{
		Start: make([]float64, 4), Lower: []float64{-inf, -inf, p[floor], p[fixed]}, Upper: []float64{inf, inf, inf, p[fixed]},
		RowLower: []float64{p[total]}, RowUpper: []float64{p[total]},
		Jacobian: sparse.Pattern{Row: []int32{0, 0, 0, 0}, Col: []int32{0, 1, 2, 3}},
		Hessian:  sparse.Pattern{Row: []int32{0, 1, 2, 3}, Col: []int32{0, 1, 2, 1}},
	}, clock)
	m.LoadLimits(nlp.Infinity{Lower: -inf, Upper: inf})
	return m
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// solved returns what a solve of p, with all its items scaled, would leave.
func (p *problem) solved(t *testing.T, kind hessian.Kind) *Solution {
	t.Helper()
	var clock meter.Meter
	clock.Start(t.Context(), 0)
	t.Cleanup(clock.Stop)
	program := nlp.NewProgram(p.model(&clock))
	_, err := program.Load()
	must(t, err)
	h, err := hessian.New(program, hessian.Options{Kind: kind})
	must(t, err)
	at := newton.NewIterates(program, verdict.NewGauge(&verdict.Criteria{}, program, h))
	options := kkt.DefaultOptions()
	options.Monitor = &clock
	sys, err := newton.NewSystem(program, at, h, options)
	must(t, err)

	point, it := p.stationary(), at.Cur
	scale := nlp.Factors{Objective: 0.5, Row: []float64{4}, Unit: []float64{2, 0.25, 8, 0.5}}
	copy(it.W, point.X)
	it.Gap[0] = 1e-12
	program.ResetScaling()
	program.Rescale(it, &scale)
	it.Y[0], it.Z[0] = point.Lambda[0]*scale.Objective/scale.Row[0], point.ZLower[2]*scale.Objective*scale.Unit[2]
	must(t, errors.Join(program.Evaluate(it), program.Differentiate(it.W)))
	at.Measure()
	return &Solution{Program: program, Iterates: at, System: sys}
}

// along returns the shift of one parameter of p, from its present value.
func (p *problem) along(parameter int, s *Solution) func(float64) *nlp.Model {
	base := *p
	return func(h float64) *nlp.Model {
		*p = base
		p[parameter] += h
		return p.model(s.Program.Model.Meter)
	}
}

func flatten(p nlp.Point) []float64 { return slices.Concat(p.X, p.Lambda, p.ZLower, p.ZUpper) }

func TestDerivativeIsThatOfTheClosedForm(t *testing.T) {
	want := mat.NewDense(len(flatten(usual.stationary())), len(usual), nil)
	fd.Jacobian(want, func(dst, parameters []float64) { copy(dst, flatten((*problem)(parameters).stationary())) },
		usual[:], &fd.JacobianSettings{Formula: fd.Central})
	for _, kind := range []hessian.Kind{hessian.Exact, hessian.FiniteDifference, hessian.BFGS} {
		p := usual
		s := p.solved(t, kind)
		for parameter := range p {
			p = usual
			rate, err := s.Derivative(p.along(parameter, s))
			must(t, err)
			if got, want := flatten(rate), mat.Col(nil, parameter, want); !floats.EqualApprox(got, want, 1e-6) {
				t.Errorf("Hessian %d, parameter %d: the derivative is\n%.6f, want\n%.6f", kind, parameter, got, want)
			}
		}
		if count := s.Program.Model.Meter.Counts.Factorizations; count != 1 {
			t.Errorf("Hessian %d: the parameters took %d factorizations, want 1", kind, count)
		}
	}
}

func TestChangedProblemIsRefused(t *testing.T) {
	for parameter := range usual {
		p := usual
		s := p.solved(t, hessian.Exact)
		must(t, s.CheckData())
		p[parameter] += 1e-4
		if _, err := s.Derivative(p.along(cost, s)); !errors.Is(err, ErrChanged) {
			t.Errorf("after a change of parameter %d the error is %v", parameter, err)
		}
		if err, inFunctions := s.CheckData(), parameter <= cost; errors.Is(err, ErrChanged) != inFunctions {
			t.Errorf("after a change of parameter %d CheckData returns %v", parameter, err)
		}
	}
}

func TestSolutionWithoutADerivativeSaysWhy(t *testing.T) {
	saddle := usual
	saddle[curvature] = -2
	for _, c := range []struct {
		problem problem
		kind    hessian.Kind
		step    bool // whether the cost is a step function of the parameter
		want    error
	}{
		{saddle, hessian.Exact, false, errNotIsolated},
		{usual, hessian.LimitedMemory, false, errNoHessian},
		{usual, hessian.Exact, true, errNotSmooth},
	} {
		s := c.problem.solved(t, c.kind)
		shift := c.problem.along(cost, s)
		_, err := s.Derivative(func(h float64) *nlp.Model {
			if c.step {
				h = float64(cmp.Compare(h, 0))
			}
			return shift(h)
		})
		if !errors.Is(err, c.want) {
			t.Errorf("the error is %v, want %v", err, c.want)
		}
	}
}
