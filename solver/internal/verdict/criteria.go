// Package verdict decides what a solve may claim. [Criteria.Judge] is the verdict: one
// function of the stated problem, a point, its multipliers and the evidence. The
// rest measures points and checks proofs for it, and knows nothing of how they were reached.
package verdict

import "math"

// Residuals has the fields of solver.Residuals.
type Residuals struct {
	Violation, Dual, Complementarity float64
	Error                            float64
}

// Tolerances has the fields of solver.Tolerances.
type Tolerances struct {
	Error                            float64
	Dual, Violation, Complementarity float64
}

// Criteria say what counts as a solution.
type Criteria struct {
	Optimal, Acceptable Tolerances
	MuTarget            float64 // the μ whose barrier problem is to be solved
	MuMin               float64
	MaxRelaxation       float64
}

// rowRelaxation, times the tolerance, widens the inequality rows, so that rows
// which leave no interior between them get a thin one.
const rowRelaxation = 0.8

// Relaxation returns by how much the inequality rows may be widened.
func (c *Criteria) Relaxation() float64 {
	return min(c.MaxRelaxation, rowRelaxation*min(c.Optimal.Error, c.Optimal.Violation))
}

// Quality is how near a point is to a solution, in the user's units.
type Quality struct {
	Residuals
	// Infeasibility is the part of Error that comes from the rows' violation.
	Infeasibility float64
	// Rounded marks a point that is optimal but for the rounding of its gradient or rows.
	// Error then leaves that rounding out, and Strict does not.
	Rounded bool
	Strict  float64
	// Noisy says that it is the functions' noise, and not rounding, that is left. Error keeps that.
	Noisy, drowned bool
	// Askew marks a point that lacks nothing but centred cones. At their tips, it may be optimal without.
	Askew bool
	// excess holds the absolute residuals less what rounding explains.
	excess Residuals
}

// Disqualify keeps the point from counting as a solution.
func (q *Quality) Disqualify() { q.Strict, q.Rounded = math.Inf(1), false }

// Meets reports whether the point is a solution at level t.
func (q *Quality) Meets(t Tolerances) bool {
	return q.Strict <= t.Error && q.Violation <= t.Violation && q.nearlyMeets(t)
}

// nearlyMeets is Meets, less what rounding explains.
func (q *Quality) nearlyMeets(t Tolerances) bool {
	return q.Error <= t.Error && q.excess.Violation <= t.Violation && q.excess.Dual <= t.Dual &&
		q.excess.Complementarity <= t.Complementarity
}

// Feasible reports whether the point meets the rows at level t.
func (q *Quality) Feasible(t Tolerances) bool {
	return q.Infeasibility <= t.Error && q.excess.Violation <= t.Violation
}
