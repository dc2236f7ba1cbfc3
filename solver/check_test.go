package solver_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

func mismatchesOf(t *testing.T, f *solver.Functions) []solver.Mismatch {
	t.Helper()
	found, err := solver.CheckDerivatives(t.Context(), problemOf(t, fence(t, f)), nil)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func wantMismatch(t *testing.T, f *solver.Functions, missing bool, row int, variables ...int) {
	t.Helper()
	found := mismatchesOf(t, f)
	if len(found) != 1 || found[0].Row != row || !slices.Equal(found[0].Variables, variables) || found[0].Missing != missing {
		t.Errorf("found %v, want only function %d, variables %v, missing %v", found, row, variables, missing)
	}
}

// ridgeFunctions is exp(x₀ + 2x₁ − x₂) + (x₀² + x₁² + x₂²)/2, with a rank-one term.
func ridgeFunctions(offset *float64) *solver.Functions {
	a := []float64{1, 2, -1}
	ridge := func(x []float64) float64 { return math.Exp(x[0] + 2*x[1] - x[2] + *offset) }
	return &solver.Functions{
		Structure: solver.Structure{
			Start:   make([]float64, 3),
			Hessian: sparse.Pattern{Row: []int32{0, 1, 2}, Col: []int32{0, 1, 2}},
			RankOne: [][]int32{{0, 1, 2}},
		},
		Objective: func(x []float64) (float64, error) { return ridge(x) + (x[0]*x[0]+x[1]*x[1]+x[2]*x[2])/2, nil },
		Gradient: func(x, g []float64) error {
			for j := range g {
				g[j] = ridge(x)*a[j] + x[j]
			}
			return nil
		},
		Hessian: func(x []float64, w float64, _, v []float64) error {
			copy(v, []float64{w, w, w, w * ridge(x), a[0], a[1], a[2]})
			return nil
		},
	}
}

func TestCheckPassesRightDerivatives(t *testing.T) {
	fixed := hs71Functions()
	fixed.Upper[0] = 1
	ripple := &solver.Functions{
		Structure: solver.Structure{Start: []float64{-506}},
		Objective: func(x []float64) (float64, error) { return x[0]*x[0] + math.Sin(50*x[0]), nil },
		Gradient:  func(x, g []float64) error { g[0] = 2*x[0] + 50*math.Cos(50*x[0]); return nil },
	}
	for _, f := range []*solver.Functions{hs71Functions(), fixed, ripple, &newHeating(4).Functions, ridgeFunctions(new(float64))} {
		if found := mismatchesOf(t, f); len(found) > 0 {
			t.Errorf("false alarms: %v", found)
		}
	}
}

func TestCheckNamesEachWrongEntry(t *testing.T) {
	spoil := func(field *func(x, dst []float64) error, p int, factor float64) {
		inner := *field
		*field = func(x, dst []float64) error {
			err := inner(x, dst)
			dst[p] *= factor
			return err
		}
	}
	for j := range 4 {
		for _, factor := range []float64{1.0001, math.NaN()} {
			f := hs71Functions()
			spoil(&f.Gradient, j, factor)
			wantMismatch(t, f, false, -1, j)
			for i := range 2 {
				f = hs71Functions()
				spoil(&f.Jacobian, 4*i+j, factor)
				wantMismatch(t, f, false, i, j)
			}
		}
	}
	for row := -1; row < 2; row++ {
		for i := range 4 {
			for j := range i + 1 {
				f := hs71Functions()
				inner := f.Hessian
				f.Hessian = func(x []float64, w float64, l, v []float64) error {
					err := inner(x, w, l, v)
					v[i*(i+1)/2+j] += 0.01 * append([]float64{w}, l...)[row+1]
					return err
				}
				wantMismatch(t, f, false, row, i, j)
			}
		}
	}
}

func TestCheckNamesEntriesMissingFromAPattern(t *testing.T) {
	h := newHeating(3)
	rows, jacobian := h.Constraints, h.Jacobian
	h.Constraints = func(x, c []float64) error {
		err := rows(x, c)
		c[20] += x[5] * x[20]
		return err
	}
	h.Jacobian = func(x, v []float64) error {
		err := jacobian(x, v)
		v[20] += x[5]
		return err
	}
	wantMismatch(t, &h.Functions, true, 20, 5)

	f := &solver.Functions{
		Structure: solver.Structure{Start: make([]float64, 2), Hessian: sparse.Pattern{Row: []int32{0}, Col: []int32{0}}},
		Objective: func(x []float64) (float64, error) { return x[0] * x[1], nil },
		Gradient: func(x, g []float64) error {
			g[0], g[1] = x[1], x[0]
			return nil
		},
		Hessian: func([]float64, float64, []float64, []float64) error { return nil },
	}
	wantMismatch(t, f, true, -1, 1, 0)
	const want = "the second derivative of the objective with respect to variable 1 and variable 0 is missing from the pattern, but differences give 1"
	if got := mismatchesOf(t, f)[0].String(); got != want {
		t.Errorf("got %q", got)
	}
}

func TestCheckReportsWhatStopsIt(t *testing.T) {
	f := hs71Functions()
	for want, x := range map[string][]float64{"outside its bounds": {0, 1, 1, 1}, "has 1 entries": {1}} {
		if _, err := solver.CheckDerivatives(t.Context(), problemOf(t, f), x); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := solver.CheckDerivatives(cancelled, problemOf(t, f), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
	f.Constraints = func(_, _ []float64) error { return solver.ErrUndefined }
	if _, err := solver.CheckDerivatives(t.Context(), problemOf(t, f), nil); err == nil || !strings.Contains(err.Error(), "row 0 is undefined") {
		t.Errorf("got %v for undefined rows", err)
	}
}
