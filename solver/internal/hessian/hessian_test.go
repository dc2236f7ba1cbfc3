package hessian

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/sparse"
)

// curved has the objective exp(x₀ + 2x₂) + x₁⁴, whose first term has a Hessian
// of rank one, and the row x₀·x₁ + x₂².
type curved struct{ undefined bool }

func (*curved) Objective(x []float64) (float64, error) {
	return math.Exp(x[0]+2*x[2]) + math.Pow(x[1], 4), nil
}

func (*curved) Gradient(x, grad []float64) error {
	e := math.Exp(x[0] + 2*x[2])
	copy(grad, []float64{e, 4 * x[1] * x[1] * x[1], 2 * e})
	return nil
}

func (*curved) Constraints(x, c []float64) error {
	c[0] = x[0]*x[1] + x[2]*x[2]
	return nil
}

func (*curved) Jacobian(x, values []float64) error {
	copy(values, []float64{x[1], x[0], 2 * x[2]})
	return nil
}

func (c *curved) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	if c.undefined {
		return nlp.ErrUndefined
	}
	copy(values, []float64{lambda[0], 12 * objWeight * x[1] * x[1], lambda[0], lambda[0], objWeight * math.Exp(x[0]+2*x[2]), 1, 2})
	return nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// scaled returns the Hessian of the curved problem, with all its items scaled,
// and an iterate at its start.
func scaled(t *testing.T, problem *curved, kind Kind, lower, upper []float64) (*Matrix, *nlp.Iterate) {
	t.Helper()
	st := &nlp.Structure{
		Start: []float64{0.3, 0.8, -0.2}, Lower: lower, Upper: upper, RowLower: []float64{1}, RowUpper: []float64{1},
		Jacobian: sparse.Pattern{Row: []int32{0, 0, 0}, Col: []int32{0, 1, 2}},
		// One entry is in the upper triangle, and one is repeated.
		Hessian: sparse.Pattern{Row: []int32{0, 1, 2, 2}, Col: []int32{1, 1, 2, 2}}, RankOne: [][]int32{{0, 2}},
	}
	var clock meter.Meter
	clock.Start(t.Context(), 0)
	t.Cleanup(clock.Stop)
	model := nlp.NewModel(problem, st, &clock)
	model.LoadLimits(nlp.Infinity{Lower: math.Inf(-1), Upper: math.Inf(1)})
	p := nlp.NewProgram(model)
	_, err := p.Load()
	must(t, err)
	h, err := New(p, Options{Kind: kind, BroydenPhi: 0.5, History: 2})
	must(t, err)
	must(t, h.LayOut())
	it := p.NewIterate()
	copy(it.W, st.Start)
	it.Y[0] = 0.1
	p.ResetScaling()
	p.Rescale(it, &nlp.Factors{Objective: 0.5, Row: []float64{4}, Unit: []float64{2, 0.5, 0.25}})
	must(t, p.Differentiate(it.W))
	return h, it
}

// lagrangian returns objWeight·f + yᵀh as a function of w, from values alone.
func lagrangian(t *testing.T, p *nlp.Program, y, objWeight float64) func(w []float64) float64 {
	trial := p.NewIterate()
	return func(w []float64) float64 {
		copy(trial.W, w)
		must(t, p.Evaluate(trial))
		return objWeight*trial.Objective + y*trial.H[0]
	}
}

// whole returns the sum of the parts of h.
func whole(h *Matrix) *mat.SymDense {
	W := mat.NewSymDense(h.p.N, nil)
	h.Lower.DoNonZero(W.SetSym)
	for t, weight := range h.Weights {
		W.SymRankOne(W, weight, h.RankOne.ToDense().ColView(t))
	}
	for k, v := range h.LowRank.Vectors {
		W.SymRankOne(W, math.Copysign(1, float64(h.LowRank.Added-1-k)), mat.NewVecDense(len(v), v))
	}
	return W
}

func wantTrueHessian(t *testing.T, h *Matrix, it *nlp.Iterate, objWeight float64) {
	t.Helper()
	var want mat.SymDense
	fd.Hessian(&want, lagrangian(t, h.p, it.Y[0], objWeight), it.W, &fd.Settings{Formula: fd.Central, Step: 1e-4})
	if got := whole(h); !mat.EqualApprox(got, &want, 1e-5) {
		t.Errorf("%T with the weight %g gives\n%.6v, want\n%.6v", h.source, objWeight, mat.Formatted(got), mat.Formatted(&want))
	}
}

