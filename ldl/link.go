package ldl

import (
	"context"
	"slices"

	"github.com/innerpath/innerpath/internal/front"
)

// links says how some fronts are put together.
type links struct {
	rows    []int32       // each front's rows in increasing order, so pivots first
	above   []int32       // beside rows: the place in the parent of those that are not pivots
	runs    []front.Run   // of those places
	entries []front.Entry // the matrix, grouped by the front that assembles it
}

// linksOf returns the links that hold those of front s.
func (p *plan) linksOf(s int32) *links {
	if s < p.trunk {
		return &p.twigLinks
	}
	return &p.trunkLinks
}

func (l *links) rowsOf(fr *frontPlan) []int32 { return l.rows[fr.rows : fr.rows+fr.size] }

// placesOf returns the places that the rows of a contribution block have in the parent.
func (l *links) placesOf(fr *frontPlan) []int32 { return l.above[fr.rows+fr.pivots : fr.rows+fr.size] }

// linker sorts the entries of the trunk, or of a twig, into the rows of its lower
// triangle, and links its fronts from those. It numbers the rows from 0.
type linker struct {
	start   []int32 // of each row in byRow
	byRow   []rowEntry
	columns []int32 // the entries of each pivot's column, and later its front
	cursors []cursor
}

// rowEntry is an entry of the matrix or, with the source ^k, the row of a twig's block that has places[k].
type rowEntry struct{ col, source int32 }

// cursor holds the latest row of a front with its place, its next entry, and its first pivot.
type cursor struct{ row, place, entry, first int32 }

// zeros returns n zeros, in the storage of s if that is enough.
func zeros[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	clear(s[:n])
	return s[:n]
}

// begin is followed by a count for each entry, by makeRoom, and by a put for each.
func (k *linker) begin(rows, pivots int) {
	k.start, k.columns = zeros(k.start, rows+2), zeros(k.columns, pivots)
}

func (k *linker) count(row int32) { k.start[row+2]++ }

func (k *linker) makeRoom() {
	accumulate(k.start)
	k.byRow = zeros(k.byRow, int(k.start[len(k.start)-1]))
}

func (k *linker) put(row, col, source int32) {
	k.byRow[k.start[row+1]] = rowEntry{col, source}
	k.start[row+1]++
	k.columns[col] += 1 + source>>31
}

// positions returns the inverse of p.perm, counted from first.
func (p *plan) positions(first int32) []int32 {
	position := make([]int32, len(p.perm))
	for i, row := range p.perm {
		position[row] = int32(i) - first
	}
	return position
}

// linkTrunk links the fronts of the trunk, and finds the places of the twigs' blocks in them.
func (p *plan) linkTrunk(ctx context.Context, a *pattern) error {
	first, end := p.firstOfTrunk(), int32(len(p.fronts)-1)
	position, rows := p.positions(first), a.n-int(first)
	var k linker
	k.begin(rows, rows)
	for j, y := range position {
		if y < 0 {
			continue
		}
		from, to := a.used(int32(j))
		for _, i := range a.rowIndex[from:to] {
			if x := position[i]; x >= 0 {
				k.count(max(x, y))
			}
		}
	}
	for i := range p.twigs {
		tw := &p.twigs[i]
		for _, names := range p.restOf(tw) {
			k.count(position[names[tw.lane]])
		}
	}
	k.makeRoom()
	for j, y := range position {
		if y < 0 {
			continue
		}
		for q, to := a.used(int32(j)); q < to; q++ {
			if x := position[a.rowIndex[q]]; x >= 0 {
				k.put(max(x, y), min(x, y), q)
			}
		}
	}
	for s, col := p.trunk, int32(0); s < end; s, col = s+1, col+p.fronts[s].pivots {
		for _, tw := range p.twigsOn(s) {
			for r, names := range p.restOf(&tw) {
				k.put(position[names[tw.lane]], col, ^(tw.places + int32(r)))
			}
		}
	}
	return k.link(ctx, p, p.trunk, end, first)
}

// twigLinker links the fronts of a twig when its lane first refuses it. Most never need them.
type twigLinker struct {
	linker
	position []int32
	number   []int32 // the linker's, for each row of the shape
	places   []int32 // those of the block, in increasing order
}

