package model_test

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/model"
)

func TestArithmeticOnVectorsAndNumbers(t *testing.T) {
	m := model.New()
	x, y, k := m.Vars("x", 3).Start(1, 2, 3), m.Params("y", -1, 0, 2), m.Param("k", 4)
	for name, c := range map[string]struct {
		got  model.Vector
		want []float64
	}{
		"sum":     {x.Add(y).Sub(model.Consts(1, 1, 1)), []float64{-1, 1, 4}},
		"scaling": {x.Scale(k).Times(0.5), []float64{2, 4, 6}},
		"cross":   {x.Cross(y), []float64{4, -5, 2}},
		"matrix":  {model.MulVec(mat.NewDense(3, 2, []float64{1, 0, 0, 2, -1, 1}).T(), x), []float64{-2, 7}},
		"numbers": {model.Vector{model.Add(1, x[0]), model.Sub(1, x[2]), model.Mul(x[1], 2.5), model.Div(1, k), model.Div(1, 2)}, []float64{2, -2, 5, 0.25, 0.5}},
	} {
		if got := m.StartValues(c.got); !floats.Equal(got, c.want) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestVectorsOfTheWrongLengthsAreMistakes(t *testing.T) {
	for want, spoil := range map[string]func(x model.Vector) model.Vector{
		"Add of 3 and 2 items":   func(x model.Vector) model.Vector { return x.Add(x[:2]) },
		"Sub of 0 and 3 items":   func(x model.Vector) model.Vector { return x[:0].Sub(x) },
		"Cross of 2 and 3 items": func(x model.Vector) model.Vector { return x[:2].Cross(x) },
		"2×2 matrix and 3 items": func(x model.Vector) model.Vector { return model.MulVec(mat.NewDense(2, 2, nil), x) },
	} {
		m := model.New()
		m.Minimize(spoil(m.Vars("x", 3))[1])
		if err := m.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
