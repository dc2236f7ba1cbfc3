package model

import (
	"fmt"

	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/solver"
)

// diagnose adds to the message of a failure what only the expressions can tell.
// opts are those of the solve, or nil for the defaults.
func (m *Model) diagnose(s *Solution, opts *solver.Options) {
	switch s.Status {
	case solver.EvaluationError:
		s.Message += m.findUndefined(s)
	case solver.Failed, solver.Infeasible:
		s.Message += m.findKink(s, opts)
		if err := m.problem.LastCallError(); err != nil {
			s.Warnings = append(s.Warnings, fmt.Sprintf("The last error of a function was %v.", err))
		}
	case solver.IterationLimit:
		if s.Iterations >= realTimeIterations {
			s.Message += m.findKink(s, opts)
		}
	default:
	}
}

// realTimeIterations is the limit below which reaching it is taken to be meant.
const realTimeIterations = 50

func (m *Model) functionName(row int) string {
	if row == expr.Objective {
		return "the objective"
	}
	return "constraint " + m.rowNames.name(row)
}

func (m *Model) findUndefined(s *Solution) string {
	f := m.problem.Functions()
	values := expr.Values{Graph: f.Graph, Variable: s.variable, Parameter: s.parameter}
	for row := expr.Objective; row < len(f.Rows); row++ {
		r := f.Objective
		if row != expr.Objective {
			r = f.Rows[row]
		}
		if cause := values.Undefined(r, m.names()); cause != "" {
			return fmt.Sprintf(" In %s: %s.", m.functionName(row), cause)
		}
	}
	if err := m.problem.LastCallError(); err != nil {
		return fmt.Sprintf(" The last error of a function was %v.", err)
	}
	return ""
}

// findKink names a kink near the returned point, which need not be the last iterate.
func (m *Model) findKink(s *Solution, opts *solver.Options) string {
	if s.Status == solver.Infeasible && (s.Conflict == nil || s.Conflict.Global) {
		return "" // it is proved, whatever the kinks
	}
	kink, found := m.problem.NearestKink(s.X, opts != nil && opts.ObjectiveScale < 0, m.names())
	if !found {
		return ""
	}
	what := m.graph.Format(kink.Ref, m.names())
	if kink.Row < len(m.rows) {
		what += " in " + m.functionName(kink.Row)
	}
	if kink.Switch {
		return fmt.Sprintf(" The point is near the switch of %s, with %s.", what, kink.Where)
	}
	return fmt.Sprintf(" The point is near the kink of %s, with %s. Only a kink in a convex position is smoothed.", what, kink.Where)
}
