package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestReductionsMatchGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 3, 4, 5, 7, 8, 9, 31, 32, 33, 63, 65, 511, 512, 513, 2000} {
		x, y, positive := make([]float64, n), make([]float64, n), make([]float64, n)
		var logs float64
		for i := range x {
			x[i], y[i], positive[i] = random.NormFloat64(), random.NormFloat64(), math.Exp(100*random.NormFloat64())
			logs += math.Log(positive[i])
		}
		for name, pair := range map[string][2]float64{
			"MostNegative": {MostNegative(append(slices.Clone(x), math.NaN())), floats.Min(append(slices.Clone(x), 0))},
			"NormInf":      {NormInf(x), floats.Norm(x, math.Inf(1))},
			"Norm1":        {Norm1(x), floats.Norm(x, 1)},
			"Dot":          {Dot(x, y), floats.Dot(x, y)},
			"SumLog":       {SumLog(positive), logs},
		} {
			if !(math.Abs(pair[0]-pair[1]) <= 1e-13*float64(n)*max(1, math.Abs(pair[1]))) {
				t.Errorf("%s of %d entries = %v, want %v", name, n, pair[0], pair[1])
			}
		}
	}
}

func TestNaNIsNeverDropped(t *testing.T) {
	for n := 1; n <= 70; n++ {
		for i := range n {
			x := make([]float64, n)
			Fill(x, 1)
			x[(i+1)%n] = math.MaxFloat64
			x[i] = math.NaN()
			if !math.IsNaN(NormInf(x)) || !math.IsNaN(Norm1(x)) || !math.IsNaN(SumLog(x)) || FirstNotFinite(x) != i {
				t.Fatalf("a NaN at %d of %d entries was missed", i, n)
			}
		}
	}
}

func TestSumLogRefusesWhatHasNoLogarithm(t *testing.T) {
	for _, v := range []float64{0, -1, math.Inf(1), math.Copysign(0, -1)} {
		if got := SumLog([]float64{2, v}); !math.IsNaN(got) {
			t.Errorf("SumLog(2, %v) = %v, want NaN", v, got)
		}
	}
}
