package nl_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// varied has each kind of row, bound and expression that the writer tells apart.
func varied() *model.Model {
	m := model.New()
	x, p := m.Vars("x", 40).Start(0.5), m.Param("p", 1.25)
	x[0].Within(0, math.Inf(1))
	x[1].Within(math.Inf(-1), 3)
	x[2].Within(0.5, 0.5)
	model.Bound(0, x[3], p.Times(2))
	unary := []func(model.Expr) model.Expr{model.Abs, model.Sqrt, model.Exp, model.Log, model.Log10, model.Sin, model.Cos, model.Tan,
		model.Asin, model.Acos, model.Atan, model.Sinh, model.Cosh, model.Tanh, model.Asinh, model.Atanh}
	shared := model.SumOf(30, func(i int) model.Expr { return model.Sin(x[i].Mul(p)) })
	nested := model.Exp(shared.Times(0.01)).Add(model.SumOf(20, func(i int) model.Expr { return x[i].Times(2) }))
	m.Constrain("linear", model.Eq(x[0].Mul(p).Sub(x[39].Div(p)).Add(x[0]).Plus(3), p))
	m.Constrain("größe", model.Le(nested.Sub(shared), x[35].Pow(3).Neg()))
	m.Constrain("choice", model.Between(-1, model.If(model.Between(0, x[4], 1), model.Max(x[5], 0.1), model.Abs(x[6])), 9))
	m.ConstrainEach("unary", len(unary), func(i int) model.Relation { return model.Le(unary[i](x[8]), 0) })
	m.Constrain("binary", model.Le(model.Min(x[9], 2).Div(model.Pow(x[9], x[10])), model.Acosh(x[9].Plus(1))))
	m.Constrain("equal", model.Le(model.If(model.Eq(x[9], 2), 1, x[9]), 0))
	m.Constrain("robust", model.Le(model.LeastSquares(9, func(i int) model.Expr { return x[i].Times(float64(i - 4)) }).Robust(model.Huber(1.2)).Cost(), 50))
	m.Constrain("empty", model.Ge(1, 0))
	m.Constrain("free", model.Le(model.Atan2(x[7], nested).Plus(2), math.Inf(1)))
	m.Maximize(model.SumOf(40, func(i int) model.Expr { return x[i].Plus(-1).Pow(2).Neg().Add(x[i]) }).Sub(nested).Plus(7))
	return m
}

func TestWrittenModelReadsBack(t *testing.T) {
	m, path := varied(), filepath.Join(t.TempDir(), "model.nl")
	if err := nl.WriteFile(path, m); err != nil {
		t.Fatal(err)
	}
	back, err := nl.ReadFile(path)
	if err != nil || back.Warnings() != nil {
		t.Fatal(err, back.Warnings())
	}
	original, _ := m.Problem()
	got, want := *back.Structure(), *original.Structure()
	got.Jacobian, got.Hessian = want.Jacobian, want.Hessian // the file lists variables in conditions too
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	x := interior(&want, rng)
	if got, want := values(t, back, x), values(t, original, x); !near(got, want) {
		t.Errorf("values %v, want %v", got, want)
	}
	if err := problemtest.Derivatives(back, x, rng); err != nil {
		t.Error(err)
	}
}

func TestWriteEmptyAndBrokenModels(t *testing.T) {
	var text strings.Builder
	m := model.New()
	if err := nl.Write(&text, m); err != nil {
		t.Fatal(err)
	}
	read(t, text.String())
	m.Vars("x", -1)
	if nl.Write(&text, m) == nil || nl.Write(&text, nil) == nil {
		t.Error("a broken model was written")
	}
}

func TestWriteSolution(t *testing.T) {
	at := solver.Point{X: []float64{0.1, 2, 1e-30}, Lambda: []float64{0.5, 0}, ZLower: []float64{4, 0, 0}, ZUpper: []float64{0, 2, 0}}
	minimize := strings.Replace(sample, "O0 1", "O0 0", 1)
	const (
		head  = " |done||Options|3|1|1|0|"
		noneZ = "objno 0 7|suffix 4 0 13 0 0|ipopt_zU_out|suffix 4 0 13 0 0|ipopt_zL_out|"
	)
	for _, c := range []struct {
		file, message string
		at            solver.Point
		want          string
	}{
		{sample, "done", at, head + "2|2|3|3|0.5|0|0.1|2|1e-30|objno 0 7|suffix 4 1 13 0 0|ipopt_zU_out|1 2|suffix 4 1 13 0 0|ipopt_zL_out|0 -4|"},
		{minimize, "done\n", at, head + "2|2|3|3|-0.5|0|0.1|2|1e-30|objno 0 7|suffix 4 1 13 0 0|ipopt_zU_out|1 -2|suffix 4 1 13 0 0|ipopt_zL_out|0 4|"},
		{"g3 1 3 0 0.25" + sample[8:], "a\r\n\r\nb", solver.Point{}, " |a| |b||Options|5|1|3|0|2|0|3|0|0.25|" + noneZ},
		{"g0" + sample[8:], "done", solver.Point{X: at.X}, " |done||0.1|2|1e-30|" + noneZ},
	} {
		var got strings.Builder
		if err := read(t, c.file).WriteSolution(&got, c.message, 7, c.at); err != nil || got.String() != lines(c.want) {
			t.Errorf("got %q, %v\nwant %q", &got, err, lines(c.want))
		}
	}
	if read(t, sample).WriteSolution(new(strings.Builder), "", 0, solver.Point{X: at.Lambda}) == nil {
		t.Error("a point of the wrong size was written")
	}
}

func TestGoFunctionIsRefusedByName(t *testing.T) {
	m, table := model.New(), model.Table("drag", []float64{0, 1}, []float64{1, 2})
	x := m.Var("x")
	if m.Minimize(table.Of(x)); !strings.Contains(fmt.Sprint(nl.Write(io.Discard, m)), `"drag"`) {
		t.Error("the model was not refused by name")
	}
	if m.Minimize(x); nl.Write(io.Discard, m) != nil {
		t.Error("a call that is no longer a part of the model is refused")
	}
}

// The file lists a dense Jacobian, but its rows share a defined variable.
func TestTotalInEveryRowIsHidden(t *testing.T) {
	const n = 300
	m := model.New()
	x := m.Vars("x", n).Within(0, 9).Start(1)
	total := model.Sum(x...)
	m.ConstrainEach("share", n, func(i int) model.Relation { return model.Le(x[i].Div(total), 1.0/(n-1)) })
	m.Maximize(x[0].Sub(model.SumOf(n, func(i int) model.Expr { return x[i].Plus(-1).Pow(2) })))
	want, err := m.Resolve(t.Context())
	var file bytes.Buffer
	if err = errors.Join(err, nl.Write(&file, m)); err != nil {
		t.Fatal(err)
	}
	p, err := nl.Read(&file)
	if err != nil || p.Lifted() == nil || p.Lifted().Structure().Jacobian.Len() > 4*n {
		t.Fatal("the Jacobian is dense", err)
	}
	got, err := solver.Solve(t.Context(), p.Clone(), solver.DefaultOptions())
	if err != nil || got.Status != solver.Optimal || len(got.X) != n || len(got.Lambda) != n || math.Abs(got.Objective-want.Objective) > 1e-7 {
		t.Error(got, err)
	}
	if err := problemtest.Derivatives(p, got.X, rand.New(rand.NewPCG(1, 1))); err != nil || p.Structure().Jacobian.Len() != n*n {
		t.Error(err)
	}
}
