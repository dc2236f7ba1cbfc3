package solver

// stepLengths applies the step rule to d.
func (s *Solver) stepLengths(d *direction, tau float64) (primal, dual float64) {
	primal, dual = d.steps(tau)
	if s.options.StepRule == StepRuleA {
		primal = min(primal, dual)
		dual = primal
	}
	return primal, dual
}
