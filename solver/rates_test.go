package solver_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// regularModel has a solution that is known exactly, with independent active
// gradients, strict complementarity and positive curvature.
type regularModel struct {
	name  string
	build func() *model.Model
	x     []float64
}

func regularModels() []regularModel {
	return []regularModel{
		{"Rosen-Suzuki", rosenSuzuki, []float64{0, 1, 2, -1}},
		{"every kind of bound", everyKindOfBound, []float64{1, 1, 1, 0, 0}},
	}
}

// rosenSuzuki is Hock and Schittkowski's problem 43. It starts strictly feasible.
func rosenSuzuki() *model.Model {
	m := model.New()
	x := m.Vars("x", 4)
	form := func(square, linear [4]float64) model.Expr {
		return model.SumOf(4, func(j int) model.Expr { return x[j].Pow(2).Times(square[j]).Add(x[j].Times(linear[j])) })
	}
	m.Minimize(form([4]float64{1, 1, 2, 1}, [4]float64{-5, -5, -21, 7}))
	m.Constrain("a", model.Le(form([4]float64{1, 1, 1, 1}, [4]float64{1, -1, 1, -1}), 8))
	m.Constrain("b", model.Le(form([4]float64{1, 2, 1, 2}, [4]float64{-1, 0, 0, -1}), 10))
	m.Constrain("c", model.Le(form([4]float64{2, 1, 1, 0}, [4]float64{2, -1, 0, -1}), 5))
	return m
}

// everyKindOfBound has an equation, a range and a variable's bound, each active
// with the multiplier 1, and inactive bounds besides. It starts strictly feasible.
func everyKindOfBound() *model.Model {
	m := model.New()
	x := m.Vars("x", 5).Within(-4, 4).Start(0.3, 0.6, 1.5, 1, 0.7)
	x[3].Within(0, math.Inf(1))
	m.Minimize(model.Sum(
		x[0].Plus(-2).Pow(2), x[1].Plus(-2.5).Pow(2), x[2].Plus(-2).Pow(2), model.Exp(x[3]), model.Cosh(x[4].Add(x[0]).Sub(x[1]))))
	m.Constrain("ring", model.Between(0.1, x[0].Pow(2).Add(x[1].Pow(2)), 2))
	m.Constrain("curve", model.Eq(x[1].Add(x[2].Pow(2)), 2))
	m.Constrain("far", model.Ge(model.Sum(x...), -3))
	return m
}

// visit is what a test sees of an iterate.
type visit struct {
	solver.Iteration
	solver.Point
}

