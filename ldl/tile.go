package ldl

import (
	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/simd/vec"
)

// A dense Hessian under sparse equations makes one large front, but most of its
// work is with zeros. Pair a variable with an equation, and the pivot is a tile,
//
//	⎡h a⎤⁻¹  ⎡ 0    1/a ⎤
//	⎣a 0⎦  = ⎣1/a  −h/a²⎦ ,
//
// so both terms of its update have the equation's column as a factor. They touch
// a few rows and columns instead of the whole front, and fill no other equation
// but those that share the variable. Taking all tiles first thus reduces the
// front to the null space of the equations at next to no cost.

const (
	tileFront = 128 // the size from which a front is worth a look
	tileShare = 16  // an equation is sparse if it has one entry in so many rows
)

// isTile reports whether node j, in a front of the given size, pairs a dense row
// with a sparse one.
func (t *tree) isTile(j int, size int32) bool {
	row, mate := t.rows[j][0], t.rows[j][1]
	return size >= tileFront && mate != none && degree(t.graph, row) >= size/4 && degree(t.graph, mate) <= size/tileShare
}

// takeTiles eliminates the tiles at the head of a front, and any other pivots
// that the last attempt at one turns out to be.
func (w *worker) takeTiles(e *elimination) error {
	for j := e.done; j+1 < e.candidates && e.Paired[j] && w.findEntries(e.Front, j+1); j += 2 {
		if j%panelDepth == 0 && w.job.ctx.Err() != nil {
			return w.job.ctx.Err()
		}
		e.end = j + 2
		e.done = w.level.Dense().Eliminate(e.Front, j, e.end, e.end)
		if e.done < e.end || e.Pivots[e.Rows[j]].Mate != e.Rows[j+1] {
			break
		}
		variable, equation := e.Column(0, j), e.Column(0, j+1)
		l1, l2 := e.Multipliers(e.end, j), e.Multipliers(e.end, j+1)
		for _, t := range w.entries {
			column := e.Column(t, t)
			vec.AddScaled(column, column, -l1[t-e.end], variable[t:])
			for c, l := range l2[:t+1-e.end] {
				if l != 0 {
					e.A[(e.end+c)*e.Stride+t] -= equation[t] * l
				}
			}
		}
		e.pending = e.done
	}
	return nil
}

// findEntries reports whether column j is sparse with a zero diagonal. If so,
// w.entries lists the rows of its entries.
func (w *worker) findEntries(f *front.Front, j int) bool {
	column := f.Column(j, j)
	if column[0] != 0 {
		return false
	}
	w.entries = w.entries[:0]
	for i, v := range column {
		if v != 0 {
			if w.entries = append(w.entries, j+i); len(w.entries) > f.Size/tileShare {
				return false
			}
		}
	}
	return true
}
