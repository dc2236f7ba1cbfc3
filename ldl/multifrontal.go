package ldl

import (
	"context"
	"sync/atomic"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/simd"
)

// factors holds the numbers of P·S·A·S·Pᵀ = L·D·Lᵀ.
type factors struct {
	scaling scaling
	l       []float64     // the columns of the trunk's fronts that kept their planned size
	blocks  []front.Block // each front's columns of L
	pivots  []front.Pivot // D⁻¹
	lanes   laneFactors
	script  script

	negatives []int32 // for each front, the negative pivots in its subtree so far
}

// job is what the workers of one factorization share.
type job struct {
	ctx         context.Context
	values      []float64
	maxL, tiny  float64
	crowdedMaxL float64
	maxNegative int
	memoryLimit int64
	granted     *atomic.Int64 // what memoryLimit came to, when it was last looked into
	grown       atomic.Int64  // entries of L outside the plan
}

// tally counts what happened in the fronts.
type tally struct {
	negative, zero int
	delayed        int // columns passed to a parent
	searches       int // times that the planned pivot was refused
	largest        int // the size of the largest front
}

func (t *tally) add(u tally) {
	t.negative += u.negative
	t.zero += u.zero
	t.delayed += u.delayed
	t.searches += u.searches
	t.largest = max(t.largest, u.largest)
}

// worker factors fronts, one at a time.
type worker struct {
	level simd.Level
	plan  *plan
	out   *factors
	job   *job
	crew  *crew // if not nil, the threads that share large fronts
	tally
	allowed int // the negative pivots that the current front may have

	stack [2][]float64 // the fronts in progress: see frontPlan.side
	top   [2]int

	delays   delayStack // not yet taken in by a parent
	outcomes []outcome
	wide     scratch // a front widened by delays
	paired   []bool
	entries  []int // of a tile's equation
	packed   scratch
	lStore   arena[float64] // L of widened fronts, and of twigs
	rowStore arena[int32]   // rows of widened or permuted fronts

	// For relieve.
	growths  []float64
	reopened delayStack
}

func (w *worker) reset() {
	w.tally, w.top = tally{}, [2]int{}
	w.delays.reset()
	w.outcomes = w.outcomes[:0]
	w.lStore.reset()
	w.rowStore.reset()
}

// run factors fronts from to to. Each adds its contribution block to its parent
// as soon as it is done, while that is still in cache. Those whose parent is not
// among them put their blocks in kept instead, unless that is nil.
func (w *worker) run(from, to int32, kept []float64) error {
	f := front.Front{Pivots: w.out.pivots, MaxL: w.job.maxL, MaxInverse: 1 / w.job.tiny}
	negatives := w.out.negatives
	for s := from; s < to; s++ {
		fr := &w.plan.fronts[s]
		if s%256 == 0 || fr.size > 128 {
			if err := w.job.ctx.Err(); err != nil {
				return err
			}
		}
		if fr.leaf {
			w.open(fr)
			negatives[s] = 0
		}
		if fr.twigs < w.plan.fronts[s+1].twigs {
			if err := w.graft(s); err != nil {
				return err
			}
		}
		w.assemble(&f, s)
		w.allowed = w.job.maxNegative - int(fr.untouched+negatives[s])
		if err := w.factorFront(&f, s); err != nil {
			return err
		}
		if w.negative += f.Negative; f.Negative > w.allowed || w.negative > w.job.maxNegative {
			return ErrTooManyNegative
		}
		negatives[s], f.Negative = negatives[s]+int32(f.Negative), 0
		switch corner := (f.Size - fr.rest()) * (f.Stride + 1); {
		case fr.rest() == 0: // a root, which may be a twig's
			if fr.parent != none {
				w.passNegatives(s)
			}
		case kept != nil && fr.parent >= to:
			kept = keepBlock(kept, f.A[corner:], f.Stride, fr.rest())
		default:
			w.contribute(s, f.A[corner:], f.Stride)
			w.passNegatives(s)
		}
		w.top[fr.side] -= fr.area()
	}
	return nil
}

// passNegatives adds the negative pivots under front s to its parent's.
func (w *worker) passNegatives(s int32) {
	fr, negatives := &w.plan.fronts[s], w.out.negatives
	if fr.eldest {
		negatives[fr.parent] = 0
	}
	negatives[fr.parent] += negatives[s]
}

// shares reports whether all threads work on a triangle of the given size.
func (w *worker) shares(size int) bool { return w.crew != nil && size >= sharedFront }

// open puts a front of zeros on its stack.
func (w *worker) open(fr *frontPlan) {
	a, stride, size := w.stack[fr.side][w.top[fr.side]:], int(fr.stride), int(fr.size)
	if w.shares(size) {
		w.crew.clear(a, stride, size)
	} else {
		w.level.Dense().Clear(a, stride, size, front.Span{To: size})
	}
	w.top[fr.side] += fr.area()
}

// current returns the values of an open front, which is the top of its stack
// whenever it is needed.
func (w *worker) current(fr *frontPlan) []float64 {
	return w.stack[fr.side][w.top[fr.side]-fr.area() : w.top[fr.side]]
}

// assemble completes front s with its entries of the scaled matrix, and
// describes it in f.
func (w *worker) assemble(f *front.Front, s int32) {
	fr, l := &w.plan.fronts[s], w.plan.linksOf(s)
	f.A, f.Stride, f.Size = w.current(fr), int(fr.stride), int(fr.size)
	f.L, f.Rows = w.out.l[fr.l:], l.rowsOf(fr)
	if s < w.plan.trunk {
		f.L = w.lStore.take(front.Packed(f.Size, int(fr.pivots)) + front.Lanes)
	}
	f.Paired = w.plan.paired[f.Rows[0]:]
	w.level.Dense().Assemble(f, l.entries[fr.entries.from:fr.entries.to], w.job.values, w.out.scaling.factor)
}

