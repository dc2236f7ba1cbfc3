package ldl

import (
	"slices"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/internal/team"
)

// solver carries out solves, segment by segment.
//
// Its vectors are in the plan's order, and interleave the right-hand sides.
type solver struct {
	f        *Factorization
	segments []*segment
	leaves   []*segment   // those without children
	spaces   []solveSpace // one for each thread
	lanes    laneSolver

	x0, x1 []float64 // the caller's vectors; x1 is nil for one side
	sides  int
	z      scratch // D⁻¹·L⁻¹·b, and then the solution
}

// solveSpace is the workspace of one thread.
type solveSpace struct{ y, block scratch }

func (s *solver) prepare(f *Factorization) {
	s.f, s.lanes.f, s.segments, s.leaves = f, f, newSegments(f.plan), nil
	for _, sg := range s.segments {
		if len(sg.children) == 0 {
			s.leaves = append(s.leaves, sg)
		}
	}
	s.spaces = make([]solveSpace, max(1, min(f.team.Members(), len(s.leaves))))
}

// solve overwrites x0, and x1 unless it is nil, with their solutions.
func (s *solver) solve(x0, x1 []float64) {
	s.x0, s.x1, s.sides = x0, x1, 1
	if x1 != nil {
		s.sides = 2
	}
	s.z.sized(s.sides * len(x0))
	for i := range s.spaces {
		s.spaces[i].y.sized(s.sides * len(x0))
		s.spaces[i].block.sized(front.SolveWork(s.f.tally.largest))
	}
	for _, sg := range s.segments {
		sg.arrived.Store(0)
		sg.begun.Store(false)
		sg.through.Store(false)
	}
	xs := [...][]float64{x0, x1}
	for side, x := range xs[:s.sides] {
		s.lanes.run(x, side, false)
	}
	s.f.team.Share(ascent{s}, len(s.leaves))
	s.f.team.Share(descent{s}, len(s.leaves))
	for side, x := range xs[:s.sides] {
		s.lanes.run(x, side, true)
	}
	s.x0, s.x1 = nil, nil
	s.f.rest()
}

// listRefused gives each segment the twigs that the last factorization took out
// of their lanes.
func (s *solver) listRefused() {
	p, results := s.f.plan, s.f.factors.lanes.results
	for _, sg := range s.segments {
		sg.refused = sg.refused[:0]
		twigs := p.twigs[p.fronts[sg.from].twigs:p.fronts[sg.to].twigs]
		for i := range twigs {
			if tw := &twigs[i]; !results[tw.batch].accepts(tw) {
				sg.refused = append(sg.refused, tw)
			}
		}
	}
}

// ascent is the forward solve. Each part climbs from a leaf, and the last to reach a segment goes on with it.
type ascent struct{ *solver }

// Do implements team.Job.
func (s ascent) Do(part, member int) {
	for sg := s.leaves[part]; ; sg = sg.parent {
		s.forward(sg, s.spaces[member].y, s.work(member))
		if sg.parent == nil || int(sg.parent.arrived.Add(1)) < len(sg.parent.children) {
			return
		}
	}
}

// descent is the backward solve. Each part goes down to a leaf, and does the segments on its way that no other has begun.
type descent struct{ *solver }

// Do implements team.Job.
func (s descent) Do(part, member int) { s.reach(s.leaves[part], s.work(member)) }

func (s descent) reach(sg *segment, work []float64) {
	if sg == nil || sg.through.Load() {
		return
	}
	s.reach(sg.parent, work)
	if sg.begun.Swap(true) {
		team.Await(sg.through.Load)
		return
	}
	s.backward(sg, work)
	sg.through.Store(true)
}

func (s *solver) work(member int) []float64 {
	return s.spaces[member].block[:front.SolveWork(s.f.tally.largest)]
}

// backward sets the segment's part of the solution.
func (s *solver) backward(sg *segment, work []float64) {
	s.f.main.level.Dense().Backward(s.f.factors.blocks[sg.from:sg.to], s.z, work, s.sides)
	s.store(sg.first, sg.end)
	for _, tw := range sg.refused {
		s.f.main.level.Dense().Backward(s.f.factors.blocks[tw.from:tw.to], s.z, work, s.sides)
		s.store(s.f.plan.pivotsOf(tw))
	}
}

