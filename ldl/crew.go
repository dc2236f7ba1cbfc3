package ldl

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/innerpath/innerpath/internal/simd"
)

// crew runs a schedule. Its goroutines live for one factorization.
type crew struct {
	*schedule
	main    *worker
	helpers []*worker
	starts  []func() // one for each helper, made once because go would allocate
	running sync.WaitGroup

	taken, finished atomic.Int32 // subtrees
	errs            []error      // beside subtrees
	failed          atomic.Bool
	quit            atomic.Bool

	loop loop
	left atomic.Int32 // pieces of the loop that nobody has taken
	open atomic.Int32 // pieces that are not finished
}

// loop is an operation on a large front, cut into pieces that write to separate
// parts of it. No sum is ever split, so the pieces cannot change a result.
type loop struct {
	kind         loopKind
	front        simd.Front
	pivots, cols simd.Span
	extension    simd.Extension
}

type loopKind int

const (
	updateLoop loopKind = iota // pieces are sharedRows rows
	extendLoop                 // pieces are sharedCols columns
	clearLoop
)

const sharedRows, sharedCols = 6 * simd.TileRows, 64

func newCrew(sc *schedule, main *worker, threads int) *crew {
	c := &crew{schedule: sc, main: main, errs: make([]error, len(sc.subtrees))}
	if !sc.shared {
		threads = min(threads, len(sc.subtrees))
	}
	for range threads - 1 {
		w := &worker{plan: main.plan, out: main.out, job: main.job}
		w.stack = [2][]float64{aligned(sc.stack[0]), aligned(sc.stack[1])}
		c.helpers = append(c.helpers, w)
		c.starts = append(c.starts, func() { c.help(w) })
	}
	return c
}

// run factors all fronts, and leaves the whole tally with the main worker.
func (c *crew) run() error {
	c.taken.Store(0)
	c.finished.Store(0)
	c.failed.Store(false)
	c.quit.Store(!c.shared)
	c.running.Add(len(c.helpers))
	for i, w := range c.helpers {
		w.level = c.main.level
		w.reset()
		go c.starts[i]()
	}
	defer c.stop()

	c.factorSubtrees(c.main)
	for int(c.finished.Load()) < len(c.subtrees) {
		runtime.Gosched()
	}
	for _, err := range c.errs {
		if err != nil {
			return err
		}
	}
	for _, w := range c.helpers {
		c.main.tally.add(w.tally)
	}
	if c.main.negative > c.main.job.maxNegative {
		return ErrTooManyNegative
	}
	c.main.crew = c
	return c.factorTop()
}

func (c *crew) stop() {
	c.join()
	c.main.crew = nil
	c.quit.Store(true)
	c.running.Wait()
}

func (c *crew) help(w *worker) {
	defer c.running.Done()
	c.factorSubtrees(w)
	for !c.quit.Load() {
		c.work(w)
		runtime.Gosched()
	}
}

func (c *crew) factorSubtrees(w *worker) {
	for {
		next := int(c.taken.Add(1)) - 1
		if next >= len(c.queue) {
			return
		}
		i := c.queue[next]
		if c.errs[i] = nil; !c.failed.Load() {
			t := &c.subtrees[i]
			if c.errs[i] = w.run(t.from, t.to, t); c.errs[i] != nil {
				c.failed.Store(true)
			}
		}
		c.finished.Add(1)
	}
}

// factorTop factors the fronts that are in no subtree, and takes in each
// subtree's results when its turn comes.
func (c *crew) factorTop() error {
	w, next := c.main, int32(0)
	for i := range c.subtrees {
		t := &c.subtrees[i]
		if err := w.run(next, t.from, nil); err != nil {
			return err
		}
		w.resume(t)
		next = t.to
	}
	return w.run(next, int32(len(w.out.blocks)), nil)
}

// start offers the pieces of c.loop. Until join, the loop must not change.
func (c *crew) start(pieces int) {
	c.open.Store(int32(pieces))
	c.left.Store(int32(pieces))
}

// join helps with what is left of the loop, and waits for the rest.
func (c *crew) join() {
	c.work(c.main)
	for c.open.Load() > 0 {
		runtime.Gosched()
	}
}

// work does pieces of the loop until none is left to take.
func (c *crew) work(w *worker) {
	for left := c.left.Load(); left > 0; left = c.left.Load() {
		if c.left.CompareAndSwap(left, left-1) {
			w.doPiece(&c.loop, int(left-1))
			c.open.Add(-1)
		}
	}
}

// doPiece numbers the pieces of a triangle from the smallest, to be taken last.
func (w *worker) doPiece(l *loop, piece int) {
	if l.kind == updateLoop {
		if w.job.ctx.Err() == nil { // or else the front is about to be abandoned
			from := rowsOf(&l.front, l.cols).From + piece*sharedRows
			w.updateRows(&l.front, l.pivots, l.cols, from, sharedRows)
		}
		return
	}
	to := l.cols.To - piece*sharedCols
	from := max(0, to-sharedCols)
	if l.kind == extendLoop {
		w.level.ExtendAdd(&l.extension, from, to)
	} else {
		w.level.Clear(l.front.A, l.front.Stride, l.front.Size, simd.Span{From: from, To: to})
	}
}

// startUpdate begins [worker.update] on all threads.
func (c *crew) startUpdate(f *simd.Front, pivots, cols simd.Span) {
	c.loop.kind, c.loop.front, c.loop.pivots, c.loop.cols = updateLoop, *f, pivots, cols
	c.start((rowsOf(f, cols).Len() + sharedRows - 1) / sharedRows)
}

func (c *crew) extendAdd(e *simd.Extension) {
	c.loop.kind, c.loop.extension = extendLoop, *e
	c.runColumns(len(e.Rows))
}

func (c *crew) clear(a []float64, stride, size int) {
	c.loop.kind, c.loop.front = clearLoop, simd.Front{A: a, Stride: stride, Size: size}
	c.runColumns(size)
}

func (c *crew) runColumns(n int) {
	c.loop.cols = simd.Span{To: n}
	c.start((n + sharedCols - 1) / sharedCols)
	c.join()
}
