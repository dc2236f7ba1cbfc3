package scaling_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver/internal/scaling"
	"github.com/innerpath/innerpath/solver/internal/solvertest"
)

const n, rows, maxGradient = 6, 4, 100

// inUnits returns a quadratic program whose natural data are all near 1, with each variable,
// each row and the objective multiplied by a factor of up to so many decades either way.
func inUnits(seed uint64, decades float64) (m *model.Model, variables, rowFactors []float64) {
	data, units := rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 2))
	near1 := func() float64 { return 0.7 + 0.6*data.Float64() }
	factor := func() float64 { return math.Pow(10, decades*(2*units.Float64()-1)) }
	m = model.New()
	x := m.Vars("x", n)
	natural := make([]model.Expr, n)
	for j := range x {
		variables = append(variables, factor())
		natural[j] = x[j].Within(0, 3*variables[j]).Start(near1() * variables[j]).Times(1 / variables[j])
	}
	for i := range rows {
		rowFactors = append(rowFactors, factor())
		body := model.Dot([]float64{near1(), -near1(), near1()}, natural[i:i+3])
		m.Constrain("", model.Eq(body.Times(rowFactors[i]), near1()*rowFactors[i]))
	}
	m.Minimize(model.Dot(natural, natural).Times(factor()))
	return m, variables, rowFactors
}

func scaled(t *testing.T, m *model.Model, rule scaling.Rule, objective float64) solvertest.Rig {
	t.Helper()
	r := solvertest.Start(t, m)
	_, err := new(scaling.Scaler).Scale(r.P, r.Sys.Hessian, r.At.Cur, r.P.Model.Structure.Start, scaling.Options{Rule: rule, MaxGradient: maxGradient, Objective: objective})
	solvertest.Must(t, err)
	return r
}

func wantWithin(t *testing.T, name string, values []float64, low, high float64) {
	t.Helper()
	if slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) >= low && math.Abs(v) <= high) }) {
		t.Errorf("%s are %.3g, want magnitudes from %g to %g", name, values, low, high)
	}
}

func TestSizesFollowAChangeOfUnits(t *testing.T) {
	for seed := range uint64(50) {
		m, variables, rowFactors := inUnits(seed, 5)
		size := scaled(t, m, scaling.Fitted, 1).P.Size
		wantWithin(t, "the variables' natural sizes", floats.DivTo(variables, size.X, variables), 0.25, 4)
		wantWithin(t, "the rows' natural sizes", floats.DivTo(rowFactors, size.C, rowFactors), 0.25, 4)
	}
}

func TestAProblemInNaturalUnitsKeepsThem(t *testing.T) {
	for seed := range uint64(20) {
		m, _, _ := inUnits(seed, 0)
		p := scaled(t, m, scaling.Fitted, 1).P
		wantWithin(t, "the factors", slices.Concat(p.Unit, p.RowScale, []float64{p.ObjScale}), 1, 1)
	}
}

func TestFittedFunctionsAreNeitherSteepNorFlat(t *testing.T) {
	for seed := range uint64(50) {
		m, _, _ := inUnits(seed, 5)
		p := scaled(t, m, scaling.Fitted, 1).P
		slopes := []float64{floats.Norm(p.Grad, math.Inf(1))}
		for i := range rows {
			_, values := p.Jacobian.Column(i)
			slopes = append(slopes, floats.Norm(values, math.Inf(1)))
		}
		wantWithin(t, "the slopes", slopes, 1e-2, maxGradient*(1+1e-12))
	}
}

func TestEquilibrationUndoesUnitsAndRoundsNothing(t *testing.T) {
	for seed := range uint64(50) {
		m, _, _ := inUnits(seed, 5)
		r := scaled(t, m, scaling.Equilibrated, 1)
		wantWithin(t, "the coefficients", r.P.Jacobian.Values, 1.0/16, 16)
		solvertest.WantClose(t, "x", r.Point().X, solvertest.Start(t, m).Point().X, 0)
	}
}

func TestGivenFactorsAreTakenAndOneStandsForABadOne(t *testing.T) {
	m, _, _ := inUnits(1, 0)
	st := solvertest.Model(t, m).Structure
	st.VariableScale, st.RowScale, st.ObjectiveScale = []float64{4, 0.5, 0, -2, 1, 10}, []float64{3, 0, -1, 0.1}, 5
	p := scaled(t, m, scaling.AsGiven, 3).P
	solvertest.WantClose(t, "the factors", slices.Concat(p.Unit, p.RowScale, []float64{p.ObjScale}), []float64{0.25, 2, 1, 1, 1, 0.1, 3, 1, 1, 0.1, 15}, 0)
}