// exitRows returns the rows that a segment updates beyond its own, and those of
// its own that were delayed out of it.
func (s *solver) exitRows(sg *segment) []int32 {
	if sg.exit == none {
		return nil
	}
	return s.f.factors.blocks[sg.exit].Rows
}

// forward sets the segment's part of z, and what it owes its exit. It needs y
// only as workspace.
func (s *solver) forward(sg *segment, y, work []float64) {
	sides, exit := s.sides, s.exitRows(sg)
	zero := func(rows []int32) {
		for _, i := range rows {
			y[sides*int(i)], y[sides*int(i)+sides-1] = 0, 0
		}
	}
	zero(exit)
	for _, child := range sg.children {
		zero(s.exitRows(child))
	}
	s.load(y, sg.first, sg.end)
	for _, child := range sg.children {
		for p, i := range s.exitRows(child) {
			for side := range sides {
				y[sides*int(i)+side] += child.owed[sides*p+side]
			}
		}
	}

	for _, tw := range sg.refused {
		first, end := s.f.plan.pivotsOf(tw)
		s.load(y, first, end)
		s.f.main.level.Dense().Forward(s.f.factors.blocks[tw.from:tw.to], y, work, sides)
	}
	s.f.main.level.Dense().Forward(s.f.factors.blocks[sg.from:sg.to], y, work, sides)

	sg.owed = slices.Grow(sg.owed[:0], sides*len(exit))[:sides*len(exit)]
	for p, i := range exit {
		sg.owed[sides*p], sg.owed[sides*p+sides-1] = y[sides*int(i)], y[sides*int(i)+sides-1]
	}
	// A row that was delayed gets its true value from the segment that eliminates
	// it, which is the last to write it.
	s.divide(y, sg.first, sg.end)
	for _, tw := range sg.refused {
		first, end := s.f.plan.pivotsOf(tw)
		s.divide(y, first, end)
	}
	for _, child := range sg.children {
		for _, i := range s.exitRows(child) {
			if i < sg.first {
				s.divide(y, i, i+1)
			}
		}
	}
}

// load sets some rows of y to those of the permuted and scaled right-hand sides.
func (s *solver) load(y []float64, first, end int32) {
	perm, x0, x1 := s.f.plan.perm[first:end], s.x0, s.x1
	scale := s.f.factors.scaling.factor[first:][:len(perm)]
	if s.sides == 1 {
		y := y[first:][:len(perm)]
		for i, row := range perm {
			y[i] = x0[row] * scale[i]
		}
		return
	}
	both := pairs(y)[first:][:len(perm)]
	for i, row := range perm {
		both[i][0], both[i][1] = x0[row]*scale[i], x1[row]*scale[i]
	}
}

// store is the reverse of load, from z.
func (s *solver) store(first, end int32) {
	perm, x0, x1 := s.f.plan.perm[first:end], s.x0, s.x1
	scale := s.f.factors.scaling.factor[first:][:len(perm)]
	if s.sides == 1 {
		z := s.z[first:][:len(perm)]
		for i, row := range perm {
			x0[row] = z[i] * scale[i]
		}
		return
	}
	both := pairs(s.z)[first:][:len(perm)]
	for i, row := range perm {
		x0[row], x1[row] = both[i][0]*scale[i], both[i][1]*scale[i]
	}
}

// divide sets some rows of z to those of D⁻¹·y.
func (s *solver) divide(y []float64, first, end int32) {
	pivots := s.f.factors.pivots[first:end]
	if s.sides == 1 {
		own, z := y[first:][:len(pivots)], s.z[first:][:len(pivots)]
		for i := range pivots {
			p := &pivots[i]
			z[i] = applyPivot(p, own[i], y[p.Mate])
		}
		return
	}
	both := pairs(y)
	own, z := both[first:][:len(pivots)], pairs(s.z)[first:][:len(pivots)]
	for i := range pivots {
		p := &pivots[i]
		mate := &both[p.Mate]
		z[i][0], z[i][1] = applyPivot(p, own[i][0], mate[0]), applyPivot(p, own[i][1], mate[1])
	}
}

// applyPivot returns an entry of D⁻¹y. The conversions keep the compiler from
// fusing one product for one side and the other for two.
func applyPivot(p *front.Pivot, own, mate float64) float64 {
	return float64(p.Diag*own) + float64(p.Off*mate)
}
