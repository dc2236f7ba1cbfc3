package method

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/verdict"
	"github.com/innerpath/innerpath/sparse"
)

// small is a nonconvex problem with an equation, a range and a one-sided row.
type small struct{}

func (small) Objective(x []float64) (float64, error) { return x[0]*x[1] + math.Exp(x[2]), nil }

func (small) Gradient(x, grad []float64) error {
	grad[0], grad[1], grad[2] = x[1], x[0], math.Exp(x[2])
	return nil
}

func (small) Constraints(x, c []float64) error {
	c[0], c[1], c[2] = x[0]*x[0]+x[2], x[0]+x[1]*x[1], x[1]*x[2]
	return nil
}

func (small) Jacobian(x, values []float64) error {
	copy(values, []float64{2 * x[0], 1, 1, 2 * x[1], x[2], x[1]})
	return nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// started returns the method inside the guard that build makes, started on the
// small problem from a point that meets none of its rows.
func started(t *testing.T, build func(Setting) Method) Method {
	t.Helper()
	inf := math.Inf(1)
	st := &nlp.Structure{
		Start: []float64{0.7, 1.4, 0.6}, Lower: []float64{0, -inf, -1}, Upper: []float64{inf, inf, 2},
		RowLower: []float64{1, 3, -inf}, RowUpper: []float64{1, 4, 0.5},
		Jacobian: sparse.Pattern{Row: []int32{0, 0, 1, 1, 2, 2}, Col: []int32{0, 2, 0, 1, 1, 2}},
	}
	var clock meter.Meter
	clock.Start(t.Context(), 0)
	t.Cleanup(clock.Stop)
	model := nlp.NewModel(small{}, st, &clock)
	model.LoadLimits(nlp.Infinity{Lower: -inf, Upper: inf})
	p := nlp.NewProgram(model)
	_, err := p.Load()
	must(t, err)
	h, err := hessian.New(p, hessian.Options{Kind: hessian.FiniteDifference})
	must(t, err)
	at := newton.NewIterates(p, verdict.NewGauge(&verdict.Criteria{}, p, h))
	sys, err := newton.NewSystem(p, at, h, kkt.DefaultOptions())
	must(t, err)

	push := nlp.Push{Absolute: 0.01, Fraction: 0.01}
	p.ResetScaling()
	_, err = p.EvaluateStart(at.Cur, st.Start, push)
	must(t, err)
	p.FitSlacks(at.Cur, push)
	p.Derive(at.Cur)
	vec.Fill(at.Cur.Z, 1)
	at.Measure()
	m := build(Setting{Program: p, Iterates: at, System: sys, Options: Options{StepRule: newton.RuleB}})
	must(t, m.Start(0.1, false))
	return m.(*guard).method
}

func TestShiftedStepDescendsWithTheStatedSlope(t *testing.T) {
	m := started(t, NewShifted).(*shiftedMethod)
	m.kappa = 3 // so that no term of F drowns the others
	must(t, m.direction())
	wantSlope(t, m.from.slope, func(alpha float64) (float64, error) {
		err := m.at.Try(m.sys.Step, alpha, nil)
		m.at.MoveDual(m.sys.Step, alpha, alpha)
		return m.merit(m.at.Trial), err
	})
}

func TestPathStepDescendsWithTheStatedSlope(t *testing.T) {
	for _, psi := range []Generator{PowerBarrier{P: 1}, PowerBarrier{P: 2}, PowerPenalty{P: 2}, ExponentialPenalty{}} {
		m := started(t, func(s Setting) Method {
			return NewPath(s, PathOptions{Generator: psi, EquationPower: 3, ShiftMultipliers: true})
		}).(*pathMethod)
		m.kappa = 3
		m.fitGenerators(true)
		must(t, m.direction())
		wantSlope(t, m.slope(m.sys.Step), func(alpha float64) (float64, error) { return m.meritAt(m.sys.Step, alpha) })
	}
}

// randomStep returns a positive iterate and a direction, with count bounds each.
func randomStep(random *rand.Rand, count int) (*nlp.Iterate, *newton.Direction) {
	it, d := &nlp.Iterate{}, &newton.Direction{PrimalLimit: math.Inf(1), DualLimit: math.Inf(1)}
	for range count {
		gap, z, dgap, dz := random.ExpFloat64(), random.ExpFloat64(), random.NormFloat64(), 30*random.Float64()-2
		it.Gap, it.Z, d.Gap, d.Z = append(it.Gap, gap), append(it.Z, z), append(d.Gap, dgap), append(d.Z, dz)
		d.PrimalLimit, d.DualLimit = min(d.PrimalLimit, gap/max(0, -dgap)), min(d.DualLimit, z/max(0, -dz))
	}
	return it, d
}

// wantSlope compares slope with central differences of merit, and wants it negative.
func wantSlope(t *testing.T, slope float64, merit func(alpha float64) (float64, error)) {
	t.Helper()
	const h = 1e-6
	ahead, err := merit(h)
	if err != nil {
		t.Fatal(err)
	}
	behind, err := merit(-h)
	if err != nil {
		t.Fatal(err)
	}
	if want := (ahead - behind) / (2 * h); !(math.Abs(slope-want) <= 1e-5*-want) {
		t.Errorf("the slope is %.9g, and differences give %.9g", slope, want)
	}
}

func TestGeneratorsAgreeWithTheirDerivativesAndInverses(t *testing.T) {
	const h = 1e-6
	log := PowerBarrier{1, 0}
	for _, g := range []Generator{
		log, PowerBarrier{1, 2}, PowerBarrier{2.5, 1}, PowerPenalty{2}, PowerPenalty{3.5}, ExponentialPenalty{},
		equationPenalty{PowerPenalty{1.5}}, extended{log, 1, log.Inverse(1)},
	} {
		for _, y := range []float64{0.1, 0.9, 7} {
			r := g.Inverse(y)
			_, psi, slope := g.At(r)
			integralAhead, psiAhead, _ := g.At(r + h)
			integralBehind, psiBehind, _ := g.At(r - h)
			ratios := []float64{psi / y, (integralAhead - integralBehind) / (2 * h * y), (psiAhead - psiBehind) / (2 * h * slope)}
			for _, ratio := range ratios {
				if !(math.Abs(ratio-1) < 1e-6) {
					t.Errorf("%#v at ψ = %g: the ratios %v should be 1", g, y, ratios)
				}
			}
		}
	}
}

func TestCentralStepIsTheFirstRootOfTheCentralityFunction(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		it, d := randomStep(random, 5)
		centrality := func(alpha float64) float64 {
			least, sum := math.Inf(1), 0.0
			for k, gap := range it.Gap {
				product := (gap + alpha*d.Gap[k]) * (it.Z[k] + alpha*d.Z[k])
				least, sum = min(least, product), sum+product
			}
			return least * 5 / sum
		}
		m := residualMethod{base: base{at: &newton.Iterates{Cur: it}}, tau1: centrality(0)}
		alpha, wall := m.centralStep(d), centralityShare*m.tau1
		for k := range 50 {
			if at := alpha * float64(k) / 50; centrality(at) < wall {
				t.Fatalf("the step %g crosses the wall at %g", alpha, at)
			}
		}
		if alpha < 1 && math.Abs(centrality(alpha)/wall-1) > 1e-6 {
			t.Fatalf("the step %g stops short of the wall", alpha)
		}
	}
}

