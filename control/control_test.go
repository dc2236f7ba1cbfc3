package control_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/control"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

const degree = math.Pi / 180

var inf = math.Inf(1)

func solve(t *testing.T, p *control.Problem, mesh control.Mesh) *control.Trajectory {
	t.Helper()
	path, err := p.Solve(t.Context(), mesh, solver.DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%+v: objective %.9g on %d intervals, after %d iterations", mesh, path.Objective, len(path.Times)-1, path.Iterations)
	if !path.Status.Solved() || len(path.Warnings) > 0 {
		t.Fatal(path.Solution, path.Warnings)
	}
	return path
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g within %g", what, got, want, tolerance)
	}
}

// shuttle is the reentry of greatest crossrange, in feet and seconds: J. T. Betts, Practical
// Methods for Optimal Control and Estimation Using Nonlinear Programming, 2010, section 6.1.
func shuttle() *control.Problem {
	const mass, area, radius, gravitation = 203000 / 32.174, 2690, 20902900, 0.14076539e17
	return &control.Problem{
		States: []control.Variable{
			control.Var("height").Within(0, inf).From(260000).To(80000), control.Var("longitude").From(0),
			control.Var("latitude").Within(-89*degree, 89*degree).From(0), control.Var("speed").Within(1, inf).From(25600).To(2500),
			control.Var("climb").Within(-89*degree, 89*degree).From(-degree).To(-5 * degree), control.Var("azimuth").From(90 * degree),
		},
		Controls: []control.Variable{control.Var("attack").Within(-90*degree, 90*degree), control.Var("bank").Within(-89*degree, degree)},
		Horizon:  2000, HorizonWithin: [2]float64{100, 4000}, Maximize: true,
		Terminal: func(p control.Point) model.Expr { return p.X[2].Times(1 / degree) },
		Rates: func(p control.Point) model.Vector {
			latitude, v, climb, azimuth, attack, bank := p.X[2], p.X[3], p.X[4], p.X[5], p.U[0].Times(1/degree), p.U[1]
			pressure := model.Exp(p.X[0].Times(-1.0 / 23800)).Mul(v.Pow(2)).Times(0.002378 / 2 * area / mass)
			lift := pressure.Mul(attack.Times(0.029244).Plus(-0.20704))
			drag := pressure.Mul(attack.Times(0.621408e-3).Plus(-0.61592e-2).Mul(attack).Plus(0.07854))
			r := p.X[0].Plus(radius)
			g, turn := model.Div(gravitation, r.Pow(2)), v.Mul(model.Cos(climb)).Div(r)
			east := turn.Mul(model.Sin(azimuth))
			return model.Vector{
				v.Mul(model.Sin(climb)), east.Div(model.Cos(latitude)), turn.Mul(model.Cos(azimuth)), drag.Add(g.Mul(model.Sin(climb))).Neg(),
				lift.Mul(model.Cos(bank)).Sub(g.Mul(model.Cos(climb))).Div(v).Add(turn),
				lift.Mul(model.Sin(bank)).Div(v.Mul(model.Cos(climb))).Add(east.Mul(model.Tan(latitude))),
			}
		},
	}
}

func TestTheShuttleReachesBettssOptimumFromCoarseMeshes(t *testing.T) {
	for _, intervals := range []int{5, 20, 100} {
		path := solve(t, shuttle(), control.Mesh{Intervals: intervals, Tolerance: 1e-5})
		wantNear(t, "the latitude", path.Objective, 34.1412, 2e-4)
		wantNear(t, "the final time", path.Times[len(path.Times)-1], 2008.59, 0.1)
	}
}

// The fastest slide from rest to (π, −2) is half an arch of the cycloid of radius 1, and takes π/√g.
func brachistochrone() *control.Problem {
	const g = 9.81
	return &control.Problem{
		States:   []control.Variable{control.Var("x").From(0).To(math.Pi), control.Var("y").From(0).To(-2), control.Var("speed").From(0).Guess(0, 5)},
		Controls: []control.Variable{control.Var("angle").Within(0, math.Pi).Guess(1)},
		Horizon:  2, HorizonWithin: [2]float64{0.1, 10},
		Terminal: func(p control.Point) model.Expr { return p.T },
		Rates: func(p control.Point) model.Vector {
			return model.Vector{p.X[2].Mul(model.Sin(p.U[0])), p.X[2].Mul(model.Cos(p.U[0])).Neg(), model.Cos(p.U[0]).Times(g)}
		},
	}
}

