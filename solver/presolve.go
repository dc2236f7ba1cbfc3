package solver

import (
	"fmt"

	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// presolve returns the state of presolve for a new Solver, or nil for none. The
// papers' methods and a barrier problem are defined by the rows as they stand.
func (o *Options) presolve() *nlp.Presolve {
	if !o.Presolve || o.Method != Filter || o.MuTarget != 0 {
		return nil
	}
	return &nlp.Presolve{Tolerance: min(o.Optimal.Error, o.Optimal.Violation) / 10, Push: nlp.Push(o.Push)}
}

// notePresolve says in the log what presolve has removed.
func (r *run) notePresolve() {
	if r.p.Reduced() && !r.log.Silent() {
		rows, fixed, equations := r.p.Reductions()
		r.Note(fmt.Sprintf("Presolve dropped %d of the rows, fixed %d of the variables and made equations of %d of the inequalities.", rows, fixed, equations))
	}
}

// checkDropped holds a result against the rows that presolve has dropped.
func (r *run) checkDropped(res *Result) {
	if !r.p.Reduced() {
		return
	}
	var broken int
	res.Residuals.Violation, broken = r.p.GivenViolation(res.X, res.Rows, max(res.Residuals.Violation, r.opts.Optimal.Violation))
	if broken < 0 {
		return
	}
	if res.Feasible = false; res.Status.Solved() {
		res.Status = Failed
		r.failure = fmt.Errorf("%s is violated, so it cannot be linear as the Structure says", r.p.Model.Structure.RowName(broken))
	}
}