func TestStepRules(t *testing.T) {
	const tau, mu, boxMargin = 0.9, 0.3, 2
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		it, d := randomStep(random, 4)
		lengths := func(rule newton.StepRule) (primal, dual float64) {
			return rule.Lengths(it, d, len(it.Gap), tau, mu)
		}
		primal, dual := lengths(newton.RuleB)
		if primal != min(1, tau*d.PrimalLimit) || dual != min(1, tau*d.DualLimit) {
			t.Fatalf("rule B gives %g and %g", primal, dual)
		}
		if a, b := lengths(newton.RuleA); a != b || a != min(primal, dual) {
			t.Fatalf("rule A gives %g and %g", a, b)
		}
		alphaX, alphaZ := lengths(newton.RuleC)
		products := make([]float64, len(it.Z))
		least := math.Inf(1)
		for k, z := range it.Z {
			products[k] = z * it.Gap[k]
			least = min(least, products[k])
		}
		mL, mU := boxMargin*max(1, 2*mu/((1-tau)*least)), boxMargin*max(3, 3*vec.NormInf(products)/mu)
		tight := alphaZ == 1
		for k, z := range it.Z {
			gap, next := it.Gap[k]+alphaX*d.Gap[k], z+alphaZ*d.Z[k]
			room := min(next-min(z, mu/(mL*gap)), max(z, mU*mu/gap)-next)
			if tight = tight || room < 1e-12; room < -1e-12 {
				t.Fatalf("rule C leaves its box by %g", -room)
			}
		}
		if alphaX != primal || !tight {
			t.Fatalf("rule C gives %g and %g, which are not the longest", alphaX, alphaZ)
		}
	}
}

func TestTheDualShiftLeavesTheSlowestModeOfAChain(t *testing.T) {
	c := newController(rule.In(t.Context()))
	c.observe(0.01, 1, 0)
	for _, m := range []int{10, 1000, 100000} {
		least := 2 * math.Sin(math.Pi/float64(4*m+2)) // the singular value of the rows xᵢ − xᵢ₋₁
		if shift := c.dualShift(1, make([]float64, m)); !(shift > 0 && shift < least*least) {
			t.Errorf("%d rows get the shift %g, beside a squared singular value of %g", m, shift, least*least)
		}
	}
}
