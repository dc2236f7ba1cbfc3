// Package scaling finds the sizes that a problem's own data give to its variables,
// rows and objective, and chooses scale factors from them.
package scaling

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// fit estimates the size of each variable, row and the objective, so that every
// term of a function is about as large as the function: Curtis and Reid's
// scaling [CR72], in which the start, the bounds and the sides of the rows take
// part as well as the derivatives. All is in binary logarithms of the user's
// units, so that a change of units only shifts the answer.
//
// Each sweep moves each unknown to a weighted mean of what its data say. A few
// sweeps undo the units of single items. They leave alone the slow drift along a
// chain of rows, which an exact fit would follow although it means nothing.
type fit struct {
	p        *nlp.Program
	h        *hessian.Matrix // nil if the objective's curvature is unknown
	start    []float64
	jacobian []float32 // of each entry; NaN for a zero
	x, c     []float64
	f        float64
	pulls    []pull
	votes    []vote // for each variable

	varAnchors, rowAnchors []anchor
}

// anchor is what an item's own data say, with NaN for nothing: the start of a
// variable or the side that keeps a row from zero, and the extent of its bounds.
type anchor struct{ value, extent float32 }

// pull is what the objective says: its size is that of variable j, to the given
// power, plus log.
type pull struct {
	j     int32
	power int32
	log   float32
}

// vote is a robust mean of the changes that the data ask of one unknown.
type vote struct{ sum, weight float64 }

const (
	// outlierBits is the miss from which a datum counts less, the more it misses.
	outlierBits = 3
	// remoteBits is the miss from which a bound stands for none and a start for zero, and both are ignored.
	remoteBits = 20

	// A datum has the weight 1, and weakSay where it misses on its harmless side: a
	// term may well be smaller than its row, a start near zero, a bound far away.
	// The start is what the user knows best of a variable's size.
	weakSay  = 0.3
	startSay = 2
	// The user's own units settle what no datum does: with unitSay for a variable,
	// and with faintSay for a function, whose size its variables should decide.
	unitSay  = 0.02
	faintSay = 1e-6

	// The sweeps end when sizes move by settledBits in the mean, or after maxSweeps.
	settledBits = 0.1
	maxSweeps   = 30
)

// log2 returns the binary logarithm of |v| to within 0.05, or NaN if it has none.
func log2(v float64) float64 {
	bits := math.Float64bits(v) &^ (1 << 63)
	if bits-1 >= 0x7ff<<52-1 {
		return math.NaN()
	}
	return float64(int64(bits))*0x1p-52 - 1023
}

func known(log float64) bool { return !math.IsNaN(log) }

// exp2 is the inverse of log2, within the range of sizes that can be squared.
func exp2(log float64) float64 {
	const widest = 300
	if math.Abs(log) > widest {
		log = math.Copysign(widest, log)
	}
	return math.Float64frombits(uint64(int64((log + 1023) * 0x1p52)))
}

// extent returns the logarithm of the largest finite bound of item i, or NaN. A single bound
// that keeps the item from zero is no limit on its size.
func extent(l *nlp.Limits, i int) float64 {
	lower, upper := math.Abs(l.Lower[i]), math.Abs(l.Upper[i])
	if l.Lower[i] > 0 && upper > math.MaxFloat64 || l.Upper[i] < 0 && lower > math.MaxFloat64 {
		return math.NaN()
	}
	if lower <= math.MaxFloat64 && (lower > upper || upper > math.MaxFloat64) {
		return log2(lower)
	}
	return log2(upper)
}

// begin readies t for a program and its start, in the memory that it has.
func (t *fit) begin(p *nlp.Program, start []float64) {
	*t = fit{
		p: p, start: start, jacobian: num.Resize(t.jacobian, p.Jacobian.NNZ()),
		x: num.Resize(t.x, p.N), c: num.Resize(t.c, p.M), votes: num.Resize(t.votes, p.N), pulls: num.Resize(t.pulls, 2*p.N)[:0],
		varAnchors: num.Resize(t.varAnchors, p.N), rowAnchors: num.Resize(t.rowAnchors, p.M),
	}
	for j := range t.varAnchors {
		t.varAnchors[j] = anchor{float32(log2(p.Vars.Clamp(j, start[j]))), float32(extent(&p.Vars, j))}
	}
	for i := range t.rowAnchors {
		t.rowAnchors[i] = anchor{float32(log2(p.Rows.Clamp(i, 0))), float32(extent(&p.Rows, i))}
	}
}

