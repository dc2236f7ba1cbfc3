package num

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRaiseKeepsTheLargestAndNeverForgetsNaN(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, values := range [][]float64{{1, 3, 2}, {-1}, {inf, 1}, {1, nan, 2}, {nan, inf}} {
		var worst, want float64
		for _, v := range values {
			Raise(&worst, v)
			want = max(want, v)
		}
		if worst != want && (!math.IsNaN(worst) || !math.IsNaN(want)) {
			t.Errorf("the worst of 0 and %v is %g, want %g", values, worst, want)
		}
	}
}

func TestOnlyFiniteNumbersAboveZeroArePositive(t *testing.T) {
	for v, want := range map[float64]bool{
		math.SmallestNonzeroFloat64: true, math.MaxFloat64: true, 0: false, -1: false, math.Inf(1): false, math.NaN(): false,
	} {
		if IsPositive(v) != want {
			t.Errorf("IsPositive(%g) is not %v", v, want)
		}
	}
}

func TestDropNotFiniteFindsAnEntryInEveryPlace(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for q := range 37 { // whole vector registers, and a tail
			got := slices.Repeat([]float64{-math.MaxFloat64}, 37)
			want := slices.Clone(got)
			got[q], want[q] = bad, 0
			if DropNotFinite(got); !slices.Equal(got, want) {
				t.Fatalf("with %g in place %d: %v", bad, q, got)
			}
		}
	}
}

func TestCarvedPartCannotGrowIntoTheNext(t *testing.T) {
	storage := []float64{1, 2, 3, 4, 5}
	grown := append(Carve(&storage, 2), 9)
	if !slices.Equal(grown, []float64{1, 2, 9}) || !slices.Equal(storage, []float64{3, 4, 5}) {
		t.Errorf("the part grew to %v, and the rest is %v", grown, storage)
	}
}

func TestResizeKeepsMemoryThatSuffices(t *testing.T) {
	v := make([]int32, 1, 4)
	if within := Resize(v, 4); len(within) != 4 || &within[0] != &v[0] {
		t.Errorf("within its capacity the slice moved, or has the wrong length %d", len(within))
	}
	if beyond := Resize(v, 5); len(beyond) != 5 {
		t.Errorf("the length is %d, want 5", len(beyond))
	}
}

func TestUniformFillsTheUnitIntervalEvenly(t *testing.T) {
	random, sample := rand.NewPCG(1, 2), make([]float64, 10000)
	for k := range sample {
		sample[k] = Uniform(random)
	}
	slices.Sort(sample)
	for k, v := range sample { // Kolmogorov's test, at a level below 0.1%
		if share := float64(k) / float64(len(sample)); v < 0 || v >= 1 || math.Abs(v-share) > 0.02 {
			t.Fatalf("the quantile %g is %g", share, v)
		}
	}
}
