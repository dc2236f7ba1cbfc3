package ldl

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/simd/vec"
)

// A front with m rows can offer partners to at most m delayed columns. When many
// more arrive, as under a dense row, the matrix truly has that many eigenvalues
// as small as their diagonals, and carrying them all along would only make a huge
// dense matrix of them. So the worst stay delayed, and the others go back to be
// eliminated where they came from, whatever they put into L.

// crowdedMaxL returns the bound on L in a front that has refused maxStuck columns
// at once. Delays in such numbers snowball, and can multiply the work by tens,
// while refinement nearly always repairs the pivots that avoid them. Only a
// threshold that relies on refinement anyway, one below 1e-4, is loosened.
func crowdedMaxL(maxL float64) float64 {
	const strict, noDigitsLeft = 1e4, 1e16
	return max(maxL, min(maxL*(maxL/strict)*(maxL/strict), noDigitsLeft))
}

// crowded reports whether the delayed columns would make front fr clearly dearer.
func crowded(fr *frontPlan, delays []delay) bool {
	return columnsIn(delays) >= max(maxStuck, int(fr.size)/8)
}

// overloaded reports whether front fr has too many delayed columns to take in.
func overloaded(fr *frontPlan, delays []delay) bool {
	return columnsIn(delays) > 48+2*int(fr.size)
}

func columnsIn(delays []delay) (n int) {
	for _, d := range delays {
		n += d.count
	}
	return n
}

// relieve sends back the delays waiting for f, front s, that the bound of a crowded front
// allows, and if it is overloaded all but about its size. It returns those that are left.
func (w *worker) relieve(f *front.Front, s int32, delays []delay) ([]delay, error) {
	maxL := w.job.crowdedMaxL
	if fr := &w.plan.fronts[s]; overloaded(fr, delays) {
		// A pivot beyond this is as good as zero, and its products could overflow.
		const maxGrowth = 1e100
		w.growths = w.growths[:0]
		for _, d := range delays {
			w.growths = d.appendGrowths(w.growths)
		}
		slices.Sort(w.growths)
		maxL = min(max(w.growths[len(w.growths)-int(fr.size)]*1.01, maxL), maxGrowth)
	} else if maxL == w.job.maxL {
		return delays, nil
	}

	// Whatever is delayed again takes the place of these in the store.
	w.reopened.reset()
	w.reopened.push(delays)
	w.delays.drop(len(delays))
	for _, d := range w.reopened.list {
		negative, err := w.reopen(d, maxL)
		if err != nil {
			return nil, err
		}
		f.Negative += negative
	}
	return w.waiting(s), nil
}

// appendGrowths appends, for each column, its largest entry over its diagonal.
func (d *delay) appendGrowths(growths []float64) []float64 {
	values := d.values
	for j := range d.count {
		length := len(d.rows) - j
		growth := vec.NormInf(values[1:length]) / math.Abs(values[0])
		if math.IsNaN(growth) {
			growth = math.Inf(1)
		}
		growths, values = append(growths, growth), values[length:]
	}
	return growths
}

// reopen takes up the factorization of a child where it stopped, with a looser
// bound on L, and passes the further update on to the parent. It returns the
// number of new negative pivots.
func (w *worker) reopen(d delay, maxL float64) (negative int, err error) {
	b, child := &w.out.blocks[d.front], &w.plan.fronts[d.front]
	size, done := len(b.Rows), b.Pivots
	candidates := done + d.count
	f := front.Front{
		Stride: strideOf(size), Size: size, L: b.L, Rows: b.Rows, Pivots: w.out.pivots,
		MaxL: maxL, MaxInverse: 1 / w.job.tiny,
	}
	f.A = w.wide.sized(f.Stride * size)
	w.level.Dense().Clear(f.A, f.Stride, size, front.Span{From: done, To: size})
	for j := done; j < candidates; j++ {
		d.values = d.values[copy(f.A[j*f.Stride+j:j*f.Stride+size], d.values):]
	}
	w.paired = slices.Grow(w.paired[:0], candidates)[:candidates]
	clear(w.paired)
	f.Paired = w.paired
	w.own(&f, candidates)

	done, err = w.eliminate(&f, done, candidates, true)
	if err != nil {
		return 0, err
	}
	w.delayed -= d.count
	b.Rows, b.Pivots = f.Rows, done
	if done < candidates {
		w.postpone(d.front, &f, done, candidates)
	}
	var e front.Extension
	w.plan.describe(&e, d.front, w.current(&w.plan.fronts[child.parent]), f.A[candidates*(f.Stride+1):], f.Stride)
	w.level.Dense().ExtendAdd(&e, 0, len(e.Rows))
	return f.Negative, nil
}
