package ldl

import (
	"math"

	"github.com/innerpath/innerpath/internal/front"
)

const (
	thinFront  = 32  // fronts up to this size are updated whole at every pivot
	panelDepth = 128 // the pivots that a fat front gathers before updating the rest
	maxStuck   = 16  // the refused columns that a window may carry along
)

// elimination is the state of one front's partial factorization.
//
// Columns before done are eliminated. Those from done to end are the window:
// they are up to date, and pivots are chosen among them. Those from end on
// still await the updates of the pivots from pending to done.
type elimination struct {
	*front.Front
	candidates         int // the fully summed columns
	pending, done, end int
	ready              int  // columns from here on may be in the hands of other threads
	parked             int  // candidates from here on were refused once and moved here
	resume             int  // where the last search left off
	private            bool // Rows and Paired are copies, free to be permuted
}

// eliminate factors as many of the first candidates columns of f as is stable,
// given that done of them are behind it, and returns how many that is. The rest
// of f is left as the Schur complement.
func (w *worker) eliminate(f *front.Front, done, candidates int, private bool) (int, error) {
	e := elimination{Front: f, candidates: candidates, pending: done, done: done, end: done, ready: f.Size, parked: candidates, private: private}
	defer func(maxL float64) { f.MaxL = maxL }(f.MaxL)
	if f.Size <= thinFront {
		e.end = f.Size
	} else if f.Size >= tileFront {
		if err := w.takeTiles(&e); err != nil {
			return 0, err
		}
	}
	for e.done < candidates {
		if e.done == e.end {
			if f.Negative > w.allowed {
				return 0, ErrTooManyNegative
			}
			if err := w.advance(&e); err != nil {
				return 0, err
			}
		}
		limit := min(e.end, candidates)
		if e.done = w.level.Dense().Eliminate(f, e.done, limit, e.end); e.done == limit {
			continue
		}
		if more, err := w.recover(&e); err != nil {
			return 0, err
		} else if !more {
			break
		}
	}
	err := w.flush(&e, false)
	return e.done, err
}

// advance extends the window to the end of the next block.
func (w *worker) advance(e *elimination) error {
	if e.done-e.pending >= panelDepth && e.candidates-e.done >= panelDepth/4 {
		if err := w.flush(e, true); err != nil {
			return err
		}
	}
	end := front.Pad(e.end + 2)
	if end < e.candidates && e.Paired[end-1] {
		end++
	}
	if end = min(end, e.candidates); end > e.ready {
		w.catchUp(e)
	}
	if e.done > e.pending {
		cols := front.Span{From: e.end, To: end}
		w.level.Dense().Update(e.Front, front.Span{From: e.pending, To: e.done}, cols, rowsOf(e.Front, cols), nil)
	}
	e.end = end
	return nil
}

// flush brings the columns beyond the window up to date. With lookAhead, other
// threads may go on with those beyond the next panel while this one factors it.
func (w *worker) flush(e *elimination, lookAhead bool) error {
	w.catchUp(e)
	pivots, cols := front.Span{From: e.pending, To: e.done}, front.Span{From: e.end, To: e.Size}
	e.pending = e.done
	switch next := front.Pad(e.end + panelDepth + 2); {
	case pivots.Len() == 0 || cols.Len() == 0:
		return nil
	case !w.shares(cols.Len()):
		return w.update(e.Front, pivots, cols)
	case lookAhead && next < e.Size:
		w.crew.startUpdate(e.Front, pivots, front.Span{From: e.end, To: next})
		w.crew.team.Join()
		w.crew.startUpdate(e.Front, pivots, front.Span{From: next, To: e.Size})
		e.ready = next
	default:
		w.crew.startUpdate(e.Front, pivots, cols)
		w.crew.team.Join()
	}
	return w.job.ctx.Err()
}

// catchUp waits for the update that flush left running, if any.
func (w *worker) catchUp(e *elimination) {
	if e.ready < e.Size {
		w.crew.team.Join()
		e.ready = e.Size
	}
}