func TestTheBrachistochroneIsACycloid(t *testing.T) {
	rate := math.Sqrt(9.81)
	for mesh, tolerance := range map[control.Mesh]float64{{Intervals: 5, Tolerance: 1e-8}: 1e-6, {Scheme: control.RK4, Intervals: 200, Simulate: true}: 1e-4} {
		path := solve(t, brachistochrone(), mesh)
		wantNear(t, "the time", path.Objective, math.Pi/rate, tolerance)
		for _, time := range []float64{0.1234, 0.5, 0.9} {
			s := path.At(time)
			wantNear(t, "x", s.X[0], rate*time-math.Sin(rate*time), 10*tolerance)
			wantNear(t, "y", s.X[1], math.Cos(rate*time)-1, 10*tolerance)
			wantNear(t, "the angle", s.U[0], rate*time/2, 100*tolerance)
		}
	}
}

// brysonDenham turns a unit mass back before a wall at 1/9, which costs 4.
func brysonDenham() *control.Problem {
	return &control.Problem{
		States:   []control.Variable{control.Var("x").From(0).To(0), control.Var("v").From(1)},
		Controls: []control.Variable{control.Var("push")},
		Horizon:  1,
		Rates:    func(p control.Point) model.Vector { return model.Vector{p.X[1], p.U[0]} },
		Running:  func(p control.Point) model.Expr { return p.U[0].Pow(2).Times(0.5) },
		Path:     func(p control.Point) []model.Relation { return []model.Relation{model.Le(p.X[0], 1.0/9)} },
		Ends: func(first, last control.Point) []model.Relation {
			return []model.Relation{model.Eq(last.X[1], first.X[1].Neg())}
		},
	}
}

func TestBrysonDenham(t *testing.T) {
	for mesh, tolerance := range map[control.Mesh]float64{{Intervals: 30}: 1e-6, {Scheme: control.RK4, Intervals: 300}: 2e-4} {
		path := solve(t, brysonDenham(), mesh)
		wantNear(t, "the cost", path.Objective, 4, tolerance)
		wantNear(t, "x on the way in", path.At(0.1).X[0], (1-0.7*0.7*0.7)/9, 100*tolerance)
	}
}

// decayChain is a → b → nothing, with the rate constants 1000 and 0.5.
func decayChain(algebraic bool) *control.Problem {
	const fast, slow = 1000, 0.5
	p := &control.Problem{
		States:     []control.Variable{control.Var("a").From(1), control.Var("b").From(0)},
		Parameters: []control.Variable{control.Var("fast").Within(1, 1e5).Guess(300), control.Var("slow").Within(0, 10).Guess(2)},
		Horizon:    5, Deviations: []float64{0.01, 0.01},
		Rates: func(p control.Point) model.Vector {
			flow := p.P[0].Mul(p.X[0])
			if algebraic {
				flow = p.Z[0].Pow(3).Add(p.Z[0])
			}
			return model.Vector{flow.Neg(), flow.Sub(p.P[1].Mul(p.X[1]))}
		},
	}
	if algebraic {
		p.Algebraics = []control.Variable{control.Var("head")}
		p.Equations = func(p control.Point) model.Vector {
			return model.Vector{p.Z[0].Pow(3).Add(p.Z[0]).Sub(p.P[0].Mul(p.X[0]))}
		}
	}
	for _, time := range []float64{0.001, 0.002, 0.01, 0.3, 1, 2.5, 5} {
		a := math.Exp(-fast * time)
		p.Measurements = append(p.Measurements, control.Measurement{Time: time, Values: []float64{a, fast / (fast - slow) * (math.Exp(-slow*time) - a)}})
	}
	p.Measurements[2].Values[0] = math.NaN()
	return p
}

func TestAStiffFitFindsItsRateConstants(t *testing.T) {
	for _, algebraic := range []bool{false, true} {
		path := solve(t, decayChain(algebraic), control.Mesh{Intervals: 5, Tolerance: 1e-7, Simulate: true})
		wantNear(t, "fast", path.Parameters[0], 1000, 1e-3)
		wantNear(t, "slow", path.Parameters[1], 0.5, 1e-6)
		if algebraic {
			z := path.At(0.0015).Z[0]
			wantNear(t, "the flow", z*z*z+z, 1000*math.Exp(-1.5), 1e-2)
		}
	}
}

