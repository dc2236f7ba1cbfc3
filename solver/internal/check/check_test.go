package check

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/sparse"
)

// flawed has the objective exp(x₀)·x₁ and the rows x₀·x₂² and sin(x₁) + x₂. Its
// fields are errors, which are added to the true derivatives.
type flawed struct {
	gradient [3]float64
	jacobian [4]float64
	hessian  [3][5]float64 // of the objective, then of each row
	kink     float64       // adds that multiple of |x₀ − point₀| to the objective, and is no error
}

var point = []float64{0.5, 1.5, -2}

func (f flawed) Objective(x []float64) (float64, error) {
	return math.Exp(x[0])*x[1] + f.kink*math.Abs(x[0]-point[0]), nil
}

func (f flawed) Gradient(x, grad []float64) error {
	for j, v := range []float64{math.Exp(x[0])*x[1] + math.Copysign(f.kink, x[0]-point[0]), math.Exp(x[0]), 0} {
		grad[j] = v + f.gradient[j]
	}
	if x[0] == point[0] {
		grad[0] -= f.kink // the mean of the two slopes
	}
	return nil
}

func (flawed) Constraints(x, c []float64) error {
	c[0], c[1] = x[0]*x[2]*x[2], math.Sin(x[1])+x[2]
	return nil
}

func (f flawed) Jacobian(x, values []float64) error {
	for q, v := range []float64{x[2] * x[2], 2 * x[0] * x[2], math.Cos(x[1]), 1} {
		values[q] = v + f.jacobian[q]
	}
	return nil
}

func (f flawed) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	exact := [3][5]float64{{math.Exp(x[0]) * x[1], math.Exp(x[0])}, {3: 2 * x[2], 4: 2 * x[0]}, {2: -math.Sin(x[1])}}
	clear(values)
	for i, weight := range []float64{objWeight, lambda[0], lambda[1]} {
		for q := range values {
			values[q] += weight * (exact[i][q] + f.hessian[i][q])
		}
	}
	return nil
}

func (f flawed) model(t *testing.T) *nlp.Model {
	var clock meter.Meter
	clock.Start(t.Context(), 0)
	t.Cleanup(clock.Stop)
	return nlp.NewModel(f, &nlp.Structure{
		Start: point, Lower: []float64{0, 0, -2}, RowLower: []float64{0, 0},
		Jacobian: sparse.Pattern{Row: []int32{0, 0, 1, 1}, Col: []int32{0, 2, 1, 2}},
		Hessian:  sparse.Pattern{Row: []int32{0, 1, 1, 2, 2}, Col: []int32{0, 0, 1, 0, 2}},
	}, &clock)
}

// wantOnly wants one mismatch, in the given place, whose value is too large by excess.
func wantOnly(t *testing.T, f flawed, excess float64, row int, variables ...int) {
	t.Helper()
	found, err := Derivatives(f.model(t), nil, Options{})
	if err != nil || len(found) != 1 || found[0].Row != row || !slices.Equal(found[0].Variables, variables) ||
		found[0].Missing || !(math.Abs(found[0].Given-found[0].Estimated-excess) < 1e-3*excess) {
		t.Errorf("for an error of %g in function %d at %v, found %+v and the error %v", excess, row, variables, found, err)
	}
}

func TestRightDerivativesPass(t *testing.T) {
	for _, x := range [][]float64{nil, point, {0, 0, 0}, {9, 300, 1e4}} {
		if found, err := Derivatives(flawed{}.model(t), x, Options{}); err != nil || len(found) > 0 {
			t.Errorf("at %v, found %+v and the error %v", x, found, err)
		}
	}
}

func TestEachWrongEntryIsNamedAlone(t *testing.T) {
	const excess = 1e-3
	st := flawed{}.model(t).Structure
	for j := range st.Start {
		var f flawed
		f.gradient[j] = excess
		wantOnly(t, f, excess, -1, j)
	}
	for q, i := range st.Jacobian.Row {
		var f flawed
		f.jacobian[q] = excess
		wantOnly(t, f, excess, int(i), int(st.Jacobian.Col[q]))
	}
	for row := -1; row < 2; row++ {
		for q, i := range st.Hessian.Row {
			var f flawed
			f.hessian[1+row][q] = excess
			wantOnly(t, f, excess, row, int(i), int(st.Hessian.Col[q]))
		}
	}
}

func TestEntryLeftOutOfThePatternIsMissing(t *testing.T) {
	m := flawed{jacobian: [4]float64{3: -1}}.model(t)
	m.Structure.Jacobian.Col[3] = 0 // a true zero takes the place of (1, 2)
	found, err := Derivatives(m, point, Options{})
	if err != nil || len(found) != 1 || !found[0].Missing || found[0].Name != "the derivative of row 1 with respect to variable 2" {
		t.Errorf("found %+v and the error %v", found, err)
	}
}

func TestOptionsExcuseWhatTheyName(t *testing.T) {
	first, second := flawed{gradient: [3]float64{1: 1e-3}}, flawed{hessian: [3][5]float64{1: {1}}}
	for _, c := range []struct {
		problem flawed
		options Options
		want    int
	}{
		{first, Options{Tolerance: 1e-4}, 1},
		{first, Options{Tolerance: 1e-2}, 0},
		{first, Options{SkipVariables: 1}, 1},
		{first, Options{SkipVariables: 2}, 0},
		{second, Options{SkipHessians: 1}, 1},
		{second, Options{SkipHessians: 2}, 0},
	} {
		if found, err := Derivatives(c.problem.model(t), point, c.options); err != nil || len(found) != c.want {
			t.Errorf("with %+v, found %+v and the error %v, want %d mismatches", c.options, found, err, c.want)
		}
	}
}

func TestDirectionDoubtsOnlyWhatIsWrong(t *testing.T) {
	all := Scope{Gradient: true, Jacobian: true, Rows: 2}
	wrongGradient, wrongRow := flawed{gradient: [3]float64{1: 1}}, flawed{jacobian: [4]float64{2: 1}}
	for _, c := range []struct {
		name     string
		problem  flawed
		scope    Scope
		lambda   float64 // of row 1
		blamed   string
		decisive bool
	}{
		{"right", flawed{}, all, 1, "", false},
		{"on a kink", flawed{kink: 5}, all, 1, "", false},
		{"gradient", wrongGradient, all, 0, "the objective", true},
		{"gradient out of scope", wrongGradient, Scope{Jacobian: true, Rows: 2}, 1, "", false},
		{"row that binds", wrongRow, all, 1, "row 1", true},
		{"slack row", wrongRow, all, 0, "row 1", false},
		{"row that is not the user's", wrongRow, Scope{Jacobian: true, Rows: 1}, 1, "a function", true},
	} {
		doubt, err := Direction(c.problem.model(t), &nlp.Point{X: point, Lambda: []float64{1, c.lambda}}, c.scope)
		if err != nil || (doubt == nil) != (c.blamed == "") ||
			doubt != nil && (doubt.Decisive != c.decisive || !strings.Contains(doubt.Text, "derivatives of "+c.blamed)) {
			t.Errorf("%s: the doubt is %+v, and the error %v", c.name, doubt, err)
		}
	}
}
