package model

import (
	"fmt"

	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/solver"
)

// diagnose adds to the message of a failure what only the expressions can tell.
func (m *Model) diagnose(s *Solution) {
	switch s.Status {
	case solver.EvaluationError:
		s.Message += m.findUndefined(s)
	case solver.Failed, solver.Infeasible:
		s.Message += m.findKink(s)
		if err := m.problem.LastCallError(); err != nil {
			s.Warnings = append(s.Warnings, fmt.Sprintf("The last error of a function was %v.", err))
		}
	case solver.IterationLimit:
		if s.Iterations >= realTimeIterations {
			s.Message += m.findKink(s)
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

func (m *Model) findKink(s *Solution) string {
	kink := m.problem.NearestKink(s.Last.X)
	lead := "The point is on"
	if kink.Distance > expr.OnKink {
		lead = "The steps may have been crossing"
	}
	if notFinite(kink.Distance) || kink.Distance > expr.OnKink && s.Status == solver.Infeasible {
		return ""
	}
	place := ""
	if kink.Row < len(m.rows) {
		place = " in " + m.functionName(kink.Row)
	}
	return fmt.Sprintf(" %s the kink of %s%s, which is not in a convex position and so was not smoothed.",
		lead, m.graph.Format(kink.Ref, m.names()), place)
}
