package main

import "github.com/innerpath/innerpath/solver"

// The iterations that a solve may take.
const (
	smallLimit = 1000
	largeLimit = 200
)

// setup is a method with its options, under the command's words for them.
type setup struct {
	words string
	apply func(*solver.Options)
}

// with returns s with one more option.
func (s setup) with(word string, apply func(*solver.Options)) setup {
	return setup{s.words + " " + word, func(o *solver.Options) { s.apply(o); apply(o) }}
}

func method(name string, m solver.Method) setup {
	return setup{"method=" + name, func(o *solver.Options) { o.Method = m }}
}

func (s setup) hessian(name string, source solver.HessianSource) setup {
	return s.with("hessian_approximation="+name, func(o *solver.Options) { o.Hessian = source })
}

func (s setup) stepRule(name string, rule solver.StepRule) setup {
	return s.with("step_rule="+name, func(o *solver.Options) { o.StepRule = rule })
}

func (s setup) centrality(name string, c solver.Centrality) setup {
	return s.with("residual_centrality="+name, func(o *solver.Options) { o.Centrality = c })
}

func (s setup) function(name string, f solver.PathFunction) setup {
	return s.with("path_function="+name, func(o *solver.Options) { o.Path.Function = f })
}

// algorithm1 and algorithm2 are those of [ETTZ96], the second as its authors ran it.
func algorithm1() setup { return method("residual", solver.Residual) }

func algorithm2() setup {
	return algorithm1().centrality("products", solver.ProductCentrality).hessian("finite-difference", solver.FiniteDifference).
		with("nlp_scaling_method=none", func(o *solver.Options) { o.Scaling = solver.NoScaling })
}

// smallSetups runs the step rules and the updates under the residual method,
// which has the Newton system and the rules for μ and γ that their paper assumes.
func smallSetups() []setup {
	residual, path := algorithm1(), method("path", solver.Path)
	power := path.function("power", solver.PowerPenalty)
	return []setup{
		method("filter", solver.Filter),
		residual,
		residual.centrality("products", solver.ProductCentrality),
		algorithm2(),
		residual.centrality("full", solver.FullCentrality),
		residual.stepRule("a", solver.StepRuleA),
		residual.stepRule("c", solver.StepRuleC),
		residual.hessian("bfgs", solver.BFGS),
		residual.hessian("dfp", solver.DFP),
		residual.hessian("broyden", solver.Broyden),
		residual.hessian("psb", solver.PSB),
		residual.hessian("limited-memory", solver.LimitedMemory),
		method("shifted", solver.Shifted),
		method("shifted", solver.Shifted).stepRule("a", solver.StepRuleA),
		path,
		path.function("inverse", solver.InverseBarrier),
		power,
		power.with("path_shift_multipliers=yes", func(o *solver.Options) { o.Path.ShiftMultipliers = true }),
		path.function("exponential", solver.ExponentialPenalty),
		method("barrier", solver.Barrier),
	}
}

func largeSetups() []setup {
	return []setup{
		method("filter", solver.Filter), algorithm1(), method("shifted", solver.Shifted), method("path", solver.Path), method("barrier", solver.Barrier),
	}
}
