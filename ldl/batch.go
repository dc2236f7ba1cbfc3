package ldl

import (
	"math/bits"
	"slices"

	"github.com/innerpath/innerpath/internal/front"
)

// batchPlan lays out the twigs. Each also has fronts, which come before the
// trunk's in the plan, and are linked and factored only if its lane refuses a pivot.
type batchPlan struct {
	twigs   []twig // by the front that they hang on
	batches []batch
	parts   []int32 // where the batches are cut for threads, with both ends

	laneRows    []laneIndex // for each batch, the caller's name of each row
	laneSources []laneIndex // and the position of each entry among the values
	places      []uint16    // for each twig, those of its block's rows in the front that it hangs on
	hooks       []int32     // the same in increasing order, on the fronts that outgrow the cache

	laneFactors, laneBlocks int // the Vectors that all batches keep
	laneWork                int // and that any needs
}

// laneIndex holds an index for each lane.
type laneIndex = [front.Lanes]int32

type twig struct {
	from, to int32 // its fronts
	first    int32 // the position of its first row
	batch    int32
	places   int32
	hooks    int32
	lane     uint8
	linked   bool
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

// partEntries of the batches' factors take several times as long to solve with as it does
// to hand them to a helper.
const partEntries = 1 << 14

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
	sorted := make([]sprout, len(nu.sprouts))
	var from, first, end int32
	p.twigs = make([]twig, len(sorted))
	for root := range p.trunk {
		end += p.fronts[root].pivots
		if parent := p.fronts[root].parent; parent >= p.trunk {
			sorted[next[parent]], p.twigs[next[parent]] = nu.sprouts[sproutOf[root]], twig{from: from, to: root + 1, first: first}
			next[parent]++
			from, first = root+1, end
		}
	}
	return sorted
}

// formBatches deals the twigs to lanes. Those of a batch hang on fronts that are
// close in the order, so that its block is read while it is in cache.
func (p *plan) formBatches(a *pattern, nu *nursery, home []int32) {
	var batches, rows, sources, places int
	for _, s := range nu.shapes {
		count := (s.twigs + front.Lanes - 1) / front.Lanes
		batches, rows, sources, places = batches+count, rows+count*s.size(), sources+count*len(s.entries), places+s.twigs*s.Rest
		p.laneWork = max(p.laneWork, s.Places+s.size())
	}
	p.batches, p.places = make([]batch, 0, batches), make([]uint16, places)
	p.laneRows, p.laneSources = make([]laneIndex, 0, rows), make([]laneIndex, 0, sources)
	open, place := filled(len(nu.shapes), none), int32(0)
	for i, s := range p.hang(nu, home) {
		st, tw := nu.shapes[s.shape], &p.twigs[i]
		if open[s.shape] == none || p.batches[open[s.shape]].lanes == allLanes {
			open[s.shape] = p.openBatch(st.shape)
		}
		tw.batch, tw.places, place = open[s.shape], place, place+int32(st.Rest)
		p.seat(a, tw, st, nu.rows[s.rows:][:st.size()])
	}
	p.parts = append(p.parts, int32(len(p.batches)))
	for i := range p.batches {
		p.fillIdleLanes(&p.batches[i])
	}
}

const allLanes = 1<<front.Lanes - 1

func (p *plan) openBatch(s *shape) int32 {
	i := int32(len(p.batches))
	if i == 0 || (p.laneFactors-p.batches[p.parts[len(p.parts)-1]].factors)*front.Lanes >= partEntries {
		p.parts = append(p.parts, i)
	}
	rows, sources := len(p.laneRows), len(p.laneSources)
	p.batches = append(p.batches, batch{
		shape: s, rows: int32(rows), sources: int32(sources), factors: p.laneFactors, block: p.laneBlocks, untouched: p.constraints,
	})
	p.laneRows, p.laneSources = p.laneRows[:rows+s.size()], p.laneSources[:sources+len(s.entries)]
	p.laneFactors += len(s.Kept)
	p.laneBlocks += front.Triangle(s.Rest)
	return i
}

// seat gives a twig with the given rows the next lane of its batch.
func (p *plan) seat(a *pattern, tw *twig, st *stencil, rows []int32) {
	b := &p.batches[tw.batch]
	lane := bits.Len8(b.lanes) % front.Lanes
	tw.lane, b.lanes = uint8(lane), b.lanes|1<<lane
	names, sources := p.laneRows[b.rows:][:len(rows)], p.laneSources[b.sources:][:len(st.coordinates)]
	var touched, eliminated int32
	for i, row := range rows {
		names[i][lane], touched = row, touched+p.isConstraint(row)
		if i < st.Pivots {
			eliminated = touched
		}
	}
	b.untouched = min(b.untouched, p.constraints-touched)
	p.fronts[p.fronts[tw.to-1].parent].untouched += eliminated
	for e, at := range st.coordinates {
		i, j := max(rows[at[0]], rows[at[1]]), min(rows[at[0]], rows[at[1]])
		if a.upper {
			i, j = j, i
		}
		column, depth := a.column(j), int(st.depths[e])
		if depth >= len(column) || column[depth] != i {
			depth, _ = slices.BinarySearch(column, i)
			st.depths[e] = int32(depth)
		}
		sources[e][lane] = a.colStart[j] + int32(depth)
	}
}

// listHooks prepares the prefetching of what the twigs add to.
func (p *plan) listHooks() {
	for s := p.trunk; int(s) < len(p.fronts)-1; s++ {
		if p.fronts[s].stride < uncachedFront {
			continue
		}
		for i := range p.twigsOn(s) {
			tw := &p.twigsOn(s)[i]
			tw.hooks = int32(len(p.hooks))
			p.hooks = appendSorted(p.hooks, p.places[tw.places:][:p.batches[tw.batch].Rest])
		}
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
	return tw.first, tw.first + int32(p.batches[tw.batch].Pivots)
}

// restOf returns the rows of the blocks in a twig's batch.
func (p *plan) restOf(tw *twig) []laneIndex {
	b := &p.batches[tw.batch]
	return p.laneRows[b.rows:][b.Pivots:b.size()]
}
