package model_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

// ringing is a damped oscillation on top of a smooth step.
func ringing(p, y []float64) error {
	for i := range y {
		t := 10 * float64(i) / float64(len(y))
		y[i] = p[0]*math.Exp(-p[1]*t)*math.Cos(p[2]*t+p[3]) + p[4]/(1+math.Exp(-p[5]*(t-p[6]))) + p[7]
	}
	return nil
}

// ringingFit returns a model that fits f to ringing at the given parameters, plus errors of the given size.
func ringingFit(f *model.VectorFunction, truth []float64, scatter float64) (*model.Model, model.Fit) {
	m, random := model.New(), rand.New(rand.NewPCG(1, 2))
	y := f.Of(m.Vars("p", 8).Start(1.5, .4, 1.9, .3, 2, 1, 4, .5)...)
	data := make([]float64, len(y))
	_ = ringing(truth, data)
	fit := model.LeastSquares(len(y), func(i int) model.Expr { return y[i].Plus(scatter*random.NormFloat64() - data[i]) })
	m.Minimize(fit.Cost())
	return m, fit
}

func ringingTruth() []float64 { return []float64{2, .3, 2, .5, 3, 1.5, 5, 1} }

func TestOneRunServesAllOutputs(t *testing.T) {
	for scatter, budget := range map[float64]int{0: 120, 0.01: 300} {
		runs := 0
		m, _ := ringingFit(model.VectorFunc("ringing", 200, func(p, y []float64) error { runs++; return ringing(p, y) }), ringingTruth(), scatter)
		sol := resolve(t, m)
		t.Log(runs, "runs in", sol.Iterations, "iterations")
		for j, want := range ringingTruth() {
			if math.Abs(sol.X[j]-want) > 1e-7+3*scatter {
				t.Errorf("p[%d] is %g, want %g", j, sol.X[j], want)
			}
		}
		if runs > budget {
			t.Errorf("%d runs with errors of %g in the data", runs, scatter)
		}
	}
}

func TestConcurrentRunsOverlapAndChangeNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var running atomic.Int32
	var overlapped atomic.Bool
	f := model.VectorFunc("ringing", 40, func(p, y []float64) error {
		defer running.Add(-1)
		if running.Add(1) > 1 {
			overlapped.Store(true)
		}
		time.Sleep(100 * time.Microsecond)
		return ringing(p, y)
	})
	m, _ := ringingFit(f, ringingTruth(), 0.01)
	serial := resolve(t, m)
	if overlapped.Load() {
		t.Fatal("runs overlapped without leave")
	}
	m, _ = ringingFit(f.Concurrent(), ringingTruth(), 0.01)
	if got := resolve(t, m); !overlapped.Load() || !slices.Equal(got.X, serial.X) {
		t.Errorf("overlapped: %v; %v, and one at a time %v", overlapped.Load(), got.X, serial.X)
	}
}

func TestPanicOfAConcurrentRunReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var runs atomic.Int32
	m, _ := ringingFit(model.VectorFunc("ringing", 40, func(p, y []float64) error {
		if time.Sleep(time.Millisecond); runs.Add(1) > 3 {
			panic("broken")
		}
		return ringing(p, y)
	}).Concurrent(), ringingTruth(), 0)
	defer func() {
		if got := recover(); got != "broken" {
			t.Errorf("recovered %v", got)
		}
	}()
	_, _ = m.Solve(t.Context(), solver.DefaultOptions())
}

// neighbours is yᵢ = xᵢ·sin(xᵢ₊₁), with its pattern and its Jacobian.
func neighbours(n int, runs *int) (f *model.VectorFunction, pattern sparse.Pattern, jacobian func(x, values []float64) error) {
	for i := range n {
		pattern.Add(i, i+1)
		pattern.Add(i, i)
	}
	f = model.VectorFunc("neighbours", n, func(x, y []float64) error {
		*runs++
		for i := range y {
			y[i] = x[i] * math.Sin(x[i+1])
		}
		clear(x)
		return nil
	})
	return f, pattern, func(x, values []float64) error {
		for i := range n {
			values[2*i], values[2*i+1] = x[i]*math.Cos(x[i+1]), math.Sin(x[i+1])
		}
		return nil
	}
}

