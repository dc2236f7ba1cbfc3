package kkt

// rope is a long cone most of whose rows have a variable of their own, with which they are eliminated. Its two
// borders are variables of the inner system, and its other rows stay there without slacks.
type rope struct {
	coneBlock // whose border is the first of those variables
	strands   []strand
	across    int32 // the place of the entry between the two, among the values of the inner W
}

// strand is a row of a rope. If it is g·u, for a variable u that occurs in at most one other row, with the factor a,
// then the two make the pivot
//
//	⎡ −ρ  g ⎤
//	⎣  g  σ ⎦
//
// and that other row, its heir, takes over its entries in the borders. A row that stays is its own heir.
type strand struct {
	variable     int32 // or none if the row stays
	gFrom, aFrom int32 // among the values of J
	heir         int32 // in the inner system's (x, s, y), or none
	at, slot     int32 // of the entries among the values of that system's J, and of the diagonal in its block of rows

	a, first, second float64 // the last two are the entries
	g, rho, sigma    float64 // each over g² + ρσ
}

// loadRope enters a rope in the inner system, and reports whether its pivots have one eigenvalue of each sign.
func (k *condensation) loadRope(r *rope, b *Blocks, shifts Shifts) bool {
	roots, pivots := r.load(b, shifts)
	in, block := &k.inner.blocks, k.inner.rowBlock.Values
	for _, pivot := range pivots {
		if pivot < 0 {
			k.inner.negativeOutside++
		}
	}
	var across float64
	for e := range r.strands {
		t := &r.strands[e]
		if t.first, t.second = roots[0], roots[1]; e > 0 {
			t.first, t.second = roots[0]*r.Axis[e-1], -roots[1]*r.Axis[e-1]
		}
		share, dual := 1.0, r.inverse.rest
		if t.variable != none {
			g, rho, sigma := k.jacobian[t.gFrom], dual+b.Dual[r.rows[e]]+shifts.Dual, b.diagonal(t.variable, shifts)
			inverse := 1 / (g*g + rho*sigma)
			if !(inverse > 0 && inverse < immense) {
				return false
			}
			t.a, t.g, t.rho, t.sigma = entry(k.jacobian, t.aFrom), g*inverse, rho*inverse, sigma*inverse
			pivots[0], pivots[1], across = pivots[0]+t.sigma*t.first*t.first, pivots[1]+t.sigma*t.second*t.second, across+t.sigma*t.first*t.second
			share, dual = -t.a*t.g, t.a*t.a*t.rho
		}
		if t.heir != none {
			in.JacobianT.Values[t.at], in.JacobianT.Values[t.at+1] = share*t.first, share*t.second
			block[t.slot] -= dual
		}
	}
	in.Sigma[r.border], in.Sigma[r.border+1], in.Hessian.Values[r.across] = pivots[0], pivots[1], across
	return true
}

// reduce moves the rope's part of rhs to inner. It leaves the right sides of its rows in y.
func (r *rope) reduce(inner, y, rhs []float64, n int) {
	for _, i := range r.rows {
		y[i] = rhs[len(rhs)-len(y)+int(i)]
	}
	r.addProduct(y, r.rows, r.inverse, rhs[n:])
	var first, second float64
	for e, i := range r.rows {
		t := &r.strands[e]
		if t.variable == none {
			inner[t.heir] = y[i]
			continue
		}
		dy := t.g*rhs[t.variable] - t.sigma*y[i]
		if first, second = first-t.first*dy, second-t.second*dy; t.heir != none {
			inner[t.heir] -= t.a * (t.g*y[i] + t.rho*rhs[t.variable])
		}
	}
	inner[r.border], inner[r.border+1] = first, second
}

// expand finds the variables x and the multipliers y of the strands from the inner system's solution.
func (r *rope) expand(x, y, rhs, inner []float64) {
	first, second := inner[r.border], inner[r.border+1]
	for e, i := range r.rows {
		if t := &r.strands[e]; t.variable != none {
			ry, ru := y[i]-t.first*first-t.second*second, rhs[t.variable]-t.a*entry(inner, t.heir)
			y[i], x[t.variable] = t.g*ru-t.sigma*ry, t.g*ry+t.rho*ru
		}
	}
}

// bequest is the strand whose heir a row is, if any.
type bequest struct {
	*strand
	rope int
}

// addRope makes a rope of a cone, if half of its rows can go.
func (f *cellFinder) addRope(cone int32) bool {
	c := &f.Cones[cone]
	if len(c.Slacks) <= lanes {
		return false
	}
	r := rope{coneBlock: coneBlock{Cone: c, rows: make([]int32, len(c.Slacks))}, strands: make([]strand, len(c.Slacks))}
	staying := 0
	for e, q := range c.Slacks {
		t := &r.strands[e]
		r.rows[e], *t = f.SlackRow[q], f.strand(f.SlackRow[q])
		if t.heir != none {
			f.heirOf[t.heir] = bequest{t, len(f.ropes)}
		}
		if t.variable == none {
			staying++
		}
	}
	if 2*staying > len(c.Slacks) {
		for _, t := range r.strands {
			if t.heir != none {
				f.heirOf[t.heir] = bequest{}
			}
		}
		return false
	}
	for e, t := range r.strands {
		if f.remove(f.n + c.Slacks[e]); t.variable != none {
			f.remove(t.variable)
			f.place[f.primal+r.rows[e]], f.gone = none, f.gone+1 // it keeps its δc
		}
	}
	f.ropes = append(f.ropes, r)
	return true
}

// strand returns that of row i, with its heir among the rows of the whole system.
func (f *cellFinder) strand(i int32) strand {
	stays := strand{variable: none, heir: i}
	t := stays
	for p, j := range f.nonzeros(i) {
		u := f.usage[j]
		if t.variable != none || u.inCones > 1 || u.inOthers > 1 || u.curved || u.inOthers == 1 && f.heirOf[u.row].strand != nil {
			return stays
		}
		if t = (strand{variable: j, gFrom: p, aFrom: none, heir: none}); u.inOthers == 1 {
			t.aFrom, t.heir = u.entry, u.row
		}
	}
	return t
}
