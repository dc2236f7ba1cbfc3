package ldl

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/internal/team"
)

// crew runs a schedule.
type crew struct {
	*schedule
	team    *team.Team
	workers []*worker // by member
	failed  atomic.Bool
	loop    loop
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

func newCrew(sc *schedule, main *worker, t *team.Team) *crew {
	c := &crew{schedule: sc, team: t, workers: []*worker{main}}
	blocks := aligned(int(sc.bytes / 8))
	for i := range sc.tasks {
		area := sc.tasks[i].area(main.plan)
		sc.tasks[i].blocks, blocks = blocks[:area], blocks[area:]
	}
	threads := t.Members()
	if !sc.shared {
		threads = min(threads, len(sc.tasks))
	}
	for range threads - 1 {
		w := &worker{plan: main.plan, out: main.out, job: main.job}
		w.stack = [2][]float64{aligned(sc.stack[0]), aligned(sc.stack[1])}
		c.workers = append(c.workers, w)
	}
	return c
}

// run factors all fronts, and leaves the whole tally with the main worker.
func (c *crew) run() error {
	main := c.workers[0]
	for _, w := range c.workers[1:] {
		w.level = main.level
		w.reset()
	}
	c.failed.Store(false)
	c.team.Share(subtrees{c}, len(c.queue))
	for i := range c.tasks {
		if err := c.tasks[i].err; err != nil {
			return err
		}
	}
	for _, w := range c.workers[1:] {
		main.add(w.tally)
	}
	if main.negative > main.job.maxNegative {
		return ErrTooManyNegative
	}
	main.crew = c
	defer func() { c.team.Join(); main.crew = nil }()
	return c.factorTop()
}

// subtrees is the job of factoring the tasks.
type subtrees struct{ *crew }

// Do implements team.Job.
func (c subtrees) Do(part, member int) {
	t, w := &c.tasks[c.queue[part]], c.workers[member]
	if t.err = nil; c.failed.Load() {
		return
	}
	if t.err = w.run(t.from, t.to, t.blocks); t.err != nil {
		c.failed.Store(true)
	}
	t.delays.reset()
	t.delays.push(w.delays.list)
	w.delays.reset()
}

// factorTop factors the fronts that are in no task, and takes in each task's
// results when their turn comes.
func (c *crew) factorTop() error {
	w := c.workers[0]
	next := w.plan.trunk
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
	w := c.workers[0]
	if w.plan.fronts[tasks[0].roots[0]].eldest {
		w.open(parent)
	}
	if size := int(parent.size); w.shares(size) {
		c.loop.kind, c.loop.tasks, c.loop.front = collectLoop, tasks, front.Front{A: w.current(parent), Size: size}
		c.start(len(c.workers))
		c.team.Join()
	} else {
		w.collectColumns(w.current(parent), tasks, front.Span{To: size})
	}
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

// start offers the pieces of c.loop. Until the team is joined, the loop must not change.
func (c *crew) start(pieces int) {
	c.loop.pieces = pieces
	c.team.Start(c, pieces)
}

// Do implements team.Job.
func (c *crew) Do(part, member int) { c.workers[member].doPiece(&c.loop, c.loop.pieces-1-part) }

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
	tiles := rows / (front.TileRows * piecesEach * len(c.workers))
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
	c.team.Join()
}