func TestVectorFunctionsHaveTheRightDerivativesAnywhere(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	f, pattern, jacobian := neighbours(5, new(int))
	for name, f := range map[string]*model.VectorFunction{
		"dense": f, "sparse": f.WithPattern(pattern), "given": f.WithPattern(pattern).WithJacobian(jacobian),
	} {
		m := model.New()
		x, p := m.Vars("x", 4), m.Param("p", 0.7)
		y := f.Of(x[0], x[1].Mul(x[2]), p, x[0], model.Const(2), x[3])
		z := f.Of(append(y, x[1])...)
		m.Minimize(model.Dot(z, y).Add(z[4]))
		m.Constrain("", model.Le(y[3], 1))
		m.Constrain("", model.Eq(model.Exp(z[0]).Mul(x[3]), y[1]))
		problem, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		for range 10 {
			at := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
			if err := problemtest.Derivatives(problem, at, random); err != nil {
				t.Error(name, at, err)
			}
		}
	}
}

func TestAPatternMakesTheRunsIndependentOfTheSize(t *testing.T) {
	for _, n := range []int{20, 2000} {
		runs := 0
		f, pattern, _ := neighbours(n, &runs)
		m := model.New()
		x := m.Vars("x", n+1).Within(0, 2).Start(1)
		for _, y := range f.WithPattern(pattern).Of(x...) {
			m.Constrain("", model.Ge(y, 0.5))
		}
		m.Minimize(model.Dot(x, x))
		sol := resolve(t, m)
		if middle := sol.X[n/2] * math.Sin(sol.X[n/2+1]); math.Abs(middle-0.5) > 1e-6 || runs > 25*(sol.Iterations+1) {
			t.Errorf("size %d: the middle row is %g, after %d runs in %d iterations", n, middle, runs, sol.Iterations)
		}
	}
}

func TestDifferencesStayInsideTheBounds(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2).Within(0, 1).Start(0.5)
	y := model.VectorFunc("fragile", 2, func(x, y []float64) error {
		if slices.Min(x) < 0 || slices.Max(x) > 1 {
			t.Errorf("a run at %v", x)
		}
		y[0], y[1] = math.Exp(x[0])+1, x[0]*x[1]+x[1]-3
		return nil
	}).Of(x...)
	m.Minimize(model.Dot(y, y))
	sol := resolve(t, m)
	near(t, "x[0]", sol.X[0], 0)
	near(t, "x[1]", sol.X[1], 1)
	near(t, "y[1]", sol.Value(y[1]), -2)
}

func TestMistakesWithAVectorFunctionNameTheCause(t *testing.T) {
	f, pattern, _ := neighbours(3, new(int))
	failing := model.VectorFunc("plant", 2, func(_, _ []float64) error { return errors.New("no steady state") })
	for want, f := range map[string]*model.VectorFunction{
		"has 0 outputs":                   model.VectorFunc("f", 0, ringing),
		"is nil":                          model.VectorFunc("f", 2, nil),
		"never made":                      new(model.VectorFunction).Concurrent(),
		"lists output 3, of only 3":       f.WithPattern(sparse.Pattern{Row: []int32{3}, Col: []int32{0}}),
		"negative index":                  f.WithPattern(sparse.Pattern{Row: []int32{0}, Col: []int32{-1}}),
		"one of each":                     f.WithPattern(sparse.Pattern{Row: []int32{0}}),
		"lists argument 3, of only 2":     f.WithPattern(pattern),
		"2 values of noise for 3 outputs": f.WithNoise(1, 2),
		"noise of neighbours is NaN":      f.WithNoise(math.NaN()),
		"plant(0, 0): no steady state":    failing,
	} {
		m := model.New()
		y := f.Of(m.Vars("x", 2)...)
		m.Minimize(y[len(y)-1])
		sol, err := m.Solve(t.Context(), solver.DefaultOptions())
		if err == nil {
			err = errors.New(sol.Message)
		}
		if !strings.Contains(err.Error(), want) {
			t.Errorf("%q does not say %q", err, want)
		}
	}
	if got := f.Of(model.New().Vars("x", 4)...)[2].String(); got != "neighbours(x[0], x[1], x[2], x[3])[2]" {
		t.Error(got)
	}
}

func TestTooManyPairsOfArgumentsAreRefused(t *testing.T) {
	m := model.New()
	m.Minimize(model.VectorFunc("wide", 1, ringing).Of(m.Vars("x", 20_000)...)[0])
	if _, err := m.Solve(t.Context(), solver.DefaultOptions()); err == nil || !strings.Contains(err.Error(), "too dense") {
		t.Error(err)
	}
}
