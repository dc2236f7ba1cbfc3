package ldl

import (
	"github.com/innerpath/innerpath/internal/front"
)

// A delayed column leaves its front beside the planned contribution block,
// which goes to the parent as always. So delays change none of the plan's maps:
// the parent is assembled as planned, and only then widened to take them in.

// delay is a set of columns that a front passed on.
type delay struct {
	front  int32
	count  int
	rows   []int32   // the delayed rows, then those of the contribution block
	values []float64 // the count columns, each from its diagonal down
}

// delayStack holds delays, with storage for their values.
type delayStack struct {
	list  []delay
	store []float64
}

func (s *delayStack) reset() { s.list, s.store = s.list[:0], s.store[:0] }

// push adds copies of delays.
func (s *delayStack) push(delays []delay) {
	for _, d := range delays {
		at := len(s.store)
		s.store = append(s.store, d.values...)
		d.values = s.store[at:]
		s.list = append(s.list, d)
	}
}

// drop removes the latest n delays.
func (s *delayStack) drop(n int) {
	for _, d := range s.list[len(s.list)-n:] {
		s.store = s.store[:len(s.store)-len(d.values)]
	}
	s.list = s.list[:len(s.list)-n]
}

// postpone records columns from to to of front s as delayed.
func (w *worker) postpone(s int32, f *front.Front, from, to int) {
	stack, at := &w.delays, len(w.delays.store)
	for j := from; j < to; j++ {
		stack.store = append(stack.store, f.A[j*f.Stride+j:j*f.Stride+f.Size]...)
	}
	stack.list = append(stack.list, delay{front: s, count: to - from, rows: f.Rows[from:], values: stack.store[at:]})
	w.delayed += to - from
}

// waiting returns the delays of the children of front s, which are the latest.
func (w *worker) waiting(s int32) []delay {
	list := w.delays.list
	i := len(list)
	for i > 0 && w.plan.fronts[list[i-1].front].parent == s {
		i--
	}
	return list[i:]
}

// widen turns f, the assembled front fr, into one that also holds the delayed
// columns, after its own pivots. It returns the number of candidates.
func (w *worker) widen(f *front.Front, fr *frontPlan, delays []delay) (int, error) {
	k, extra := int(fr.pivots), columnsIn(delays)
	size := f.Size + extra
	a, stride := f.A, f.Stride
	if extra > fr.spare() {
		if err := w.reserve(size, k+extra); err != nil {
			return 0, err
		}
		stride = strideOf(size)
		a, f.L = w.wide.sized(stride*size), w.lStore.take(front.Packed(size, k+extra)+front.Lanes)
	}
	spreadOut(a, stride, f, k, extra)
	rows := w.rowStore.take(size)
	copy(rows, f.Rows[:k])
	copy(rows[k+extra:], f.Rows[k:])
	w.paired = append(w.paired[:0], f.Paired[:k]...)

	j := k
	for _, d := range delays {
		above := w.plan.linksOf(d.front).placesOf(&w.plan.fronts[d.front])
		copy(rows[j:], d.rows[:d.count])
		values := d.values
		for left := d.count; left > 0; left-- {
			copy(a[j*stride+j:], values[:left])
			for p, i := range above {
				if i := int(i); i < k {
					a[i*stride+j] = values[left+p]
				} else {
					a[j*stride+i+extra] = values[left+p]
				}
			}
			values = values[left+len(above):]
			w.paired = append(w.paired, false)
			j++
		}
	}
	w.delays.drop(len(delays))

	f.A, f.Stride, f.Size, f.Rows, f.Paired = a, stride, size, rows, w.paired
	return k + extra, nil
}

// spreadOut copies f to a, which may be its own storage, with extra rows and columns of zeros after the first k.
func spreadOut(a []float64, stride int, f *front.Front, k, extra int) {
	size := f.Size + extra
	for j := size - 1; j >= 0; j-- {
		column := a[j*stride:][:front.Pad(size)]
		switch {
		case j >= k+extra:
			copy(column[j:], f.Column(j-extra, j-extra)[:size-j])
		case j >= k:
			clear(column[j:])
		default:
			old := f.A[j*f.Stride:][:f.Size]
			copy(column[k+extra:], old[k:])
			copy(column[j:], old[j:k])
			clear(column[k : k+extra])
		}
		clear(column[j&^(front.Lanes-1) : j])
		clear(column[size:])
	}
}

// reserve checks that a widened front keeps within the memory limit.
func (w *worker) reserve(size, candidates int) error {
	fill := int64(frontFill(size, candidates))
	grown := w.job.grown.Add(fill)
	bytes := w.plan.bytes() + 8*(grown+int64(strideOf(size))*int64(size))
	limit := w.job.granted.Load()
	if bytes > limit {
		limit = limitFor(w.job.memoryLimit, w.plan.bytes(), bytes-w.plan.bytes())
		w.job.granted.Store(limit)
	}
	if bytes > limit || size > maxFront {
		return &SizeError{Fill: int64(w.plan.fill) + grown, Bytes: bytes, Limit: limit}
	}
	return nil
}