func TestExactSourcesGiveTheHessianOfTheScaledLagrangian(t *testing.T) {
	for _, kind := range []Kind{Exact, FiniteDifference} {
		for _, bounds := range [][2][]float64{{}, {{0.3, 0, -1}, {0.3, 1, 0}}} { // x₀ is free, then fixed
			h, it := scaled(t, &curved{}, kind, bounds[0], bounds[1])
			for _, objWeight := range []float64{1, 0} {
				must(t, h.Load(it, objWeight))
				wantTrueHessian(t, h, it, objWeight)
			}
		}
	}
}

func TestLoadExactReplacesADenseApproximation(t *testing.T) {
	h, it := scaled(t, &curved{}, BFGS, nil, nil)
	must(t, h.LoadExact(it))
	wantTrueHessian(t, h, it, 1)
	h, it = scaled(t, &curved{}, LimitedMemory, nil, nil)
	if err := h.LoadExact(it); !errors.Is(err, ErrNoPattern) {
		t.Errorf("with limited memory the error is %v", err)
	}
}

func TestApproximationsMeetTheSecantEquationAtTheNewMultipliers(t *testing.T) {
	for _, kind := range []Kind{LimitedMemory, BFGS, DFP, Broyden, PSB} {
		h, it := scaled(t, &curved{}, kind, nil, nil)
		must(t, h.Load(it, 1))
		// Along these steps the Lagrangian is convex enough to need no damping.
		for k, s := range [][]float64{{0.1, 0, 0.2}, {0.1, 0.1, 0.1}, {-0.1, -0.2, 0.1}} {
			it.Y[0] += 0.1
			L, central := lagrangian(t, h.p, it.Y[0], 1), &fd.Settings{Formula: fd.Central}
			before := fd.Gradient(nil, L, it.W, central)
			floats.Add(it.W, s)
			q := fd.Gradient(nil, L, it.W, central)
			floats.Sub(q, before)
			must(t, h.p.Differentiate(it.W))
			must(t, h.Load(it, 1))
			var image mat.VecDense
			image.MulVec(whole(h), mat.NewVecDense(len(s), s))
			if got := image.RawVector().Data; !floats.EqualApprox(got, q, 1e-8) {
				t.Errorf("kind %d, step %d: G·s is %v, and the gradient changed by %v", kind, k, got, q)
			}
		}
	}
}

func TestUndefinedHessianIsZeroUntilTheThirdTimeInARow(t *testing.T) {
	problem := &curved{}
	h, it := scaled(t, problem, Exact, nil, nil)
	for k, undefined := range []bool{false, true, true, false, true, true} {
		problem.undefined = undefined
		must(t, h.Load(it, 1))
		if norm := mat.Norm(whole(h), 1); (norm == 0) != undefined {
			t.Errorf("load %d: the norm is %g, and undefined is %v", k, norm, undefined)
		}
	}
	if err := h.Load(it, 1); !errors.Is(err, ErrStaysUndefined) {
		t.Errorf("the third time, the error is %v", err)
	}
}

func TestProblemWithoutAHessianGetsWhatFitsItsSize(t *testing.T) {
	var full sparse.Pattern
	AddTriangle(&full, num.FirstIndices(50))
	for _, c := range []struct {
		name           string
		n              int
		pattern        sparse.Pattern
		exact, limited bool
	}{
		{"large and diagonal", 1000, sparse.Pattern{Row: num.FirstIndices(1000), Col: num.FirstIndices(1000)}, true, false},
		{"large, with a small full block", 1000, full, false, false},
		{"small and unknown", 10, sparse.Pattern{}, false, false},
		{"large and unknown", 1000, sparse.Pattern{}, false, true},
	} {
		h, err := New(firstOrder(c.n, c.pattern), Options{History: 5})
		must(t, err)
		if h.Exact() != c.exact || h.LimitedMemory() != c.limited {
			t.Errorf("%s: Exact is %v, and LimitedMemory %v", c.name, h.Exact(), h.LimitedMemory())
		}
	}
}

// firstOrder returns a program of n variables that has no second derivatives.
func firstOrder(n int, pattern sparse.Pattern) *nlp.Program {
	return nlp.NewProgram(nlp.NewModel(nil, &nlp.Structure{Start: make([]float64, n), Hessian: pattern}, nil))
}

func TestApproximationOverTheMemoryLimitIsRefused(t *testing.T) {
	for _, kind := range []Kind{LimitedMemory, BFGS, FiniteDifference} {
		_, err := New(firstOrder(1000, sparse.Pattern{}), Options{Kind: kind, History: 100, MemoryLimit: 1 << 20})
		if err == nil || !strings.Contains(err.Error(), "over the limit") {
			t.Errorf("kind %d: the error is %v", kind, err)
		}
	}
}