// factorFront eliminates what it can of the assembled front s.
func (w *worker) factorFront(f *front.Front, s int32) (err error) {
	done, candidates := 0, int(w.plan.fronts[s].pivots)
	regular := (len(w.delays.list) == 0 || len(w.waiting(s)) == 0) && !w.out.script.has(s)
	if regular && f.Size <= thinFront { // nearly always, this one call is all
		done = w.level.Dense().Eliminate(f, 0, candidates, f.Size)
	}
	if done < candidates {
		if done, err = w.factorInGeneral(f, s, done); err != nil {
			return err
		}
	}
	w.out.blocks[s] = front.Block{L: f.L, Rows: f.Rows, Pivots: done}
	w.largest = max(w.largest, f.Size)
	return nil
}

// factorInGeneral takes in delayed columns, replays, searches and delays, as the
// need arises. It returns the number of pivots, of which done are already taken.
func (w *worker) factorInGeneral(f *front.Front, s int32, done int) (_ int, err error) {
	fr := &w.plan.fronts[s]
	candidates, delays := int(fr.pivots), w.waiting(s)
	if crowded(fr, delays) {
		if delays, err = w.relieve(f, s, delays); err != nil {
			return 0, err
		}
	}
	private := len(delays) > 0
	if private {
		if candidates, err = w.widen(f, fr, delays); err != nil {
			return 0, err
		}
	}
	script, searches := &w.out.script, w.searches
	if script.has(s) {
		if !private {
			w.own(f, candidates)
			private = true
		}
		script.replay(s, f, candidates)
	}

	if done, err = w.eliminate(f, done, candidates, private); err != nil {
		return 0, err
	}
	if done < candidates {
		w.postpone(s, f, done, candidates)
		searches++ // the one that confirmed the delay changed no order
	}
	if w.searches > searches {
		w.outcomes = append(w.outcomes, outcome{s, 0})
	} else if script.has(s) {
		w.outcomes = append(w.outcomes, outcome{s, script.scenes[s].age + 1})
	}
	return done, nil
}

// contribute adds the contribution block of front s to its parent, which the
// first child opens.
func (w *worker) contribute(s int32, block []float64, stride int) {
	fr := &w.plan.fronts[s]
	parent := &w.plan.fronts[fr.parent]
	if fr.eldest {
		w.top[parent.side] += parent.area()
	}
	var e front.Extension
	w.plan.describe(&e, s, w.current(parent), block, stride)
	size, n := int(parent.size), len(e.Rows)
	switch {
	case w.shares(n):
		w.crew.extendAdd(&e, size, fr.eldest)
	case !fr.eldest:
		if size >= uncachedFront && w.plan.fronts[s+1].parent == fr.parent {
			w.prefetch(s+1, e.Dst, front.Span{To: size})
		}
		w.level.Dense().ExtendAdd(&e, 0, n)
	case size <= 2*thinFront:
		w.level.Dense().Clear(e.Dst, e.DstStride, size, front.Span{To: size})
		w.level.Dense().ExtendAdd(&e, 0, n)
	default:
		w.extendFirst(&e, size, 0, n)
	}
}

// extendFirst clears a parent of the given size and adds columns from to to of
// its first child, a few at a time, so that it passes through the cache once.
// Each column of the child answers for those of the parent up to the next.
func (w *worker) extendFirst(e *front.Extension, size, from, to int) {
	const width = 16
	for ; from < to; from += width {
		end, cols := min(from+width, to), front.Span{To: size}
		if from > 0 {
			cols.From = int(e.Rows[from])
		}
		if end < len(e.Rows) {
			cols.To = int(e.Rows[end])
		}
		w.level.Dense().Clear(e.Dst, e.DstStride, size, cols)
		w.level.Dense().ExtendAdd(e, from, end)
	}
}

// uncachedFront is the size from which a front outgrows the second-level cache.
const uncachedFront = 512

// prefetch asks for the places, in some columns of its parent, to which a thin
// front of the trunk will add. In a large parent each is a cache miss of its own.
func (w *worker) prefetch(s int32, parent []float64, cols front.Span) {
	if fr := &w.plan.fronts[s]; s >= w.plan.trunk && fr.size <= thinFront && fr.rest() > 0 {
		w.level.Dense().Prefetch(parent, int(w.plan.fronts[fr.parent].stride), w.plan.trunkLinks.placesOf(fr), cols)
	}
}

// describe sets e to add a contribution block of front s to its parent's values.
func (p *plan) describe(e *front.Extension, s int32, parent, block []float64, stride int) {
	fr, l := &p.fronts[s], p.linksOf(s)
	e.Dst, e.DstStride = parent, int(p.fronts[fr.parent].stride)
	e.Src, e.SrcStride = block, stride
	e.Rows, e.Runs = l.placesOf(fr), l.runs[fr.runs.from:fr.runs.to]
}

// keepBlock copies a lower triangle of order n to the head of dst, and returns
// the rest of dst.
func keepBlock(dst, block []float64, stride, n int) []float64 {
	for j := range n {
		copy(dst[j*n+j:(j+1)*n], block[j*stride+j:])
	}
	return dst[n*n:]
}
