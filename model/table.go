package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"

	"github.com/innerpath/innerpath/internal/expr"
)

// Table returns the function of one argument that has the value values[i] at
// knots[i]. It is the not-a-knot cubic spline, and goes on along its tangents
// outside the knots. There must be two knots or more, in increasing order.
func Table(name string, knots, values []float64) *Function {
	return newTable(name, knots, values, splineSlopes)
}

// MonotoneTable is [Table] without overshoot: between two knots it stays between
// their values. Its second derivative jumps at the knots.
func MonotoneTable(name string, knots, values []float64) *Function {
	return newTable(name, knots, values, monotoneSlopes)
}

func newTable(name string, knots, values []float64, slopesOf func(x, y []float64) []float64) *Function {
	f := &Function{arity: 1, operator: expr.Function{Name: name}}
	if f.fault = checkKnots(name, knots); f.fault == nil {
		f.fault = checkValues(name, values, len(knots))
	}
	if f.fault != nil {
		return f
	}
	knots, values = slices.Clone(knots), slices.Clone(values)
	slopes := slopesOf(knots, values)
	f.operator.Eval = func(x []float64, _ []bool, grad, hess []float64) (float64, error) {
		i, basis := hermite(knots, x[0])
		var d [3]float64
		for order, b := range basis {
			d[order] = b[0]*values[i] + b[1]*values[i+1] + b[2]*slopes[i] + b[3]*slopes[i+1]
		}
		copy(grad, d[1:2])
		copy(hess, d[2:])
		return d[0], nil
	}
	return f
}

// Table2D returns the function of two arguments that has the value values[i][j]
// at (rows[i], columns[j]). Along each argument it is a spline like [Table].
func Table2D(name string, rows, columns []float64, values [][]float64) *Function {
	f := &Function{arity: 2, operator: expr.Function{Name: name}}
	if f.fault = checkKnots(name, rows); f.fault == nil {
		f.fault = checkKnots(name, columns)
	}
	if f.fault == nil && len(values) != len(rows) {
		f.fault = newFault("table %q has %d rows of values for %d knots", name, len(values), len(rows))
	}
	for i := 0; i < len(values) && f.fault == nil; i++ {
		f.fault = checkValues(name, values[i], len(columns))
	}
	if f.fault == nil {
		f.operator.Eval = newSurface(rows, columns, values).evaluate
	}
	return f
}

func checkKnots(name string, knots []float64) *fault {
	if len(knots) < 2 {
		return newFault("table %q has %d knots, and needs two or more", name, len(knots))
	}
	for i := 1; i < len(knots); i++ {
		if width := knots[i] - knots[i-1]; !(width > 0) || math.IsInf(width, 0) {
			return newFault("the knots of table %q must be finite and increase, but knot %d is %v after %v", name, i, knots[i], knots[i-1])
		}
	}
	return nil
}

func checkValues(name string, values []float64, knots int) *fault {
	if len(values) != knots {
		return newFault("table %q has %d values for %d knots", name, len(values), knots)
	}
	if i := slices.IndexFunc(values, notFinite); i >= 0 {
		return newFault("table %q has the value %v at knot %d", name, values[i], i)
	}
	return nil
}

// hermite returns the piece that x is in, and there the weights of the values
// and the slopes at its two ends, in the function and its first two derivatives.
func hermite(knots []float64, x float64) (piece int, basis [3][4]float64) {
	last := len(knots) - 1
	switch {
	case x < knots[0]:
		return 0, [3][4]float64{{1, 0, x - knots[0], 0}, {0, 0, 1, 0}}
	case x > knots[last]:
		return last - 1, [3][4]float64{{0, 1, 0, x - knots[last]}, {0, 0, 0, 1}}
	}
	piece, _ = slices.BinarySearch(knots[1:last], x)
	h := knots[piece+1] - knots[piece]
	t := (x - knots[piece]) / h
	s := 1 - t
	return piece, [3][4]float64{
		{s * s * (1 + 2*t), t * t * (1 + 2*s), h * t * s * s, -h * t * t * s},
		{-6 * t * s / h, 6 * t * s / h, s * (s - 2*t), t * (t - 2*s)},
		{6 * (t - s) / (h * h), 6 * (s - t) / (h * h), (2*t - 4*s) / h, (4*t - 2*s) / h},
	}
}

