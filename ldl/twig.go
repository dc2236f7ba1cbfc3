package ldl

import (
	"encoding/binary"
	"math/bits"

	"github.com/innerpath/innerpath/internal/front"
)

// A model repeats its terms, and so the bottom of the elimination tree repeats
// its subtrees. Those of one shape are twigs: they are factored side by side, one
// in each lane of a vector, and with no zeros stored.

const (
	// leastLanes twigs are worth a batch.
	leastLanes = 5
	// A twig's workspace stays in the second-level cache, and its columns are too
	// short for the dense kernels to do better.
	maxTwigRows   = 512
	maxTwigFill   = front.MaxVectors / 2
	maxTwigColumn = 48
)

// isWorthALane weighs the entries of a twig against what it exchanges with the rest of the
// matrix, one number at a time: its block once, and its other rows twice in each of a few solves.
func isWorthALane(rest, fill int) bool { return front.Triangle(rest)+2*rest <= 3*fill }

// sprout is a twig as the search finds it.
type sprout struct {
	first, root int32 // its nodes
	shape       int32
	rows        int32 // where the caller's names of its rows start
}

// nursery holds the twigs of a tree.
type nursery struct {
	shapes  []*stencil
	sprouts []sprout
	rows    []int32
}

// twigFinder looks for the largest subtrees that repeat.
type twigFinder struct {
	*tree
	nursery
	pattern *pattern
	first   []int32 // the first node of each subtree
	likely  []bool  // whether it is fit for a twig, and seems to repeat

	local     []int32 // the number of each row in the subtree in hand, or none
	signature []byte
	classOf   map[string]int32
	classes   []class
}

// class is the subtrees of one signature.
type class struct {
	signature string
	shape     int32 // none until there is a batch
	waiting   []sprout
}

// findTwigs goes down the tree in rounds. Subtrees that fill no batch in one round
// offer their own subtrees to the next.
func (t *tree) findTwigs(a *pattern) *nursery {
	f := twigFinder{tree: t, pattern: a, local: filled(a.n, none), classOf: map[string]int32{}}
	f.takeCensus()
	f.nursery.rows = make([]int32, 0, 2*a.n)
	touched := f.offer(nil, 0, int32(len(t.parent)))
	for len(touched) > 0 {
		var left []sprout
		for _, c := range touched {
			left = append(left, f.fillBatches(&f.classes[c])...)
		}
		touched = touched[:0]
		for _, s := range left {
			touched = f.offer(touched, s.first, s.root)
		}
	}
	return &f.nursery
}

func mix(h, v uint64) uint64 {
	high, low := bits.Mul64(h^0xa0761d6478bd642f, v^0xe7037ed1a0b428db)
	return high ^ low
}

// fingerprint is the same for nodes that have the same place in subtrees of one shape.
func (t *tree) fingerprint(j int32) uint64 {
	h := uint64(t.count[j])
	for _, v := range t.rows[j][:t.weight(j)] {
		h = mix(h, uint64(degree(t.graph, v)))
	}
	return h
}

// takeCensus counts the subtrees by a hash, which spares most of those that are
// unique a closer look.
func (f *twigFinder) takeCensus() {
	type subtree struct {
		hash       uint32
		rows, fill int32 // both stop just above their limits
	}
	n := len(f.parent)
	subtrees, census := make([]subtree, n), make([]uint8, 2<<bits.Len(uint(n)))
	f.first, f.likely = make([]int32, n), make([]bool, n)
	mask := uint32(len(census) - 1)
	for j := range int32(n) {
		s, weight, p := &subtrees[j], f.weight(j), f.parent[j]
		if s.rows == 0 {
			f.first[j] = j
		}
		if int(j) == n-1 { // the trunk needs a front
			break
		}
		s.rows += weight
		if s.fill += weight * min(f.count[j], maxTwigColumn); f.count[j] > maxTwigColumn {
			s.fill = maxTwigFill + 1
		}
		if s.rows <= maxTwigRows && s.fill <= maxTwigFill {
			s.hash = uint32(mix(uint64(s.hash), f.fingerprint(j)))
			f.likely[j] = isWorthALane(int(f.count[j]-weight), int(s.fill))
			census[s.hash&mask] = min(census[s.hash&mask]+1, leastLanes)
		}
		if p == none {
			continue
		}
		above := &subtrees[p]
		if above.rows == 0 {
			f.first[p] = f.first[j]
		}
		*above = subtree{above.hash + s.hash, min(above.rows+s.rows, maxTwigRows+1), min(above.fill+s.fill, maxTwigFill+1)}
	}
	for j, s := range subtrees {
		f.likely[j] = f.likely[j] && census[s.hash&mask] == leastLanes
	}
}

// offer puts the largest likely subtrees among the nodes from to to in their
// classes, and appends those classes in which none was waiting.
func (f *twigFinder) offer(touched []int32, from, to int32) []int32 {
	for j := to - 1; j >= from; j-- {
		if !f.likely[j] {
			continue
		}
		s := sprout{first: f.first[j], root: j, rows: int32(len(f.nursery.rows))}
		f.sign(s)
		c, known := f.classOf[string(f.signature)]
		if !known {
			c = int32(len(f.classes))
			f.classes = append(f.classes, class{signature: string(f.signature), shape: none})
			f.classOf[f.classes[c].signature] = c
		}
		if len(f.classes[c].waiting) == 0 {
			touched = append(touched, c)
		}
		f.classes[c].waiting = append(f.classes[c].waiting, s)
		j = s.first
	}
	return touched
}

// The words of a signature, besides the numbers of rows.
const (
	nextPivot = 1<<16 - 1 - iota
	nextColumn
)

// sign lists the rows of a subtree in the order of a front.Shape, and spells out the
// pattern of its columns in those numbers.
func (f *twigFinder) sign(s sprout) {
	rows, local, words := f.nursery.rows, f.local, f.signature[:0]
	number := func(v int32) {
		local[v] = int32(len(rows)) - s.rows
		rows = append(rows, v)
	}
	for j := s.first; j <= s.root; j++ {
		for _, v := range f.tree.rows[j][:f.weight(j)] {
			number(v)
		}
	}
	for j := s.first; j <= s.root; j++ {
		for k, v := range f.tree.rows[j][:f.weight(j)] {
			words = binary.LittleEndian.AppendUint16(words, uint16(nextPivot-k))
			own := local[v]
			if f.pattern.hasDiagonal(v) {
				words = binary.LittleEndian.AppendUint16(words, uint16(own))
			}
			for _, u := range f.graph.Neighbors(v) {
				if local[u] == none {
					number(u)
				}
				if local[u] > own {
					words = binary.LittleEndian.AppendUint16(words, uint16(local[u]))
				}
			}
		}
	}
	for _, v := range rows[s.rows:] {
		local[v] = none
	}
	f.nursery.rows, f.signature = rows, words
}

// fillBatches makes twigs of the subtrees that wait in a class, and returns those that
// are too few for one more batch.
func (f *twigFinder) fillBatches(c *class) (left []sprout) {
	taken := c.waiting
	if rest := len(taken) % front.Lanes; rest < leastLanes {
		taken, left = taken[:len(taken)-rest], taken[len(taken)-rest:]
	}
	if len(taken) > 0 && c.shape == none {
		c.shape = int32(len(f.shapes))
		f.shapes = append(f.shapes, newStencil(c.signature))
	}
	for _, s := range taken {
		s.shape = c.shape
		f.sprouts = append(f.sprouts, s)
	}
	if len(taken) > 0 {
		f.shapes[c.shape].twigs += len(taken)
	}
	c.waiting = nil
	return left
}