// linkRefused links the twigs that have no factors in their lanes, unless that has been done.
func (k *twigLinker) linkRefused(ctx context.Context, p *plan, results []laneResult) error {
	refused := false
	for i := range results {
		refused = refused || results[i].accepted != p.batches[i].lanes
	}
	for i := 0; refused && i < len(p.twigs); i++ {
		if tw := &p.twigs[i]; !tw.linked && !results[tw.batch].accepts(tw) {
			if err := k.linkTwig(ctx, p, tw); err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *twigLinker) linkTwig(ctx context.Context, p *plan, tw *twig) error {
	if k.position == nil {
		k.position = p.positions(0)
	}
	b := &p.batches[tw.batch]
	k.number, k.places = k.number[:0], appendSorted(k.places[:0], p.places[tw.places:][:b.Rest])
	for _, names := range p.laneRows[b.rows:][:b.Pivots] {
		k.number = append(k.number, k.position[names[tw.lane]]-tw.first)
	}
	for _, place := range p.places[tw.places:][:b.Rest] {
		k.number = append(k.number, int32(b.Pivots+slices.Index(k.places, int32(place))))
	}
	k.begin(b.size(), b.Pivots)
	for _, at := range b.coordinates {
		k.count(max(k.number[at[0]], k.number[at[1]]))
	}
	k.makeRoom()
	for e, at := range b.coordinates {
		x, y := k.number[at[0]], k.number[at[1]]
		k.put(max(x, y), min(x, y), p.laneSources[int(b.sources)+e][tw.lane])
	}
	l, root, before := &p.twigLinks, &p.fronts[tw.to-1], len(p.twigLinks.rows)
	if err := k.link(ctx, p, tw.from, tw.to, tw.first); err != nil {
		return err
	}
	// The rows of the block have been numbered as if they followed the pivots.
	outer, end := p.trunkLinks.rowsOf(&p.fronts[root.parent]), tw.first+int32(b.Pivots)
	for q, i := range l.rows[before:] {
		if i >= end {
			l.rows[before+q] = outer[k.places[i-end]]
		}
	}
	copy(l.placesOf(root), k.places)
	p.finishLinks(tw.from, tw.to)
	tw.linked = true
	return nil
}

func appendSorted(dst []int32, places []uint16) []int32 {
	for _, place := range places {
		dst = append(dst, int32(place))
	}
	slices.Sort(dst[len(dst)-len(places):])
	return dst
}

// reserve gives the fronts from to to their ranges of rows and of entries.
func (k *linker) reserve(p *plan, from, to int32) {
	l := p.linksOf(from)
	rows, entries, col := int32(len(l.rows)), int32(len(l.entries)), int32(0)
	k.cursors = zeros(k.cursors, int(to-from))
	for s := from; s < to; s++ {
		fr := &p.fronts[s]
		k.cursors[s-from] = cursor{none, none, entries, col}
		fr.rows, fr.entries.from = rows, entries
		for end := col + fr.pivots; col < end; col++ {
			entries, k.columns[col] = entries+k.columns[col], s-from
		}
		rows, fr.entries.to = rows+fr.size, entries
	}
	l.rows, l.above, l.entries = extended(l.rows, rows, 0), extended(l.above, rows, 0), extended(l.entries, entries, front.Lookahead)
}

// extended returns s with length n, and room for some more.
func extended[T any](s []T, n int32, more int) []T {
	if need := int(n) + more; need > cap(s) {
		s = append(make([]T, 0, max(need, 2*cap(s))), s...)
	}
	return s[:n]
}

// link finds the rows of the fronts from to to, whose first pivot has the given position, their places
// in the parents, and the place of each entry. Row i belongs to the fronts on the paths from those of its
// entries up to its own, so going through the rows in order leaves every list sorted.
func (k *linker) link(ctx context.Context, p *plan, from, to, first int32) error {
	k.reserve(p, from, to)
	l, fronts, cursors, frontOf := p.linksOf(from), p.fronts[from:to], k.cursors, k.columns
	add := func(s, i int32) {
		c := &cursors[s]
		c.row = i
		c.place++
		l.rows[fronts[s].rows+c.place] = first + i
	}
	for i := range int32(len(k.start) - 2) {
		if i%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if int(i) < len(frontOf) {
			add(frontOf[i], i)
		}
		for _, e := range k.byRow[k.start[i]:k.start[i+1]] {
			s := frontOf[e.col]
			c := &cursors[s]
			if c.row != i {
				add(s, i)
				for t, fresh := s, true; fresh && fronts[t].parent < to; {
					up := fronts[t].parent - from
					if fresh = cursors[up].row != i; fresh {
						add(up, i)
					}
					l.above[fronts[t].rows+cursors[t].place] = cursors[up].place
					t = up
				}
			}
			if e.source < 0 {
				p.places[^e.source] = uint16(c.place)
				continue
			}
			l.entries[c.entry] = front.Entry{Source: e.source, Row: uint16(c.place), Col: uint16(e.col - c.first)}
			c.entry++
		}
	}
	return nil
}

// finishLinks gives the fronts from to to their runs and their untouched. The rows that a subtree
// eliminates have no entry in common with those constraints, which are negative semidefinite
// among themselves. So each constraint stands for one more eigenvalue, beyond
// the subtree's own, that is not positive.
func (p *plan) finishLinks(from, to int32) {
	l := p.linksOf(from)
	if l.runs == nil {
		l.runs = make([]front.Run, 0, 2*int(to-from)+len(l.rows)/front.Lanes)
	}
	count := func(rows []int32) (n int32) {
		for _, i := range rows {
			n += p.isConstraint(p.perm[i])
		}
		return n
	}
	for s := from; s < to; s++ {
		fr := &p.fronts[s]
		fr.runs.from, l.runs = int32(len(l.runs)), front.AppendRuns(l.runs, l.placesOf(fr))
		if fr.runs.to = int32(len(l.runs)); p.constraints == 0 {
			continue
		}
		rows := l.rowsOf(fr)
		eliminated := fr.untouched + count(rows[:fr.pivots]) // the children have added theirs
		if fr.parent != none && fr.parent < to {
			p.fronts[fr.parent].untouched += eliminated
		}
		fr.untouched = p.constraints - eliminated - count(rows[fr.pivots:])
	}
}

// isConstraint returns 1 for a row of the caller's that is one, and else 0.
func (p *plan) isConstraint(row int32) int32 { return int32(uint32(row-p.constraints) >> 31) }
