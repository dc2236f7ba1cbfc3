// Package solvertest assembles the ingredients of the solver, so that each can be tested alone.
package solvertest

import (
	"math"
	"testing"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// Must ends the test on an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantClose compares two vectors, relatively in the entries above 1.
func WantClose(t *testing.T, name string, got, want []float64, tolerance float64) {
	t.Helper()
	same := len(got) == len(want)
	for j := 0; same && j < len(want); j++ {
		same = got[j] == want[j] || math.Abs(got[j]-want[j])/max(1, math.Abs(want[j])) <= tolerance
	}
	if !same {
		t.Errorf("%s: got %.10g, want %.10g", name, got, want)
	}
}

// Criteria returns those of the default options.
func Criteria() *verdict.Criteria {
	o := solver.DefaultOptions()
	return &verdict.Criteria{Optimal: verdict.Tolerances(o.Optimal), Acceptable: verdict.Tolerances(o.Acceptable), MuMin: o.MuMin}
}

// Infinity makes every finite bound count.
func Infinity() nlp.Infinity { return nlp.Infinity{Lower: math.Inf(-1), Upper: math.Inf(1)} }

// Model returns m as it is stated, with its limits loaded.
func Model(t *testing.T, m *model.Model) *nlp.Model {
	t.Helper()
	problem, err := m.Problem()
	Must(t, err)
	clock := new(meter.Meter)
	clock.Start(t.Context(), 0)
	t.Cleanup(clock.Stop)
	stated := nlp.NewModel(problem, (*nlp.Structure)(problem.Structure()), clock)
	stated.LoadLimits(Infinity())
	return stated
}

// Rig is a program with its iterates and its Newton system.
type Rig struct {
	P   *nlp.Program
	At  *newton.Iterates
	Sys *newton.System
}

// Start returns the rig of m at a cold start: unscaled, with y = 0 and z = 1.
func Start(t *testing.T, m *model.Model) Rig {
	t.Helper()
	p := nlp.NewProgram(Model(t, m))
	if p.Model.Structure.Maximize {
		p.Model.Sense = -1
	}
	_, err := p.Load()
	Must(t, err)
	h, err := hessian.New(p, hessian.Options{})
	Must(t, err)
	r := Rig{P: p, At: newton.NewIterates(p, verdict.NewGauge(Criteria(), p, h))}
	r.Sys, err = newton.NewSystem(p, r.At, h, kkt.DefaultOptions())
	Must(t, err)
	Must(t, r.Sys.Reset())
	p.ResetScaling()
	_, err = p.EvaluateStart(r.At.Cur, p.Model.Structure.Start, nlp.Push(solver.DefaultOptions().Push))
	Must(t, err)
	r.settle()
	return r
}

// Rescale gives a rig at its start other scale factors.
func (r Rig) Rescale(to *nlp.Factors) {
	r.P.Rescale(r.At.Cur, to)
	r.settle()
}

func (r Rig) settle() {
	r.P.FitSlacks(r.At.Cur, nlp.Push(solver.DefaultOptions().SlackPush))
	r.P.Derive(r.At.Cur)
	vec.Fill(r.At.Cur.Z, 1)
	r.At.Measure()
}

// Point returns the iterate in the user's units.
func (r Rig) Point() (at nlp.Point) {
	r.P.UserPoint(&at, r.At.Cur)
	return at
}
