package nlp

import (
	"context"

	"github.com/innerpath/innerpath/sparse"
)

// Derivative is a sparse matrix that is filled from the user's list of values.
type Derivative struct {
	*sparse.Matrix
	User []float64 // in the order of the user's pattern
	// Omitted lists the user values that have no place in Values. Slot has the place
	// of each, or -1. It is nil if the rest are in order and without repeats.
	Omitted, Slot []int32
	// Constant is the epoch in which Values became the constant matrix of a
	// quadratic problem, or 0.
	Constant int
}

// pollEvery entries of a pattern take well under a millisecond.
const pollEvery = 1 << 16

// NewDerivative compresses the user's pattern, each entry going where place
// says or nowhere, and stores the first few diagonal entries in any case.
func NewDerivative(ctx context.Context, rows, cols int, user sparse.Pattern, diagonal int, place func(i, j int32) (int32, int32, bool)) (Derivative, error) {
	size := user.Len() + diagonal
	kept := sparse.Pattern{Row: make([]int32, 0, size), Col: make([]int32, 0, size)}
	for j := range diagonal {
		kept.Add(j, j)
	}
	var omitted []int32
	slot := make([]int32, user.Len())
	for p := range slot {
		if p%pollEvery == 0 && ctx.Err() != nil {
			return Derivative{}, ctx.Err()
		}
		slot[p] = -1
		if i, j, keep := place(user.Row[p], user.Col[p]); keep {
			slot[p] = int32(len(kept.Row))
			kept.Row, kept.Col = append(kept.Row, i), append(kept.Col, j)
		} else {
			omitted = append(omitted, int32(p))
		}
	}
	assembler, err := sparse.NewAssembler(rows, cols, kept)
	if err != nil {
		return Derivative{}, err
	}
	slots := assembler.Slots()
	for p, position := range slot {
		if position >= 0 {
			slot[p] = slots[position]
		}
	}
	return Derivative{Matrix: assembler.Matrix(), User: make([]float64, len(slot)), Slot: slot, Omitted: omitted}, nil
}

// Gather sums the user's values into the matrix.
func (d *Derivative) Gather() {
	if d.Slot == nil {
		if len(d.Omitted) > 0 { // or else User is Values
			closeGaps(d.Values, d.User, d.Omitted)
		}
		return
	}
	values, user := d.Values, d.User[:len(d.Slot)]
	clear(values)
	for p, slot := range d.Slot {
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
