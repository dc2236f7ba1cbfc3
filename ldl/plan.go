package ldl

import (
	"context"
	"math"

	"github.com/innerpath/innerpath/internal/front"
)

// plan is the symbolic factorization: all that Factor needs to know for as long
// as no pivot is delayed. Rows are named by their position in the planned order.
type plan struct {
	perm   []int32 // the caller's row at each position
	paired []bool  // whether to try rows i and i+1 as a 2×2 pivot

	// fronts has those of the twigs and then, from trunk on, the others, each in
	// postorder. One more entry at the end closes the last ranges.
	fronts []frontPlan
	trunk  int32
	batchPlan

	trunkLinks  links
	twigLinks   links // of those that have needed their fronts
	constraints int32 // see Options

	stack        [2]int     // the values that each stack of fronts must hold
	twigStack    [2]float64 // those that a twig may add
	twigRows     int32      // those that the twigs eliminate
	largest      int        // the size of the largest front
	fill, flops  float64    // of all fronts
	frontRows    int64      // of all fronts
	laneBytes    int64
	orderingFill int64 // the fill before amalgamation
}

// frontPlan is a supernode with its ranges in the plan's arrays.
type frontPlan struct {
	supernode
	stride        int32
	rows          int32
	runs, entries struct{ from, to int32 }
	twigs         int32
	untouched     int32 // the constraints that no front of its subtree has among its rows
	// Fronts at odd and even depths live on two separate stacks, so that a
	// parent can be created, and added to, while its child is still in place.
	side   uint8
	leaf   bool // it has no children but twigs
	eldest bool // the first of those children
	l      int  // where its columns of L start
}

// rest returns the order of the contribution block.
func (fr *frontPlan) rest() int { return int(fr.size - fr.pivots) }

func (fr *frontPlan) area() int { return int(fr.stride) * (int(fr.size) + fr.spare()) }

// spare returns how many delayed columns a front can take in where it stands. For a
// large one that costs little, and a copy would double its memory.
func (s supernode) spare() int {
	if s.pivots < 2*panelDepth {
		return 0
	}
	return front.Lanes
}

// maxFront is the largest front whose rows an Entry can number.
const maxFront = math.MaxUint16

// strideOf returns the stride for a front, avoiding those that map successive
// columns to the same few cache sets.
func strideOf(size int) int {
	stride := front.Pad(size)
	if stride%64 == 0 && stride > 64 {
		stride += front.Lanes
	}
	return stride
}

// newPlan lays out the factorization of a in the order of t.
func newPlan(ctx context.Context, a *pattern, t *tree, opts *Options) (*plan, error) {
	t, twigs, err := t.withTwigs(ctx, a, opts.Ordering == Automatic && opts.Permutation == nil)
	if err != nil {
		return nil, err
	}
	supernodes, home, trunk := t.amalgamate(twigs.sprouts)
	p := &plan{fronts: make([]frontPlan, len(supernodes)+1), trunk: trunk, constraints: int32(opts.Constraints), orderingFill: int64(t.fill), laneBytes: twigs.laneBytes()}
	if err := p.measure(supernodes, opts.MemoryLimit); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p.place(t, home, a.n)
	p.formBatches(a, twigs, home)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := p.linkTrunk(ctx, a); err != nil {
		return nil, err
	}
	p.finishLinks(trunk, int32(len(supernodes)))
	p.listHooks()
	return p, nil
}

