package certificate

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/solver/internal/verdict"
	"github.com/innerpath/innerpath/sparse"
)

const (
	// A ray is looked for once x or the gain of a step is farOut times its size at the start, and
	// again each time that it doubles. So it is whenever the number of iterations doubles, from firstLook on.
	firstLook = 32
	farOut    = 1e4
	// blockedShare of a step's terms may run into the bounds of rows.
	blockedShare = 0.01
	// flatShare of the largest gain is one at which the objective has flattened.
	flatShare = 1e-3
)

// fall follows the objective, as minimized and in the user's units.
type fall struct {
	objective              float64
	gain, largest          float64 // of the last step, and of any
	nextDistance, nextGain float64 // that are worth a look
	plunged                bool    // whether the last gain was one of those
	seen, nextLook         int     // iterations
	error                  float64 // a quarter of them before the next look
}

func newFall(p *nlp.Program, it *nlp.Iterate) fall {
	size := max(1, vec.NormInf(it.W[:p.N]))
	return fall{nextLook: firstLook, objective: p.Sense * it.F, nextDistance: farOut * size, nextGain: farOut * size * max(1, vec.Norm1(p.Grad)) / p.ObjScale}
}

// Falling takes note of the iterate, and reports whether x has grown, or the
// objective fallen, as on an unbounded problem, or a look is due anyway.
func (s *Search) Falling() bool {
	f, objective, distance := &s.fall, s.p.Sense*s.at.Cur.F, vec.NormInf(s.at.Cur.W[:s.p.N])
	f.gain, f.objective = f.objective-objective, objective
	f.largest = max(f.largest, f.gain)
	f.plunged = f.gain > f.nextGain
	f.seen++
	if f.seen == f.nextLook-f.nextLook/4 {
		f.error = s.at.MeanError(0)
	}
	if f.gain > 0 && f.seen > f.nextLook {
		// Along a ray the gradient stays, so an error that still falls speaks against one.
		if f.nextLook = 2 * f.seen; s.at.MeanError(0) > f.error/2 {
			return true
		}
	}
	if !(f.gain > 0 && distance > f.nextDistance || f.plunged) {
		return false
	}
	f.nextDistance, f.nextGain = max(f.nextDistance, 2*distance), max(f.nextGain, 2*f.gain)
	return true
}

// Flattened reports whether the last step gained next to nothing.
func (s *Search) Flattened() bool { return s.fall.gain <= flatShare*s.fall.largest }

// Ray returns a direction along which the objective falls without end from the
// given point, and no row gets worse, if the last step or the whole way from that
// point leads to one. No point means the start. convex says that the problem is a convex quadratic program.
func (s *Search) Ray(from []float64, convex bool) ([]float64, error) {
	p, at := s.p, s.at
	if len(from) == 0 {
		from = s.start
	}
	step, _ := s.scratch()
	vec.AddScaled(step, at.Cur.W[:p.N], -1, at.Trial.W[:p.N])
	if ray, err := s.rayNear(step, from, convex); ray != nil || err != nil {
		return ray, err
	}
	for j, x := range from {
		step[j] = at.Cur.W[j] - x/p.Unit[j]
	}
	return s.rayNear(step, from, convex)
}

