package main

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// One model may turn on a rounding, so a rule is judged on many of a kind.
const (
	draws = 30
	limit = 300
)

// cost is something positive that a rule is to lower.
type cost func(ctx context.Context, t *testing.T) float64

func (f family) draw(seed uint64) *model.Model {
	m := model.New()
	f(m, rand.New(rand.NewPCG(seed, 19)))
	return m
}

// sum adds up a measure of the results.
func (f family) sum(ctx context.Context, t *testing.T, measure func(*solver.Result) float64) (total float64) {
	opts := solver.DefaultOptions()
	opts.MaxIterations = limit
	for seed := range uint64(draws) {
		s, err := f.draw(seed).Solve(ctx, opts)
		if err != nil {
			t.Fatal(err)
		}
		total += measure(s.Result)
	}
	return total
}

func iterationsOrLimit(r *solver.Result) float64 {
	if r.Status != solver.Optimal {
		return limit
	}
	return float64(r.Iterations)
}

func effort(f family) cost {
	return func(ctx context.Context, t *testing.T) float64 { return f.sum(ctx, t, iterationsOrLimit) }
}

func iterations(f family) cost {
	return func(ctx context.Context, t *testing.T) float64 {
		return f.sum(ctx, t, func(r *solver.Result) float64 { return float64(r.Iterations) })
	}
}

func violation(f family) cost {
	return func(ctx context.Context, t *testing.T) float64 {
		return f.sum(ctx, t, func(r *solver.Result) float64 { return r.Residuals.Violation })
	}
}

func inverseProfit(f family) cost {
	return func(ctx context.Context, t *testing.T) float64 {
		return 1 / f.sum(ctx, t, func(r *solver.Result) float64 { return r.Objective })
	}
}

// noisyEffort minimizes x⁴, whose values have noise in their tenth digit but whose gradient has none.
func noisyEffort(ctx context.Context, t *testing.T) (total float64) {
	for k := range draws {
		f := &solver.Functions{
			Structure: solver.Structure{Start: []float64{1 + float64(k)/draws}},
			Objective: func(x []float64) (float64, error) { return 1 + math.Pow(x[0], 4) + 1e-10*math.Sin(1e15*x[0]), nil },
			Gradient:  func(x, grad []float64) error { grad[0] = 4 * x[0] * x[0] * x[0]; return nil },
		}
		p, err := f.Problem()
		if err != nil {
			t.Fatal(err)
		}
		r, err := solver.Solve(ctx, p, solver.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		total += iterationsOrLimit(r)
	}
	return total
}

// justOutOfReach solves an arm for a target that it can reach, and then again for one that it just cannot.
func justOutOfReach(ctx context.Context, t *testing.T) (total float64) {
	const links = 6
	for seed := range uint64(draws) {
		m, random := model.New(), rand.New(rand.NewPCG(seed, 19))
		angles, reach := m.Vars("angle", links).Within(-1, 1).Start(0.3), m.Param("reach", 0.9*links)
		m.Minimize(distance(angles, normals(random, links, 1)))
		m.Constrain("", model.Ge(model.SumOf(links, func(k int) model.Expr { return model.Cos(model.Sum(angles[:k+1]...)) }), reach))
		_, err := m.Solve(ctx, solver.DefaultOptions())
		reach.Set(links + decades(random, -4, -2))
		s, again := m.Resolve(ctx)
		if err != nil || again != nil || s.Status != solver.Infeasible {
			t.Fatal(s, err, again)
		}
		total += float64(s.Iterations)
	}
	return total
}

func TestEachRuleEarnsItsPlace(t *testing.T) {
	system := polynomials(false)
	costs := map[rule.Rule]cost{
		rule.Units:            effort(inOddUnits),
		rule.Refit:            effort(steepBesideABound),
		rule.SmallRows:        effort(faintRows),
		rule.Widening:         effort(cusp),
		rule.CautiousMu:       inverseProfit(pooling),
		rule.MuCeiling:        effort(ripple),
		rule.BoundaryMargin:   effort(bilinear),
		rule.PricedViolation:  effort(dependent),
		rule.ResidualStep:     noisyEffort,
		rule.SlackReset:       effort(inactive),
		rule.MultiplierSigns:  effort(manyBalls),
		rule.LeastMultipliers: effort(dependent),
		rule.NoMultipliers:    effort(equilibrium),
		rule.GaussNewton:      effort(robustFit),
		rule.MonotoneGap:      effort(flatParabola),
		rule.Embedding:        iterations(brakingTooLate),
		rule.MuFloor:          effort(bilinear),
		rule.DualShift:        effort(noInterior),
		rule.Stabilization:    effort(dependent),
		rule.LocalShift:       effort(dependent),
		rule.PrimalShift:      effort(almostFlat),
		rule.Jam:              effort(bilinear),
		rule.WarmRestoration:  justOutOfReach,
		rule.Asymmetry:        effort(ridge),
		rule.Polish:           violation(polynomials(true)),
		rule.FeasibilityFirst: effort(system),
		rule.Restart:          effort(inactive),
		rule.Elsewhere:        effort(system),
	}
	for _, r := range rule.All() {
		t.Run(r.String(), func(t *testing.T) {
			t.Parallel()
			if costs[r] == nil {
				t.Fatal("no family of models shows what it is for")
			}
			with, without := costs[r](t.Context(), t), costs[r](rule.Without(t.Context(), r), t)
			t.Logf("without it the cost is %.2f times as high", without/with)
			if !(without > 1.05*with) {
				t.Errorf("the cost is %g with it, and %g without", with, without)
			}
		})
	}
}

func TestTheTableCountsWhatARuleRescues(t *testing.T) {
	folder := t.TempDir()
	if err := nl.WriteFile(filepath.Join(folder, "tip.nl"), family(cusp).draw(0)); err != nil {
		t.Fatal(err)
	}
	if err := nl.WriteFile(filepath.Join(folder, "large.nl"), family(bilinear).draw(0)); err != nil {
		t.Fatal(err)
	}
	trials, err := study(t.Context(), limits{iterations: limit, size: 10}, []string{folder})
	if err != nil {
		t.Fatal(err)
	}
	var table strings.Builder
	writeTable(&table, trials, true)
	for _, want := range []string{"1 of 1 models", "| widening | 1 | 0 |", "| asymmetry | 0 | 0 | 0 | 1.00 |", "widening rescues [tip]"} {
		if !strings.Contains(table.String(), want) {
			t.Errorf("there is no %q in\n%s", want, &table)
		}
	}
}
