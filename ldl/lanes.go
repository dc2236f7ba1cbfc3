package ldl

import (
	"sync/atomic"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/simd"
)

// laneFactors holds what the batches produce. Their factors are those of A, and
// their blocks those of S·A·S.
type laneFactors struct {
	factors, blocks []front.Vector
	results         []laneResult // by batch
}

type laneResult struct {
	negative [front.Lanes]uint16
	accepted uint8 // the lanes that hold a twig's factors
}

func (r *laneResult) accepts(tw *twig) bool { return r.accepted>>tw.lane&1 != 0 }

// laneFactorizer factors all batches, before any front.
type laneFactorizer struct {
	level  simd.Level
	plan   *plan
	out    *factors
	job    *job
	team   *team.Team
	spaces [][]front.Vector // one for each thread

	tooManyNegative atomic.Bool
}

func (l *laneFactorizer) prepare(f *Factorization) {
	p := f.plan
	l.level, l.plan, l.out, l.job = f.main.level, p, &f.factors, &f.job
	l.team, l.spaces = f.team, nil
	for range min(l.team.Members(), len(p.parts)-1) {
		l.spaces = append(l.spaces, vectors(aligned(p.laneWork*front.Lanes)))
	}
	l.out.lanes = laneFactors{
		factors: vectors(aligned(p.laneFactors * front.Lanes)), blocks: vectors(aligned(p.laneBlocks * front.Lanes)),
		results: make([]laneResult, len(p.batches)),
	}
}

func (l *laneFactorizer) run() error {
	l.tooManyNegative.Store(false)
	l.team.Share(l, len(l.plan.parts)-1)
	if l.tooManyNegative.Load() {
		return ErrTooManyNegative
	}
	return l.job.ctx.Err()
}

// Do implements team.Job.
func (l *laneFactorizer) Do(part, member int) {
	if l.job.ctx.Err() != nil {
		return
	}
	p, out, space := l.plan, &l.out.lanes, l.spaces[member]
	work := front.Batch{MaxL: l.job.maxL, MaxInverse: 1 / l.job.tiny}
	for i := p.parts[part]; i < p.parts[part+1] && !l.tooManyNegative.Load(); i++ {
		b, result := &p.batches[i], &out.results[i]
		work.Work, work.Scale = space[:b.Places], space[b.Places:][:b.size()]
		work.Factors, work.Block = out.factors[b.factors:], out.blocks[b.block:]
		clear(work.Work)
		for e, sources := range p.laneSources[b.sources:][:len(b.entries)] {
			gather(&work.Work[b.entries[e].Index()], l.job.values, &sources)
		}
		l.out.scaling.gather(work.Scale, p.laneRows[b.rows:])
		result.accepted = l.level.Dense().FactorLanes(&b.Shape, &work) & b.lanes
		for lane, negative := range &work.Negative {
			result.negative[lane] = uint16(negative)
			if int(negative) > l.job.maxNegative-int(b.untouched) && result.accepted>>lane&1 != 0 {
				l.tooManyNegative.Store(true)
			}
		}
	}
}

func gather(v *front.Vector, x []float64, at *laneIndex) {
	v[0], v[1], v[2], v[3] = x[at[0]], x[at[1]], x[at[2]], x[at[3]]
	v[4], v[5], v[6], v[7] = x[at[4]], x[at[5]], x[at[6]], x[at[7]]
}

// graft adds the blocks of its twigs to the open front s. A twig that was refused in
// its lane goes through its own fronts now, as any child would.
func (w *worker) graft(s int32) error {
	p, lanes := w.plan, &w.out.lanes
	a, stride := w.current(&p.fronts[s]), int(p.fronts[s].stride)
	twigs, negative := p.twigsOn(s), 0
	for i := range twigs {
		tw := &twigs[i]
		if result := &lanes.results[tw.batch]; result.accepts(tw) {
			b := &p.batches[tw.batch]
			if stride >= uncachedFront && i+1 < len(twigs) {
				next := &twigs[i+1]
				w.level.Dense().Prefetch(a, stride, p.hooks[next.hooks:][:p.batches[next.batch].Rest], front.Span{To: stride})
			}
			addLane(a, stride, p.places[tw.places:][:b.Rest], lanes.blocks[b.block:], tw.lane)
			negative += int(result.negative[tw.lane])
			continue
		}
		first, end := p.pivotsOf(tw)
		w.out.scaling.list(p.perm, first, end)
		if err := w.run(tw.from, tw.to, nil); err != nil {
			return err
		}
	}
	w.negative += negative
	w.out.negatives[s] += int32(negative)
	return nil
}

// addLane adds one lane of a block to a front, in which its rows have the given places.
func addLane(a []float64, stride int, places []uint16, block []front.Vector, lane uint8) {
	lane %= front.Lanes
	for i, row := range places {
		values := block[:i+1]
		for j, col := range places[:len(values)] {
			a[int(max(row, col))+int(min(row, col))*stride] += values[j][lane]
		}
		block = block[len(values):]
	}
}
