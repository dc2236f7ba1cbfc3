package dense

import (
	"math"

	"github.com/innerpath/innerpath/internal/front"
)

// FactorLanes factors a batch of twigs, and returns the set of the lanes in which
// all pivots were accepted. The results of the others mean nothing.
func (l Level) FactorLanes(s *front.Shape, b *front.Batch) (accepted uint8) {
	_, _, _, _ = b.Work[s.Places-1], b.Scale[s.Pivots+s.Rest-1], b.Factors[len(s.Kept)-1], b.Block[:front.Triangle(s.Rest)]
	return l.factorLanes(s, b)
}

// ForwardLanes overwrites the twigs' own rows of x with D⁻¹·L⁻¹·x, and updates the others.
func (l Level) ForwardLanes(s *front.Shape, factors, x []front.Vector) {
	l.forwardLanes(s, factors[:len(s.Kept)], x[:s.Pivots+s.Rest])
}

// BackwardLanes completes the twigs' own rows of x, given the solution in the others.
func (l Level) BackwardLanes(s *front.Shape, factors, x []front.Vector) {
	l.backwardLanes(s, factors[:len(s.Kept)], x[:s.Pivots+s.Rest])
}

// inverse is a pivot's part of D⁻¹, [p q; q s]. A 1×1 pivot has only p.
type inverse struct{ p, q, s front.Vector }

func inverseAt(d []front.Vector, width int) inverse {
	if width == 1 {
		return inverse{p: d[0]}
	}
	return inverse{d[0], d[1], d[2]}
}

// times returns D⁻¹·(u, v), where v is ignored for a 1×1 pivot.
func (d *inverse) times(u, v *front.Vector, width int) (product [2]front.Vector) {
	for lane, x := range u {
		if product[0][lane] = d.p[lane] * x; width == 2 {
			product[0][lane] += d.q[lane] * v[lane]
			product[1][lane] = d.q[lane]*x + d.s[lane]*v[lane]
		}
	}
	return product
}

func subtractProduct(x, u, v *front.Vector) {
	for lane := range x {
		x[lane] -= u[lane] * v[lane]
	}
}

func factorLanes(s *front.Shape, b *front.Batch) (accepted uint8) {
	accepted, b.Negative = math.MaxUint8, [front.Lanes]int64{}
	w, scale, below, targets := b.Work, b.Scale, s.Below, s.Targets
	for _, node := range s.Nodes {
		width := int(node.Width)
		for lane := range front.Lanes {
			if !invert(b, w, scale[:width], lane) {
				accepted &^= 1 << lane
			}
		}
		d := inverseAt(w, width)
		w = w[front.Triangle(width):]
		for i, row := range below[:node.Below] {
			l := d.times(&w[i*width], &w[(i+1)*width-1], width)
			for k := range width {
				for lane, v := range &l[k] {
					if !(math.Abs(v*b.Scale[row.Index()][lane]) <= b.MaxL*scale[k][lane]) {
						accepted &^= 1 << lane
					}
				}
				for j, target := range targets[:i+1] {
					subtractProduct(&b.Work[target.Index()], &l[k], &w[j*width+k])
				}
			}
			targets = targets[i+1:]
		}
		w, scale, below = w[width*int(node.Below):], scale[width:], below[node.Below:]
	}
	for q, place := range s.Kept {
		b.Factors[q] = b.Work[place.Index()]
	}
	for i, q := 0, 0; i < s.Rest; i++ {
		for j := range i + 1 {
			for lane, v := range &w[q] {
				b.Block[q][lane] = v * scale[i][lane] * scale[j][lane]
			}
			q++
		}
	}
	return accepted
}

// invert replaces one lane of the pivot at the head of w by its inverse, and
// reports whether that is acceptable. scale has a Vector for each of its rows.
func invert(b *front.Batch, w, scale []front.Vector, lane int) bool {
	within := func(v float64, i, j int) bool {
		return math.Abs(v) <= min(b.MaxInverse*scale[i][lane]*scale[j][lane], math.MaxFloat64)
	}
	a := w[0][lane]
	negative := math.Float64bits(a) >> 63
	if len(scale) == 1 {
		w[0][lane] = 1 / a
		b.Negative[lane] += int64(negative)
		return math.Abs(a) <= math.MaxFloat64 && within(1/a, 0, 0)
	}
	off, c := w[1][lane], w[2][lane]
	det := a*c - off*off
	r := 1 / det
	w[0][lane], w[1][lane], w[2][lane] = c*r, -off*r, a*r
	// The signs of a and a·det are those of the eigenvalues.
	b.Negative[lane] += int64(negative + (negative ^ math.Float64bits(det)>>63))
	return math.Abs(det) <= math.MaxFloat64 && front.MinDeterminant*off*off <= math.Abs(det) &&
		within(c*r, 0, 0) && within(off*r, 0, 1) && within(a*r, 1, 1)
}

func forwardLanes(s *front.Shape, factors, x []front.Vector) {
	own, rows := x, s.KeptRows
	for _, node := range s.Nodes {
		width := int(node.Width)
		d := inverseAt(factors, width)
		t := d.times(&own[0], &own[width-1], width)
		factors = factors[front.Triangle(width):]
		for k, count := range node.Kept[:width] {
			own[k] = t[k]
			for q, row := range rows[:count] {
				subtractProduct(&x[row.Index()], &factors[q], &t[k])
			}
			factors, rows = factors[count:], rows[count:]
		}
		own = own[width:]
	}
}

func backwardLanes(s *front.Shape, factors, x []front.Vector) {
	own, q, p := s.Pivots, len(factors), len(s.KeptRows)
	for n := len(s.Nodes) - 1; n >= 0; n-- {
		width := int(s.Nodes[n].Width)
		var sums [2]front.Vector
		for k := width - 1; k >= 0; k-- {
			for range s.Nodes[n].Kept[k] {
				q, p = q-1, p-1
				subtractProduct(&sums[k], &factors[q], &x[s.KeptRows[p].Index()])
			}
		}
		own, q = own-width, q-front.Triangle(width)
		d := inverseAt(factors[q:], width)
		t := d.times(&sums[0], &sums[1], width)
		for k := range width {
			for lane, v := range &t[k] {
				x[own+k][lane] += v
			}
		}
	}
}
