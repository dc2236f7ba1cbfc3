package verdict

import "github.com/innerpath/innerpath/solver/internal/nlp"

// Stationarity is solver.Stationarity, with the same values.
type Stationarity int

// The kinds, from the weakest.
const (
	Unclassified Stationarity = iota
	Weak
	Clarke
	Mordukhovich
	Strong
)

// faint is the scaled size below which a side of a pair, or its multiplier, counts
// as zero. Where both sides vanish, all four go only as the root of the leak.
const faint = 1e-3

// Classify returns the kind of a stationary point of a problem with complementary
// pairs, given with its hidden items. That depends on the multipliers of the two
// sides of the pairs in which both vanish.
func Classify(p *nlp.Program, at *nlp.Point) Stationarity {
	pairs, kind := p.Model.Pairs, Strong
	if pairs == nil {
		return Unclassified
	}
	for h := range pairs.Products {
		q := &pairs.Products[h]
		a, b := q.Factors(at.X[q.A], at.X[q.B])
		if !q.Present() || max(a/p.Unit[q.A], b/p.Unit[q.B]) > faint {
			continue
		}
		u, v := pairs.SideMultipliers(h, at)
		u, v = u*p.Unit[q.A]*p.ObjScale, v*p.Unit[q.B]*p.ObjScale
		switch least, most := min(u, v), max(u, v); {
		case least >= -faint:
		case most > faint:
			kind = min(kind, Weak)
		case most < -faint:
			kind = min(kind, Clarke)
		default:
			kind = min(kind, Mordukhovich)
		}
	}
	return kind
}
