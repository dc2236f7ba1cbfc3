package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// sufficientDecrease is the share of its slope by which a merit function must fall.
const sufficientDecrease = 1e-4

// meritMethod is a method that descends on a merit function.
type meritMethod interface {
	// longest completes d from d.u, and returns the longest step along it.
	longest(d *direction) float64
	// meritAt makes s.trial the point at alpha along d, and returns its merit.
	// That is +Inf for a point whose rows are known but not allowed.
	meritAt(d *direction, alpha float64) (float64, error)
	// take makes s.trial, reached by alpha·d, the iterate.
	take(d *direction, alpha float64) error
}

// descent is the merit function along a step, at its beginning.
type descent struct {
	merit, slope float64
	noise        float64 // what rounding explains of a change in merit
}

func (s *Solver) newDescent(merit, slope float64) descent {
	noise := phiNoise(merit) + phiNoise(s.cur.objective)
	for i, y := range s.cur.y {
		noise += phiNoise(y * (s.rowSize[i] + math.Abs(s.rowScale[i]*s.cur.c[i])))
	}
	return descent{merit, slope, noise}
}

// excess returns by how much merit misses the Armijo condition for alpha.
func (o descent) excess(merit, alpha float64) float64 {
	// A function summed with cancellation is noisier than its size suggests. A
	// step that promises no more than that is taken on the word of its model.
	const cancellation = 1e3
	noise := o.noise
	if -o.slope <= cancellation*noise {
		noise *= cancellation
	}
	return merit - o.merit - sufficientDecrease*alpha*min(0, o.slope) - noise
}

// flat reports whether the step promises nothing that rounding would not hide.
func (o descent) flat() bool { return -o.slope <= o.noise }

// descend halves the longest step along s.step until the Armijo condition
// holds, and takes it.
func (s *Solver) descend(m meritMethod, from descent) error {
	longest := m.longest(s.step)
	for alpha := longest; alpha >= leastStep*longest && alpha > 0; alpha /= 2 {
		merit, err := m.meritAt(s.step, alpha)
		s.record.tag = 'f'
		switch {
		case err != nil:
		case from.excess(merit, alpha) <= 0:
			err = m.take(s.step, alpha)
		default:
			err = s.bend(m, from, merit, alpha)
		}
		if !gaveUp(err) {
			s.damp(from, alpha/longest)
			return err
		}
	}
	s.damp(from, leastStep)
	return errNoStep
}

// damp follows a search that kept the given share of the longest step. A tiny
// share shows a Hessian that is almost singular, so the next ones are shifted
// by nearly enough to shorten the step as the search did.
func (s *Solver) damp(from descent, share float64) {
	const tinyShare, leastShift = 1e-4, 1e-12
	g := &s.guard
	if g.damping /= 10; g.damping < leastShift {
		g.damping = 0
	}
	if share > tinyShare {
		return
	}
	if curvature := -from.slope / vec.Dot(s.step.w, s.step.w); isPositive(curvature) {
		g.damping = max(g.damping, min(1, curvature/share/10))
	}
}

// bend follows the refusal of s.trial with second-order corrections: it adds to
// the step what makes up for the curvature of the rows. Without them, a merit
// function that is steep across a curved row allows only very short steps.
func (s *Solver) bend(m meritMethod, from descent, merit, alpha float64) error {
	d, rows := s.spare, s.rhs[s.primal:]
	if s.structure.Quadratic || s.m == 0 {
		return errNoStep
	}
	copy(d.u, s.step.u)
	for range s.options.MaxCorrections {
		s.jacobian.TransMulVec(rows, d.w[:s.n])
		for i, scale := range s.rowScale {
			rows[i] -= scale * (s.trial.c[i] - s.cur.c[i]) / alpha
		}
		clear(s.rhs[:s.primal])
		if err := s.kkt.Estimate(d.u, s.rhs); err != nil {
			return err
		}
		if !(vec.NormInf(d.w[:s.n]) <= vec.NormInf(s.step.w[:s.n])) {
			break // too large for a term of second order
		}
		vec.AddScaled(d.u, d.u, 1, s.step.u)
		reach := min(alpha, m.longest(d))
		next, err := m.meritAt(d, reach)
		if err != nil {
			return err
		}
		if from.excess(next, alpha) <= 0 {
			s.record.tag = 'F'
			return m.take(d, reach)
		}
		if reach < alpha || from.excess(next, alpha) > from.excess(merit, alpha)/2 {
			break
		}
		merit = next
	}
	return errNoStep
}

// rowChange returns A·d, in s.rhs.
func (s *Solver) rowChange(d *direction) []float64 {
	change := s.rhs[s.primal:]
	s.jacobian.TransMulVec(change, d.w[:s.n])
	for q, i := range s.slackRow {
		change[i] -= d.w[s.n+q]
	}
	return change
}

// retreat undoes accept, except for the derivatives and what measure made of
// them. Another accept or a reload must follow.
func (s *Solver) retreat() { s.cur, s.trial = s.trial, s.cur }

// reload brings the derivatives and measures back to s.cur.
func (s *Solver) reload() error {
	err := s.differentiate(s.cur.w)
	if err == nil {
		s.measure()
	}
	return err
}
