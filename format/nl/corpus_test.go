package nl_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/solver"
)

// corpus returns the .nl files in the folders of $INNERPATH_CORPUS that match.
func corpus(tb testing.TB, folders ...string) (paths []string) {
	root := os.Getenv("INNERPATH_CORPUS")
	if root == "" {
		tb.Skip("INNERPATH_CORPUS is not set")
	}
	for _, folder := range folders {
		found, err := filepath.Glob(filepath.Join(root, folder, "*.nl*"))
		if err != nil {
			tb.Fatal(err)
		}
		paths = append(paths, found...)
	}
	return paths
}

// interior returns a random point near the start and inside the bounds.
func interior(s *solver.Structure, rng *rand.Rand) []float64 {
	x := make([]float64, len(s.Start))
	for j, v := range s.Start {
		lo, hi := s.Lower[j], s.Upper[j]
		v = min(max(v, lo), hi)
		move := min((0.1+math.Abs(v))*0.01, (hi-lo)/4) * (0.5 + rng.Float64())
		if x[j] = v + move; x[j]+move > hi {
			x[j] = v - move
		}
	}
	return x
}

func TestCorpusDerivatives(t *testing.T) {
	for _, path := range corpus(t, "*") {
		p, err := nl.ReadFile(path)
		if err != nil {
			t.Error(err)
			continue
		}
		rng := rand.New(rand.NewPCG(1, 2))
		x := interior(p.Structure(), rng)
		if f, _ := p.Objective(x); math.IsNaN(f) {
			continue // the start is outside the domain
		}
		if err := problemtest.Derivatives(p, x, rng); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	for _, path := range corpus(b, "large", "opf") {
		b.Run(filepath.Base(path), func(b *testing.B) {
			if info, err := os.Stat(path); err == nil {
				b.SetBytes(info.Size())
			}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := nl.ReadFile(path); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// iteration returns a function that evaluates all that one iteration needs.
func iteration(p solver.HessianProblem) func() {
	s := p.Structure()
	rng := rand.New(rand.NewPCG(1, 2))
	x, other := interior(s, rng), interior(s, rng)
	entries := s.Hessian.Len()
	for _, variables := range s.RankOne {
		entries += 1 + len(variables)
	}
	grad, rows := make([]float64, len(x)), make([]float64, len(s.RowLower))
	jac, hess := make([]float64, s.Jacobian.Len()), make([]float64, entries)
	lambda := make([]float64, len(rows))
	for i := range lambda {
		lambda[i] = rng.NormFloat64()
	}
	return func() {
		x, other = other, x
		_, _ = p.Objective(x)
		_ = p.Constraints(x, rows)
		_ = p.Gradient(x, grad)
		_ = p.Jacobian(x, jac)
		_ = p.Hessian(x, 1, lambda, hess)
	}
}

func BenchmarkEvaluate(b *testing.B) {
	for _, path := range corpus(b, "large", "opf") {
		b.Run(filepath.Base(path), func(b *testing.B) {
			p, err := nl.ReadFile(path)
			if err != nil {
				b.Fatal(err)
			}
			evaluate := iteration(p)
			for b.Loop() {
				evaluate()
			}
		})
	}
}
