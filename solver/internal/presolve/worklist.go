package presolve

// passes limits the work, in units of one look at every linear row. A long row
// can be touched by each of its variables in turn.
const passes = 6

// worklist holds the rows that are worth another look, first in, first out.
type worklist struct {
	*Problem
	queue  []int32
	head   int
	queued []bool
	budget int // entries that may still be looked at

	// The linear rows of variable j are rows[start[j]:start[j+1]]. Many problems
	// never need them.
	start, rows []int32
}

// reset queues every linear row.
func (w *worklist) reset(p *Problem) {
	w.Problem, w.queue, w.head, w.budget, w.start = p, w.queue[:0], 0, 0, w.start[:0]
	w.queued = append(w.queued[:0], make([]bool, len(p.Linear))...)
	for i, linear := range p.Linear {
		if linear {
			w.add(int32(i))
			w.budget += passes * w.cost(i)
		}
	}
}

func (w *worklist) cost(i int) int {
	return 1 + int(w.Coefficients.ColStart[i+1]-w.Coefficients.ColStart[i])
}

func (w *worklist) add(i int32) {
	if !w.queued[i] {
		w.queued[i], w.queue = true, append(w.queue, i)
	}
}

// next returns a row, or -1 if there is none or the budget is spent.
func (w *worklist) next() int {
	if w.head == len(w.queue) || w.budget <= 0 {
		return -1
	}
	i := int(w.queue[w.head])
	w.head, w.queued[i], w.budget = w.head+1, false, w.budget-w.cost(i)
	return i
}

// touch queues the rows of variable j.
func (w *worklist) touch(j int32) {
	if len(w.start) == 0 {
		w.transpose()
	}
	rows := w.rows[w.start[j]:w.start[j+1]]
	w.budget -= len(rows) / 4
	for _, i := range rows {
		w.add(i)
	}
}

func (w *worklist) transpose() {
	n := w.Coefficients.Rows
	w.start = append(w.start, make([]int32, n+2)...)
	start := w.start
	for i, linear := range w.Linear {
		if columns, _ := w.Coefficients.Column(i); linear {
			for _, j := range columns {
				start[j+2]++
			}
		}
	}
	for j := range n {
		start[j+2] += start[j+1]
	}
	w.rows = append(w.rows[:0], make([]int32, start[n+1])...)
	for i, linear := range w.Linear {
		if columns, _ := w.Coefficients.Column(i); linear {
			for _, j := range columns {
				w.rows[start[j+1]] = int32(i)
				start[j+1]++
			}
		}
	}
}
