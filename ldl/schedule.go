package ldl

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/innerpath/innerpath/internal/team"
)

// task is a range of fronts, whole subtrees with one parent, that one worker
// factors alone. What their roots owe the parent waits here, to be added in the
// same order as with one thread.
type task struct {
	from, to int32
	time     float64
	roots    []int32

	blocks []float64 // the roots' contribution blocks, each a full square
	delays delayStack
	err    error
}

// schedule divides the fronts among threads: first tasks, side by side, then the
// fronts above them one at a time, the large ones by all threads.
type schedule struct {
	tasks  []task  // in the order of their fronts
	queue  []int32 // their indices, longest first in each thread's home
	shared bool    // whether a front above them is large enough to share
	stack  [2]int  // what any of them needs
	bytes  int64   // of their blocks
}

// Times in nanoseconds, as predicted by frontPlan.time.
const (
	minParallelTime = 300e3 // a factorization that is worth a second thread
	minSubtreeTime  = 3e3   // a subtree that is worth keeping a block for, under a small parent
	minTaskTime     = 100e3 // what smaller subtrees are gathered up to
	graftTime       = 50    // adding the block of a twig
)

// sharedFront is the size from which threads share the work on a front.
const sharedFront = 192

// time predicts how long a front takes to factor.
func (fr *frontPlan) time() float64 {
	m, k := int(fr.size), int(fr.pivots)
	return 100 + 2*frontFill(m, k) + flopCost*frontFlops(m, k) + 0.2*float64(m)*float64(m)
}

// newSchedule returns nil if one thread would do as well as many.
func newSchedule(p *plan, threads int) *schedule {
	fronts := p.fronts[:len(p.fronts)-1]
	time, first := make([]float64, len(fronts)), make([]int32, len(fronts))
	var total float64
	for s := p.trunk; int(s) < len(fronts); s++ {
		fr := &fronts[s]
		if fr.leaf {
			first[s] = s
		}
		time[s] += fr.time() + graftTime*float64(len(p.twigsOn(s)))
		if fr.parent == none {
			total += time[s]
			continue
		}
		time[fr.parent] += time[s]
		if fr.eldest {
			first[fr.parent] = first[s]
		}
	}
	if total < minParallelTime {
		return nil
	}
	limit, predicted := bestCut(fronts, p.trunk, time, first, float64(threads))
	if predicted > 0.85*total {
		return nil
	}

	sc := &schedule{}
	for s := p.trunk; int(s) < len(fronts); s++ {
		switch fr := &fronts[s]; {
		case time[s] > limit:
			sc.shared = sc.shared || fr.size >= sharedFront
		case (fr.parent == none || time[fr.parent] > limit) && isWorthATask(fronts, s, time[s]):
			sc.add(fronts, first[s], s, time[s])
		}
	}
	sc.finish(p, threads)
	return sc
}

// isWorthATask reports whether the subtree under s should leave the serial part.
func isWorthATask(fronts []frontPlan, s int32, time float64) bool {
	parent := fronts[s].parent
	return time >= minSubtreeTime || parent == none || fronts[parent].size >= sharedFront
}

// add puts the subtree of fronts first to root into the last task, or a new one.
func (sc *schedule) add(fronts []frontPlan, first, root int32, time float64) {
	last := len(sc.tasks) - 1
	if last < 0 || sc.tasks[last].to != first || fronts[first-1].parent != fronts[root].parent || sc.tasks[last].time+time > minTaskTime {
		sc.tasks = append(sc.tasks, task{from: first})
		last++
	}
	t := &sc.tasks[last]
	t.to, t.time, t.roots = root+1, t.time+time, append(t.roots, root)
}

// finish orders the tasks and sizes their memory.
func (sc *schedule) finish(p *plan, threads int) {
	for i := range sc.tasks {
		t := &sc.tasks[i]
		sc.queue = append(sc.queue, int32(i))
		sc.bytes += 8 * int64(t.area(p))
		need := p.stackNeed(t.from, t.to)
		sc.stack = [2]int{max(sc.stack[0], int(need[0])), max(sc.stack[1], int(need[1]))}
	}
	for member := range threads {
		from, to := team.Home(member, threads, len(sc.queue))
		slices.SortStableFunc(sc.queue[from:to], func(a, b int32) int { return cmp.Compare(sc.tasks[b].time, sc.tasks[a].time) })
	}
}

// area returns the length of t.blocks.
func (t *task) area(p *plan) (area int) {
	for _, s := range t.roots {
		area += p.fronts[s].rest() * p.fronts[s].rest()
	}
	return area
}

// bestCut splits the longest subtree into its children again and again, after
// [GN89], and returns the longest subtree's time at the stage for which the
// predicted total is least, and that total.
func bestCut(fronts []frontPlan, trunk int32, time []float64, first []int32, threads float64) (limit, best float64) {
	layer := &longestFirst{time: time}
	var below, above float64
	// offer considers the subtrees that fill the range of fronts from to to.
	offer := func(from, to int32) {
		for s := to - 1; s >= from; s = first[s] - 1 {
			if !isWorthATask(fronts, s, time[s]) {
				above += time[s]
			} else {
				below += time[s]
				heap.Push(layer, s)
			}
		}
	}
	offer(trunk, int32(len(fronts)))
	limit, best = -1, 2*(above+below)
	for above < best && layer.Len() > 0 {
		s := heap.Pop(layer).(int32)
		// The last subtree to start leaves the others idle for part of its time.
		if t := above + max(time[s], below/threads+time[s]/8); t < best {
			limit, best = time[s], t
		}
		if time[s] < minTaskTime {
			return limit, best
		}
		own := fronts[s].time()
		if fronts[s].size >= sharedFront {
			own *= 0.2 + 0.8/threads
		}
		below, above = below-time[s], above+own
		offer(first[s], s)
	}
	if above < best { // everything is above: a chain of large fronts
		return 0, above
	}
	return limit, best
}

// longestFirst is a heap of subtrees, each named by its root.
type longestFirst struct {
	roots []int32
	time  []float64
}

func (h *longestFirst) Len() int           { return len(h.roots) }
func (h *longestFirst) Less(i, j int) bool { return h.time[h.roots[i]] > h.time[h.roots[j]] }
func (h *longestFirst) Swap(i, j int)      { h.roots[i], h.roots[j] = h.roots[j], h.roots[i] }
func (h *longestFirst) Push(s any)         { h.roots = append(h.roots, s.(int32)) }

func (h *longestFirst) Pop() any {
	s := h.roots[len(h.roots)-1]
	h.roots = h.roots[:len(h.roots)-1]
	return s
}