// measure sizes the fronts and their storage, and refuses what is too large.
func (p *plan) measure(supernodes []supernode, limit int64) error {
	for s := len(supernodes) - 1; s >= 0; s-- {
		fr := &p.fronts[s]
		*fr = frontPlan{supernode: supernodes[s], stride: int32(strideOf(int(supernodes[s].size) + supernodes[s].spare())), leaf: true}
		if fr.parent != none {
			fr.side = 1 - p.fronts[fr.parent].side
		}
	}
	var rows, l float64
	for s := range supernodes {
		fr := &p.fronts[s]
		m, k := int(fr.size), int(fr.pivots)
		fr.l = int(l)
		rows += float64(m)
		inTrunk := int32(s) >= p.trunk
		if inTrunk {
			l += frontFill(m+fr.spare(), k+fr.spare()) - float64(k+fr.spare())
		} else {
			p.twigRows += fr.pivots
		}
		p.fill += frontFill(m, k)
		p.flops += frontFlops(m, k)
		p.largest = max(p.largest, m)
		if fr.parent != none && p.fronts[fr.parent].leaf && inTrunk == (fr.parent >= p.trunk) {
			fr.eldest, p.fronts[fr.parent].leaf = true, false
		}
	}
	p.twigStack = p.stackNeed(0, p.trunk)
	peak := p.stackNeed(p.trunk, int32(len(supernodes)))
	bytes := 8*(p.fill+peak[0]+peak[1]+rows) + float64(p.laneBytes)
	need := int64(min(bytes, 1<<62))
	overflows := bytes > math.MaxInt || rows > math.MaxInt32 || p.largest > maxFront
	if !overflows {
		limit = limitFor(limit, 0, need)
	}
	if overflows || need > limit {
		return &SizeError{Fill: int64(p.fill), Bytes: need, Limit: limit}
	}
	p.fronts[len(supernodes)] = frontPlan{l: int(l)}
	p.frontRows = int64(rows)
	p.stack = [2]int{int(peak[0]), int(peak[1])}
	return nil
}

// stackNeed returns the most values that each stack holds while whole subtrees,
// the fronts from to to, are factored.
func (p *plan) stackNeed(from, to int32) (peak [2]float64) {
	top, peak := p.twigStack, p.twigStack
	push := func(fr *frontPlan, sign float64) {
		top[fr.side] += sign * float64(fr.stride) * float64(int(fr.size)+fr.spare())
		peak[fr.side] = max(peak[fr.side], top[fr.side])
	}
	for s := from; s < to; s++ {
		fr := &p.fronts[s]
		if fr.leaf {
			push(fr, 1)
		}
		if fr.eldest && fr.parent < to {
			push(&p.fronts[fr.parent], 1)
		}
		push(fr, -1)
	}
	return peak
}

// firstOfTrunk returns the position of the trunk's first row.
func (p *plan) firstOfTrunk() int32 { return p.twigRows }

// bytes returns the memory that counts against the limit.
func (p *plan) bytes() int64 {
	return p.laneBytes + 8*(int64(p.fill)+int64(p.stack[0])+int64(p.stack[1])+p.frontRows)
}

// place gives every row its position.
func (p *plan) place(t *tree, home []int32, n int) {
	next := make([]int32, len(p.fronts))
	for s := 1; s < len(next); s++ {
		next[s] = next[s-1] + p.fronts[s-1].pivots
	}
	p.perm, p.paired = make([]int32, n), make([]bool, n)
	single := filled(len(p.fronts), none) // a front's latest row, if that is on its own
	put := func(j int) {
		s := home[j]
		i := next[s]
		row, mate := t.rows[j][0], t.rows[j][1]
		p.perm[i] = row
		next[s]++
		switch {
		case mate != none:
			p.perm[i+1] = mate
			next[s]++
			p.paired[i], single[s] = true, none
		case single[s] != none: // two at a time is faster, where it is stable
			p.paired[single[s]], single[s] = true, none
		default:
			single[s] = i
		}
	}
	isTile := func(j int) bool { return p.largest >= tileFront && t.isTile(j, p.fronts[home[j]].size) }
	for j := 0; p.largest >= tileFront && j < len(t.rows); j++ {
		if isTile(j) {
			put(j)
		}
	}
	for j := range t.rows {
		if !isTile(j) {
			put(j)
		}
	}
}
