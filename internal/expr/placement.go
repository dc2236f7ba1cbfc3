package expr

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/lanes"
	"github.com/innerpath/innerpath/sparse"
)

// The terms of a batch share entries of the Hessian if they have at least
// sharedEntries second derivatives, and that leaves at most half as many.
const sharedEntries = 1 << 14

// sharing is where the second derivatives of a batch go when its terms share
// entries, as those of a fit to data do. The blocks' sums index its patterns.
type sharing struct {
	direct, inner     sparse.Pattern
	directAt, innerAt int
}

// placeHessian gives each block its place among the second derivatives, and
// returns the coordinates of those between variables and of the others.
func (e *Evaluator) placeHessian(st *store, operands int) (direct, inner sparse.Pattern, err error) {
	var nDirect, nInner int64
	sh := sharer{store: st, operands: operands}
	for b := range e.batches {
		if b.shared = sh.share(b); b.shared != nil {
			b.shared.directAt, b.shared.innerAt = int(nDirect), int(nInner)
			nDirect += int64(b.shared.direct.Len())
			nInner += int64(b.shared.inner.Len())
			continue
		}
		for i := range b.blocks {
			blk := &b.blocks[i]
			blk.hessian, blk.inner = int(nDirect), int(nInner)
			nDirect += int64(blk.n * len(b.hessian))
			nInner += int64(blk.n * len(b.inner))
		}
	}
	stages, entries := slices.Concat(e.objective.stages, e.rows.stages), nDirect+nInner
	for _, s := range stages {
		entries += int64(len(s.squads)) * lanes.Width * int64(len(s.entries[hessianPhase]))
	}
	for _, b := range e.inter.batches {
		if b.site != nil {
			entries += int64(b.site.plan.Second.NNZ())
		}
	}
	if entries > MaxEntries {
		return direct, inner, tooDense(entries)
	}
	direct = sparse.Pattern{Row: make([]int32, nDirect), Col: make([]int32, nDirect)}
	inner = sparse.Pattern{Row: make([]int32, nInner), Col: make([]int32, nInner)}
	for b := range e.batches {
		if s := b.shared; s != nil {
			copy(direct.Row[s.directAt:], s.direct.Row)
			copy(direct.Col[s.directAt:], s.direct.Col)
			copy(inner.Row[s.innerAt:], s.inner.Row)
			copy(inner.Col[s.innerAt:], s.inner.Col)
			continue
		}
		for i := range b.blocks {
			blk := &b.blocks[i]
			blk.coordinates(direct, blk.hessian, b.hessian)
			blk.coordinates(inner, blk.inner, b.inner)
		}
	}
	for _, s := range stages {
		s.placeHessian(int32(e.n), &direct)
	}
	for _, b := range e.inter.batches {
		if b.site != nil {
			b.site.placeHessian(int32(e.n), &direct, &inner)
		}
	}
	return direct, inner, nil
}

func (b *block) coordinates(p sparse.Pattern, at int, pairs [][2]uint8) {
	for _, pair := range pairs {
		b.operands[pair[0]].expand(p.Row[at : at+b.n])
		b.operands[pair[1]].expand(p.Col[at : at+b.n])
		at += b.n
	}
}

// sharer finds the entries that the terms of a batch share.
type sharer struct {
	store    *store
	operands int     // the length of z
	rank     []int32 // from 1, of each operand of the batch; all 0 between batches
	ranked   []int32
	table    []int32 // one more than the place of each pair of ranks; nil if they are too many
}

