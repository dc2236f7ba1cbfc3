package ldl

import "github.com/innerpath/innerpath/internal/front"

// laneSolver takes the caller's vector through the batches: forward before the
// fronts, and backward after them.
type laneSolver struct {
	f *Factorization
	z [2]scratch // for each side, the rows of all batches between the two passes

	x        []float64
	rows     []front.Vector // one of z
	backward bool
}

// run makes one pass for one side.
func (s *laneSolver) run(x []float64, side int, backward bool) {
	p := s.f.plan
	if len(p.batches) == 0 {
		return
	}
	s.x, s.rows, s.backward = x, vectors(s.z[side].sized(len(p.laneRows)*front.Lanes)), backward
	s.f.team.Share(s, len(p.parts)-1)
	if !backward && s.f.team != nil {
		for i := range int32(len(p.batches)) {
			s.passOn(i)
		}
	}
	s.x = nil
}

// Do implements team.Job.
func (s *laneSolver) Do(part, _ int) {
	parts := s.f.plan.parts
	if s.backward {
		if s.f.team == nil {
			part = len(parts) - 2 - part
		}
		for i := parts[part+1] - 1; i >= parts[part]; i-- {
			s.finish(i)
		}
		return
	}
	for i := parts[part]; i < parts[part+1]; i++ {
		if s.begin(i); s.f.team == nil {
			s.passOn(i)
		}
	}
}

// batch returns batch i with the names and the values of its rows.
func (s *laneSolver) batch(i int32) (b *batch, names []laneIndex, rows []front.Vector) {
	b = &s.f.plan.batches[i]
	return b, s.f.plan.laneRows[b.rows:][:b.size()], s.rows[b.rows:][:b.size()]
}

func (s *laneSolver) begin(i int32) {
	b, names, rows := s.batch(i)
	for r := range names[:b.Pivots] {
		gather(&rows[r], s.x, &names[r])
	}
	clear(rows[b.Pivots:])
	s.f.main.level.Dense().ForwardLanes(&b.Shape, s.f.factors.lanes.factors[b.factors:], rows)
}

// passOn adds a batch's updates to the rows of the fronts. Batches share those,
// so they take their turns in order.
func (s *laneSolver) passOn(i int32) {
	b, names, rows := s.batch(i)
	x, accepted := s.x, s.f.factors.lanes.results[i].accepted
	for r := b.Pivots; r < len(names); r++ {
		v, at := &rows[r], &names[r]
		if accepted == allLanes {
			x[at[0]] += v[0]
			x[at[1]] += v[1]
			x[at[2]] += v[2]
			x[at[3]] += v[3]
			x[at[4]] += v[4]
			x[at[5]] += v[5]
			x[at[6]] += v[6]
			x[at[7]] += v[7]
			continue
		}
		for lane := range front.Lanes {
			if accepted>>lane&1 != 0 {
				x[at[lane]] += v[lane]
			}
		}
	}
}

func (s *laneSolver) finish(i int32) {
	b, names, rows := s.batch(i)
	x, accepted := s.x, s.f.factors.lanes.results[i].accepted
	for r := b.Pivots; r < len(names); r++ {
		gather(&rows[r], x, &names[r])
	}
	s.f.main.level.Dense().BackwardLanes(&b.Shape, s.f.factors.lanes.factors[b.factors:], rows)
	for r := range names[:b.Pivots] {
		v, at := &rows[r], &names[r]
		if accepted == allLanes {
			x[at[0]], x[at[1]], x[at[2]], x[at[3]] = v[0], v[1], v[2], v[3]
			x[at[4]], x[at[5]], x[at[6]], x[at[7]] = v[4], v[5], v[6], v[7]
			continue
		}
		for lane := range front.Lanes {
			if accepted>>lane&1 != 0 {
				x[at[lane]] = v[lane]
			}
		}
	}
}