// splineSlopes returns the slopes at the knots of the not-a-knot spline, which
// for three knots is a parabola. The system is tridiagonal, where gonum's
// interp.NotAKnotCubic solves a dense one.
func splineSlopes(x, y []float64) []float64 {
	n := len(x)
	h := func(i int) float64 { return x[i+1] - x[i] }
	chord := func(i int) float64 { return (y[i+1] - y[i]) / h(i) }
	switch n {
	case 2:
		return []float64{chord(0), chord(0)}
	case 3:
		bend := (chord(1) - chord(0)) / (h(0) + h(1))
		return []float64{chord(0) - bend*h(0), chord(0) + bend*h(0), chord(1) + bend*h(1)}
	}
	// The third derivative is continuous between an outer piece and the next.
	end := func(outer, next int) (own, other, side float64) {
		both := h(outer) + h(next)
		return h(next), both, ((h(outer)+2*both)*h(next)*chord(outer) + h(outer)*h(outer)*chord(next)) / both
	}
	slopes, upper := make([]float64, n), make([]float64, n)
	for i := range n {
		var lower, diagonal float64
		switch i {
		case 0:
			diagonal, upper[i], slopes[i] = end(0, 1)
		case n - 1:
			diagonal, lower, slopes[i] = end(n-2, n-3)
		default:
			lower, diagonal, upper[i] = h(i), 2*(h(i-1)+h(i)), h(i-1)
			slopes[i] = 3 * (h(i)*chord(i-1) + h(i-1)*chord(i))
		}
		if i > 0 {
			diagonal, slopes[i] = diagonal-lower*upper[i-1], slopes[i]-lower*slopes[i-1]
		}
		upper[i], slopes[i] = upper[i]/diagonal, slopes[i]/diagonal
	}
	for i := n - 2; i >= 0; i-- {
		slopes[i] -= upper[i] * slopes[i+1]
	}
	return slopes
}

func monotoneSlopes(x, y []float64) []float64 {
	var curve interp.FritschButland
	_ = curve.Fit(x, y) // it fails only on what checkKnots refuses
	slopes := make([]float64, len(x))
	for i, knot := range x {
		slopes[i] = curve.PredictDerivative(knot)
	}
	return slopes
}

// surface is a tensor product of splines.
type surface struct {
	rows, columns []float64
	// at[a][b] holds by rows the derivative of order a in x and b in y at the knots.
	at [2][2][]float64
}

func newSurface(rows, columns []float64, values [][]float64) *surface {
	s := &surface{rows: slices.Clone(rows), columns: slices.Clone(columns)}
	for _, row := range values {
		s.at[0][0], s.at[0][1] = append(s.at[0][0], row...), append(s.at[0][1], splineSlopes(columns, row)...)
	}
	column := make([]float64, len(rows))
	for b, from := range s.at[0] {
		s.at[1][b] = make([]float64, len(from))
		for j := range columns {
			for i := range column {
				column[i] = from[i*len(columns)+j]
			}
			for i, slope := range splineSlopes(rows, column) {
				s.at[1][b][i*len(columns)+j] = slope
			}
		}
	}
	return s
}

func (s *surface) evaluate(x []float64, _ []bool, grad, hess []float64) (float64, error) {
	i, u := hermite(s.rows, x[0])
	j, v := hermite(s.columns, x[1])
	derivative := func(inX, inY int) (sum float64) {
		for p, up := range u[inX] {
			for q, vq := range v[inY] {
				sum += up * vq * s.at[p/2][q/2][(i+p%2)*len(s.columns)+j+q%2]
			}
		}
		return sum
	}
	if grad != nil {
		grad[0], grad[1] = derivative(1, 0), derivative(0, 1)
	}
	if hess != nil {
		hess[0], hess[1], hess[2] = derivative(2, 0), derivative(1, 1), derivative(0, 2)
	}
	return derivative(0, 0), nil
}
