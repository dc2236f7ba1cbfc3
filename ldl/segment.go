package ldl

import (
	"cmp"
	"slices"
	"sync/atomic"
)

// segment is a range of fronts that one thread takes through a solve. Those of
// its fronts whose parent lies outside it all have the same one, the exit.
//
// The segments depend on the plan alone. So the sums of a solve are grouped in the
// same way on any number of threads.
type segment struct {
	from, to   int32   // the fronts
	first, end int32   // the rows planned as their pivots
	exit       int32   // none at a root
	refused    []*twig // those on its fronts that went through fronts of their own
	parent     *segment
	children   []*segment

	owed []float64 // what the forward solve adds to the rows of the exit

	// How far the current solve has come.
	arrived        atomic.Int32 // the children that it has gone forward through
	begun, through atomic.Bool  // on the way back
}

// Work, in entries of L.
const (
	frontWork       = 40 // of a front, beyond its entries
	minSegmentWork  = 15e3
	minParallelWork = 150e3 // about 0.1 ms, against microseconds to call a helper
	// segmentCount is about the number of segments at the bottom of the tree.
	segmentCount = 48
)

func (fr *frontPlan) work() float64 { return frontWork + frontFill(int(fr.size), int(fr.pivots)) }

// newSegments divides the trunk, and returns the segments in their order.
func newSegments(p *plan) []*segment {
	fronts := p.fronts[:len(p.fronts)-1]
	ends := findForks(fronts[p.trunk:], p.trunk)
	var segments []*segment
	next := &segment{from: p.trunk, to: p.trunk, first: p.firstOfTrunk(), end: p.firstOfTrunk()}
	for s := int(p.trunk); s < len(fronts); s++ {
		next.to++
		next.end += fronts[s].pivots
		if s == len(fronts)-1 || ends != nil && ends[s-int(p.trunk)] {
			next.exit = fronts[s].parent
			segments = append(segments, next)
			next = &segment{from: next.to, to: next.to, first: next.end, end: next.end}
		}
	}
	for _, sg := range slices.Backward(segments) {
		if sg.exit != none {
			i, _ := slices.BinarySearchFunc(segments, sg.exit+1, func(sg *segment, to int32) int { return cmp.Compare(sg.to, to) })
			sg.parent = segments[i]
			sg.parent.children = append(sg.parent.children, sg)
		}
	}
	return segments
}

// findForks flags the fronts that end a segment, or returns nil if one segment
// will do. The tree forks where the children after the eldest, which is the
// heaviest, hold a grain of work. There, runs of children make segments.
func findForks(fronts []frontPlan, trunk int32) (ends []bool) {
	var total float64
	for s := range fronts {
		total += fronts[s].work()
	}
	if total < minParallelWork {
		return nil
	}
	grain := float32(max(total/segmentCount, minSegmentWork))
	type family struct{ subtree, younger, run float32 }
	families := make([]family, len(fronts)+1) // shifted by one, so that the roots have a parent
	parentOf := func(s int) *family { return &families[max(0, fronts[s].parent-trunk+1)] }
	for s := range fronts {
		own, parent := &families[s+1], parentOf(s)
		own.subtree += float32(fronts[s].work())
		if parent.subtree > 0 {
			parent.younger += own.subtree
		}
		parent.subtree += own.subtree
	}
	ends = make([]bool, len(fronts))
	for s := len(fronts) - 1; s >= 0; s-- {
		work, parent := families[s+1].subtree, parentOf(s)
		if parent.younger < grain {
			continue
		}
		if ends[s] = parent.run == 0 || parent.run >= grain || work >= grain; ends[s] {
			parent.run = 0
		}
		parent.run += work
	}
	return ends
}
