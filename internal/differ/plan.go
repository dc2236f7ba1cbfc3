package differ

import (
	"errors"
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// Code is a user's function, with what the user has said of it. Its functions may overwrite x, get
// zeros to fill, and report an undefined point by NaN.
type Code struct {
	Outputs int
	Values  Function
	// Pattern lists the entries (output, argument) of the Jacobian. An empty one is full, row by row.
	Pattern sparse.Pattern
	// Jacobian, unless nil, stores those entries. Hessian, unless nil, stores the lower triangle
	// for the one output, row by row.
	Jacobian, Hessian Function
	// Noise is the standard deviation of all outputs, or of each. Without it, that is measured.
	Noise []float64
	// Concurrent allows several calls at once.
	Concurrent bool
	// Thrifty allows forward differences while the points are far apart.
	Thrifty bool
}

// Plan says how to differentiate a Code in some of its arguments. It is immutable.
type Plan struct {
	*Code
	// First is the pattern of the Jacobian, and Second that of the lower triangle of the Hessians.
	First, Second *sparse.Matrix

	slots  []int32 // in First, of each of the user's entries; -1 if its argument is constant
	groups [][]int32
}

// NewPlan returns the plan for the arguments that vary. It has no Second yet.
func NewPlan(c *Code, varies []bool) (*Plan, error) {
	n, entries := len(varies), c.Pattern.Len()
	entry := func(q int) (i, j int) { return int(c.Pattern.Row[q]), int(c.Pattern.Col[q]) }
	if entries == 0 {
		entries, entry = c.Outputs*n, func(q int) (i, j int) { return q / n, q % n }
	}
	var kept sparse.Pattern
	slots := slices.Repeat([]int32{-1}, entries)
	for q := range slots {
		if i, j := entry(q); varies[j] {
			slots[q] = int32(kept.Len())
			kept.Add(i, j)
		}
	}
	assembler, err := sparse.NewAssembler(c.Outputs, n, kept)
	if err != nil {
		return nil, err
	}
	for q, k := range slots {
		if k >= 0 {
			slots[q] = assembler.Slots()[k]
		}
	}
	return &Plan{Code: c, First: assembler.Matrix(), slots: slots, groups: Groups(assembler.Matrix())}, nil
}

// ErrTooDense says that the second derivatives have more entries than allowed.
var ErrTooDense = errors.New("too many pairs of arguments share an output")

// WithSecond returns p with a Second, of at most so many entries.
func (p *Plan) WithSecond(limit int) (*Plan, error) {
	n, byOutput := p.First.Cols, p.First.Transpose()
	for i := range p.Outputs {
		if length := int64(degree(byOutput, int32(i))); length*(length+1)/2 > int64(limit) {
			return nil, ErrTooDense
		}
	}
	second, seenBy := &sparse.Matrix{Rows: n, Cols: n, ColStart: []int32{0}}, make([]int, n)
	for a := range n {
		begin := len(second.RowIndex)
		outputs, _ := p.First.Column(a)
		for _, i := range outputs {
			arguments, _ := byOutput.Column(int(i))
			for q := len(arguments) - 1; q >= 0 && int(arguments[q]) >= a; q-- {
				if b := arguments[q]; seenBy[b] <= a {
					seenBy[b], second.RowIndex = a+1, append(second.RowIndex, b)
				}
			}
			if len(second.RowIndex)-begin == n-a { // the column is full
				break
			}
		}
		if len(second.RowIndex) > limit {
			return nil, ErrTooDense
		}
		slices.Sort(second.RowIndex[begin:])
		second.ColStart = append(second.ColStart, int32(len(second.RowIndex)))
	}
	own := *p
	own.Second = second
	return &own, nil
}

// place returns where the pair of arguments is in Second.
func (p *Plan) place(a, b int32) int {
	from, to := p.Second.ColStart[min(a, b)], p.Second.ColStart[min(a, b)+1]
	q, _ := slices.BinarySearch(p.Second.RowIndex[from:to], max(a, b))
	return int(from) + q
}

// Scatter stores a Jacobian, which has the order of First, in that of the user's pattern. Of an entry
// that is repeated there, the first gets it all. It overwrites the Jacobian.
func (p *Plan) Scatter(values, jacobian []float64) {
	for q, slot := range p.slots {
		values[q], jacobian[slot] = jacobian[slot], 0
	}
}
