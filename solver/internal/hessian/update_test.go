package hessian

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

const order = 5

func randomVector(random *rand.Rand) *mat.VecDense {
	v := mat.NewVecDense(order, nil)
	for j := range order {
		v.SetVec(j, random.NormFloat64())
	}
	return v
}

func teach(u update, s, q *mat.VecDense) { u.learn(mat.Col(nil, 0, s), mat.Col(nil, 0, q)) }

func (d *denseUpdate) dense() *mat.SymDense {
	G := mat.NewSymDense(order, nil)
	for i := range order {
		for j, v := range d.row(i) {
			G.SetSym(i, j, v)
		}
	}
	return G
}

func (l *limitedMemory) dense() *mat.SymDense {
	G := mat.NewSymDense(order, nil)
	for j, d := range l.diagonal {
		G.SetSym(j, j, d)
	}
	for k, v := range l.terms.Vectors {
		G.SymRankOne(G, math.Copysign(1, float64(l.terms.Added-1-k)), mat.NewVecDense(order, v))
	}
	return G
}

func newLimited(t *testing.T, history int) *limitedMemory {
	s, err := newLimitedMemory(&nlp.Program{N: order}, num.FirstIndices(order), &Options{History: history})
	must(t, err)
	return s.(*quasiNewton).update.(*limitedMemory)
}

// leastChange returns PᵀGP + (qcᵀ + cqᵀ)/cᵀs − sᵀq·ccᵀ/(cᵀs)² for P = I − scᵀ/cᵀs,
// which is DFP for c = q and PSB for c = s.
func leastChange(G mat.Matrix, s, q, c *mat.VecDense) *mat.Dense {
	cs := mat.Dot(c, s)
	var P, next mat.Dense
	P.RankOne(mat.NewDiagDense(order, slices.Repeat([]float64{1}, order)), -1/cs, s, c)
	next.Product(P.T(), G, &P)
	next.RankOne(&next, 1/cs, q, c)
	next.RankOne(&next, 1/cs, c, q)
	next.RankOne(&next, -mat.Dot(s, q)/cs/cs, c, c)
	return &next
}

// dualOfDFP returns the BFGS update, as DFP on the inverse with s and q exchanged.
func dualOfDFP(t *testing.T, G mat.Matrix, s, q *mat.VecDense) *mat.Dense {
	var inverse, next mat.Dense
	must(t, inverse.Inverse(G))
	must(t, next.Inverse(leastChange(&inverse, q, s, s)))
	return &next
}

func TestDenseUpdatesAreTheirTextbookFormulas(t *testing.T) {
	const phi = 0.25
	for _, kind := range []Kind{BFGS, DFP, Broyden, PSB} {
		random := rand.New(rand.NewPCG(1, 1))
		d := newDenseUpdate(num.FirstIndices(order), kind, phi)
		d.restart(1)
		d.sized = true
		for k := range 8 {
			// With sᵀq ≥ sᵀGs there is neither sizing nor damping.
			G, s, q := d.dense(), randomVector(random), randomVector(random)
			q.AddScaledVec(q, (1.2*math.Abs(mat.Inner(s, G, s))-mat.Dot(s, q))/mat.Dot(s, s), s)
			want := leastChange(G, s, q, q)
			switch kind {
			case BFGS:
				want = dualOfDFP(t, G, s, q)
			case Broyden:
				bfgs := dualOfDFP(t, G, s, q)
				want.Apply(func(i, j int, dfp float64) float64 { return phi*dfp + (1-phi)*bfgs.At(i, j) }, want)
			case PSB:
				want = leastChange(G, s, q, s)
			}
			if teach(d, s, q); !mat.EqualApprox(d.dense(), want, 1e-8) {
				t.Fatalf("kind %d, pair %d: G is\n%.6v, want\n%.6v", kind, k, mat.Formatted(d.dense()), mat.Formatted(want))
			}
		}
	}
}

func TestLimitedMemoryIsBFGSOnItsLastPairs(t *testing.T) {
	const history = 3
	random, l := rand.New(rand.NewPCG(2, 2)), newLimited(t, history)
	l.restart(1)
	var pairs [][2]*mat.VecDense
	for k := range 3 * history {
		s, q := randomVector(random), mat.NewVecDense(order, nil)
		for j := range order {
			q.SetVec(j, (0.1+5*random.Float64())*s.AtVec(j))
		}
		teach(l, s, q)
		pairs = append(pairs, [2]*mat.VecDense{s, q})
		var want mat.Matrix = mat.NewDiagDense(order, l.diagonal)
		for _, pair := range pairs[max(0, len(pairs)-history):] {
			want = dualOfDFP(t, want, pair[0], pair[1])
		}
		if !mat.EqualApprox(l.dense(), want, 1e-9) {
			t.Fatalf("pair %d: G is\n%.6v, want\n%.6v", k, mat.Formatted(l.dense()), mat.Formatted(want))
		}
	}
}

func TestNegativeCurvatureLeavesTheMatrixPositiveDefinite(t *testing.T) {
	type inspected interface {
		update
		dense() *mat.SymDense
	}
	random, all := rand.New(rand.NewPCG(3, 3)), num.FirstIndices(order)
	for _, u := range []inspected{newDenseUpdate(all, BFGS, 0), newDenseUpdate(all, DFP, 0), newLimited(t, 6)} {
		u.restart(1)
		for k := range 6 {
			s, q := randomVector(random), randomVector(random)
			q.ScaleVec(-mat.Dot(s, q), q)
			before := mat.Inner(s, u.dense(), s)
			teach(u, s, q)
			// Powell's damping leaves a fifth of the curvature along s.
			after, definite := mat.Inner(s, u.dense(), s), new(mat.Cholesky).Factorize(u.dense())
			if !definite || !(math.Abs(after/before-0.2) < 1e-6) {
				t.Fatalf("%T, pair %d: sᵀGs went from %g to %g, and definite is %v", u, k, before, after, definite)
			}
		}
	}
}

func TestNegativeCurvatureNeverSteepensALimitedMemory(t *testing.T) {
	random, l := rand.New(rand.NewPCG(3, 4)), newLimited(t, 6)
	l.restart(1)
	s, across := randomVector(random), randomVector(random)
	across.AddScaledVec(across, -(mat.Dot(s, across)+1)/mat.Dot(s, s), s) // so that sᵀq = −1
	for k := range 12 {
		teach(l, s, across)
		if size := mat.Norm(l.dense(), 2); size > math.Sqrt(order) {
			t.Fatalf("after %d such pairs the identity has grown to the norm %g", k+1, size)
		}
	}
}
