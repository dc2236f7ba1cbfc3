package expr

import (
	"cmp"
	"math"
	"slices"
)

// The outer product of a gradient of longGradient variables is handed to the
// solver as rank-one terms, which the factorization may choose not to form. So are
// those from mediumGradient, if they would have mediumEntries together and are
// fewer than half the variables.
const (
	longGradient   = 100
	mediumGradient = 16
	mediumEntries  = 1 << 17
)

// outerProduct is the part of the Hessian that an intermediate k with a long
// gradient g would fill:
//
//	Wₖₖ·ggᵀ + g·yᵀ + y·gᵀ,  y = Σⱼ Wₖⱼ Gⱼ over j ≠ k.
//
// It is one rank-one term, with y left to the sparse part if that is short, or else two.
type outerProduct struct {
	g, y     int32   // vectors; y is −1 if it is left out
	diagonal int32   // the place of Wₖₖ in w, or −1
	cross    []part  // the parts of y, with their places in w
	pattern  []int32 // of g and y together
}

// chooseOuterProducts sets apart the outer products of long gradients, unless
// they are so many that a full Hessian is cheaper. It marks their entries of W.
func (p *planner) chooseOuterProducts() (apart []bool) {
	apart = make([]bool, len(p.w.val))
	for _, try := range [...]struct {
		length, entries int
		crosses         bool
	}{{mediumGradient, mediumEntries, true}, {longGradient, 0, true}, {longGradient, 0, false}} {
		var long []int32
		var entries int64
		for k := range p.gradients {
			if length := p.vectors.length(k); length >= try.length && p.source(p.first+k) >= 0 {
				if long = append(long, k); length < longGradient && p.w.find(k, p.first+k) >= 0 {
					entries += int64(length * length / 2)
				}
			}
		}
		few := try.length == longGradient || len(long) <= p.n/2
		if few && entries >= int64(try.entries) && p.tryOuterProducts(long, try.crosses, apart) {
			break
		}
		clear(apart)
		p.outer = nil
	}
	for t := range p.outer {
		if term := &p.outer[t]; term.cross != nil {
			term.y = p.vectors.len()
			for _, c := range term.cross {
				p.vectors.include(p.secondAt+c.coef, c.source)
			}
			p.vectors.finish(math.MaxInt32)
		}
	}
	return apart
}

func (p *planner) tryOuterProducts(long []int32, crosses bool, apart []bool) bool {
	// The longest gradient goes first, as it takes the entries that it has with others.
	slices.SortStableFunc(long, func(a, b int32) int { return cmp.Compare(p.vectors.length(b), p.vectors.length(a)) })
	n := int64(p.n + len(p.hubs))
	room, seen := n*n/4, make([]bool, n)
	for _, k := range long {
		term := outerProduct{g: k, y: -1, diagonal: p.w.find(k, p.first+k), pattern: p.vectors.pattern(k)}
		if crosses {
			p.addCross(&term, apart, seen)
		}
		switch {
		case term.cross != nil:
			room -= 2 * int64(len(term.pattern))
		case term.diagonal >= 0:
			room -= int64(len(term.pattern))
		default:
			continue
		}
		if room < 0 {
			return false
		}
		if p.outer = append(p.outer, term); term.diagonal >= 0 {
			apart[term.diagonal] = true
		}
	}
	slices.SortFunc(p.outer, func(a, b outerProduct) int { return cmp.Compare(a.g, b.g) })
	return true
}

// addCross gives the term its y, if that is long. It leaves seen all false.
func (p *planner) addCross(term *outerProduct, apart, seen []bool) {
	var cross []part
	var pattern []int32
	cover := func(source int32) {
		variables := []int32{^source}
		if source >= 0 {
			variables = p.vectors.pattern(source)
		}
		for _, j := range variables {
			if !seen[j] {
				seen[j], pattern = true, append(pattern, j)
			}
		}
	}
	for q, j := range p.neighbours(p.first + term.g) {
		if !apart[q] && q != term.diagonal {
			cross = append(cross, part{q, p.source(j)})
			cover(p.source(j))
		}
	}
	if len(pattern) >= longGradient {
		cover(term.g)
		slices.Sort(pattern)
		term.cross, term.pattern = cross, pattern
		for _, c := range cross {
			apart[c.coef] = true
		}
	}
	for _, j := range pattern {
		seen[j] = false
	}
}

// storeOuterProducts stores the weights of the rank-one terms, then their vectors.
func (c *chain) storeOuterProducts(values []float64) {
	weights, vectors := values[:len(c.patterns.RankOne)], values[len(c.patterns.RankOne):]
	for i := range c.outer {
		term, diagonal := &c.outer[i], 0.0
		if term.diagonal >= 0 {
			diagonal = c.coef[c.secondAt+term.diagonal]
		}
		a := vectors[:len(term.pattern)]
		if term.y >= 0 {
			weights[0] = c.splitProduct(term, diagonal, a, vectors[len(a):][:len(a)])
			weights[1] = -weights[0]
			weights, vectors = weights[2:], vectors[2*len(a):]
			continue
		}
		if copy(a, c.vectors.values(term.g)); diagonal == 0 {
			clear(a) // it may be undefined
		}
		weights[0] = diagonal
		weights, vectors = weights[1:], vectors[len(a):]
	}
}

// splitProduct writes the term as w·(aaᵀ − bbᵀ), and returns w. With
// v = y + ½Wₖₖ·g it is gvᵀ + vgᵀ, and a, b = g/‖g‖ ± v/‖v‖ cancel least.
func (c *chain) splitProduct(term *outerProduct, diagonal float64, a, b []float64) float64 {
	c.vectors.spread(a, term.pattern, term.g)
	c.vectors.spread(b, term.pattern, term.y)
	var gNorm, vNorm float64
	for q, g := range a {
		b[q] += mulZero.Apply(diagonal/2, g, 0)
		gNorm, vNorm = max(gNorm, math.Abs(g)), max(vNorm, math.Abs(b[q]))
	}
	if gNorm == 0 || vNorm == 0 {
		clear(a)
		clear(b)
		return 0
	}
	for q := range a {
		g, v := a[q]/gNorm, b[q]/vNorm
		a[q], b[q] = g+v, g-v
	}
	return gNorm * vNorm / 2
}
