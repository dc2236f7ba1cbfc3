package solver

import (
	"cmp"
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// leaveSaddle looks at a point that passed the stopping test, and returns an ending unless
// it has moved on. If the last step needed a shift of the Hessian, or there was none,
// the point may be a saddle, and a step of negative curvature is tried.
func (r *run) leaveSaddle() error {
	a := &r.attempt
	anyPoint := a.kind == Residual // it also takes steps with the wrong inertia
	// Gauss and Newton's matrix hides a saddle, unless no residual is left.
	hidden := r.sys.Hessian.GaussNewton && math.Abs(r.at.Cur.F) > r.opts.Optimal.Error*min(1, math.Abs(r.found.firstObjective))
	r.sys.Hessian.GaussNewton = false
	suspect := anyPoint || hidden || r.sys.Shift() > 0 || r.iter == a.progress.Began
	if !suspect || a.convex || !r.sys.Hessian.Exact() {
		return converged
	}
	if a.escapes >= newton.EscapeLimit || r.iter >= r.limit || anyPoint && !r.opts.Recover {
		return cmp.Or(r.warnOfSaddle(), error(converged))
	}
	saddle, mu := r.at.Cur.F, a.method.Mu()
	r.at.Move = newton.Move{}
	escaped, err := r.sys.FollowCurvature(1, 0, mu, func(it *nlp.Iterate) float64 {
		return it.Phi(mu) + vec.Dot(r.at.Cur.Y, it.H)
	})
	if !escaped && (err == nil || newton.GaveUp(err)) {
		return converged
	}
	r.pause.torn = true
	if err != nil {
		return err
	}
	r.Note("The point is a saddle; leaving it along a direction of negative curvature.")
	a.escapes++
	a.stop, a.progress = stopTest{}, newton.NewProgress(r.iter)
	r.best.rank, r.best.score = feasible, r.p.Sense*saddle
	if mu, err = r.at.Recentre(r.opts.MuInit); err == nil {
		err = a.method.Start(mu, true)
	}
	r.pause.torn = err != nil
	return err
}

// warnOfSaddle adds a warning if the iterate, a KKT point, is not a minimum.
func (r *run) warnOfSaddle() error {
	curvature, err := r.sys.NegativeCurvature(1, 0, r.attempt.method.Mu())
	if curvature < 0 {
		r.Warn("The KKT matrix has the wrong inertia: the point is a saddle or a maximum, not a minimum.")
	}
	if newton.GaveUp(err) {
		return nil
	}
	return err
}
