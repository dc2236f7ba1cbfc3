package solver

// method is an algorithm: a way from one iterate to the next. The loop around
// it owns the start, the stopping test, the log and the recovery.
type method interface {
	// start begins at s.cur, which is evaluated, measured and inside its
	// bounds. s.mu suggests a barrier parameter. The multipliers of a cold
	// start are placeholders.
	start(warm bool) error
	// step moves s.cur to the next iterate, by way of Solver.accept, and
	// describes the step in s.record.
	step() error
}

// methods holds the state of each method, which is kept between solves.
type methods struct {
	filter   filterMethod
	convex   convexMethod
	residual residualMethod
	shifted  shiftedMethod
	path     pathMethod
	barrier  barrierMethod
	guard    guard
}

func (s *Solver) methodFor(plan strategy) method {
	s.filter.s, s.convex.s, s.residual.s, s.shifted.s, s.path.s, s.barrier.s = s, s, s, s, s, s
	s.barrier.interiorSearch = interiorSearch{}
	if plan.convex {
		return &s.convex
	}
	if plan.method == Filter {
		return &s.filter
	}
	guarded := [...]method{Residual: &s.residual, Shifted: &s.shifted, Path: &s.path, Barrier: &s.barrier}
	s.guard = guard{s: s, method: guarded[plan.method]}
	return &s.guard
}