// recover goes on after the planned pivot was refused, by taking another or by
// widening the choice. It returns false if the remaining columns must be delayed.
func (w *worker) recover(e *elimination) (bool, error) {
	limit := min(e.end, e.candidates)
	w.searches++
	if !e.private {
		w.own(e.Front, e.candidates)
		e.private = true
	}
	// While fresh candidates remain, they are a better bet than a long search.
	tries := limit - e.done
	if limit < e.candidates {
		tries = min(tries, maxStuck)
	}
	c, err := search(e.Front, front.Span{From: e.done, To: limit}, e.resume, tries, w.job.tiny)
	if err != nil {
		return false, err
	}
	switch {
	case c.growth > e.MaxL && c.growth <= w.job.crowdedMaxL && limit-e.done >= maxStuck:
		e.MaxL = w.job.crowdedMaxL
		return true, w.take(e, c)
	case c.growth <= e.MaxL || limit == e.Size: // a root has nowhere to delay to
		return true, w.take(e, c)
	case limit == e.candidates:
		return false, nil
	case limit-e.done >= maxStuck && e.parked-limit >= limit-e.done:
		if err := w.park(e); err != nil {
			return false, err
		}
	}
	e.resume = e.end
	return true, w.advance(e)
}

// take moves a pivot to the head of the window and eliminates it.
func (w *worker) take(e *elimination, c choice) error {
	j, width := e.done, 1
	exchange(e.Front, e.pending, j, j, c.first)
	if c.second != none {
		exchange(e.Front, e.pending, j, j+1, c.second)
		width = 2
	}
	e.Paired[j] = width == 2
	e.done += width
	e.resume = c.first + 1
	if c.zero {
		dropColumn(e.Front, j)
		w.zero++
		return nil
	}
	maxL, maxInverse := e.MaxL, e.MaxInverse
	e.MaxL, e.MaxInverse = math.MaxFloat64, math.MaxFloat64
	reached := w.level.Dense().Eliminate(e.Front, j, e.done, e.end)
	e.MaxL, e.MaxInverse = maxL, maxInverse
	if reached < e.done {
		return ErrOverflow
	}
	return nil
}

// park moves the whole window behind the candidates not yet tried, so that its
// columns get their updates in blocks again.
func (w *worker) park(e *elimination) error {
	err := w.flush(e, false)
	for j := e.done; j < e.end; j++ {
		e.parked--
		exchange(e.Front, e.done, e.done, j, e.parked)
	}
	e.end = e.done
	return err
}

// own replaces the lists in a front by copies that it may permute.
func (w *worker) own(f *front.Front, candidates int) {
	rows := w.rowStore.take(f.Size)
	copy(rows, f.Rows)
	w.paired = append(w.paired[:0], f.Paired[:candidates]...)
	f.Rows, f.Paired = rows, w.paired
}

// packedRows is the height of the slab of pivot columns that is packed at a
// time. It stays in the second-level cache while all columns pass by.
const packedRows = 12 * front.TileRows

// rowsOf returns the blocks of rows that hold the given columns' lower triangle.
func rowsOf(f *front.Front, cols front.Span) front.Span {
	return front.Span{From: cols.From &^ (front.Lanes - 1), To: front.Pad(f.Size)}
}

// update applies the given pivots to the given columns.
func (w *worker) update(f *front.Front, pivots, cols front.Span) error {
	rows := rowsOf(f, cols)
	if cols.Len() < 64 || pivots.Len() < 16 {
		w.level.Dense().Update(f, pivots, cols, rows, nil)
		return nil
	}
	for i := rows.From; i < rows.To; i += packedRows {
		if err := w.job.ctx.Err(); err != nil {
			return err
		}
		w.updateRows(f, pivots, cols, i, packedRows)
	}
	return nil
}

// updateRows packs up to count rows of the pivot columns, and updates those rows.
func (w *worker) updateRows(f *front.Front, pivots, cols front.Span, from, count int) {
	rows := front.Span{From: from, To: min(from+count, front.Pad(f.Size))}
	w.level.Dense().Update(f, pivots, cols, rows, w.packed.sized((rows.Len()+front.TileRows)*pivots.Len()))
}
