package sparse

import "gonum.org/v1/gonum/mat"

// MulVec sets dst = m·x. The slices must not overlap. It panics with
// [mat.ErrShape] if their lengths do not fit m.
func (m *Matrix) MulVec(dst, x []float64) {
	if len(dst) != m.Rows || len(x) != m.Cols {
		panic(mat.ErrShape)
	}
	clear(dst)
	for j, xj := range x {
		rows, values := m.Column(j)
		for p, i := range rows {
			dst[i] += values[p] * xj
		}
	}
}

// TransMulVec sets dst = mᵀ·x. The slices must not overlap. It panics with
// [mat.ErrShape] if their lengths do not fit m.
func (m *Matrix) TransMulVec(dst, x []float64) {
	if len(dst) != m.Cols || len(x) != m.Rows {
		panic(mat.ErrShape)
	}
	for j := range dst {
		rows, values := m.Column(j)
		sum := 0.0
		for p, i := range rows {
			sum += values[p] * x[i]
		}
		dst[j] = sum
	}
}

// SymMulVec sets dst = A·x for the symmetric matrix A of which m holds one
// triangle: each entry off the diagonal also stands for its mirror image.
// The slices must not overlap. It panics with [mat.ErrShape] if m is not
// square or their lengths do not fit it.
func (m *Matrix) SymMulVec(dst, x []float64) {
	if m.Rows != m.Cols || len(dst) != m.Rows || len(x) != len(dst) {
		panic(mat.ErrShape)
	}
	clear(dst)
	index, values, p := m.RowIndex, m.Values, uint(0)
	for j, end := range m.ColStart[1:][:len(x)] {
		xj, sum, index := x[j], 0.0, index[:end]
		for values := values[:len(index)]; p < uint(len(index)); p++ {
			i, v := index[p], values[p]
			sum += v * x[i]
			if int(i) != j {
				dst[i] += v * xj
			}
		}
		dst[j] += sum
	}
}
