package expr

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
)

// blockSize is the number of terms that an instruction handles at a time: enough
// to hide its dispatch, and few enough for the registers to stay in the L1 cache.
const blockSize = 128

// batch holds the terms of one shape in one system.
type batch struct {
	*shape
	level  int32
	blocks []block
	site   *site    // in the place of blocks
	shared *sharing // nil if each term has entries of its own in the Hessian

	// The terms not yet in a block, one after the other.
	pending         int
	pendingIndices  []int32 // row, then operands
	pendingConstant []float64
}

// block holds up to blockSize terms, by columns.
type block struct {
	n         int
	rows      column
	operands  []column
	constants [][]float64
	slots     []column // where each first derivative is added
	saved     int      // where its shape.saved columns begin
	// hessian and inner are where the block's second derivatives begin.
	hessian, inner int
	sums           []column // where each is then added, if the batch shares entries
}

// column is an index for each term of a block: the list, or else first + i·step.
// Regular models need hardly any lists, and neither gather nor scatter.
type column struct {
	list        []int32
	first, step int32
}

// uniform reports whether all indices are the same.
func (c *column) uniform() bool { return c.list == nil && c.step == 0 }

// expand writes the indices to dst.
func (c *column) expand(dst []int32) {
	if c.list != nil {
		copy(dst, c.list)
		return
	}
	j := c.first
	for i := range dst {
		dst[i] = j
		j += c.step
	}
}

// gather returns src at the indices, either in buf or as a part of src.
func (c *column) gather(buf, src []float64) []float64 {
	switch {
	case c.list != nil:
		list, rest := c.list[:len(buf)], buf
		for ; len(list) >= 4 && len(rest) >= 4; list, rest = list[4:], rest[4:] {
			rest[0], rest[1], rest[2], rest[3] = src[list[0]], src[list[1]], src[list[2]], src[list[3]]
		}
		for i, j := range list {
			rest[i] = src[j]
		}
	case c.step == 1:
		return src[c.first:][:len(buf)]
	case c.step == 0:
		vec.Fill(buf, src[c.first])
	default:
		j, step := int(c.first), int(c.step)
		for i := range buf {
			buf[i] = src[j]
			j += step
		}
	}
	return buf
}

// scatter adds k·v to dst at the indices.
func (c *column) scatter(dst []float64, k float64, v []float64) {
	switch {
	case c.list != nil:
		for i, j := range c.list[:len(v)] {
			dst[j] += k * v[i]
		}
	case c.step == 0:
		dst[c.first] += k * vec.Sum(v)
	case c.step == 1:
		part := dst[c.first:][:len(v)]
		vec.Combine(part, 1, part, k, v)
	default:
		j, step := int(c.first), int(c.step)
		for _, x := range v {
			dst[j] += k * x
			j += step
		}
	}
}

func (b *batch) add(row int32, t *term, s *store) {
	b.pendingIndices = append(append(b.pendingIndices, row), t.operands...)
	b.pendingConstant = append(b.pendingConstant, t.constants...)
	if b.pending++; b.pending == blockSize {
		b.flush(s)
	}
}

// flush turns the pending terms into a block.
func (b *batch) flush(s *store) {
	n, width := b.pending, 1+len(b.kinds)
	if n == 0 {
		return
	}
	blk := block{n: n, operands: s.columns.take(width - 1), constants: s.vectors.take(b.constants)}
	blk.rows = s.column(b.pendingIndices, width, n)
	for i := range blk.operands {
		blk.operands[i] = s.column(b.pendingIndices[1+i:], width, n)
	}
	for i := range blk.constants {
		var before []float64
		if len(b.blocks) > 0 {
			before = b.blocks[len(b.blocks)-1].constants[i]
		}
		blk.constants[i] = s.vector(b.pendingConstant[i:], b.constants, n, before)
	}
	blk.saved = s.saved
	s.saved += b.saved * n
	b.blocks = append(b.blocks, blk)
	b.pending, b.pendingIndices, b.pendingConstant = 0, b.pendingIndices[:0], b.pendingConstant[:0]
}

// store allocates the parts of blocks.
type store struct {
	indices arena[int32]
	floats  arena[float64]
	columns arena[column]
	vectors arena[[]float64]
	saved   int // the length of machine.saved
}

// column returns the n indices src[0], src[stride], ….
func (s *store) column(src []int32, stride, n int) column {
	if n == 1 {
		return column{first: src[0], step: 1}
	}
	c := column{first: src[0], step: src[stride] - src[0]}
	regular := 2
	for regular < n && src[regular*stride]-src[(regular-1)*stride] == c.step {
		regular++
	}
	if regular < n {
		c.list = s.indices.take(n)
		for i := range c.list {
			c.list[i] = src[i*stride]
		}
	}
	return c
}

// vector returns the n values src[0], src[stride], …, sharing the storage of
// before if that has the same.
func (s *store) vector(src []float64, stride, n int, before []float64) []float64 {
	same := 0
	for same < min(n, len(before)) && math.Float64bits(src[same*stride]) == math.Float64bits(before[same]) {
		same++
	}
	if same == n {
		return before[:n]
	}
	v := s.floats.take(n)
	for i := range v {
		v[i] = src[i*stride]
	}
	return v
}

// arena hands out small slices from chunks that grow to a moderate size.
type arena[T any] struct {
	free  []T
	chunk int
}

func (a *arena[T]) take(n int) []T {
	if n > len(a.free) {
		a.chunk = min(2*a.chunk+16, 1<<14)
		a.free = make([]T, max(n, a.chunk))
	}
	s := slices.Clip(a.free[:n])
	a.free = a.free[n:]
	return s
}