func TestTheCovarianceOfASlopeIsThatOfARegression(t *testing.T) {
	p := &control.Problem{
		States: []control.Variable{control.Var("x").From(0)}, Parameters: []control.Variable{control.Var("slope")}, Horizon: 3,
		Rates:        func(p control.Point) model.Vector { return p.P },
		Observe:      func(p control.Point) model.Vector { return p.X.Times(2) },
		Measurements: []control.Measurement{{Time: 1, Values: []float64{2.5}}, {Time: 2, Values: []float64{3.5}}, {Time: 3, Values: []float64{6.5}}},
	}
	path := solve(t, p, control.Mesh{Scheme: control.RK4, Intervals: 1})
	c, err := path.Covariance(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, "the slope", path.Parameters[0], 58.0/56, 1e-8)
	wantNear(t, "its variance", c.Matrix.At(0, 0), path.Objective/2/56, 1e-8)
}

func TestErrorsAreThoseOfTheScheme(t *testing.T) {
	p := &control.Problem{States: []control.Variable{control.Var("x").From(1)}, Horizon: 2, Rates: func(p control.Point) model.Vector { return p.X.Times(-1) }}
	step := 1 - 0.5 + 0.125 - 0.125/6 + 0.0625/24
	for k, e := range solve(t, p, control.Mesh{Scheme: control.RK4, Intervals: 4}).Errors(t.Context()) {
		wantNear(t, "an error", e, math.Pow(step, float64(k))*(step-math.Exp(-0.5)), 1e-8)
	}
	path := solve(t, p, control.Mesh{Intervals: 2, Tolerance: 1e-9})
	for time := 0.0; time <= 2; time += 0.07 {
		wantNear(t, "x", path.At(time).X[0], math.Exp(-time), 1e-8)
	}
}

func TestAnythingOfAModelCanBeAdded(t *testing.T) {
	var gain, peak model.Expr
	p := brysonDenham()
	p.Path, p.Running = nil, nil
	p.Declare = func(m *model.Model) { gain, peak = m.Param("gain", 4), m.Var("peak") }
	p.Rates = func(p control.Point) model.Vector { return model.Vector{p.X[1], p.U[0].Mul(gain)} }
	p.Extend = func(m *model.Model, nodes []control.Point) model.Expr {
		m.ConstrainEach("peak", len(nodes), func(k int) model.Relation { return model.Le(model.Abs(nodes[k].U[0]), peak) })
		return peak
	}
	path := solve(t, p, control.Mesh{Scheme: control.RK4, Intervals: 8, Tolerance: 1e-6})
	wantNear(t, "the least peak", path.Value(peak), 0.5, 1e-6)
	wantNear(t, "v", path.At(0.3).X[1], 0.4, 1e-6)
}