// read takes the logarithms of the program's derivatives.
func (t *fit) read() {
	p := t.p
	for q, v := range p.Jacobian.Values {
		t.jacobian[q] = float32(log2(v))
	}
	for j := range p.N {
		g, h := log2(p.Grad[j]), math.NaN()
		if t.h != nil {
			h = log2(t.h.Lower.Values[t.h.Lower.ColStart[j]])
		}
		// A gradient that is small beside the curvature shows how far the minimum along
		// j is. That says nothing if it is rounding, or if rows may lead farther.
		if known(g) && !(g < h-2*remoteBits || g < h && p.M > 0) {
			t.pulls = append(t.pulls, pull{int32(j), 1, float32(g)})
		}
		if known(h) {
			t.pulls = append(t.pulls, pull{int32(j), 2, float32(h)})
		}
	}
}

// say returns the weight of a datum that exceeds its ideal by excess. Falling short is the harmless
// side. The sign is as good as random, so nothing branches on it.
func say(excess float64) float64 {
	weight := sideSay[math.Float64bits(excess)>>63]
	if excess*excess > outlierBits*outlierBits {
		weight *= outlierBits / math.Abs(excess)
	}
	return weight
}

// rise returns the vote of such a datum, of some weight, for an unknown whose growth lowers the excess.
func rise(excess, weight float64) vote {
	weight *= say(excess)
	return vote{weight * excess, weight}
}

// fall returns its vote for one with which the excess grows at the given rate.
func fall(excess, rate float64) vote {
	weight := say(excess) * rate
	return vote{-weight * excess, weight * rate}
}

// sideSay is the weight of a datum, by the sign bit of its excess.
var sideSay = [2]float64{1, weakSay}

// preference returns the vote of the user's own unit.
func preference(unknown, weight float64) vote { return vote{-weight * unknown, weight} }

func (v vote) plus(w vote) vote { return vote{v.sum + w.sum, v.weight + w.weight} }

// change returns the mean that the data ask for.
func (v vote) change() float64 { return v.sum / v.weight }

// solve sweeps until the sizes have settled.
func (t *fit) solve() {
	clear(t.x)
	clear(t.c)
	t.f = 0
	for range maxSweeps {
		if change, shift := t.sweep(); change <= settledBits*settledBits*float64(len(t.x)+len(t.c)) && math.Abs(shift) <= settledBits {
			return
		}
	}
}

// logSizes are the outcome of a fit.
type logSizes struct {
	x, c []float64
	f    float64
}

// confirms makes one sweep from an earlier fit, and reports whether that still holds: no size moves like an outlier.
// The sweeps of successive solves are not added up, or they would follow the drift.
func (t *fit) confirms(earlier *logSizes) bool {
	if len(earlier.x) != len(t.x) || len(earlier.c) != len(t.c) {
		return false
	}
	copy(t.x, earlier.x)
	copy(t.c, earlier.c)
	t.f = earlier.f
	t.sweep()
	near := func(a, b float64) bool { return math.Abs(a-b) <= outlierBits }
	return near(t.f, earlier.f) && slices.EqualFunc(t.x, earlier.x, near) && slices.EqualFunc(t.c, earlier.c, near)
}

// ofRow returns the vote of the sides of a row of size c. One that keeps the row
// from zero shows its size, and any other only limits it.
func (a anchor) ofRow(c float64) vote {
	v := preference(c, faintSay)
	if excess := float64(a.value) - c; known(excess) {
		return v.plus(rise(excess, 1))
	}
	if excess := c - float64(a.extent); excess > -remoteBits {
		return v.plus(fall(excess, 1))
	}
	return v
}

// present reports whether a start says something of a variable's size. One that is far below both that and
// the user's unit says that the quantity is absent, as a mole fraction of 1e-20 does, and not that its unit is small.
func present(start, size float64) bool { return start > -remoteBits || start-size > -remoteBits }

// ofVariable returns the vote of the start and the bounds of a variable of size x.
func (a anchor) ofVariable(x float64) vote {
	v := preference(x, unitSay)
	if start := float64(a.value); present(start, x) {
		v = v.plus(rise(start-x, startSay))
	}
	if excess := x - float64(a.extent); excess > -remoteBits {
		v = v.plus(fall(excess, 1))
	}
	return v
}
