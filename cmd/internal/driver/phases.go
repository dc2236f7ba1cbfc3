package driver

import (
	"time"

	"github.com/innerpath/innerpath/solver"
)

// Phase is a share of the wall time.
type Phase struct {
	Name string
	Time time.Duration
}

// Phases splits a solve's total time.
func Phases(t solver.Times) []Phase {
	other := max(0, t.Total-t.Setup-t.Evaluate-t.Analyze-t.Factor-t.Solve)
	return []Phase{{"setup", t.Setup}, {"evaluate", t.Evaluate}, {"analyze", t.Analyze},
		{"factor", t.Factor}, {"solve", t.Solve}, {"other", other}}
}