// rayNear is Ray for one step, in scaled units.
func (s *Search) rayNear(step, from []float64, convex bool) ([]float64, error) {
	p := s.p
	if !s.unblocked(step) {
		return nil, nil
	}
	if further, err := s.fallsFurther(step); !further {
		return nil, unlessUndefined(err)
	}
	t, err := p.Tangent(s.at.Cur)
	if err != nil {
		return nil, err
	}
	open, err := s.recession(t, convex)
	if err != nil {
		return nil, err
	}
	tried := 0
	for _, share := range cutoffs() {
		along, count := prune(step, p.Unit, share)
		if count == tried {
			continue
		}
		tried = count
		ok, err := open.polish(p.Model.Meter.Context(), along, s.opts.LDL)
		ray := verdict.Ray{From: from, Along: along}
		ok = ok && ray.Open(p, t)
		if ok && convex {
			ok, err = s.descends(ray)
		} else if ok {
			ok, err = ray.Falls(p, t, s.opts.Reach)
		}
		if ok {
			return along, nil
		}
		if err = unlessUndefined(err); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// Confirm reports whether a direction from Ray serves from another point too.
func (s *Search) Confirm(from, along []float64, convex bool) (bool, error) {
	t, err := s.p.Tangent(s.at.Cur)
	if err != nil || convex {
		return err == nil, err
	}
	ok, err := verdict.Ray{From: from, Along: along}.Falls(s.p, t, s.opts.Reach)
	return ok, unlessUndefined(err)
}

// unblocked drops the entries of a step that lead to a bound. It reports whether
// the rest keeps most of the descent, and hardly leads to the bounds of rows. After a
// plunge they may do so: a steep enough objective drags the steps off the rows.
func (s *Search) unblocked(step []float64) bool {
	p := s.p
	whole := vec.Dot(p.Grad[:p.N], step)
	for j, d := range step {
		if p.Vars.Stops(j, d) {
			step[j] = 0
		}
	}
	if slope := vec.Dot(p.Grad[:p.N], step); !(slope < min(0, whole/2)) {
		return false
	}
	blocked, terms := 0.0, vec.NormInf(step)
	scaled := nlp.Tangent{Gradients: p.Jacobian.Matrix}
	for i := range p.M {
		slope, size := scaled.Row(i, step)
		terms += size
		if p.Rows.Stops(i, slope) {
			blocked += math.Abs(slope)
		}
	}
	return blocked <= blockedShare*terms || s.fall.plunged
}

// fallsFurther reports whether the objective is lower two steps on, which rules
// out most steps toward an optimum at the cost of one evaluation.
func (s *Search) fallsFurther(step []float64) (bool, error) {
	p, it, x := s.p, s.at.Cur, s.sys.RHS[:s.p.N]
	if p.Model.Structure.Quadratic || s.at.Confined { // the barrier method promises an objective only inside the rows
		return true, nil
	}
	vec.AddScaled(x, it.W[:p.N], 2, step)
	p.ToUser(x, x)
	f, err := p.Model.Objective(x)
	return err == nil && p.Sense*f < p.Sense*it.F, err
}

// recession returns the cone of the directions that near no bound of a row. For a
// convex quadratic program they must not meet curvature either.
func (s *Search) recession(t *nlp.Tangent, convex bool) (cone, error) {
	p, h := s.p, s.sys.Hessian
	entries := t.Gradients.Pattern()
	pattern, values, count := sparse.Pattern{Row: entries.Col, Col: entries.Row}, slices.Clone(t.Gradients.Values), p.M
	add := func(k, j int, v float64) {
		pattern.Add(k, j)
		values = append(values, v/p.Unit[j])
	}
	if convex {
		if err := h.Load(s.at.Cur, 1); err != nil {
			return cone{}, err
		}
		h.Lower.DoNonZero(func(i, j int, v float64) {
			add(p.M+i, j, v)
			if i != j {
				add(p.M+j, i, v)
			}
		})
		h.RankOne.DoNonZero(func(j, term int, v float64) { add(p.M+p.N+term, j, v*h.Weights[term]) })
		count += p.N + h.RankOne.Cols
	}
	m, err := sparse.New(count, p.N, pattern, values)
	return cone{m, func(k int, slope float64) bool { return k >= p.M || p.Rows.Stops(k, slope) }}, err
}

// descends reports whether the objective, which is linear along the ray, falls.
// Evaluations far out would show only the rounding of its quadratic terms.
func (s *Search) descends(ray verdict.Ray) (bool, error) {
	p := s.p
	gradient := make([]float64, p.N)
	if err := p.Model.Gradient(ray.From, gradient); err != nil {
		return false, err
	}
	var slope, terms float64
	for j, d := range ray.Along {
		slope, terms = slope+p.Sense*gradient[j]*d, terms+math.Abs(gradient[j]*d)
	}
	return slope < -num.Reevaluated*terms, nil
}
