package evidence

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

const (
	// A point is believed if its rows' terms are at most usualGrowth times those at
	// the start, or its blur at most believedShare of those. The blur counts blurShare
	// of the terms, so they may have grown by the ratio of the two.
	usualGrowth   = 100
	believedShare = 1e-4
	blurShare     = 1e-13
	// conflictShare of the violation that restoration has left is the blur that refutes it.
	conflictShare = 0.01
)

// footing decides whether to believe a point that seems to meet the rows. Far
// enough out every point does, because rounding hides any contradiction.
type footing struct {
	weights []float64 // of the rows: their first scale
	size    float64   // of the largest row at the start
	bar     float64   // the largest blur that is believed
}

func newFooting(p *nlp.Program, at *newton.Iterates) footing {
	size := 1.0
	for i, c := range at.Cur.C {
		size = max(size, at.Lagrangian.RowSize[i]+p.RowScale[i]*p.Rows.Violation(i, c))
	}
	return footing{slices.Clone(p.RowScale), size, believedShare * size}
}

// blur returns the most by which a row may be violated at the iterate, and the
// size of the largest.
func (s *Search) blur() (blur, size float64) {
	for i, weight := range s.footing.weights {
		terms := weight * s.at.Lagrangian.RowSize[i] / s.p.RowScale[i]
		blur, size = max(blur, weight*s.p.Rows.Violation(i, s.at.Cur.C[i])+blurShare*terms), max(size, terms)
	}
	return blur, size
}

// Believes reports whether the iterate is as feasible as it seems.
func (s *Search) Believes() bool {
	if math.IsInf(s.footing.bar, 1) {
		return true
	}
	blur, size := s.blur()
	return blur <= s.footing.bar || size <= usualGrowth*s.footing.size
}

// BelieveAll ends the doubt.
func (s *Search) BelieveAll() { s.footing.bar = math.Inf(1) }

// BelieveBetter takes the iterate for the best that restoration can do, and
// believes the points that are clearly better.
func (s *Search) BelieveBetter() {
	blur, _ := s.blur()
	s.footing.bar = max(s.footing.bar, conflictShare*blur)
}
