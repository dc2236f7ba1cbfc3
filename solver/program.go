package solver

import (
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// program is the scaled form of the user's problem, with its derivatives at
// one point. A fixed variable keeps its place in w but has no derivatives and
// no bounds, so it never moves.
type program struct {
	problem   Problem
	structure *Structure
	watch     *watch
	fault     fault
	// interior makes the problem undefined wherever an inequality row is not
	// strictly inside its bounds.
	interior bool

	n, m       int // variables and rows
	primal     int // the length of w
	vars, rows limits
	fixed      []int32 // the fixed variables
	loose      []int32 // those with no bound, row or second derivative
	slackRow   []int32 // the row of each slack
	bounds     bounds

	// The scaled objective is sense·objScale·f, row i is multiplied by
	// rowScale[i], and x[j] = unit[j]·w[j].
	sense, objScale float64
	rowScale, unit  []float64
	relax           float64 // by which inequality rows are widened
	scaledRows      []int32 // the rows whose scale is not 1
	scaledVars      bool    // whether any unit is not 1

	x            []float64 // the last point given to the problem
	grad         []float64 // ∇f(w)
	userGradient []float64 // the user's ∇f(x)
	jacobian     derivative
	hessian      derivative
	rankOne      *sparse.Matrix
	weights      []float64   // of the columns of rankOne
	lowRank      kkt.LowRank // the dense part of a limited-memory Hessian
	lambda       []float64   // y in the user's units, for the Hessian
}

// derivative is a sparse matrix that is filled from the user's list of values.
type derivative struct {
	*sparse.Matrix
	user []float64 // in the order of the user's pattern
	slot []int32   // the place in Values of each user value, or -1; nil if user is Values
	// current is set while Values holds the constant matrix of a quadratic
	// problem under the present scaling.
	current bool
}

// layOut builds all that depends on the patterns and on the kinds of bounds.
func (p *program) layOut(hessian sparse.Pattern, rankOne [][]int32) error {
	p.fixed, p.slackRow = nil, nil
	count := 0
	for j, k := range p.vars.kind {
		count += k.bounds()
		if k == pinned {
			p.fixed = append(p.fixed, int32(j))
		}
	}
	for i, k := range p.rows.kind {
		count += k.bounds()
		if k != pinned {
			p.slackRow = append(p.slackRow, int32(i))
		}
	}
	p.primal = p.n + len(p.slackRow)
	p.bounds = newBounds(count)
	for j, k := range p.vars.kind {
		p.bounds.add(j, k)
	}
	p.bounds.variable = len(p.bounds.index)
	for q, i := range p.slackRow {
		p.bounds.add(p.n+q, p.rows.kind[i])
	}

	p.x, p.userGradient, p.unit = make([]float64, p.n), make([]float64, p.n), make([]float64, p.n)
	p.rowScale, p.lambda = make([]float64, p.m), make([]float64, p.m)
	p.grad = make([]float64, p.primal)
	if err := p.layOutJacobian(); err != nil {
		return err
	}
	p.findLoose(append([][]int32{p.jacobian.RowIndex, hessian.Row, hessian.Col}, rankOne...))
	return p.layOutHessian(hessian, rankOne)
}

// findLoose lists the variables that have no bounds and are in none of the lists.
func (p *program) findLoose(lists [][]int32) {
	listed := make([]bool, p.n)
	for _, list := range lists {
		for _, j := range list {
			listed[j] = true
		}
	}
	p.loose = nil
	for j, k := range p.vars.kind {
		if !listed[j] && k == 0 {
			p.loose = append(p.loose, int32(j))
		}
	}
}

func (p *program) layOutJacobian() (err error) {
	pattern := p.structure.Jacobian
	if len(p.fixed) == 0 && sortedByRow(pattern) {
		start := make([]int32, p.m+1)
		for _, i := range pattern.Row {
			start[i+1]++
		}
		for i := range p.m {
			start[i+1] += start[i]
		}
		values := make([]float64, pattern.Len())
		matrix := &sparse.Matrix{Rows: p.n, Cols: p.m, ColStart: start, RowIndex: pattern.Col, Values: values}
		p.jacobian = derivative{Matrix: matrix, user: values}
		return nil
	}
	p.jacobian, err = newDerivative(p.n, p.m, pattern, 0, func(i, j int32) (int32, int32, bool) {
		return j, i, p.vars.kind[j] != pinned
	})
	return err
}

func sortedByRow(pattern sparse.Pattern) bool {
	last := int64(-1)
	for p, i := range pattern.Row {
		key := int64(i)<<32 | int64(pattern.Col[p])
		if key <= last {
			return false
		}
		last = key
	}
	return true
}

func (p *program) layOutHessian(pattern sparse.Pattern, rankOne [][]int32) (err error) {
	p.hessian, err = newDerivative(p.n, p.n, pattern, p.n, func(i, j int32) (int32, int32, bool) {
		return max(i, j), min(i, j), p.vars.kind[i] != pinned && p.vars.kind[j] != pinned
	})
	p.rankOne, p.weights = newRankOne(rankOne, p.n), make([]float64, len(rankOne))
	p.hessian.user = append(p.hessian.user, make([]float64, rankOneSize(rankOne))...)
	return err
}

// newDerivative compresses the user's pattern, each entry going where place
// says or nowhere, and stores the first few diagonal entries in any case.
func newDerivative(rows, cols int, user sparse.Pattern, diagonal int, place func(i, j int32) (int32, int32, bool)) (derivative, error) {
	size := user.Len() + diagonal
	kept := sparse.Pattern{Row: make([]int32, 0, size), Col: make([]int32, 0, size)}
	for j := range diagonal {
		kept.Add(j, j)
	}
	slot := make([]int32, user.Len())
	for p := range slot {
		slot[p] = -1
		if i, j, keep := place(user.Row[p], user.Col[p]); keep {
			slot[p] = int32(len(kept.Row))
			kept.Row, kept.Col = append(kept.Row, i), append(kept.Col, j)
		}
	}
	assembler, err := sparse.NewAssembler(rows, cols, kept)
	if err != nil {
		return derivative{}, err
	}
	slots := assembler.Slots()
	for p, position := range slot {
		if position >= 0 {
			slot[p] = slots[position]
		}
	}
	return derivative{Matrix: assembler.Matrix(), user: make([]float64, len(slot)), slot: slot}, nil
}

// gather sums the user's values into the matrix.
func (d *derivative) gather() {
	if d.slot == nil {
		return
	}
	values, user := d.Values, d.user[:len(d.slot)]
	clear(values)
	for p, slot := range d.slot {
		if uint(slot) < uint(len(values)) {
			values[slot] += user[p]
		}
	}
}

// resetScaling makes the scaled problem the user's own.
func (p *program) resetScaling() {
	p.objScale = 1
	vec.Fill(p.rowScale, 1)
	vec.Fill(p.unit, 1)
	p.applyScaling(0)
}

// applyScaling brings all that depends on rowScale and unit up to date, except
// the derivatives. Inequality rows are widened by relax, in the user's units.
func (p *program) applyScaling(relax float64) {
	p.relax, p.jacobian.current, p.hessian.current = relax, false, false
	p.scaledRows = p.scaledRows[:0]
	for i, scale := range p.rowScale {
		if scale != 1 {
			p.scaledRows = append(p.scaledRows, int32(i))
		}
	}
	p.scaledVars = false
	for _, unit := range p.unit {
		p.scaledVars = p.scaledVars || unit != 1
	}
	b := &p.bounds
	for k, j := range b.index {
		if k < b.variable {
			b.value[k] = p.vars.side(int(j), b.sign[k]) / p.unit[j]
			continue
		}
		i := int(p.slackRow[int(j)-p.n])
		b.value[k] = (p.rows.side(i, b.sign[k]) - b.sign[k]*relax) * p.rowScale[i]
	}
}

// side returns the lower bound of item i for a positive sign, else the upper.
func (l *limits) side(i int, sign float64) float64 {
	if sign > 0 {
		return l.lower[i]
	}
	return l.upper[i]
}

// toUser stores in x the point that w stands for, exactly inside the bounds.
func (p *program) toUser(x, w []float64) {
	for j, unit := range p.unit {
		x[j] = p.vars.clamp(j, w[j]*unit)
	}
}

// slope returns the largest entry of the gradient of row i, in the user's units.
func (p *program) slope(i int) float64 {
	columns, values := p.jacobian.Column(i)
	var slope float64
	for q, j := range columns {
		slope = max(slope, math.Abs(values[q])/p.unit[j])
	}
	return slope / p.rowScale[i]
}
