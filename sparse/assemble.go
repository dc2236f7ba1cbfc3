package sparse

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Pattern lists the coordinates of a matrix's entries: entry k is in row Row[k]
// and column Col[k]. They may come in any order, and the values of repeated
// coordinates are summed. The zero Pattern is empty and ready for use.
type Pattern struct {
	Row, Col []int32
}

// Add appends the coordinate (i, j). An index that does not fit in 32 bits is
// stored as the nearest one that does, which is outside every matrix.
func (p *Pattern) Add(i, j int) {
	p.Row = append(p.Row, narrow(i))
	p.Col = append(p.Col, narrow(j))
}

func narrow(i int) int32 { return int32(max(min(i, MaxSize+1), -MaxSize-2)) }

// Len returns the number of coordinates, repeats included.
func (p Pattern) Len() int { return len(p.Row) }

// Validate reports whether p is a pattern of a rows×cols matrix.
func (p Pattern) Validate(rows, cols int) error {
	if err := checkDims(rows, cols); err != nil {
		return err
	}
	if len(p.Row) != len(p.Col) {
		return fmt.Errorf("sparse: the pattern has %d row indices but %d column indices", len(p.Row), len(p.Col))
	}
	if p.Len() > MaxSize {
		return fmt.Errorf("sparse: %d entries exceed the limit of %d", p.Len(), MaxSize)
	}
	for k, i := range p.Row {
		if j := p.Col[k]; uint32(i) >= uint32(rows) || uint32(j) >= uint32(cols) {
			return fmt.Errorf("%w (position %d of the pattern)", outside(int(i), int(j), rows, cols), k)
		}
	}
	return nil
}

// New returns the rows×cols matrix with values[k] at coordinate k of p.
// The values of repeated coordinates are summed, and zeros stay stored.
func New(rows, cols int, p Pattern, values []float64) (*Matrix, error) {
	if len(values) != p.Len() {
		return nil, fmt.Errorf("sparse: %d values for a pattern of %d entries", len(values), p.Len())
	}
	a, err := NewAssembler(rows, cols, p)
	if err != nil {
		return nil, err
	}
	a.Assemble(values)
	return a.matrix, nil
}

// An Assembler fills one matrix again and again from values listed in the
// order of a [Pattern]. All sorting and searching is done once, by [NewAssembler].
type Assembler struct {
	matrix *Matrix
	slots  []int32
}

// NewAssembler compresses p into a rows×cols matrix of zeros, in time linear in
// rows, cols and p.Len(). It keeps no reference to p.
func NewAssembler(rows, cols int, p Pattern) (*Assembler, error) {
	if err := p.Validate(rows, cols); err != nil {
		return nil, err
	}
	byRow := make([]int32, p.Len())
	rowStart := bucketCursors(rows, p.Row)
	for k, i := range p.Row {
		byRow[rowStart[i+1]] = int32(k)
		rowStart[i+1]++
	}

	// Visiting the rows in order, a column meets its entries sorted and its
	// repeats together, so counting gives each entry's rank in its column.
	slots := make([]int32, p.Len())
	start := make([]int32, cols+1)
	count := start[1:]
	seenTo := make([]int32, cols) // one more than the last row met in the column
	for i := range int32(rows) {
		for _, k := range byRow[rowStart[i]:rowStart[i+1]] {
			j := p.Col[k]
			if seenTo[j] <= i {
				seenTo[j] = i + 1
				count[j]++
			}
			slots[k] = count[j] - 1
		}
	}
	for j := range cols {
		start[j+1] += start[j]
	}

	nnz := int(start[cols])
	rowIndex := byRow[:nnz:nnz] // the sort's storage, unless most of it would lie idle
	if nnz < len(byRow)/2 {
		rowIndex = make([]int32, nnz)
	}
	for k, j := range p.Col {
		slots[k] += start[j]
		rowIndex[slots[k]] = p.Row[k]
	}
	return &Assembler{&Matrix{rows, cols, start, rowIndex, make([]float64, nnz)}, slots}, nil
}

// bucketCursors prepares a counting sort of keys in [0, n). In the result c,
// c[i+1] is where bucket i begins. Advancing c[i+1] past each item placed
// leaves bucket i at c[i]:c[i+1].
func bucketCursors(n int, keys []int32) []int32 {
	c := make([]int32, n+1)
	for _, i := range keys {
		c[i+1]++
	}
	sum := int32(0)
	for i, count := range c {
		c[i] = sum
		sum += count
	}
	return c
}

// Matrix returns the matrix that [Assembler.Assemble] fills: always the same one.
func (a *Assembler) Matrix() *Matrix { return a.matrix }

// Slots returns, for each coordinate of the pattern, its position in the
// matrix's Values. The caller must not change it.
func (a *Assembler) Slots() []int32 { return a.slots }

// Assemble overwrites the matrix's values with the given ones, summing repeated
// coordinates in the pattern's order. It does not allocate. It panics with
// [mat.ErrShape] unless there is one value for each coordinate.
func (a *Assembler) Assemble(values []float64) {
	if len(values) != len(a.slots) {
		panic(mat.ErrShape)
	}
	dst := a.matrix.Values
	clear(dst)
	for k, p := range a.slots {
		dst[p] += values[k]
	}
}
