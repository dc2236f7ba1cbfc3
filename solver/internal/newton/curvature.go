package newton

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

const (
	// EscapeLimit is how many saddles one solve tries to leave.
	EscapeLimit = 8
	// inverseIterations bounds the search for a direction of negative curvature.
	inverseIterations = 30
	// flatCurvature is the least negative curvature that is not taken for the
	// error of an almost converged point.
	flatCurvature = 1e-6
)

// FollowCurvature steps along a direction of negative curvature of the system
// for objWeight and dual, if there is one along which merit falls.
func (sys *System) FollowCurvature(objWeight, dual, mu float64, merit func(*nlp.Iterate) float64) (bool, error) {
	curvature, err := sys.NegativeCurvature(objWeight, dual, mu)
	if curvature == 0 || err != nil {
		return false, err
	}
	d, start := sys.Step, merit(sys.at.Cur)
	reach := sys.reach() / vec.NormInf(d.W)
	for {
		// The fall must show above the accuracy of the point.
		promised := -curvature * reach * reach / 2
		if promised <= sys.at.criteria.Acceptable.Error*max(sys.p.ObjScale, math.Abs(start)) {
			return false, nil
		}
		for range 2 {
			vec.Scale(d.U, -1, d.U)
			sys.Complete(d, Goal{Mu: mu})
			if reach > BoundaryShare(1)*d.PrimalLimit {
				continue
			}
			err := sys.at.Try(d, reach, nil)
			if err == nil && merit(sys.at.Trial) <= start-promised/2 {
				sys.at.MoveDual(d, 0, 0)
				sys.at.Move.Took(d, reach, 0)
				sys.at.Move.Tag = 'n'
				if err = sys.at.Accept(); err == nil {
					return true, nil
				}
			}
			if err != nil && !nlp.IsUndefined(err) {
				return false, err
			}
		}
		reach /= 2
	}
}

// reach returns how far a step of negative curvature may have to go: the largest size of a variable.
func (sys *System) reach() float64 {
	reach := max(1, vec.NormInf(sys.at.Cur.W[:sys.p.N]))
	for j, size := range sys.p.Size.X {
		reach = max(reach, size/sys.p.Unit[j])
	}
	return reach
}

// NegativeCurvature looks for a unit vector that keeps the linearized rows and
// along which the curvature is negative. It leaves the vector in Step and
// returns the curvature, or 0. Inverse iteration with the shifted matrix, which
// is just positive definite on such vectors, tends to the most negative one.
func (sys *System) NegativeCurvature(objWeight, dual, mu float64) (float64, error) {
	if err := sys.Load(objWeight, dual); err != nil {
		return 0, err
	}
	reach := sys.reach()
	flat := flatCurvature / reach / reach
	if err := sys.Factor(kkt.Tight, mu, flat); err != nil || sys.Shift() <= flat {
		return 0, err
	}
	d := sys.Step
	var random rand.PCG
	for j := range d.W {
		d.W[j] = 2*num.Uniform(&random) - 1
	}
	for _, j := range sys.p.Fixed {
		d.W[j] = 0
	}
	var curvature float64
	for range inverseIterations {
		copy(sys.RHS, d.W)
		clear(sys.RHS[sys.p.Primal:])
		if _, err := sys.KKT.Refine(d.U, sys.RHS); err != nil {
			return 0, err
		}
		norm := math.Sqrt(vec.Dot(d.W, d.W))
		if !num.IsPositive(norm) {
			return 0, nil
		}
		vec.Scale(d.U, 1/norm, d.U)
		last := curvature
		curvature = sys.KKT.Curvature(d.W) + (dual+sys.KKT.Shifts().Dual)*vec.Dot(d.Y, d.Y)
		if curvature < 0 && curvature > 1.1*last {
			break
		}
	}
	if curvature < -flat {
		return curvature, nil
	}
	return 0, nil
}
