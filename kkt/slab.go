package kkt

import (
	"slices"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/simd"
	"github.com/innerpath/innerpath/simd/vec"
)

// slab holds the A of the wide cells as one dense matrix, where they all couple much the same
// few rows. Their A·B⁻¹·Aᵀ is then a product for the dense kernels, and their ξ stay out of the inner system.
type slab struct {
	rows    []int32 // in the inner system's (x, s, y)
	a       []float64
	sources []int32 // of a, among the values of J

	// The first panel columns of sum take those of A·L⁻ᵀ, and the block after them the products.
	sum    front.Front
	filled int       // of those columns
	y      []float64 // workspace, with an entry for each row
}

// panel is how many columns are multiplied at a time.
const panel = 2 * front.TileRows

func newSlab(height, columns int) slab {
	size := panel + height
	stride := front.Pad(size)
	return slab{
		a: make([]float64, height*columns), sources: slices.Repeat([]int32{none}, height*columns), y: make([]float64, height),
		sum: front.Front{Size: size, Stride: stride, A: make([]float64, stride*size), L: make([]float64, front.Packed(size, panel)+front.Lanes)},
	}
}

// column returns one of the A of a cell.
func (s *slab) column(c *cell, lane int) []float64 {
	return s.a[(int(c.column)+lane)*len(s.y):][:len(s.y)]
}

// add subtracts A·B⁻¹·Aᵀ of a factored cell from the sum.
func (s *slab) add(c *cell) {
	if s.filled+int(c.columns) > panel {
		s.flush()
	}
	t, pivots := &c.factors, c.pivots.array()
	lower := [lanes][lanes - 1]float64{{}, {t.ba}, {t.ca, t.cb}, {t.da, t.db, t.dc}}
	for lane := range int(c.columns) {
		column := s.sum.Column(panel, s.filled+lane)
		copy(column, s.column(c, lane))
		for before, l := range lower[lane][:lane] {
			vec.AddScaled(column, column, -l, s.sum.Column(panel, s.filled+before))
		}
		vec.Scale(s.sum.Multipliers(panel, s.filled+lane), pivots[lane], column)
	}
	s.filled += int(c.columns)
}

func (s *slab) flush() {
	f, level := &s.sum, simd.Best()
	level.Dense().Update(f, front.Span{To: s.filled}, front.Span{From: panel, To: f.Size}, front.Span{From: panel, To: f.Stride}, nil)
	s.filled = 0
}

// moveTo subtracts the sum from a block of rows, at the slots of its lower triangle, and clears it.
func (s *slab) moveTo(block []float64, slots []int32) {
	s.flush()
	for j := panel; j < s.sum.Size; j++ {
		column := s.sum.Column(j, j)
		for i, v := range column {
			block[slots[i]] += v
		}
		slots = slots[len(column):]
	}
	clear(s.sum.A[min(len(s.sum.A), panel*s.sum.Stride):])
}

// push adds A·v of a cell to y.
func (s *slab) push(c *cell, v quad) {
	entries := v.array()
	for lane, k := range entries[:c.columns] {
		vec.AddScaled(s.y, s.y, k, s.column(c, lane))
	}
}

// pull returns Aᵀ·y of a cell.
func (s *slab) pull(c *cell) quad {
	var v [lanes]float64
	for lane := range int(c.columns) {
		v[lane] = vec.Dot(s.column(c, lane), s.y)
	}
	return quadOf(&v)
}

// addSlab puts the wide cells in the slab and clears their counts of couplings, if that has more columns than rows and is at least half full.
func (f *cellFinder) addSlab(counts []int32) {
	var rows []int32
	for i := range int32(len(f.kind)) {
		columns, _ := f.JacobianT.Column(int(i))
		if f.couples(i) && slices.ContainsFunc(columns, func(j int32) bool { return f.usage[j].cell != none && counts[f.usage[j].cell] > narrowRows }) {
			rows = append(rows, f.primal+i)
		}
	}
	var columns, entries int64
	for k, count := range counts {
		if count > narrowRows {
			columns, entries = columns+int64(f.cells[k].columns), entries+int64(count)*int64(f.cells[k].columns)
		}
	}
	if height := int64(len(rows)); columns <= height || 2*entries < height*columns {
		return
	}
	f.slab = newSlab(len(rows), int(columns))
	f.slab.rows, columns = rows, 0
	for k, count := range counts {
		if c := &f.cells[k]; count > narrowRows {
			c.column, counts[k], columns = int32(columns), 0, columns+int64(c.columns)
		}
	}
}
