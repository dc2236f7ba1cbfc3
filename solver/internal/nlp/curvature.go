package nlp

import "math"

// Curvature is solver.Curvature.
type Curvature uint8

// The curvatures, as bits.
const (
	Convex Curvature = 1 << iota
	Concave
)

// Curvature returns what is known of row i.
func (st *Structure) Curvature(i int) Curvature {
	switch {
	case st.Quadratic:
		return Convex | Concave
	case len(st.RowCurvature) == 0:
		return 0
	}
	return st.RowCurvature[i]
}

// ConvexTimes reports whether weight times row i is known to be convex.
func (st *Structure) ConvexTimes(i int, weight float64) bool {
	if weight > 0 {
		return st.Curvature(i)&Convex != 0
	}
	return st.Curvature(i)&Concave != 0
}

// HessianDiagonal returns the diagonal of the Hessian of lambdaᵀc at x, or zeros if
// the model has no second derivatives.
func (m *Model) HessianDiagonal(x, lambda []float64) ([]float64, error) {
	st, diagonal := m.Structure, make([]float64, len(x))
	if !m.HasHessian() {
		return diagonal, nil
	}
	values := make([]float64, int64(st.Hessian.Len())+RankOneSize(st.RankOne))
	if err := m.Hessian(x, 0, lambda, values); err != nil {
		return diagonal, err
	}
	for p, j := range st.Hessian.Col {
		if st.Hessian.Row[p] == j {
			diagonal[j] += values[p]
		}
	}
	weights := values[st.Hessian.Len():]
	entries := weights[len(st.RankOne):]
	for t, variables := range st.RankOne {
		for q, j := range variables {
			diagonal[j] += weights[t] * entries[q] * entries[q]
		}
		entries = entries[len(variables):]
	}
	for j, v := range diagonal {
		if !(v > 0 && v < math.Inf(1)) {
			diagonal[j] = 0
		}
	}
	return diagonal, nil
}