func TestCSV(t *testing.T) {
	p := brysonDenham()
	p.Controls[0] = control.Var("=push, hard")
	path := solve(t, p, control.Mesh{Intervals: 6})
	for samples, rows := range map[int]int{0: 7, 11: 11} {
		var text bytes.Buffer
		if err := path.WriteCSV(&text, samples); err != nil {
			t.Fatal(err)
		}
		records, err := csv.NewReader(&text).ReadAll()
		if err != nil || len(records) != 1+rows || !slices.Equal(records[0], []string{"time", "x", "v", "'=push, hard"}) {
			t.Fatal(records, err)
		}
		v, _ := strconv.ParseFloat(records[rows][2], 64)
		wantNear(t, "the last v", v, -1, 1e-8)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	type change func(*control.Problem, *control.Mesh)
	rates := func(f func(control.Point) model.Vector) change {
		return func(p *control.Problem, _ *control.Mesh) { p.Rates = f }
	}
	for want, spoil := range map[string]change{
		"Rates returns 1 items for 2 States": rates(func(p control.Point) model.Vector { return p.U }),
		"the rate of v is NaN at time 0":     rates(func(p control.Point) model.Vector { return model.Vector{p.X[1], model.Const(math.NaN())} }),
		"the rate of v is NaN at time 0.": rates(func(p control.Point) model.Vector {
			return model.Vector{p.X[1], model.Sqrt(model.Sub(0.4, p.T).Sub(p.U[0].Pow(2)))}
		}),
		"no Rates":                      rates(nil),
		"Horizon is 0":                  func(p *control.Problem, _ *control.Mesh) { p.Horizon = 0 },
		"HorizonWithin":                 func(p *control.Problem, _ *control.Mesh) { p.HorizonWithin = [2]float64{2, 3} },
		"0 Intervals":                   func(_ *control.Problem, m *control.Mesh) { m.Intervals = 0 },
		"to 1000000":                    func(_ *control.Problem, m *control.Mesh) { m.Intervals = math.MaxInt },
		"no name":                       func(p *control.Problem, _ *control.Mesh) { p.Controls[0] = control.Variable{} },
		`"x" is used twice`:             func(p *control.Problem, _ *control.Mesh) { p.Controls[0] = control.Var("x") },
		"is no state":                   func(p *control.Problem, _ *control.Mesh) { p.Controls[0] = p.Controls[0].From(1) },
		"v is to be 1 at an end":        func(p *control.Problem, _ *control.Mesh) { p.States[1] = p.States[1].Within(-1, 0) },
		"both Algebraics and Equations": func(p *control.Problem, _ *control.Mesh) { p.Equations = p.Rates },
		"outside the horizon":           func(p *control.Problem, _ *control.Mesh) { p.Measurements = []control.Measurement{{Time: 2}} },
		"0 values, for 2 outputs":       func(p *control.Problem, _ *control.Mesh) { p.Measurements = []control.Measurement{{Time: 1}} },
	} {
		for _, mesh := range []control.Mesh{{Intervals: 5}, {Scheme: control.RK4, Intervals: 5, Simulate: true}} {
			p := brysonDenham()
			spoil(p, &mesh)
			if _, err := p.Solve(t.Context(), mesh, solver.DefaultOptions()); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v: got %v, want %q", mesh, err, want)
			}
		}
	}
}

func TestAConflictNamesTheStateAndTheTime(t *testing.T) {
	p := brysonDenham()
	p.Controls[0] = p.Controls[0].Within(-3, 3)
	path, err := p.Solve(t.Context(), control.Mesh{Scheme: control.RK4, Intervals: 4}, solver.DefaultOptions())
	if err != nil || path.Status != solver.Infeasible || !strings.Contains(path.Message, `"rate of x at 0.25"`) {
		t.Error(path.Solution, err)
	}
}

func TestRatesMayBeAGoFunction(t *testing.T) {
	slide := func(rates func(control.Point) model.Vector, scheme control.Scheme) *control.Trajectory {
		p := control.Problem{
			States:   []control.Variable{control.Var("x").From(0).To(10), control.Var("y").From(10).To(5), control.Var("v").From(0).Guess(0, 10)},
			Controls: []control.Variable{control.Var("angle").Within(0, math.Pi).Guess(1)},
			Horizon:  2, HorizonWithin: [2]float64{0.1, 10},
			Rates: rates, Terminal: func(p control.Point) model.Expr { return p.T },
		}
		path, err := p.Solve(t.Context(), control.Mesh{Intervals: 10, Scheme: scheme}, solver.DefaultOptions())
		if err != nil || path.Status != solver.Optimal {
			t.Fatal(path, err)
		}
		return path
	}
	bead := model.VectorFunc("bead", 3, func(x, rates []float64) error {
		sin, cos := math.Sincos(x[1])
		rates[0], rates[1], rates[2] = x[0]*sin, -x[0]*cos, 9.81*cos
		return nil
	})
	for _, scheme := range []control.Scheme{control.Radau, control.RK4} {
		got := slide(func(p control.Point) model.Vector { return bead.Of(p.X[2], p.U[0]) }, scheme)
		want := slide(func(p control.Point) model.Vector {
			return model.Vector{p.X[2].Mul(model.Sin(p.U[0])), p.X[2].Mul(model.Cos(p.U[0])).Neg(), model.Cos(p.U[0]).Times(9.81)}
		}, scheme)
		if math.Abs(got.Objective-want.Objective) > 1e-7 || math.Abs(slices.Max(got.Errors(t.Context()))-slices.Max(want.Errors(t.Context()))) > 1e-6 {
			t.Errorf("scheme %v: the time is %.9f, and with expressions %.9f", scheme, got.Objective, want.Objective)
		}
	}
}
