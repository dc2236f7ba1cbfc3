// Package units finds the sizes that a problem's own data give to its variables,
// rows and objective, and chooses scale factors from them.
package units

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/nlp"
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
	votes    []vote // for each variable
	pulls    []pull
}

// pull is what the objective says: its size is that of variable j, to the given
// power, plus log.
type pull struct {
	j     int32
	power int32
	log   float64
}

// vote is a robust mean of the changes that the data ask of one unknown.
type vote struct{ sum, weight float64 }

const (
	// outlierBits is the miss from which a datum counts less, the more it misses.
	outlierBits = 3
	// remoteBits is the miss from which a bound stands for none, and is ignored.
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
	return math.Float64frombits(uint64(int64((max(-widest, min(widest, log)) + 1023) * 0x1p52)))
}

// extent returns the logarithm of the largest finite bound of item i, or NaN.
func extent(l *nlp.Limits, i int) float64 {
	var largest float64
	for _, bound := range [...]float64{l.Lower[i], l.Upper[i]} {
		if vec.Finite(bound) {
			largest = max(largest, math.Abs(bound))
		}
	}
	return log2(largest)
}

// read takes the logarithms of the program's derivatives.
func (t *fit) read() {
	p := t.p
	t.jacobian, t.pulls = slices.Grow(t.jacobian[:0], p.Jacobian.NNZ()), t.pulls[:0]
	for i, scale := range p.RowScale {
		columns, values := p.Jacobian.Column(i)
		for q, v := range values {
			t.jacobian = append(t.jacobian, float32(log2(v/(scale*p.Unit[columns[q]]))))
		}
	}
	for j, unit := range p.Unit {
		if g := log2(p.Grad[j] / (p.ObjScale * unit)); known(g) {
			t.pulls = append(t.pulls, pull{int32(j), 1, g})
		}
		if t.h == nil {
			continue
		}
		if h := log2(t.h.Lower.Values[t.h.Lower.ColStart[j]] / (p.ObjScale * unit * unit)); known(h) {
			t.pulls = append(t.pulls, pull{int32(j), 2, h})
		}
	}
}

// count adds a datum that exceeds its ideal by excess, which grows with the
// unknown at the given rate. Falling short is the harmless side.
func (v *vote) count(excess, rate, weight float64) {
	if excess < 0 {
		weight *= weakSay
	}
	if size := math.Abs(excess); size > outlierBits {
		weight *= outlierBits / size
	}
	v.sum -= weight * rate * excess
	v.weight += weight * rate * rate
}

// limit counts a bound that the unknown exceeds by excess, which is NaN for none.
func (v *vote) limit(excess float64) {
	if excess > -remoteBits {
		v.count(excess, 1, 1)
	}
}

// prefer adds the user's own unit as a datum.
func (v *vote) prefer(unknown, weight float64) {
	v.sum -= weight * unknown
	v.weight += weight
}

// change returns the mean that the data ask for.
func (v vote) change() float64 { return v.sum / v.weight }

// solve sweeps until the sizes have settled.
func (t *fit) solve() {
	for range maxSweeps {
		clear(t.votes)
		change := t.sweepRows() + t.sweepObjective() + t.sweepVariables()
		if shift := t.shiftAll(); change <= settledBits*settledBits*float64(len(t.x)+len(t.c)) && math.Abs(shift) <= settledBits {
			return
		}
	}
}

// sweepRows moves each row, and collects what its terms say of their variables.
// It returns the sum of the squares of the moves.
func (t *fit) sweepRows() (squares float64) {
	jac := &t.p.Jacobian
	for i := range t.c {
		columns, logs := jac.RowIndex[jac.ColStart[i]:jac.ColStart[i+1]], t.jacobian[jac.ColStart[i]:jac.ColStart[i+1]]
		var v vote
		for q, j := range columns {
			if term := float64(logs[q]) + t.x[j]; known(term) {
				v.count(term-t.c[i], -1, 1)
			}
		}
		t.anchorRow(&v, i)
		change := v.change()
		t.c[i], squares = t.c[i]+change, squares+change*change
		for q, j := range columns {
			if term := float64(logs[q]) + t.x[j]; known(term) {
				t.votes[j].count(term-t.c[i], 1, 1)
			}
		}
	}
	return squares
}

// sweepObjective is sweepRows for the objective, which has second-order terms too.
func (t *fit) sweepObjective() float64 {
	var v vote
	for _, pull := range t.pulls {
		v.count(t.excess(pull), -1, 1)
	}
	v.prefer(t.f, faintSay)
	t.f += v.change()
	for _, pull := range t.pulls {
		t.votes[pull.j].count(t.excess(pull), float64(pull.power), 1)
	}
	return v.change() * v.change()
}

func (t *fit) excess(p pull) float64 { return p.log + float64(p.power)*t.x[p.j] - t.f }

func (t *fit) sweepVariables() (squares float64) {
	for j, v := range t.votes {
		t.anchorVariable(&v, j)
		change := v.change()
		t.x[j], squares = t.x[j]+change, squares+change*change
	}
	return squares
}

// anchorRow counts the sides of row i. One that keeps the row from zero shows its
// size, and any other only limits it.
func (t *fit) anchorRow(v *vote, i int) {
	if side := log2(t.p.Rows.Clamp(i, 0)); known(side) {
		v.count(side-t.c[i], -1, 1)
	} else {
		v.limit(t.c[i] - extent(&t.p.Rows, i))
	}
	v.prefer(t.c[i], faintSay)
}

func (t *fit) anchorVariable(v *vote, j int) {
	if start := log2(t.p.Vars.Clamp(j, t.start[j])); known(start) {
		v.count(start-t.x[j], -1, startSay)
	}
	v.limit(t.x[j] - extent(&t.p.Vars, j))
	v.prefer(t.x[j], unitSay)
}

// shiftAll moves all sizes together. No first derivative minds that, so the sweeps
// would take long over it.
func (t *fit) shiftAll() float64 {
	var v vote
	for i := range t.c {
		t.anchorRow(&v, i)
	}
	for j := range t.x {
		t.anchorVariable(&v, j)
	}
	for _, pull := range t.pulls {
		v.count(t.excess(pull), float64(pull.power-1), 1)
	}
	v.prefer(t.f, faintSay)
	shift := v.change()
	for _, sizes := range [...][]float64{t.x, t.c} {
		for k := range sizes {
			sizes[k] += shift
		}
	}
	t.f += shift
	return shift
}
