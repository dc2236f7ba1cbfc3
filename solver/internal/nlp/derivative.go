package nlp

import (
	"context"
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// Derivative is a sparse matrix that is filled from the user's list of values.
//
// The entries of fixed variables and dropped rows are omitted. They keep their places,
// as zeros, so that a change of bounds changes no pattern and calls for no analysis. Only
// where the first solve omits many are those absent, until a later one needs any of them.
type Derivative struct {
	*sparse.Matrix
	User    []float64 // in the order of the user's pattern
	Omitted []int32   // the user's values that do not count
	// Constant is the epoch in which Values became the constant matrix of a
	// quadratic problem, or 0.
	Constant int

	absent []int32 // those of Omitted that have no place in Values
	places []int32 // the place of each value, or -1; nil if they are in order and without repeats
	slots  []int32 // the same, with -1 for all of Omitted
	blanks []int32 // without places: those of the omitted values
}

// Many entries are fewEntries, and one in fewShare of all. Less than that costs a solve next to nothing.
const fewEntries, fewShare = 1 << 10, 32

// LayOut omits the entries of the user's pattern that keep, unless it is nil, refuses.
// If d lacks a place for one of the others, build replaces it by one without the given entries.
func (d *Derivative) LayOut(user sparse.Pattern, keep func(i, j int32) bool, build func(absent []int32) (Derivative, error)) (err error) {
	var omitted []int32
	for p := 0; keep != nil && p < user.Len(); p++ {
		if !keep(user.Row[p], user.Col[p]) {
			omitted = append(omitted, int32(p))
		}
	}
	switch {
	case d.Matrix == nil && len(omitted) > fewEntries+user.Len()/fewShare:
		*d, err = build(omitted)
	case d.Matrix == nil || slices.ContainsFunc(d.absent, func(p int32) bool { return keep == nil || keep(user.Row[p], user.Col[p]) }):
		*d, err = build(nil)
	}
	if err == nil {
		d.omit(omitted)
	}
	return err
}

func (d *Derivative) omit(omitted []int32) {
	d.Omitted, d.Constant, d.slots, d.blanks = omitted, 0, d.places, nil
	if len(omitted) == len(d.absent) {
		return
	}
	if d.places != nil {
		d.slots = slices.Clone(d.places)
		for _, p := range omitted {
			d.slots[p] = -1
		}
		return
	}
	if d.sharesValues() {
		d.Values = make([]float64, len(d.User))
	}
	gaps := 0
	for _, p := range omitted {
		if gaps < len(d.absent) && d.absent[gaps] == p {
			gaps++
		} else {
			d.blanks = append(d.blanks, p-int32(gaps))
		}
	}
}

func (d *Derivative) sharesValues() bool { return len(d.Values) > 0 && &d.Values[0] == &d.User[0] }

// NewHessian returns the lower triangle of order n for the user's pattern. It stores every diagonal entry.
func NewHessian(ctx context.Context, n int, user sparse.Pattern, absent []int32) (Derivative, error) {
	return compress(ctx, n, n, user, absent, true)
}

// NewJacobian returns the transposed Jacobian for the user's pattern. It shares the user's
// values if their order is its own.
func NewJacobian(ctx context.Context, n, m int, user sparse.Pattern, absent []int32) (Derivative, error) {
	if !sortedByRow(user) {
		return compress(ctx, n, m, sparse.Pattern{Row: user.Col, Col: user.Row}, absent, false)
	}
	d := Derivative{Matrix: &sparse.Matrix{Rows: n, Cols: m, ColStart: make([]int32, m+1)}, User: make([]float64, user.Len()), absent: absent}
	start := d.ColStart
	for _, i := range user.Row {
		start[i+1]++
	}
	for _, p := range absent {
		start[user.Row[p]+1]--
	}
	for i := range m {
		start[i+1] += start[i]
	}
	d.RowIndex, d.Values = user.Col, d.User
	if len(absent) > 0 {
		d.RowIndex, d.Values = make([]int32, start[m]), make([]float64, start[m])
		closeGaps(d.RowIndex, user.Col, absent)
	}
	return d, nil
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

// compress sorts a pattern into columns. A symmetric one goes to the lower triangle, with the whole diagonal.
func compress(ctx context.Context, rows, cols int, user sparse.Pattern, absent []int32, symmetric bool) (Derivative, error) {
	count, diagonal := user.Len()-len(absent), 0
	if symmetric {
		diagonal = cols
	}
	kept := sparse.Pattern{Row: make([]int32, count, count+diagonal), Col: make([]int32, count, count+diagonal)}
	closeGaps(kept.Row, user.Row, absent)
	closeGaps(kept.Col, user.Col, absent)
	if symmetric {
		for p, i := range kept.Row {
			kept.Row[p], kept.Col[p] = max(i, kept.Col[p]), min(i, kept.Col[p])
		}
	}
	for j := range diagonal {
		kept.Add(j, j)
	}
	if err := ctx.Err(); err != nil {
		return Derivative{}, err
	}
	assembler, err := sparse.NewAssembler(rows, cols, kept)
	if err != nil {
		return Derivative{}, err
	}
	places := assembler.Slots()[:count]
	if len(absent) > 0 {
		places = openGaps(places, absent)
	}
	return Derivative{Matrix: assembler.Matrix(), User: make([]float64, user.Len()), absent: absent, places: places, slots: places}, nil
}

// Gather sums the user's values into the matrix.
func (d *Derivative) Gather() {
	values := d.Values
	if d.places == nil {
		if !d.sharesValues() {
			closeGaps(values, d.User, d.absent)
		}
		for _, p := range d.blanks {
			values[p] = 0
		}
		return
	}
	user := d.User[:len(d.slots)]
	clear(values)
	for p, slot := range d.slots {
		if uint(slot) < uint(len(values)) {
			values[slot] += user[p]
		}
	}
}

// closeGaps copies src to dst, without the entries at the given increasing positions.
func closeGaps[T int32 | float64](dst, src []T, gaps []int32) {
	from := int32(0)
	for _, p := range gaps {
		if p > from {
			dst = dst[copy(dst, src[from:p]):]
		}
		from = p + 1
	}
	copy(dst, src[from:])
}

// openGaps is the reverse of closeGaps, and puts -1 in each.
func openGaps(src, gaps []int32) []int32 {
	dst := make([]int32, 0, len(src)+len(gaps))
	for _, p := range gaps {
		run := int(p) - len(dst)
		dst, src = append(append(dst, src[:run]...), -1), src[run:]
	}
	return append(dst, src...)
}
