package verdict

import (
	"errors"
	"math"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Noise beyond the share drowning of a function's size leaves too little to call a point a solution.
const drowning = 1e-3

var errDrowned = errors.New("the functions have too few right digits to tell whether the point is one; compute them more accurately")

// measureNoisy is Measure for functions with noise. A point is optimal only if it would be so with the
// noise against it. If it is so with the noise in its favour, nothing better can be told.
func (g *Gauge) measureNoisy(it *nlp.Iterate, l *nlp.Lagrangian) Quality {
	g.weigh(it)
	q := g.measure(it, l, false)
	if q.Meets(g.Optimal) {
		return q
	}
	within := g.measure(it, l, true)
	if !within.nearlyMeets(g.Optimal) {
		return q
	}
	p, limit := g.p, nlp.NoiseWidth*drowning
	q.Rounded, q.Noisy = true, true
	q.drowned = p.Noise.Objective > limit*p.ObjScale*max(math.Abs(it.F), p.Size.F)
	for i, noise := range p.Noise.Rows {
		q.drowned = q.drowned || noise > limit*max(l.RowSize[i], p.RowScale[i]*max(math.Abs(it.C[i]), p.RowFloor(i)))
	}
	return q
}

// against returns what some noise adds to a residual.
func (m *measurement) against(noise float64) float64 {
	if m.forgives {
		return -noise
	}
	return noise
}

// denoise moves the value c of row i, whose terms have the given size, toward its bound by as much as noise
// explains. It also returns the nearest value that is allowed. Unless forgiven, the noise of a row that
// may be on its bound is an error.
func (m *measurement) denoise(i int, c, nearest, size float64) (_, _ float64) {
	rows, noise := &m.p.Rows, m.p.Noise.Rows[i]/m.p.RowScale[i]
	num.Raise(&m.q.Violation, math.Abs(c-nearest))
	bound := rows.Lower[i]
	if rows.Upper[i]-c < c-bound {
		bound = rows.Upper[i]
	}
	if math.Abs(c-bound) > noise {
		if c != nearest {
			c -= math.Copysign(noise, c-nearest)
		}
		return c, nearest
	}
	if !m.forgives {
		num.Raise(&m.q.Error, m.relativeViolation(i, noise, size))
	}
	return bound, bound
}
