// Package sparse provides the compressed sparse matrices that the rest of
// innerpath takes and returns.
//
// A [Matrix] is stored by columns. Build one from coordinates with [New], or
// with an [Assembler] when the same [Pattern] is filled with new values many
// times. [From] converts any gonum matrix, including the sparse types of
// github.com/james-bowman/sparse, and [Matrix.ToDense], [Matrix.ToCSC],
// [Matrix.ToCSR], [Matrix.ToCOO] and [Matrix.ToDOK] convert back.
//
// A symmetric matrix is held as its lower triangle, diagonal included: see
// [Matrix.Lower], [Matrix.Symmetric] and [Matrix.SymMulVec].
//
// Indices count from zero and are 32 bits wide, which limits rows, columns and
// stored entries to [MaxSize] each.
package sparse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// MaxSize is the largest number of rows, of columns and of stored entries.
const MaxSize = math.MaxInt32 - 1

// Matrix is a matrix in compressed sparse column form. The entries of column j
// are at positions ColStart[j] ≤ p < ColStart[j+1] of RowIndex and Values, in
// strictly increasing order of row. A stored entry may be zero.
//
// The methods assume these invariants; [Matrix.Validate] checks them.
type Matrix struct {
	Rows, Cols int
	ColStart   []int32 // Cols+1 offsets, from 0 to the number of entries
	RowIndex   []int32
	Values     []float64
}

var _ mat.Matrix = (*Matrix)(nil)

// Validate reports the first violation of the storage invariants, if any.
// It does not look at the values.
func (m *Matrix) Validate() error {
	if m == nil {
		return errNil
	}
	if err := checkDims(m.Rows, m.Cols); err != nil {
		return err
	}
	switch {
	case len(m.ColStart) != m.Cols+1:
		return fmt.Errorf("sparse: ColStart has length %d, want %d for %d columns", len(m.ColStart), m.Cols+1, m.Cols)
	case m.ColStart[0] != 0:
		return fmt.Errorf("sparse: ColStart begins at %d, want 0", m.ColStart[0])
	case int(m.ColStart[m.Cols]) != len(m.RowIndex):
		return fmt.Errorf("sparse: ColStart ends at %d, but RowIndex has length %d", m.ColStart[m.Cols], len(m.RowIndex))
	case len(m.Values) != len(m.RowIndex):
		return fmt.Errorf("sparse: %d values for %d row indices", len(m.Values), len(m.RowIndex))
	}
	for j := range m.Cols {
		if m.ColStart[j] > m.ColStart[j+1] {
			return fmt.Errorf("sparse: ColStart decreases from %d to %d at column %d", m.ColStart[j], m.ColStart[j+1], j)
		}
	}
	for j := range m.Cols {
		prev := int32(-1)
		for _, i := range m.RowIndex[m.ColStart[j]:m.ColStart[j+1]] {
			if i < 0 || int(i) >= m.Rows {
				return outside(int(i), j, m.Rows, m.Cols)
			}
			if i <= prev {
				return fmt.Errorf("sparse: row %d follows row %d in column %d; rows must strictly increase", i, prev, j)
			}
			prev = i
		}
	}
	return nil
}

var errNil = errors.New("sparse: the matrix is nil")

func checkDims(rows, cols int) error {
	if rows < 0 || cols < 0 || rows > MaxSize || cols > MaxSize {
		return fmt.Errorf("sparse: size %d×%d is out of range; rows and columns must be from 0 to %d", rows, cols, MaxSize)
	}
	return nil
}

