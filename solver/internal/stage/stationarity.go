package stage

import (
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// faint is the scaled size below which a side of a pair, or its multiplier, counts
// as zero. Where both sides vanish, all four go only as the root of the relaxation.
const faint = 1e-3

// explain finds the kind of stationarity, from the multipliers of the two sides of the
// pairs in which both vanish: what holds each at zero, less the pull of the product.
func (p *pairs) explain(at *verdict.Answer, program *nlp.Program) {
	kind, unit := verdict.Strong, program.Unit
	for h := range p.products {
		q, pull := &p.products[h], at.Lambda[p.productRow(h)]
		a, b := q.sides(at.X[q.a], at.X[q.b])
		if q.sign == 0 || max(a/unit[q.a], b/unit[q.b]) > faint {
			continue
		}
		u := (at.BoundMultipliers(q.sign)[q.a] - pull*b) * unit[q.a] * program.ObjScale
		v := (at.ZLower[q.b] - pull*a) * unit[q.b] * program.ObjScale
		switch least, most := min(u, v), max(u, v); {
		case least >= -faint:
		case most > faint:
			kind = min(kind, verdict.Weak)
		case most < -faint:
			kind = min(kind, verdict.Clarke)
		default:
			kind = min(kind, verdict.Mordukhovich)
		}
	}
	at.Stationarity = kind
}
