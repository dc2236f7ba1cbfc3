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
	filter filterMethod
	convex convexMethod
}

func (s *Solver) methodFor(plan strategy) method {
	if plan.convex {
		s.convex.s = s
		return &s.convex
	}
	s.filter.s = s
	return &s.filter
}
