package expr

import (
	"errors"
	"math"
	"testing"
)

// wave is sin(x·y)·cos z.
var wave = &Function{Name: "wave", Eval: func(v []float64, _ []bool, grad, hess []float64) (float64, error) {
	x, y := v[0], v[1]
	s, c := math.Sincos(x * y)
	sz, cz := math.Sincos(v[2])
	copy(grad, []float64{y * c * cz, x * c * cz, -s * sz})
	copy(hess, []float64{-y * y * s * cz, (c - x*y*s) * cz, -x * x * s * cz, -y * c * sz, -x * c * sz, -s * cz})
	clear(v)
	return s * cz, nil
}}

func TestCalls(t *testing.T) {
	const n = blockSize + 9
	b := newBuilder(n+2, 0.6)
	for i := range n {
		inner := b.Graph.Call(wave, x(i), x(i+1), x(i+2))
		b.Rows = append(b.Rows, inner,
			b.Graph.Call(wave, b.k(float64(i)/n), x(i), ParameterRef(0)),
			b.Graph.Call(wave, x(i), x(i), b.do(Exp, inner)),
			b.do(Mul, x(i), b.Graph.Call(wave, ParameterRef(0), b.k(2), b.k(1))))
	}
	b.Objective = b.fold(Add, n, func(i int) Ref { return b.pow(b.Rows[4*i+2], 2) })
	b.check(t, point(n+2, 0.2, 0.9))
}

func TestFailedCall(t *testing.T) {
	calls, negative := 0, errors.New("negative")
	root := &Function{Name: "root", Eval: func(x []float64, _ []bool, _, _ []float64) (float64, error) {
		if calls++; x[0] < 0 {
			return 0, negative
		}
		return math.Sqrt(x[0]), nil
	}}
	b := newBuilder(1)
	shared := b.Graph.Call(root, x(0))
	b.Rows = []Ref{shared, b.Graph.Call(root, shared), b.do(If, b.do(Less, x(0), b.k(0)), b.k(7), shared)}
	p, rows := b.compile(t, 0), make([]float64, 3)
	if err := p.Constraints([]float64{-3}, rows); err != nil || !math.IsNaN(rows[0]) || !math.IsNaN(rows[1]) || rows[2] != 7 || calls != 1 {
		t.Errorf("rows %v after %d calls, %v", rows, calls, err)
	}
	if err := p.LastCallError(); !errors.Is(err, negative) || err.Error() != "root(-3): negative" {
		t.Errorf("the error is %v", err)
	}
}
