package solver

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/simd/vec"
)

// startedAt returns a Solver that has started on a small nonconvex problem with
// an equation, a range and a one-sided row, from a point that meets none of them.
func startedAt(t *testing.T, opts Options) *Solver {
	t.Helper()
	inf := math.Inf(1)
	f := &Functions{
		Structure: Structure{
			Start: []float64{0.7, 1.4, 0.6}, Lower: []float64{0, -inf, -1}, Upper: []float64{inf, inf, 2},
			RowLower: []float64{1, 3, -inf}, RowUpper: []float64{1, 4, 0.5},
		},
		Objective: func(x []float64) (float64, error) { return x[0]*x[1] + math.Exp(x[2]), nil },
		Constraints: func(x, c []float64) error {
			c[0], c[1], c[2] = x[0]*x[0]+x[2], x[0]+x[1]*x[1], x[1]*x[2]
			return nil
		},
	}
	p, err := f.Problem()
	if err != nil {
		t.Fatal(err)
	}
	opts.MaxIterations = 0
	s, err := New(p, opts)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.Solve(t.Context()); err != nil {
		t.Fatal(err)
	}
	return s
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

func TestShiftedStepDescendsWithTheStatedSlope(t *testing.T) {
	opts := DefaultOptions()
	opts.Method = Shifted
	s := startedAt(t, opts)
	m := &s.shifted
	m.softness = 3 // so that no term of F drowns the others
	if err := m.direction(); err != nil {
		t.Fatal(err)
	}
	wantSlope(t, m.from.slope, func(alpha float64) (float64, error) {
		err := s.try(s.step, alpha)
		s.moveDual(s.step, alpha, alpha)
		return m.merit(s.trial), err
	})
}

func TestPathStepDescendsWithTheStatedSlope(t *testing.T) {
	for function := LogBarrier; function <= ExponentialPenalty; function++ {
		opts := DefaultOptions()
		opts.Method, opts.Path.Function, opts.Path.EquationPower, opts.Path.ShiftMultipliers = Path, function, 3, true
		s := startedAt(t, opts)
		m := &s.path
		m.softness = 3
		m.refit(true)
		if err := m.direction(); err != nil {
			t.Fatal(err)
		}
		wantSlope(t, m.slope(s.step), func(alpha float64) (float64, error) { return m.meritAt(s.step, alpha) })
	}
}

func TestGeneratorsAgreeWithTheirDerivativesAndInverses(t *testing.T) {
	const h = 1e-6
	log := powerBarrier{1, 0}
	for _, g := range []Generator{
		log, powerBarrier{1, 2}, powerBarrier{2.5, 1}, powerPenalty{2}, powerPenalty{3.5}, exponentialPenalty{},
		equationPenalty{powerPenalty{1.5}}, extended{log, 1, log.Inverse(1)},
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

// randomStep returns a positive iterate and a direction, with count bounds each.
func randomStep(random *rand.Rand, count int) (*iterate, *direction) {
	it, d := &iterate{}, &direction{primalLimit: math.Inf(1), dualLimit: math.Inf(1)}
	for range count {
		gap, z, dgap, dz := random.ExpFloat64(), random.ExpFloat64(), random.NormFloat64(), 30*random.Float64()-2
		it.gap, it.z, d.gap, d.z = append(it.gap, gap), append(it.z, z), append(d.gap, dgap), append(d.z, dz)
		d.primalLimit, d.dualLimit = min(d.primalLimit, gap/max(0, -dgap)), min(d.dualLimit, z/max(0, -dz))
	}
	return it, d
}

func TestCentralStepIsTheFirstRootOfTheCentralityFunction(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		it, d := randomStep(random, 5)
		centrality := func(alpha float64) float64 {
			least, sum := math.Inf(1), 0.0
			for k, gap := range it.gap {
				product := (gap + alpha*d.gap[k]) * (it.z[k] + alpha*d.z[k])
				least, sum = min(least, product), sum+product
			}
			return least * 5 / sum
		}
		m := residualMethod{s: &Solver{cur: it}, tau1: centrality(0)}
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
	const tau, mu = 0.9, 0.3
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		it, d := randomStep(random, 4)
		s := &Solver{cur: it, mu: mu}
		lengths := func(rule StepRule) (primal, dual float64) {
			s.options.StepRule = rule
			return s.stepLengths(d, tau)
		}
		primal, dual := lengths(StepRuleB)
		if primal != min(1, tau*d.primalLimit) || dual != min(1, tau*d.dualLimit) {
			t.Fatalf("rule B gives %g and %g", primal, dual)
		}
		if a, b := lengths(StepRuleA); a != b || a != min(primal, dual) {
			t.Fatalf("rule A gives %g and %g", a, b)
		}
		alphaX, alphaZ := lengths(StepRuleC)
		products := make([]float64, len(it.z))
		least := math.Inf(1)
		for k, z := range it.z {
			products[k] = z * it.gap[k]
			least = min(least, products[k])
		}
		mL, mU := boxMargin*max(1, 2*mu/((1-tau)*least)), boxMargin*max(3, 3*vec.NormInf(products)/mu)
		tight := alphaZ == 1
		for k, z := range it.z {
			gap, next := it.gap[k]+alphaX*d.gap[k], z+alphaZ*d.z[k]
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
