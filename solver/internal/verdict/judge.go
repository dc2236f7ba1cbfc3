package verdict

import (
	"errors"
	"fmt"
	"math"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Statement is the problem as the user stated it. Its Structure has the sizes, the
// start, the names and the pairs.
type Statement struct {
	nlp.Structure
	Vars, Rows nlp.Limits
	Sense      float64
}

// Stationarity is solver.Stationarity, with the same values.
type Stationarity int

// The kinds, from the weakest.
const (
	Unclassified Stationarity = iota
	Weak
	Clarke
	Mordukhovich
	Strong
)

// Answer is a point in the user's units, with all that is known of it.
type Answer struct {
	nlp.Point
	Objective float64
	Rows      []float64
	Quality   Quality

	// Conflict is a proof that no point meets the rows, or a local one.
	Conflict *Conflict
	// Ray is a direction in which the objective falls without end. Diverged says that the
	// point itself lies beyond the limit on x, with an objective that was still falling.
	Ray      []float64
	Diverged bool

	// What the stages have to add.
	Promised     float64 // the objective by the hidden variables
	Dropped      DroppedRow
	Stationarity Stationarity
	// WrongDerivative, if not nil, tells of one on which the multipliers rest.
	WrongDerivative error
}

// DroppedRow is one that presolve took for redundant, and by how much it is violated.
type DroppedRow struct {
	Row  int
	Miss float64
}

// Claim is what an answer shows.
type Claim int

// The claims.
const (
	Nothing Claim = iota
	Optimal
	Acceptable
	Infeasible
	Unbounded
)

// Verdict is the judgement of an answer.
type Verdict struct {
	Claim     Claim
	Violation float64 // of the stated rows and pairs
	Feasible  bool
	// Refusal, if not nil, says why an answer that seemed to show something does not.
	Refusal error
}

var errAmplified = errors.New("a long chain of expressions amplifies rounding; give its steps variables of their own")

// Judge returns the verdict on an answer to the stated problem.
func (c *Criteria) Judge(stated *Statement, a *Answer) Verdict {
	q, level := &a.Quality, c.Optimal
	v := Verdict{Violation: stated.violation(a)}
	switch {
	case stated.Vars.Crossed() >= 0 || stated.Rows.Crossed() >= 0 || a.Conflict != nil:
		v.Claim = Infeasible
	case a.Ray != nil || a.Diverged:
		v.Claim, level = Unbounded, c.Acceptable
	case q.Rounded && q.drowned:
		v.Refusal = errDrowned
	case q.Rounded && q.Noisy:
		v.Claim, level = Acceptable, c.Acceptable
	case q.Meets(c.Optimal) || q.Rounded:
		v.Claim = Optimal
	case q.Meets(c.Acceptable):
		v.Claim, level = Acceptable, c.Acceptable
	}
	// The hidden rows hold only to a tolerance, which the stated functions may amplify.
	kept := v.Violation <= max(level.Violation, q.Violation+a.Dropped.Miss) || v.Claim == Unbounded
	v.Feasible = v.Claim != Infeasible && a.Dropped.Miss <= level.Violation && (q.Feasible(level) && kept || v.Violation <= min(level.Error, level.Violation))
	worse := stated.Sense*(a.Objective-a.Promised) > max(c.Acceptable.Error, level.Error)*max(1, math.Abs(a.Promised))
	switch {
	case v.Claim == Nothing || v.Claim == Unbounded:
	case a.WrongDerivative != nil:
		v.Claim, v.Refusal = Nothing, a.WrongDerivative
	case v.Claim == Infeasible:
	case a.Dropped.Miss > level.Violation:
		v.Claim, v.Refusal = Nothing, fmt.Errorf("%s is violated, so it cannot be linear as the Structure says", stated.RowName(a.Dropped.Row))
	case !v.Feasible || worse || math.IsNaN(a.Objective):
		v.Claim, v.Refusal = Nothing, errAmplified
	case a.Stationarity != Unclassified && a.Stationarity != Strong: // only that kind is known to have no way down
		v.Claim = Acceptable
	}
	return v
}

// violation returns the most by which a row misses its bounds, or a pair is open.
func (s *Statement) violation(a *Answer) (worst float64) {
	paired := make([]bool, min(1, len(s.Complements)+len(s.BoundComplements))*len(a.Rows))
	for _, pair := range s.Complements {
		paired[pair[0]], paired[pair[1]] = true, true
		num.Raise(&worst, math.Abs(min(a.Rows[pair[0]], a.Rows[pair[1]])))
	}
	for _, pair := range s.BoundComplements {
		c, j := a.Rows[pair[0]], pair[1]
		paired[pair[0]] = true
		num.Raise(&worst, min(math.Abs(c), math.Abs(a.X[j]-s.Vars.Side(j, c))))
	}
	for _, c := range s.Cones {
		num.Raise(&worst, c.Excess(&s.Rows, a.Rows))
	}
	for i, c := range a.Rows {
		if len(paired) == 0 || !paired[i] {
			num.Raise(&worst, s.Rows.Violation(i, c))
		}
	}
	return worst
}
