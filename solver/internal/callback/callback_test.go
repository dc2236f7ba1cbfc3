package callback

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/sparse"
)

func wantNear(t *testing.T, err error, got []float64, want ...float64) {
	t.Helper()
	if err != nil || !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("got %v and the error %v, want %v", got, err, want)
	}
}

func TestGradientIsEstimatedFromInsideTheBounds(t *testing.T) {
	st := &nlp.Structure{Start: make([]float64, 2), Lower: []float64{0, -1}, Upper: []float64{1, 2}}
	c := Complete(Given{Objective: func(x []float64) (float64, error) {
		if x[0] < 0 || x[0] > 1 || x[1] < -1 || x[1] > 2 {
			return 0, fmt.Errorf("%v is outside the bounds", x)
		}
		return math.Exp(x[0]) * math.Sin(x[1]), nil
	}}, st, sparse.Pattern{}, nil)
	for _, x := range [][]float64{{0.3, 0.7}, {0, 2}, {1, -1}} {
		grad := make([]float64, 2)
		wantNear(t, c.Gradient(x, grad), grad, math.Exp(x[0])*math.Sin(x[1]), math.Exp(x[0])*math.Cos(x[1]))
	}
}

func TestDifferencesKeepToTheDefinedSide(t *testing.T) {
	c := Complete(Given{Objective: func(x []float64) (float64, error) {
		if x[0] > 1 {
			return 0, fmt.Errorf("beyond 1: %w", nlp.ErrUndefined)
		}
		return math.Exp(x[0]), nil
	}}, &nlp.Structure{Start: []float64{1}}, sparse.Pattern{}, nil)
	grad := []float64{0}
	wantNear(t, c.Gradient([]float64{1}, grad), grad, math.E)
}

func TestEstimatedJacobianFollowsThePatternAndCountsARepeatOnce(t *testing.T) {
	x := []float64{2, 3, 5}
	pattern := sparse.Pattern{Row: []int32{1, 0, 1, 0, 1}, Col: []int32{2, 1, 1, 0, 2}}
	c := Complete(Given{Constraints: func(x, c []float64) error {
		c[0], c[1] = x[0]*x[1], x[1]*x[1]*x[2]
		return nil
	}}, &nlp.Structure{Start: x, RowLower: make([]float64, 2)}, pattern, nil)
	v := make([]float64, 5)
	err := c.Jacobian(x, v)
	wantNear(t, err, []float64{v[0] + v[4], v[1], v[2], v[3]}, 9, 2, 30, 3)
}

func TestGivenDerivativesStartFromZeros(t *testing.T) {
	add := func(_, dst []float64) error {
		dst[0] += 2
		return nil
	}
	c := Complete(Given{Gradient: add, Jacobian: add}, nil, sparse.Pattern{}, nil)
	grad, values := []float64{7, 7}, []float64{7, 7}
	wantNear(t, c.Gradient(nil, grad), grad, 2, 0)
	wantNear(t, c.Jacobian(nil, values), values, 2, 0)
}

func TestDifferencesAreCountedAndEndWithTheSolve(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var clock meter.Meter
	clock.Start(ctx, 0)
	defer clock.Stop()
	var calls meter.Counts
	x, dst := []float64{3}, []float64{0}
	c := Complete(Given{
		Objective:   func(x []float64) (float64, error) { calls.Objective++; return x[0] * x[0], nil },
		Constraints: func(x, c []float64) error { calls.Constraints++; c[0] = 5 * x[0]; return nil },
	}, &nlp.Structure{Start: x, RowLower: []float64{0}}, sparse.Pattern{Row: []int32{0}, Col: []int32{0}}, &clock)
	wantNear(t, c.Gradient(x, dst), dst, 6)
	wantNear(t, c.Jacobian(x, dst), dst, 5)

	cancel()
	for _, err := range []error{c.Gradient(x, dst), c.Jacobian(x, dst)} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("after the end of the solve the error is %v", err)
		}
	}
	if clock.Counts != calls {
		t.Errorf("the meter has %+v, and the calls were %+v", clock.Counts, calls)
	}
}
