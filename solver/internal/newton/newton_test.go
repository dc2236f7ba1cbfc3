package newton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/solvertest"
)

const n, primal, rows = 4, 6, 3

// convex is min Σ exp(xⱼ) + x₀x₁/10 with an equation, a range and a one-sided row, each
// aᵀx + x₂², at a random primal-dual point. Its derivatives in w are written out by hand.
type convex struct {
	solvertest.Rig
	gradient          []float64
	hessian, jacobian *mat.Dense
}

func newConvex(t *testing.T, seed uint64) convex {
	random, m, inf := rand.New(rand.NewPCG(seed, 1)), model.New(), math.Inf(1)
	c := convex{gradient: make([]float64, primal), hessian: mat.NewDense(primal, primal, nil), jacobian: mat.NewDense(rows, primal, nil)}
	x, at := m.Vars("x", n), make([]float64, n)
	for j, bounds := range [n][2]float64{{-1, inf}, {-inf, 2}, {-1, 2}, {-inf, inf}} {
		at[j] = random.Float64()
		x[j].Within(bounds[0], bounds[1]).Start(at[j])
		c.gradient[j] = math.Exp(at[j])
		c.hessian.Set(j, j, math.Exp(at[j]))
	}
	m.Minimize(model.SumOf(n, func(j int) model.Expr { return model.Exp(x[j]) }).Add(x[0].Mul(x[1]).Times(0.1)))
	floats.Add(c.gradient[:2], []float64{at[1] / 10, at[0] / 10})
	c.hessian.Set(0, 1, 0.1)
	c.hessian.Set(1, 0, 0.1)
	for i, sides := range [rows][2]float64{{1, 1}, {-1, 1}, {-inf, 0}} {
		a := c.jacobian.RawRowView(i)
		for j := range n {
			a[j] = random.NormFloat64()
		}
		m.Constrain("", model.Between(sides[0], model.Dot(a[:n], x).Add(x[2].Pow(2)), sides[1]))
		if a[2] += 2 * at[2]; i > 0 {
			a[n+i-1] = -1
		}
	}
	c.Rig = solvertest.Start(t, m)
	for _, multipliers := range [][]float64{c.At.Cur.Y, c.At.Cur.Z} {
		for k := range multipliers {
			multipliers[k] = 0.1 + random.Float64()
		}
	}
	c.hessian.Set(2, 2, c.hessian.At(2, 2)+2*floats.Sum(c.At.Cur.Y))
	c.At.Measure()
	return c
}

// step leaves the Newton step in c.Sys.Step.
func (c convex) step(t *testing.T, mu, dual float64) *newton.Direction {
	solvertest.Must(t, c.Sys.Load(1, dual))
	solvertest.Must(t, c.Sys.Factor(kkt.Adaptive, mu, 0))
	solvertest.Must(t, c.Sys.Solve(c.Sys.Step, newton.Goal{ObjWeight: 1, Mu: mu}))
	return c.Sys.Step
}

func TestTheStepSolvesTheUnreducedNewtonSystem(t *testing.T) {
	for seed := range uint64(30) {
		c, mu, dual := newConvex(t, seed), 0.3, float64(seed%2)/4
		it, b := c.At.Cur, &c.P.Bounds
		order := primal + rows + b.Len()
		k, rhs := mat.NewDense(order, order, nil), make([]float64, order)
		k.Copy(c.hessian)
		floats.ScaleTo(rhs[:primal], -1, c.gradient)
		for i := range rows {
			for j, a := range c.jacobian.RawRowView(i) {
				k.Set(primal+i, j, a)
				k.Set(j, primal+i, a)
				rhs[j] -= a * it.Y[i]
			}
			k.Set(primal+i, primal+i, -dual)
			rhs[primal+i] = -it.H[i]
		}
		for q, j := range b.Index {
			row := primal + rows + q
			k.Set(int(j), row, -b.Sign[q])
			k.Set(row, int(j), b.Sign[q]*it.Z[q])
			k.Set(row, row, it.Gap[q])
			rhs[j] += b.Sign[q] * (it.Z[q] - mu*b.Drift[q])
			rhs[row] = mu - it.Gap[q]*it.Z[q]
		}
		var want mat.VecDense
		solvertest.Must(t, want.SolveVec(k, mat.NewVecDense(order, rhs)))
		d := c.step(t, mu, dual)
		solvertest.WantClose(t, "the step", slices.Concat(d.W, d.Y, d.Z), want.RawVector().Data, 1e-8)
	}
}

func TestTheLongestStepsKeepTheStatedShareOfEachGapAndMultiplier(t *testing.T) {
	const tau = 0.9
	for seed := range uint64(30) {
		c := newConvex(t, seed)
		d, from, to := c.step(t, 1e-3, 0), c.At.Cur, c.At.Trial
		alpha, alphaZ := d.Steps(tau)
		solvertest.Must(t, c.At.Try(d, alpha, nil))
		c.At.MoveDual(d, alpha, alphaZ)
		check := func(length float64, before, after []float64) {
			kept := floats.Min(floats.DivTo(make([]float64, len(after)), after, before))
			if length > 1 || kept < 1-tau-1e-9 || length < 1 && kept > 1-tau+1e-9 {
				t.Errorf("seed %d: a step of %g keeps the share %g", seed, length, kept)
			}
		}
		check(alpha, from.Gap, to.Gap)
		check(alphaZ, from.Z, to.Z)
	}
}

func TestEstimatedMultipliersAreThoseOfLeastSquares(t *testing.T) {
	for seed := range uint64(30) {
		c := newConvex(t, seed)
		for k, j := range c.P.Bounds.Index {
			c.gradient[j] -= c.P.Bounds.Sign[k] * c.At.Cur.Z[k]
		}
		floats.Scale(-1, c.gradient)
		var want mat.VecDense
		solvertest.Must(t, want.SolveVec(c.jacobian.T(), mat.NewVecDense(primal, c.gradient)))
		solvertest.Must(t, c.Sys.EstimateMultipliers())
		solvertest.WantClose(t, "y", c.At.Cur.Y, want.RawVector().Data, 1e-6)
	}
}

func TestAPointWithoutDerivativesIsNotAccepted(t *testing.T) {
	m := model.New()
	m.Minimize(model.Sqrt(m.Var("x").Start(4)))
	r := solvertest.Start(t, m)
	r.At.Trial.W[0] = 0
	if err := r.At.Jump(); !nlp.IsUndefined(err) || r.At.Cur.W[0] != 4 || r.P.Grad[0] != 0.25 {
		t.Errorf("error %v, at x = %g with the slope %g", err, r.At.Cur.W[0], r.P.Grad[0])
	}
}

func TestTheFilterAllowsJustThePointsThatNoEarlierOneDominates(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var filter newton.Filter
	var seen [][2]int
	for k := range 500 { // whole numbers, beside which the margins only break ties
		theta := 1 + random.IntN(50)
		phi := random.IntN(30) - theta
		want := !slices.ContainsFunc(seen, func(p [2]int) bool { return p[0] <= theta && p[1] <= phi })
		if got := filter.Allows(float64(theta), float64(phi)); got != want {
			t.Fatalf("(%d, %d) is allowed: %v, after %v", theta, phi, got, seen)
		}
		if k%10 == 0 {
			filter.Forbid(float64(theta), float64(phi))
			seen = append(seen, [2]int{theta, phi})
		}
	}
}
