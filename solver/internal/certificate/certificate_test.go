package certificate_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver/internal/certificate"
	"github.com/innerpath/innerpath/solver/internal/solvertest"
)

const n = 5

func begin(r solvertest.Rig) *certificate.Search {
	s := new(certificate.Search)
	s.Begin(r.P, r.At, r.Sys, certificate.Options{Criteria: *solvertest.Criteria(), LDL: ldl.DefaultOptions(), Reach: 1e20})
	return s
}

func normals(random *rand.Rand) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = random.NormFloat64()
	}
	return v
}

// plantedConflict has three rows aᵀx ≤ b whose weighted sum is 0 ≤ −miss, and two that
// have no part in that. It searches from multipliers that only come near the weights.
func plantedConflict(t *testing.T, seed uint64, miss float64) (proof *certificate.Proof, weights []float64) {
	random, m := rand.New(rand.NewPCG(seed, 1)), model.New()
	x, sum := m.Vars("x", n), make([]float64, n)
	weights = []float64{0.5 + random.Float64(), 0.5 + random.Float64(), 1, 0, 0}
	for i, weight := range weights {
		a, b := normals(random), 1.0
		if i == 2 {
			a, b = floats.ScaleTo(a, -1, sum), -miss-weights[0]-weights[1]
		}
		floats.AddScaled(sum, weight, a)
		m.Constrain("", model.Le(model.Dot(a, x), b))
	}
	r := solvertest.Start(t, m)
	for i, weight := range weights {
		r.At.Cur.Y[i] = 1e6*weight + 10*random.Float64()
	}
	proof, err := begin(r).Conflict(true)
	solvertest.Must(t, err)
	return proof, weights
}

func TestNoisyMultipliersArePolishedIntoTheFarkasVector(t *testing.T) {
	for seed := range uint64(30) {
		proof, weights := plantedConflict(t, seed, 2)
		if proof == nil || !proof.Global {
			t.Fatalf("seed %d: the proof is %+v", seed, proof)
		}
		solvertest.WantClose(t, "the weights with the margin 1", proof.Rows, floats.ScaleTo(weights, 0.5, weights), 1e-11)
	}
}

func TestRowsThatCanBeMetHaveNoProof(t *testing.T) {
	for seed := range uint64(30) {
		if proof, _ := plantedConflict(t, seed, -1e-6*float64(seed%2)); proof != nil {
			t.Errorf("seed %d: the proof is %+v", seed, proof.Conflict)
		}
	}
}

func TestOfTwoConflictsAProofNamesOne(t *testing.T) {
	m := model.New()
	for _, x := range m.Vars("x", 2) {
		m.Constrain("", model.Le(x, -1))
		m.Constrain("", model.Ge(x, 1))
	}
	r := solvertest.Start(t, m)
	copy(r.At.Cur.Y, []float64{1, -1, 2, -2})
	proof, err := begin(r).Conflict(true)
	if proof == nil {
		t.Fatal("no proof; error", err)
	}
	solvertest.WantClose(t, "the weights", proof.Rows, []float64{0, 0, 0.5, -0.5}, 1e-12)
}

func TestANoisyStepIsPolishedIntoTheRayIfThereIsOne(t *testing.T) {
	for seed := range uint64(60) {
		random, m := rand.New(rand.NewPCG(seed, 2)), model.New()
		x, along, convex, bounded := m.Vars("x", n), normals(random), seed%2 == 0, seed%3 == 0
		for j, v := range along {
			along[j] += math.Copysign(0.1, v)
		}
		floats.Scale(1/floats.Norm(along, 2), along)
		for range n - 1 { // these leave one line
			a := normals(random)
			floats.AddScaled(a, -floats.Dot(a, along), along)
			m.Constrain("", model.Eq(model.Dot(a, x), 0))
		}
		f := model.Dot(along, x).Neg()
		if bounded {
			f = f.Add(x[0].Pow(2).Times(1e-9))
		}
		m.Minimize(f)
		r := solvertest.Start(t, m)
		search, step := begin(r), floats.ScaleTo(make([]float64, n), 1e4, along)
		floats.Add(step, normals(random))
		solvertest.Must(t, r.At.MoveTo(step))
		ray, err := search.Ray(nil, convex)
		solvertest.Must(t, err)
		if (ray == nil) != bounded {
			t.Errorf("seed %d: the ray is %v; bounded: %v", seed, ray, bounded)
		} else if !bounded {
			solvertest.WantClose(t, "the ray", floats.ScaleTo(ray, 1/floats.Norm(ray, 2), ray), along, 1e-10)
		}
	}
}
