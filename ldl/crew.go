package ldl

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/innerpath/innerpath/internal/front"
)

// crew runs a schedule. Its goroutines live for one factorization.
type crew struct {
	*schedule
	main    *worker
	helpers []*worker
	starts  []func() // one for each helper, made once because go would allocate
	running sync.WaitGroup
	signal  signal

	taken, finished atomic.Int32 // tasks
	failed          atomic.Bool
	quit            atomic.Bool

	loop loop
	left atomic.Int32 // pieces of the loop that nobody has taken
	open atomic.Int32 // pieces that are not finished
}

// loop is an operation on a large front, cut into pieces that write to separate
// parts of it. No sum is ever split, so the pieces cannot change a result.
type loop struct {
	kind           loopKind
	front          front.Front
	pivots, cols   front.Span
	extension      front.Extension
	tasks          []task
	pieces, height int
}

type loopKind int

const (
	updateLoop loopKind = iota // pieces are height rows
	extendLoop                 // pieces are sharedCols columns
	extendFirstLoop
	clearLoop
	collectLoop // pieces are equal areas of the triangle
)

const (
	sharedCols = 64
	piecesEach = 4 // of an update, for a thread
)

func newCrew(sc *schedule, main *worker, threads int) *crew {
	c := &crew{schedule: sc, main: main}
	c.signal.wake.L = &c.signal.mutex
	blocks := aligned(int(sc.bytes / 8))
	for i := range sc.tasks {
		area := sc.tasks[i].area(main.plan)
		sc.tasks[i].blocks, blocks = blocks[:area], blocks[area:]
	}
	if !sc.shared {
		threads = min(threads, len(sc.tasks))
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

	c.factorTasks(c.main)
	c.signal.await(func() bool { return int(c.finished.Load()) == len(c.tasks) })
	for i := range c.tasks {
		if err := c.tasks[i].err; err != nil {
			return err
		}
	}
	for _, w := range c.helpers {
		c.main.add(w.tally)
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
	c.signal.notify()
	c.running.Wait()
}

func (c *crew) help(w *worker) {
	defer c.running.Done()
	c.factorTasks(w)
	for !c.quit.Load() {
		c.signal.await(func() bool { return c.left.Load() > 0 || c.quit.Load() })
		c.work(w)
	}
}

func (c *crew) factorTasks(w *worker) {
	for {
		next := int(c.taken.Add(1)) - 1
		if next >= len(c.queue) {
			return
		}
		t := &c.tasks[c.queue[next]]
		if t.err = nil; !c.failed.Load() {
			if t.err = w.run(t.from, t.to, t.blocks); t.err != nil {
				c.failed.Store(true)
			}
			t.delays.reset()
			t.delays.push(w.delays.list)
			w.delays.reset()
		}
		if int(c.finished.Add(1)) == len(c.tasks) {
			c.signal.notify()
		}
	}
}

// factorTop factors the fronts that are in no task, and takes in each task's
// results when their turn comes.
func (c *crew) factorTop() error {
	w, next := c.main, c.main.plan.trunk
	parentOf := func(t *task) int32 { return w.plan.fronts[t.to-1].parent }
	for tasks := c.tasks; len(tasks) > 0; {
		if err := w.run(next, tasks[0].from, nil); err != nil {
			return err
		}
		n := 1
		for n < len(tasks) && tasks[n].from == tasks[n-1].to && parentOf(&tasks[n]) == parentOf(&tasks[0]) {
			n++
		}
		if parent := parentOf(&tasks[0]); parent != none {
			c.collect(&w.plan.fronts[parent], tasks[:n])
		}
		next, tasks = tasks[n-1].to, tasks[n:]
	}
	return w.run(next, int32(len(w.out.blocks)), nil)
}

// collect gives a front the results of tasks that follow one another under it.
func (c *crew) collect(parent *frontPlan, tasks []task) {
	w := c.main
	if w.plan.fronts[tasks[0].roots[0]].eldest {
		w.open(parent)
	}
	pieces := 1
	if w.shares(int(parent.size)) {
		pieces = len(c.helpers) + 1
	}
	c.loop.kind, c.loop.tasks, c.loop.pieces = collectLoop, tasks, pieces
	c.loop.front = front.Front{A: w.current(parent), Size: int(parent.size)}
	c.start(pieces)
	c.join()
	for i := range tasks {
		w.delays.push(tasks[i].delays.list)
		for _, s := range tasks[i].roots {
			w.passNegatives(s)
		}
	}
}

// collectColumns adds what the tasks hold for some columns of their parent.
func (w *worker) collectColumns(parent []float64, tasks []task, cols front.Span) {
	var e front.Extension
	for i := range tasks {
		blocks := tasks[i].blocks
		for k, s := range tasks[i].roots {
			if ahead := tasks[i].roots[k+1:]; len(ahead) > 0 {
				w.prefetch(ahead[0], parent, cols)
			}
			n := w.plan.fronts[s].rest()
			w.plan.describe(&e, s, parent, blocks, n)
			from, _ := slices.BinarySearch(e.Rows, int32(cols.From))
			to, _ := slices.BinarySearch(e.Rows, int32(cols.To))
			w.level.Dense().ExtendAdd(&e, from, to)
			blocks = blocks[n*n:]
		}
	}
}

// start offers the pieces of c.loop. Until join, the loop must not change.
func (c *crew) start(pieces int) {
	c.open.Store(int32(pieces))
	c.left.Store(int32(pieces))
	c.signal.notify()
}

// join helps with what is left of the loop, and waits for the rest.
func (c *crew) join() {
	c.work(c.main)
	c.signal.await(func() bool { return c.open.Load() == 0 })
}

// work does pieces of the loop until none is left to take.
func (c *crew) work(w *worker) {
	for left := c.left.Load(); left > 0; left = c.left.Load() {
		if c.left.CompareAndSwap(left, left-1) {
			w.doPiece(&c.loop, int(left-1))
			if c.open.Add(-1) == 0 {
				c.signal.notify()
			}
		}
	}
}

// doPiece numbers the pieces of a triangle from the smallest, to be taken last.
func (w *worker) doPiece(l *loop, piece int) {
	if l.kind == updateLoop {
		if w.job.ctx.Err() == nil { // or else the front is about to be abandoned
			from := rowsOf(&l.front, l.cols).From + piece*l.height
			w.updateRows(&l.front, l.pivots, l.cols, from, l.height)
		}
		return
	}
	if l.kind == collectLoop {
		edge := func(i int) int {
			return l.front.Size - int(float64(l.front.Size)*math.Sqrt(float64(i)/float64(l.pieces)))
		}
		w.collectColumns(l.front.A, l.tasks, front.Span{From: edge(piece + 1), To: edge(piece)})
		return
	}
	to := l.cols.To - piece*sharedCols
	from := max(0, to-sharedCols)
	switch l.kind {
	case extendLoop:
		w.level.Dense().ExtendAdd(&l.extension, from, to)
	case extendFirstLoop:
		w.extendFirst(&l.extension, l.front.Size, from, to)
	default:
		w.level.Dense().Clear(l.front.A, l.front.Stride, l.front.Size, front.Span{From: from, To: to})
	}
}

// startUpdate begins [worker.update] on all threads.
func (c *crew) startUpdate(f *front.Front, pivots, cols front.Span) {
	c.loop.kind, c.loop.front, c.loop.pivots, c.loop.cols = updateLoop, *f, pivots, cols
	rows := rowsOf(f, cols).Len()
	tiles := rows / (front.TileRows * piecesEach * (len(c.helpers) + 1))
	c.loop.height = min(max(tiles, 3)*front.TileRows, packedRows)
	c.start((rows + c.loop.height - 1) / c.loop.height)
}

func (c *crew) extendAdd(e *front.Extension, size int, first bool) {
	c.loop.kind, c.loop.extension, c.loop.front.Size = extendLoop, *e, size
	if first {
		c.loop.kind = extendFirstLoop
	}
	c.runColumns(len(e.Rows))
}

func (c *crew) clear(a []float64, stride, size int) {
	c.loop.kind, c.loop.front = clearLoop, front.Front{A: a, Stride: stride, Size: size}
	c.runColumns(size)
}

func (c *crew) runColumns(n int) {
	c.loop.cols = front.Span{To: n}
	c.start((n + sharedCols - 1) / sharedCols)
	c.join()
}
