package nl_test

import (
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/model"
)

// A stage gives each pair of its variables one entry of the Hessian, where the chain rule gives several.
func TestDefinedVariablesOfAnIntegratorBecomeStages(t *testing.T) {
	const steps = 12
	m := model.New()
	x := m.Grid("x", steps+1, 2)
	for k := range steps {
		next := x[k].Start(0.3, 0.1*float64(k))
		for range 6 {
			pull := model.Sin(next[0]).Mul(model.Exp(next[1].Mul(next[0]).Times(-0.3))).Add(next[1].Pow(3))
			next = next.Add(model.Vector{next[1].Mul(pull), pull}.Times(0.1))
		}
		m.ConstrainEach("", 2, func(i int) model.Relation { return model.Eq(x[k+1][i], next[i]) })
	}
	path := filepath.Join(t.TempDir(), "steps.nl")
	if err := nl.WriteFile(path, m); err != nil {
		t.Fatal(err)
	}
	p, err := nl.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := problemtest.Derivatives(p, p.Structure().Start, rand.New(rand.NewPCG(1, 1))); err != nil {
		t.Error(err)
	}
	if entries := p.Structure().Hessian.Len(); entries != 3*steps {
		t.Errorf("%d entries of the Hessian, want %d", entries, 3*steps)
	}
}
