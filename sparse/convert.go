package sparse

import (
	"fmt"
	"reflect"
	"slices"

	jb "github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"
	"gonum.org/v1/gonum/mat"
)

// From returns a copy of a in compressed form, sorted and with repeated
// coordinates summed.
//
// The CSR, CSC, COO and DOK types of github.com/james-bowman/sparse, a *Matrix,
// and transposed views of these take time linear in their size as stored, and
// keep their stored zeros. So do gonum's banded and diagonal types, less the
// zeros. Any other matrix is read element by element and its zeros are dropped.
// A [mat.Symmetric] gives both triangles; follow with [Matrix.Lower] for one.
func From(a mat.Matrix) (*Matrix, error) {
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errNil
	}
	if view, ok := a.(mat.Untransposer); ok {
		m, err := From(view.Untranspose())
		if err != nil {
			return nil, err
		}
		return m.Transpose(), nil
	}
	rows, cols := a.Dims()
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	var t triplets
	switch a := a.(type) {
	case *Matrix:
		if err := a.Validate(); err != nil {
			return nil, err
		}
		return a.Clone(), nil
	case *jb.CSC:
		if err := t.expand(a.RawMatrix(), cols); err != nil {
			return nil, err
		}
	case *jb.CSR:
		if err := t.expand(a.RawMatrix(), rows); err != nil {
			return nil, err
		}
		t.Row, t.Col = t.Col, t.Row
	case mat.NonZeroDoer:
		a.DoNonZero(t.add)
	case mat.Diagonal:
		for i := range rows {
			t.addNonZero(i, i, a.At(i, i))
		}
	default:
		for i := range rows {
			for j := range cols {
				t.addNonZero(i, j, a.At(i, j))
			}
		}
	}
	return New(rows, cols, t.Pattern, t.values)
}

// triplets collects coordinates with their values.
type triplets struct {
	Pattern
	values []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.Add(i, j)
	t.values = append(t.values, v)
}

func (t *triplets) addNonZero(i, j int, v float64) {
	if v != 0 {
		t.add(i, j, v)
	}
}

// expand sets t to the entries of raw, read as n compressed columns.
func (t *triplets) expand(raw *blas.SparseMatrix, n int) error {
	ptr := raw.Indptr
	if n == 0 {
		return nil
	}
	if len(ptr) != n+1 || ptr[0] != 0 || !slices.IsSorted(ptr) {
		return fmt.Errorf("sparse: a compressed matrix needs %d index pointers that start at 0 and never decrease", n+1)
	}
	nnz := ptr[n]
	if nnz > len(raw.Ind) || nnz > len(raw.Data) {
		return fmt.Errorf("sparse: the index pointers end at %d, but there are %d indices and %d values", nnz, len(raw.Ind), len(raw.Data))
	}
	*t = triplets{Pattern{make([]int32, 0, nnz), make([]int32, 0, nnz)}, raw.Data[:nnz]}
	for j := range n {
		for _, i := range raw.Ind[ptr[j]:ptr[j+1]] {
			t.Add(i, j)
		}
	}
	return nil
}

// Pattern returns the coordinates of m's entries, in the order of m.Values.
func (m *Matrix) Pattern() Pattern {
	p := Pattern{slices.Clone(m.RowIndex), make([]int32, m.NNZ())}
	for j := range int32(m.Cols) {
		for k := m.ColStart[j]; k < m.ColStart[j+1]; k++ {
			p.Col[k] = j
		}
	}
	return p
}

// ToDense returns a dense copy of m. Gonum has no matrices with a zero
// dimension, so those give its empty matrix.
func (m *Matrix) ToDense() *mat.Dense {
	if m.Rows == 0 || m.Cols == 0 {
		return &mat.Dense{}
	}
	d := mat.NewDense(m.Rows, m.Cols, nil)
	m.DoNonZero(d.Set)
	return d
}

// ToCSC returns a copy of m as a CSC of github.com/james-bowman/sparse.
func (m *Matrix) ToCSC() *jb.CSC {
	return jb.NewCSC(m.Rows, m.Cols, widen(m.ColStart), widen(m.RowIndex), slices.Clone(m.Values))
}

// ToCSR returns a copy of m as a CSR of github.com/james-bowman/sparse.
func (m *Matrix) ToCSR() *jb.CSR {
	t := m.Transpose()
	return jb.NewCSR(m.Rows, m.Cols, widen(t.ColStart), widen(t.RowIndex), t.Values)
}

// ToCOO returns a copy of m as a COO of github.com/james-bowman/sparse.
func (m *Matrix) ToCOO() *jb.COO {
	p := m.Pattern()
	return jb.NewCOO(m.Rows, m.Cols, widen(p.Row), widen(p.Col), append([]float64{}, m.Values...))
}

// ToDOK returns the nonzeros of m as a DOK of github.com/james-bowman/sparse.
func (m *Matrix) ToDOK() *jb.DOK {
	d := jb.NewDOK(m.Rows, m.Cols)
	m.DoNonZero(d.Set)
	return d
}

func widen(index []int32) []int {
	wide := make([]int, len(index))
	for k, i := range index {
		wide[k] = int(i)
	}
	return wide
}