// traceOf solves m and returns its iterates.
func traceOf(t *testing.T, m *model.Model, opts solver.Options) (trace []visit) {
	t.Helper()
	opts.OnIteration = func(it *solver.Iteration) bool {
		v := visit{Iteration: *it}
		it.Point(&v.Point)
		trace = append(trace, v)
		return true
	}
	sol, err := m.Solve(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	if sol.Status != solver.Optimal {
		t.Fatalf("%v after %d iterations: %s", sol.Status, sol.Iterations, sol.Message)
	}
	return trace
}

// tightly returns options that leave room to watch a rate, and no recovery to
// finish what the method could not.
func tightly(method solver.Method) solver.Options {
	opts := solver.DefaultOptions()
	opts.Method, opts.Recover, opts.Optimal.Error = method, false, 1e-13
	return opts
}

// noiseLevel is the error below which a rate no longer shows.
const noiseLevel = 1e-13

// errorsOf returns the optimality errors of the iterates, down to the noise.
func errorsOf(trace []visit) (errs []float64) {
	for _, v := range trace {
		if v.Residuals.Error < noiseLevel {
			break
		}
		errs = append(errs, v.Residuals.Error)
	}
	return errs
}

// finalOrder returns the q in e₊ = C·e^q that fits the last three errors. It is
// 1 for any linear rate.
func finalOrder(errs []float64) float64 {
	e := errs[len(errs)-3:]
	return math.Log(e[2]/e[1]) / math.Log(e[1]/e[0])
}

func forEachRegularModel(t *testing.T, name string, test func(*testing.T, regularModel)) {
	for _, p := range regularModels() {
		t.Run(name+"/"+p.name, func(t *testing.T) { test(t, p) })
	}
}

func TestResidualConvergesQuadratically(t *testing.T) {
	for name, centrality := range centralities() {
		forEachRegularModel(t, name, func(t *testing.T, p regularModel) {
			opts := tightly(solver.Residual)
			opts.Centrality = centrality
			errs := errorsOf(traceOf(t, p.build(), opts))
			t.Logf("order %.2f from %.0e", finalOrder(errs), errs)
			if finalOrder(errs) < 1.8 {
				t.Error("the order is below 2")
			}
		})
	}
}

func TestShiftedConvergesSuperlinearlyWithUnitSteps(t *testing.T) {
	for name, rule := range stepRules() {
		forEachRegularModel(t, name, func(t *testing.T, p regularModel) {
			opts := tightly(solver.Shifted)
			opts.StepRule = rule
			trace := traceOf(t, p.build(), opts)
			errs := errorsOf(trace)
			t.Logf("order %.2f from %.0e", finalOrder(errs), errs)
			if finalOrder(errs) < 1.4 {
				t.Error("the order is below 1 + τ₁ = 1.5")
			}
			for k := len(errs) - 2; k < len(errs); k++ {
				if v := trace[k]; v.PrimalStep != 1 || v.DualStep != 1 || v.Mu >= trace[k-1].Mu {
					t.Errorf("iteration %d is not one unit step for a new μ: %+v", k, v.Iteration)
				}
			}
		})
	}
}

// The residual method has μ = O(‖r‖²) and 1 − γ = O(‖r‖), as [YY97] asks.
func TestQuasiNewtonUpdatesConvergeSuperlinearlyUnderEachStepRule(t *testing.T) {
	updates := map[string]solver.HessianSource{"BFGS": solver.BFGS, "DFP": solver.DFP, "Broyden": solver.Broyden, "PSB": solver.PSB}
	for updateName, update := range updates {
		for ruleName, rule := range stepRules() {
			forEachRegularModel(t, updateName+"/"+ruleName, func(t *testing.T, p regularModel) {
				opts := tightly(solver.Residual)
				opts.Hessian, opts.StepRule = update, rule
				// The step that passes the noise level counts too, as far as rounding shows it.
				trace := traceOf(t, p.build(), opts)
				errs := errorsOf(trace)
				errs = append(errs, max(trace[len(errs)].Residuals.Error, noiseLevel/100))
				early, late := meanRatio(errs, 1, 1e-5), meanRatio(errs, 1e-7, 0)
				t.Logf("mean ratios %.2g then %.2g, from %.0e", early, late, errs)
				if !(late < 0.05 && late < early/5) {
					t.Error("the ratio of successive errors does not tend to 0")
				}
			})
		}
	}
}

// meanRatio returns the geometric mean of e₊/e over the errors e₊ between two levels.
func meanRatio(errs []float64, high, low float64) float64 {
	var sum, count float64
	for k := 1; k < len(errs); k++ {
		if errs[k] < high && errs[k] >= low {
			sum += math.Log(errs[k] / errs[k-1])
			count++
		}
	}
	return math.Exp(sum / count)
}

func TestNewtonConvergesQuadraticallyUnderEachStepRule(t *testing.T) {
	for name, rule := range stepRules() {
		forEachRegularModel(t, name, func(t *testing.T, p regularModel) {
			opts := tightly(solver.Residual)
			opts.StepRule = rule
			if errs := errorsOf(traceOf(t, p.build(), opts)); finalOrder(errs) < 1.8 {
				t.Errorf("order %.2f from %.0e", finalOrder(errs), errs)
			}
		})
	}
}

func distance(x, y []float64) (d float64) {
	for j := range x {
		d = max(d, math.Abs(x[j]-y[j]))
	}
	return d
}

// lastForEachMu returns the iterates after which μ falls.
func lastForEachMu(trace []visit) (last []visit) {
	for k, v := range trace[:len(trace)-1] {
		if trace[k+1].Mu < v.Mu {
			last = append(last, v)
		}
	}
	return last
}

func TestPathErrorIsProportionalToItsParameter(t *testing.T) {
	for name, path := range paths() {
		if path.ShiftMultipliers {
			continue
		}
		forEachRegularModel(t, name, func(t *testing.T, p regularModel) {
			opts := tightly(solver.Path)
			opts.Path, opts.Optimal.Error = path, 1e-12
			var ratios []float64
			for _, v := range lastForEachMu(traceOf(t, p.build(), opts)) {
				if v.Mu < 2e-4 && v.Mu > 5e-9 {
					ratios = append(ratios, distance(v.X, p.x)/v.Mu)
				}
			}
			t.Logf("error/s = %.3g", ratios)
			if len(ratios) < 5 || slices.Max(ratios) > 2*slices.Min(ratios) {
				t.Error("error/s does not stay level over five decades of s")
			}
		})
	}
}

func TestMultiplierShiftsMakeThePathErrorSmallerThanItsParameter(t *testing.T) {
	for name, path := range paths() {
		if !path.ShiftMultipliers {
			continue
		}
		t.Run(name, func(t *testing.T) {
			errorAt := func(shift bool) float64 {
				opts := tightly(solver.Path)
				opts.Path, opts.Path.ShiftMultipliers = path, shift
				last := lastForEachMu(traceOf(t, rosenSuzuki(), opts))
				v := last[slices.IndexFunc(last, func(v visit) bool { return v.Mu < 2e-5 })]
				// Only the active rows are shifted, so measure on one of those.
				x := v.X
				return math.Abs(2*x[0]*x[0] + x[1]*x[1] + x[2]*x[2] + 2*x[0] - x[1] - x[3] - 5)
			}
			if plain, shifted := errorAt(false), errorAt(true); shifted > plain/100 {
				t.Errorf("the active row is off by %.1e with shifts, and by %.1e without", shifted, plain)
			}
		})
	}
}

// Three rows meet at the solution (0, 0) of a problem in the plane, so the
// multipliers are not unique. The log barrier's tend to their analytic centre.
func TestLogBarrierMultipliersConvergeUnderMFCQ(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2).Start(1, 2)
	m.Minimize(x[0].Add(x[1]))
	m.Constrain("a", model.Ge(x[0].Sub(x[1].Pow(2).Times(0.1)), 0))
	m.Constrain("b", model.Ge(x[1], 0))
	m.Constrain("c", model.Ge(x[0].Add(x[1]).Sub(x[0].Pow(2).Times(0.1)), 0))
	opts := tightly(solver.Path)
	opts.MuTarget, opts.Optimal.Error = 1e-6, 1e-10
	trace := traceOf(t, m, opts)
	// (1 − t)²·t, the product of the multipliers, is largest at t = 1/3.
	wantClose(t, "multipliers", trace[len(trace)-1].Lambda, []float64{-2.0 / 3, -2.0 / 3, -1.0 / 3}, 1e-5)
}

func TestBarrierEndsWithTwoNewtonStepsForEachMu(t *testing.T) {
	forEachRegularModel(t, "NLB", func(t *testing.T, p regularModel) {
		trace := traceOf(t, p.build(), tightly(solver.Barrier))
		last := lastForEachMu(trace)
		var steps []string
		checked := 0
		for k := 1; k < len(last); k++ {
			before, mu, count := last[k-1], last[k].Mu, last[k].Number-last[k-1].Number
			steps = append(steps, fmt.Sprintf("%.0e: %d", mu, count))
			if before.Mu > 2e-4 || mu < 1e-9 {
				continue
			}
			checked++
			if count > 2 || mu > math.Pow(before.Mu, 1.2) {
				t.Errorf("μ fell from %.1e to %.1e, and took %d steps", before.Mu, mu, count)
			}
			if first := trace[before.Number+1].PrimalStep; math.Abs(first*before.Mu/mu-1) > 1e-12 {
				t.Errorf("the first step for μ = %.1e has length %g, not μ/μ₋", mu, first)
			}
		}
		if t.Log(steps); checked < 3 {
			t.Errorf("only %d values of μ were small enough to check", checked)
		}
	})
}
