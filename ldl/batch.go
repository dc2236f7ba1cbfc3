package ldl

import (
	"github.com/innerpath/innerpath/internal/front"
)

// batchPlan lays out the twigs. Each also has fronts, which come before the
// trunk's in the plan, and are factored only if its lane refuses a pivot.
type batchPlan struct {
	twigs   []twig // by the front that they hang on
	batches []batch
	parts   []int32 // where the batches are cut for threads, with both ends

	laneRows    []laneIndex // for each batch, the caller's name of each row
	laneSources []laneIndex // and the position of each entry among the values
	places      []uint16    // for each twig, those of its block's rows in the front that it hangs on

	laneFactors, laneBlocks int // the Vectors that all batches keep
	laneWork                int // and that any needs
}

// laneIndex holds an index for each lane.
type laneIndex = [front.Lanes]int32

type twig struct {
	from, to int32 // its fronts
	batch    int32
	places   int32
	lane     uint8
}

// batch is up to front.Lanes twigs of one shape, with their ranges in the arrays.
// A lane without a twig repeats the first.
type batch struct {
	*shape
	rows, sources  int32
	factors, block int
	untouched      int32 // the least of its twigs: see frontPlan
	lanes          uint8 // the set of those with a twig
}

// partEntries of the batches' factors take about as long to solve with as it does
// to wake a thread.
const partEntries = 1 << 16

// laneBytes returns the memory that the batches take.
func (nu *nursery) laneBytes() (bytes int64) {
	for _, s := range nu.shapes {
		bytes += int64(8*(len(s.Kept)+front.Triangle(s.Rest)+s.size())) * int64(s.twigs+front.Lanes)
	}
	return bytes
}

// hang lists the twigs by the front that each hangs on, and returns their sprouts in
// that order. home has the front of each node.
func (p *plan) hang(nu *nursery, home []int32) []sprout {
	next := make([]int32, len(p.fronts)+1)
	for _, s := range nu.sprouts {
		next[p.fronts[home[s.root]].parent+1]++
	}
	accumulate(next)
	for s := range p.fronts {
		p.fronts[s].twigs = next[s]
	}
	// In the order of the fronts, which is that of the entries in memory.
	sproutOf := make([]int32, p.trunk)
	for i, s := range nu.sprouts {
		sproutOf[home[s.root]] = int32(i)
	}
	sorted, from := make([]sprout, len(nu.sprouts)), int32(0)
	p.twigs = make([]twig, len(sorted))
	for root := range p.trunk {
		if parent := p.fronts[root].parent; parent >= p.trunk {
			sorted[next[parent]], p.twigs[next[parent]] = nu.sprouts[sproutOf[root]], twig{from: from, to: root + 1}
			next[parent]++
			from = root + 1
		}
	}
	return sorted
}

// formBatches deals the twigs to lanes. Those of a batch hang on fronts that are
// close in the order, so that its block is read while it is in cache.
func (p *plan) formBatches(nu *nursery, home []int32) {
	var batches, rows, sources, places int
	for _, s := range nu.shapes {
		count := (s.twigs + front.Lanes - 1) / front.Lanes
		batches, rows, sources, places = batches+count, rows+count*s.size(), sources+count*len(s.entries), places+s.twigs*s.Rest
		p.laneWork = max(p.laneWork, s.Places+s.size())
	}
	p.batches, p.places = make([]batch, 0, batches), make([]uint16, 0, places)
	p.laneRows, p.laneSources = make([]laneIndex, 0, rows), make([]laneIndex, 0, sources)
	open, local := filled(len(nu.shapes), none), make([]int32, len(p.perm))
	for i, s := range p.hang(nu, home) {
		st, tw := nu.shapes[s.shape], &p.twigs[i]
		if open[s.shape] == none || p.batches[open[s.shape]].lanes == allLanes {
			open[s.shape] = p.openBatch(st.shape, p.fronts[tw.to-1].untouched)
		}
		tw.batch, tw.places = open[s.shape], int32(len(p.places))
		p.seat(tw, st, nu.rows[s.rows:][:st.size()], local)
	}
	p.parts = append(p.parts, int32(len(p.batches)))
	for i := range p.batches {
		p.fillIdleLanes(&p.batches[i])
	}
}

const allLanes = 1<<front.Lanes - 1

func (p *plan) openBatch(s *shape, untouched int32) int32 {
	i := int32(len(p.batches))
	if i == 0 || (p.laneFactors-p.batches[p.parts[len(p.parts)-1]].factors)*front.Lanes >= partEntries {
		p.parts = append(p.parts, i)
	}
	rows, sources := len(p.laneRows), len(p.laneSources)
	p.batches = append(p.batches, batch{
		shape: s, rows: int32(rows), sources: int32(sources), factors: p.laneFactors, block: p.laneBlocks, untouched: untouched,
	})
	p.laneRows, p.laneSources = p.laneRows[:rows+s.size()], p.laneSources[:sources+len(s.entries)]
	p.laneFactors += len(s.Kept)
	p.laneBlocks += front.Triangle(s.Rest)
	return i
}

// seat gives a twig the next lane of its batch. local is workspace.
func (p *plan) seat(tw *twig, st *stencil, rows, local []int32) {
	b, root := &p.batches[tw.batch], &p.fronts[tw.to-1]
	for b.lanes>>tw.lane != 0 {
		tw.lane++
	}
	b.lanes |= 1 << tw.lane
	b.untouched = min(b.untouched, root.untouched)
	for i, row := range rows {
		local[row], p.laneRows[int(b.rows)+i][tw.lane] = int32(i), row
	}
	var numbers [maxTwigRows + maxTwigColumn]int32
	sources := p.laneSources[b.sources:]
	for s := tw.from; s < tw.to; s++ {
		fr := &p.fronts[s]
		for q, i := range p.rows[fr.rows:][:fr.size] {
			numbers[q] = local[p.perm[i]]
		}
		for _, e := range p.entries[fr.entries:p.fronts[s+1].entries] {
			i, j := numbers[e.Row], numbers[e.Col]
			sources[st.entryAt[int(max(i, j))+int(min(i, j))*len(rows)]][tw.lane] = e.Source
		}
	}
	p.places = p.places[:len(p.places)+st.Rest]
	for q := root.pivots; q < root.size; q++ {
		p.places[int(tw.places+numbers[q])-st.Pivots] = uint16(p.above[root.rows+q])
	}
}

func (p *plan) fillIdleLanes(b *batch) {
	for lane := front.Lanes - 1; b.lanes>>lane == 0; lane-- {
		for _, list := range [...][]laneIndex{p.laneRows[b.rows:][:b.size()], p.laneSources[b.sources:][:len(b.entries)]} {
			for i := range list {
				list[i][lane] = list[i][0]
			}
		}
	}
}

// twigsOn returns the twigs that hang on front s.
func (p *plan) twigsOn(s int32) []twig { return p.twigs[p.fronts[s].twigs:p.fronts[s+1].twigs] }

// pivotsOf returns the positions of a twig's own rows.
func (p *plan) pivotsOf(tw *twig) (first, end int32) {
	first = p.rows[p.fronts[tw.from].rows]
	return first, first + int32(p.batches[tw.batch].Pivots)
}
