package cone

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func normal(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func interior(random *rand.Rand, n int) []float64 {
	v := normal(random, n)
	v[0] = Radius(v) + math.Pow(10, -4*random.Float64())
	return v
}

func TestIdentitiesOfTheAlgebra(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		n := 2 + random.IntN(5)
		s, z, v, unit := interior(random, n), interior(random, n), normal(random, n), make([]float64, n)
		unit[0] = 1
		want := func(what string, got, want []float64) {
			if !floats.EqualApprox(got, want, 1e-7) {
				t.Fatalf("%s is %v, want %v", what, got, want)
			}
		}
		got := make([]float64, n)
		AddInverse(got, 1, s)
		Product(got, got, s)
		want("s⁻¹∘s", got, unit)

		w := Scaling{Axis: make([]float64, n-1), Lambda: make([]float64, n)}
		w.Set(s, z)
		w.Apply(got, z)
		want("W·z", got, w.Lambda)
		w.Solve(got, s)
		want("W⁻¹·s", got, w.Lambda)
		copy(got, v)
		w.Force(got)
		w.Apply(got, got)
		Product(got, w.Lambda, got)
		want("λ∘W·force", got, v)

		copy(got, v)
		Clamp(got, func(eigenvalue float64) float64 { return max(0, 0.5-eigenvalue) })
		floats.Add(got, v)
		least, most := Eigenvalues(v)
		gotLeast, gotMost := Eigenvalues(got)
		want("the clamped eigenvalues", []float64{gotLeast, gotMost}, []float64{max(0.5, least), max(0.5, most)})
	}
}

func TestTheLongestStepEndsOnTheBoundary(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		n := 2 + random.IntN(5)
		s, d := interior(random, n), normal(random, n)
		rate := Faster(0, s, d, Size(s))
		if rate == 0 && Margin(d) < 0 || Faster(2*rate, s, d, Size(s)) != 2*rate {
			t.Fatalf("%v along %v has the rate %g", s, d, rate)
		}
		if end := floats.AddScaledTo(slices.Clone(s), s, 1/rate, d); rate > 0 && math.Abs(Margin(end)) > 1e-9*(s[0]+end[0]) {
			t.Fatalf("%v along %v ends with the margin %g", s, d, Margin(end))
		}
	}
}