// share returns the sharing of b, or nil if that would not pay. Either the batch
// has so few operands that a table can hold all their pairs, or else a pair is
// shared only where a whole block has the same.
func (s *sharer) share(b *batch) *sharing {
	lists := [2][][2]uint8{b.hessian, b.inner}
	var entries, left int64
	for i := range b.blocks {
		entries += int64(b.blocks[i].n * (len(b.hessian) + len(b.inner)))
	}
	if entries < sharedEntries {
		return nil
	}
	defer s.forget()
	if s.table = nil; s.rankOperands(b, int(math.Sqrt(float64(min(entries, MaxEntries))/2))) {
		s.table = make([]int32, len(s.ranked)*(len(s.ranked)+1)/2)
	} else {
		for i := range b.blocks {
			for _, pairs := range lists {
				for _, pair := range pairs {
					left += int64(b.blocks[i].distinct(pair))
				}
			}
		}
		if 2*left > entries || left > MaxEntries {
			return nil
		}
	}
	shared := new(sharing)
	for i := range b.blocks {
		blk := &b.blocks[i]
		blk.hessian, blk.inner = 0, blk.n*len(b.hessian) // in machine.unshared
		blk.sums = s.store.columns.take(len(b.hessian) + len(b.inner))[:0]
		for l, p := range [2]*sparse.Pattern{&shared.direct, &shared.inner} {
			for _, pair := range lists[l] {
				blk.sums = append(blk.sums, s.slots(blk, pair, p))
			}
		}
	}
	return shared
}

// distinct returns 1 if all terms have the same pair of operands, and else their number.
func (b *block) distinct(pair [2]uint8) int {
	if b.operands[pair[0]].uniform() && b.operands[pair[1]].uniform() {
		return 1
	}
	return b.n
}

// rankOperands numbers the operands of b that have derivatives, and reports
// whether they are at most so many.
func (s *sharer) rankOperands(b *batch, most int) bool {
	if s.rank == nil {
		s.rank = make([]int32, s.operands)
	}
	var buf [blockSize]int32
	for i := range b.blocks {
		for _, operand := range b.gradient {
			indices := buf[:b.blocks[i].distinct([2]uint8{operand, operand})]
			b.blocks[i].operands[operand].expand(indices)
			for _, j := range indices {
				if s.rank[j] == 0 {
					s.ranked = append(s.ranked, j)
					s.rank[j] = int32(len(s.ranked))
				}
			}
		}
		if len(s.ranked) > most {
			return false
		}
	}
	return true
}

func (s *sharer) forget() {
	for _, j := range s.ranked {
		s.rank[j] = 0
	}
	s.ranked = s.ranked[:0]
}

// slots returns the place in p of a pair of each term, adding those that are new.
func (s *sharer) slots(blk *block, pair [2]uint8, p *sparse.Pattern) column {
	var rows, cols, slots [blockSize]int32
	n := blk.distinct(pair)
	blk.operands[pair[0]].expand(rows[:n])
	blk.operands[pair[1]].expand(cols[:n])
	for t := range n {
		var fresh int32
		known := &fresh
		if s.table != nil {
			i, j := int(s.rank[rows[t]]-1), int(s.rank[cols[t]]-1)
			known = &s.table[max(i, j)*(max(i, j)+1)/2+min(i, j)]
		}
		if *known == 0 {
			p.Row, p.Col = append(roomFor(p.Row, 1), rows[t]), append(roomFor(p.Col, 1), cols[t])
			*known = int32(p.Len())
		}
		slots[t] = *known - 1
	}
	if n == 1 {
		return column{first: slots[0]}
	}
	return s.store.column(slots[:], 1, n)
}

// runShared is run for the second derivatives of a batch that shares entries.
func (m *machine) runShared(b *batch) {
	out, inner := m.out, m.inner
	sums := [2][]float64{out[b.shared.directAt:][:b.shared.direct.Len()], inner[b.shared.innerAt:][:b.shared.inner.Len()]}
	clear(sums[0])
	clear(sums[1])
	if size := blockSize * (len(b.hessian) + len(b.inner)); len(m.unshared) < size {
		m.unshared = make([]float64, size)
	}
	m.out, m.inner = m.unshared, m.unshared
	for i := range b.blocks {
		blk := &b.blocks[i]
		m.runBlock(b, hessianPhase, blk)
		for k := range blk.sums {
			dst := sums[0]
			if k >= len(b.hessian) {
				dst = sums[1]
			}
			blk.sums[k].scatter(dst, 1, m.unshared[k*blk.n:][:blk.n])
		}
	}
	m.out, m.inner = out, inner
}
