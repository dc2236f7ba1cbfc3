package certificate

import (
	"context"
	"math"

	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/solver/internal/verdict"
	"github.com/innerpath/innerpath/sparse"
)

const (
	// polishRounds limits the projections of one vector.
	// The first freeRounds pin only the sums with a forbidden sign.
	polishRounds, freeRounds = 8, 2
	// vanished is the share of itself below which a projection has removed an entry.
	vanished = 1e-4
	// give is the diagonal of both blocks of a projection. Its square is the
	// weakest singular value that a round still corrects, squared.
	give = 1e-7
)

// cone is the set of vectors v for which no entry of M·v has a forbidden sign.
// Both kinds of evidence are members of one: weights of rows, whose gradients must
// cancel or point at a bound, and rays, along which rows must not near a bound.
type cone struct {
	m *sparse.Matrix
	// forbids reports whether entry k of M·v may not have the given value.
	forbids func(k int, sum float64) bool
}

// polish moves v into the cone, by the least relative changes of its entries and
// of M·v. So it does not depend on units, changes no sign, and leaves zeros
// alone. It reports whether that succeeded; v may have become zero.
func (c cone) polish(ctx context.Context, v []float64, options ldl.Options) (bool, error) {
	sums, terms, pinned := make([]float64, c.m.Rows), make([]float64, c.m.Rows), make([]bool, c.m.Rows)
	var system *projection
	for round := 0; ; round++ {
		c.multiply(sums, terms, v)
		inside := true
		for k, sum := range sums {
			// A sum that is nearly zero resists change as a pinned one does, and may hold that up.
			if c.forbids(k, sum) || round >= freeRounds && math.Abs(sum) < 10*give*terms[k] {
				pinned[k] = true
			}
			inside = inside && (!pinned[k] || math.Abs(sum) <= verdict.Cancelled/2*terms[k])
		}
		if inside || round == polishRounds {
			return inside, nil
		}
		if system == nil {
			system = newProjection(c.m, v, terms)
		}
		if err := system.apply(ctx, v, sums, terms, pinned, options); err != nil {
			return false, ctx.Err() // else it was only a matrix that could not be factored
		}
	}
}

// multiply computes M·v and |M|·|v|.
func (c cone) multiply(sums, terms, v []float64) {
	clear(sums)
	clear(terms)
	for e, weight := range v {
		if weight == 0 {
			continue
		}
		rows, values := c.m.Column(e)
		for q, k := range rows {
			sums[k] += weight * values[q]
			terms[k] += math.Abs(weight * values[q])
		}
	}
}

// projection is the system for the relative changes t of the entries of v,
//
//	⎡ give  Bᵀ ⎤ ⎡t⎤   ⎡ 0⎤
//	⎣  B   −D  ⎦ ⎣u⎦ = ⎣−r⎦,   B = diag(1/terms)·M·diag(v).
//
// A pinned sum has its share of its terms in r. Any other has the square of that
// share in D, which lets it change in proportion to its size. The system has
// only the entries and sums in use, and its own factors, so that the search
// leaves no trace in a solve.
type projection struct {
	m       *sparse.Matrix
	entries []int32 // of v, in the order of the system
	place   []int32 // of each sum in the system, or 0
	lower   *sparse.Matrix
	factors *ldl.Factorization
}

func newProjection(m *sparse.Matrix, v, terms []float64) *projection {
	s := &projection{m: m, place: make([]int32, m.Rows)}
	for e, weight := range v {
		if weight != 0 {
			s.entries = append(s.entries, int32(e))
		}
	}
	order := int32(len(s.entries))
	for k, size := range terms {
		if size > 0 {
			s.place[k] = order
			order++
		}
	}
	a := &sparse.Matrix{Rows: int(order), Cols: int(order), ColStart: []int32{0}}
	for column := range order {
		a.RowIndex = append(a.RowIndex, column)
		if int(column) < len(s.entries) {
			rows, _ := m.Column(int(s.entries[column]))
			for _, k := range rows {
				if s.place[k] > 0 {
					a.RowIndex = append(a.RowIndex, s.place[k])
				}
			}
		}
		a.ColStart = append(a.ColStart, int32(len(a.RowIndex)))
	}
	a.Values = make([]float64, len(a.RowIndex))
	s.lower = a
	return s
}

// apply projects v once.
func (s *projection) apply(ctx context.Context, v, sums, terms []float64, pinned []bool, options ldl.Options) (err error) {
	a, t := s.lower, make([]float64, s.lower.Cols)
	clear(a.Values)
	for column, e := range s.entries {
		p := a.ColStart[column]
		a.Values[p] = give
		rows, values := s.m.Column(int(e))
		for q, k := range rows {
			if s.place[k] > 0 {
				p++
				if terms[k] > 0 {
					a.Values[p] = values[q] * v[e] / terms[k]
				}
			}
		}
	}
	for k, column := range s.place {
		if column == 0 {
			continue
		}
		share, diagonal := sums[k]/max(terms[k], math.SmallestNonzeroFloat64), &a.Values[a.ColStart[column]]
		*diagonal = -give
		if pinned[k] {
			t[column] = -share
		} else {
			*diagonal -= share * share / give
		}
	}
	if s.factors == nil {
		if s.factors, err = ldl.Analyze(ctx, a, options); err != nil {
			return err
		}
	}
	if err := s.factors.Factor(ctx, a.Values); err != nil {
		return err
	}
	if err := s.factors.Solve(t); err != nil {
		return err
	}
	for column, e := range s.entries {
		if factor := 1 + t[column]; factor > vanished {
			v[e] *= factor
		} else {
			v[e] = 0
		}
	}
	return nil
}
