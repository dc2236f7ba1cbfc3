package solver

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/simd/vec"
)

// startRepairs is how many points are tried around an undefined start.
const startRepairs = 24

// begin starts the solve with the method that the options ask for.
func (s *Solver) begin() error {
	o := &s.options
	plan := strategy{method: o.Method, mu: o.MuStrategy, scaling: o.Scaling, restoreFirst: o.StartWithRestoration}
	plan.convex = s.structure.Quadratic && o.Method == Filter && o.MuStrategy == AdaptiveMu &&
		o.MuTarget == 0 && !o.StartWithRestoration && s.curvature.exact()
	if err := s.launch(plan, s.warm); err != nil {
		return err
	}
	s.firstObjective = s.sense * s.cur.f
	return nil
}

// launch scales the problem and starts a strategy from the given point, or from
// the problem's own if that is nil.
func (s *Solver) launch(plan strategy, from *Point) error {
	push, warm := s.options.Push, from != nil && !plan.cold
	if warm {
		push = Push{Absolute: s.options.WarmPush, Fraction: min(0.5, s.options.WarmPush)}
	}
	s.interior = false
	s.resetScaling()
	s.curvature.reset()
	s.beginAttempt()
	if err := s.evaluateStart(s.startingPoint(from), push); err != nil {
		return err
	}
	if plan.convex {
		var err error
		if plan.convex, err = s.isConvex(); err != nil {
			return err
		}
	}
	s.chooseScaling(plan.scaling, plan.convex)
	it, b := s.cur, &s.bounds
	if s.scaledVars {
		for k, j := range b.index[:b.variable] {
			it.gap[k] /= s.unit[j]
		}
		for j, unit := range s.unit {
			it.w[j] /= unit
		}
	}
	for q, i := range s.slackRow {
		it.w[s.n+q] = s.rowScale[i] * it.c[i]
	}
	if !warm {
		push = s.options.SlackPush
	}
	b.pushInside(it, b.variable, len(b.index), push)
	s.derive(it)
	clear(it.y)
	vec.Fill(it.z, s.options.BoundMultiplierInit)
	if s.mu = s.options.MuInit; plan.nearSolution {
		s.mu *= secondMuShare
	}
	if warm {
		if err := s.warmStart(from); err != nil {
			return err
		}
	}
	s.measure()
	s.plan, s.method = plan, s.methodFor(plan)
	return s.method.start(warm)
}

func (s *Solver) startingPoint(from *Point) []float64 {
	if from != nil && len(from.X) > 0 {
		return from.X
	}
	return s.structure.Start
}

// evaluateStart makes s.cur the point x pushed inside its bounds, and evaluates
// the unscaled functions and derivatives. Where they are undefined it tries
// other points, ever farther away.
func (s *Solver) evaluateStart(x []float64, push Push) error {
	it := s.cur
	for attempt := 0; ; attempt++ {
		copy(it.w, x)
		if attempt > 0 {
			displace(it.w[:s.n], attempt-1)
		}
		s.toUser(it.w, it.w)
		s.bounds.pushInside(it, 0, s.bounds.variable, push)
		err := s.evaluateFunctions(it)
		if err == nil {
			err = s.differentiate(it.w)
		}
		if attempt == 0 {
			s.startFault = s.fault
		}
		if err == nil && attempt > 0 {
			s.note("At the starting point " + s.startFault.describe(s.structure) + " is undefined; starting from a point nearby.")
		}
		if !isUndefined(err) || attempt == startRepairs {
			return err
		}
	}
}

// displace moves x to the k-th point of a fixed sequence. The points differ in
// every entry, since symmetry is a common cause of a singularity, and take turns
// in being to the right of x, positive, and anywhere around x.
func displace(x []float64, k int) {
	var random rand.PCG
	random.Seed(uint64(k), 1)
	reach := 0.01 * math.Pow(4, float64(k/3))
	for j, v := range x {
		u := uniform(&random)
		switch size := max(1, math.Abs(v)); k % 3 {
		case 0:
			x[j] = v + reach*size*(1+u)/2
		case 1:
			x[j] = math.Abs(v) + reach*(1+u)/2
		default:
			x[j] = v + reach*size*(2*u-1)
		}
	}
}

// uniform returns a number in [0, 1).
func uniform(random *rand.PCG) float64 { return float64(random.Uint64()>>11) * 0x1p-53 }
