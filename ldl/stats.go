package ldl

import (
	"math"

	"github.com/innerpath/innerpath/internal/front"
)

// Stats describes the latest factorization or, before there is one, what the
// analysis predicts.
type Stats struct {
	Fill          int64   // entries of L in the fronts, diagonal included
	OrderingFill  int64   // those that the ordering causes, without delays and zeros stored for speed
	Flops         float64 // floating-point operations
	Fronts        int     // dense matrices that the work is divided into
	LargestFront  int     // the order of the largest
	Delayed       int     // times that a pivot was passed on to a later front
	Searches      int     // times that the planned pivot was refused
	SmallestPivot float64 // of the scaled matrix, in magnitude; 0 if it is singular
}

// Stats returns figures on the factorization. It takes time linear in the order
// of the matrix.
func (f *Factorization) Stats() Stats {
	p := f.plan
	if p == nil {
		return Stats{}
	}
	s := Stats{OrderingFill: p.orderingFill, Fill: int64(p.fill), Flops: p.flops, Fronts: len(p.fronts) - 1, LargestFront: p.largest}
	if !f.valid {
		return s
	}
	s.LargestFront, s.Delayed, s.Searches = max(p.largest, f.tally.largest), f.tally.delayed, f.tally.searches
	norm := f.laneInverseNorm() // ‖D⁻¹‖∞
	count := func(from, to int32) {
		for i, b := range f.factors.blocks[from:to] {
			planned := &p.fronts[int(from)+i]
			s.Fill += int64(frontFill(len(b.Rows), b.Pivots) - frontFill(int(planned.size), int(planned.pivots)))
			s.Flops += frontFlops(len(b.Rows), b.Pivots) - frontFlops(int(planned.size), int(planned.pivots))
			for _, row := range b.Rows[:b.Pivots] {
				pivot := &f.factors.pivots[row]
				norm = max(norm, math.Abs(pivot.Diag)+math.Abs(pivot.Off))
			}
		}
	}
	for _, sg := range f.solver.segments {
		count(sg.from, sg.to)
		for _, tw := range sg.refused {
			count(tw.from, tw.to)
		}
	}
	if f.tally.zero == 0 {
		s.SmallestPivot = 1 / norm
	}
	return s
}

// laneInverseNorm returns the norm of the part of D⁻¹, for the scaled matrix, that the lanes hold.
func (f *Factorization) laneInverseNorm() (norm float64) {
	p, lanes := f.plan, &f.factors.lanes
	for i := range p.twigs {
		tw := &p.twigs[i]
		if !lanes.results[tw.batch].accepts(tw) {
			continue
		}
		b := &p.batches[tw.batch]
		d, rows := lanes.factors[b.factors:], p.laneRows[b.rows:]
		for _, node := range b.Nodes {
			for i := range node.Width {
				var sum float64
				for j := range node.Width {
					sum += math.Abs(d[i+j][tw.lane]) / f.factors.scaling.of(rows[j][tw.lane])
				}
				norm = max(norm, sum/f.factors.scaling.of(rows[i][tw.lane]))
			}
			d, rows = d[front.Triangle(int(node.Width))+int(node.Kept[0]+node.Kept[1]):], rows[node.Width:]
		}
	}
	return norm
}