func outside(i, j, rows, cols int) error {
	return fmt.Errorf("sparse: entry (%d, %d) is outside the %d×%d matrix", i, j, rows, cols)
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// NNZ returns the number of stored entries.
func (m *Matrix) NNZ() int { return len(m.RowIndex) }

// At returns the element in row i and column j. Like every [mat.Matrix], it
// panics if either is out of range.
func (m *Matrix) At(i, j int) float64 {
	if i < 0 || i >= m.Rows {
		panic(mat.ErrRowAccess)
	}
	if j < 0 || j >= m.Cols {
		panic(mat.ErrColAccess)
	}
	rows, values := m.Column(j)
	if p, found := slices.BinarySearch(rows, int32(i)); found {
		return values[p]
	}
	return 0
}

// T returns a transposed view of m. [Matrix.Transpose] makes a copy.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Column returns the rows and values stored in column j. They share m's storage.
func (m *Matrix) Column(j int) (rows []int32, values []float64) {
	p, q := m.ColStart[j], m.ColStart[j+1]
	return m.RowIndex[p:q:q], m.Values[p:q:q]
}

// DoNonZero calls fn for each stored entry that is not zero, column by column.
// It implements [mat.NonZeroDoer].
func (m *Matrix) DoNonZero(fn func(i, j int, v float64)) {
	for j := range m.Cols {
		rows, values := m.Column(j)
		for p, i := range rows {
			if values[p] != 0 {
				fn(int(i), j, values[p])
			}
		}
	}
}

// Clone returns a copy that shares no storage with m.
func (m *Matrix) Clone() *Matrix {
	return &Matrix{m.Rows, m.Cols, slices.Clone(m.ColStart), slices.Clone(m.RowIndex), slices.Clone(m.Values)}
}

// Transpose returns a copy of mᵀ, which is also m stored by rows.
func (m *Matrix) Transpose() *Matrix {
	t := &Matrix{
		Rows: m.Cols, Cols: m.Rows,
		ColStart: bucketCursors(m.Rows, m.RowIndex),
		RowIndex: make([]int32, m.NNZ()),
		Values:   make([]float64, m.NNZ()),
	}
	next := t.ColStart[1:]
	for j := range m.Cols {
		rows, values := m.Column(j)
		for p, i := range rows {
			t.RowIndex[next[i]], t.Values[next[i]] = int32(j), values[p]
			next[i]++
		}
	}
	return t
}

// Lower returns a copy of the entries on and below the diagonal.
func (m *Matrix) Lower() *Matrix {
	l := &Matrix{Rows: m.Rows, Cols: m.Cols, ColStart: make([]int32, m.Cols+1)}
	for j := range m.Cols {
		rows, _ := m.Column(j)
		above, _ := slices.BinarySearch(rows, int32(j))
		l.ColStart[j+1] = l.ColStart[j] + int32(len(rows)-above)
	}
	l.RowIndex = make([]int32, l.ColStart[m.Cols])
	l.Values = make([]float64, l.ColStart[m.Cols])
	for j := range m.Cols {
		rows, values := l.Column(j)
		first := int(m.ColStart[j+1]) - len(rows)
		copy(rows, m.RowIndex[first:])
		copy(values, m.Values[first:])
	}
	return l
}

// IsLower reports whether no entry is stored above the diagonal.
func (m *Matrix) IsLower() bool {
	for j := range m.Cols {
		if p := m.ColStart[j]; p < m.ColStart[j+1] && int(m.RowIndex[p]) < j {
			return false
		}
	}
	return true
}

// Symmetric returns the whole symmetric matrix whose lower triangle is m.
// It fails unless m is square and stores nothing above the diagonal.
func (m *Matrix) Symmetric() (*Matrix, error) {
	if m.Rows != m.Cols {
		return nil, fmt.Errorf("sparse: a %d×%d matrix is not a triangle of a symmetric one", m.Rows, m.Cols)
	}
	if !m.IsLower() {
		return nil, errors.New("sparse: the lower triangle has entries above the diagonal")
	}
	var t triplets
	for j := range m.Cols {
		rows, values := m.Column(j)
		for p, i := range rows {
			t.add(int(i), j, values[p])
			if int(i) != j {
				t.add(j, int(i), values[p])
			}
		}
	}
	return New(m.Rows, m.Cols, t.Pattern, t.values)
}
