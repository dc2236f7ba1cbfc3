package differ

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/sparse"
)

func matrix(t *testing.T, rows, cols int, p sparse.Pattern) *sparse.Matrix {
	t.Helper()
	a, err := sparse.New(rows, cols, p, make([]float64, p.Len()))
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// checkGroups checks that each column with entries is in one group, and that the
// columns of a group meet only in rows that are not read from it.
func checkGroups(t *testing.T, a *sparse.Matrix, groups [][]int32, mirrored []bool) {
	t.Helper()
	times := make([]int, a.Cols)
	for _, group := range groups {
		seen := make([]bool, a.Rows)
		for _, j := range group {
			times[j]++
			if mirrored != nil && mirrored[j] && len(group) > 1 {
				t.Fatalf("column %d is mirrored, but not alone", j)
			}
			rows, _ := a.Column(int(j))
			for _, i := range rows {
				if seen[i] && (mirrored == nil || !mirrored[i]) {
					t.Fatalf("two columns of a group share row %d", i)
				}
				seen[i] = true
			}
		}
	}
	for j, got := range times {
		if want := min(1, degree(a, int32(j))); got != want {
			t.Fatalf("column %d is in %d groups, want %d", j, got, want)
		}
	}
}

func TestGroupsShareNoRow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		n := 1 + random.IntN(200)
		var p sparse.Pattern
		for range random.IntN(1 + n*random.IntN(20)) {
			i, j := random.IntN(n), random.IntN(1+random.IntN(n))
			p.Add(i, j)
			p.Add(j, i)
		}
		a := matrix(t, n, n, p)
		checkGroups(t, a, Groups(a), nil)
		groups, mirrored := SymmetricGroups(a)
		checkGroups(t, a, groups, mirrored)
	}
}

func TestDenseRowsCostOneGroupEach(t *testing.T) {
	const n = 10_000
	var p sparse.Pattern // tridiagonal, with two full rows
	for j := 1; j < n; j++ {
		for _, i := range []int{j, j - 1, 0, n - 1} {
			p.Add(i, j)
			p.Add(j, i)
		}
	}
	a := matrix(t, n, n, p)
	groups, mirrored := SymmetricGroups(a)
	checkGroups(t, a, groups, mirrored)
	if len(groups) != 5 {
		t.Errorf("%d groups, want 2 + 3", len(groups))
	}
}

func TestEstimateIsAccurateAndStaysInside(t *testing.T) {
	inf := math.Inf(1)
	noisy := func(x float64) float64 { return float64(float32(math.Exp(x))) }
	for name, c := range map[string]struct {
		f                              func(float64) float64
		x, lower, upper, want, allowed float64
	}{
		"central":          {math.Exp, 1, -inf, inf, math.E, 1e-12},
		"at a lower bound": {math.Exp, 1, 1, inf, math.E, 1e-11},
		"at an upper":      {math.Exp, 1, -inf, 1, math.E, 1e-11},
		"in a thin box":    {math.Exp, 0, -1e-6, 1e-6, 1, 1e-8},
		"fixed":            {math.Exp, 1, 1, 1, 0, 0},
		"large x":          {math.Log, 1e12, 0, inf, 1e-12, 1e-10},
		"near a pole":      {math.Log, 1e-9, 0, inf, 1e9, 1e-9},
		"unstated pole":    {math.Log, 1e-9, -inf, inf, 1e9, 1e-9},
		"steep":            {func(x float64) float64 { return math.Exp(1e5 * x) }, 0, -inf, inf, 1e5, 1e-9},
		"single precision": {noisy, 1, -inf, inf, math.E, 1e-3},
		"noise at a bound": {noisy, 1, 1, inf, math.E, 1e-2},
	} {
		a := matrix(t, 1, 1, sparse.Pattern{Row: []int32{0}, Col: []int32{0}})
		d := NewDifferencer(1, 1)
		err := d.Start(func(x, dst []float64) error {
			if dst[0] = c.f(x[0]); x[0] < c.lower || x[0] > c.upper {
				return errors.New("outside the bounds")
			}
			return nil
		}, Box{Lower: []float64{c.lower}, Upper: []float64{c.upper}}, []float64{c.x})
		if err := errors.Join(err, d.Estimate(a, []int32{0})); err != nil || !(math.Abs(a.Values[0]-c.want) <= c.allowed*c.want) {
			t.Errorf("%s: got %.15g, %v, want %.15g", name, a.Values[0], err, c.want)
		}
	}
}

func TestDerivativeOfCurvesOfAnyScale(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		f    func(h float64) float64
		want float64 // NaN for ErrNotSmooth
	}{
		"plain":      {math.Exp, 1},
		"tiny":       {func(h float64) float64 { return math.Sqrt(1e-14 + h) }, 0.5e7},
		"huge":       {func(h float64) float64 { return math.Sqrt(1e12 + h) }, 0.5e-6},
		"one-sided":  {func(h float64) float64 { return math.Exp(math.Pow(math.Sqrt(-h), 2)) }, -1},
		"constant":   {func(float64) float64 { return 3 }, 0},
		"stationary": {math.Cos, 0},
		"inflection": {func(h float64) float64 { return 1 + h*h*h }, 0},
		"kink ahead": {func(h float64) float64 { return max(0, h-0.01) }, 0},
		"jump":       {func(h float64) float64 { return math.Copysign(1, h) }, nan},
		"root":       {math.Sqrt, nan},
	} {
		var got [1]float64
		err := Derivative(got[:], []float64{c.f(0)}, func(h float64) ([]float64, error) {
			if v := c.f(h); !math.IsNaN(v) {
				return []float64{v}, nil
			}
			return nil, nil
		})
		if errors.Is(err, ErrNotSmooth) != math.IsNaN(c.want) || err == nil && math.Abs(got[0]-c.want) > 1e-6*math.Abs(c.want) {
			t.Errorf("%s: got %g, %v, want %g", name, got[0], err, c.want)
		}
	}
}
