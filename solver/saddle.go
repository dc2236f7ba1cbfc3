package solver

import (
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// leaveSaddle looks at a point that passed the stopping test. If the last step
// needed a shift of the Hessian, or there was none, the point may be a saddle,
// and a step of negative curvature is tried.
func (r *run) leaveSaddle(status Status) (escaped bool, err error) {
	anyPoint := r.plan.method == Residual // it also takes steps with the wrong inertia
	suspect := anyPoint || r.sys.Shift() > 0 || r.iter == r.progress.Began
	if !status.Solved() || !suspect || r.plan.convex || !r.sys.Hessian.Exact() {
		return false, nil
	}
	if r.recovery.escapes >= newton.EscapeLimit || r.iter >= r.limit || anyPoint && !r.opts.Recover {
		return false, r.warnOfSaddle()
	}
	saddle, mu := r.at.Cur.F, r.method.Mu()
	r.at.Move = newton.Move{}
	escaped, err = r.sys.FollowCurvature(1, 0, mu, func(it *nlp.Iterate) float64 {
		return it.Phi(mu) + vec.Dot(r.at.Cur.Y, it.H)
	})
	if newton.GaveUp(err) {
		return false, nil
	}
	if !escaped || err != nil {
		return false, err
	}
	r.Note("The point is a saddle; leaving it along a direction of negative curvature.")
	r.recovery.escapes++
	r.stop.acceptableRun, r.progress = 0, newton.NewProgress(r.iter)
	r.best.rank, r.best.score = feasible, r.p.Sense*saddle
	if mu, err = r.at.Recentre(r.opts.MuInit); err != nil {
		return false, err
	}
	return true, r.method.Start(mu, true)
}

// warnOfSaddle adds a warning if the iterate, a KKT point, is not a minimum.
func (r *run) warnOfSaddle() error {
	curvature, err := r.sys.NegativeCurvature(1, 0, r.method.Mu())
	if curvature < 0 {
		r.Warn("The KKT matrix has the wrong inertia: the point is a saddle or a maximum, not a minimum.")
	}
	if newton.GaveUp(err) {
		return nil
	}
	return err
}
