// Package rule names the solver's heuristics, so that a test or a benchmark can switch
// each off and see what it rescues and what it costs. The rules that are off travel in
// the context of a solve, which keeps them out of the public options.
package rule

import "context"

// Rule is a heuristic: something that the solver would be correct without.
type Rule uint

// The rules. docs/solver.md says what each does.
const (
	Units Rule = iota
	Refit
	SmallRows
	Widening

	CautiousMu
	MuCeiling
	BoundaryMargin
	PricedViolation
	ResidualStep
	SlackReset
	MultiplierSigns
	LeastMultipliers
	NoMultipliers
	GaussNewton
	MonotoneGap
	Embedding

	MuFloor
	DualShift
	Stabilization
	LocalShift
	PrimalShift
	Jam
	WarmRestoration

	Asymmetry
	Polish

	FeasibilityFirst
	Restart
	Elsewhere

	count
)

func (r Rule) String() string {
	return [count]string{
		"units", "refit", "small-rows", "widening",
		"cautious-mu", "mu-ceiling", "boundary-margin", "priced-violation", "residual-step", "slack-reset", "multiplier-signs", "least-multipliers", "no-multipliers", "gauss-newton", "monotone-gap", "embedding",
		"mu-floor", "dual-shift", "stabilization", "local-shift", "primal-shift", "jam", "warm-restoration",
		"asymmetry", "polish",
		"feasibility-first", "restart", "elsewhere",
	}[r]
}

// All returns every rule.
func All() []Rule {
	all := make([]Rule, count)
	for r := range count {
		all[r] = r
	}
	return all
}

// Set holds the rules that are in use. Its zero value has them all.
type Set struct{ off uint64 }

// Has reports whether r is in use.
func (s Set) Has(r Rule) bool { return s.off&(1<<r) == 0 }

type key struct{}

// Without returns a context whose solves do without the given rules.
func Without(ctx context.Context, rules ...Rule) context.Context {
	s := In(ctx)
	for _, r := range rules {
		s.off |= 1 << r
	}
	return context.WithValue(ctx, key{}, s)
}

// In returns the rules of a context.
func In(ctx context.Context) Set {
	s, _ := ctx.Value(key{}).(Set)
	return s
}
