package expr

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

// web returns the outputs of a random tangle on the inputs. One seed gives one form, whatever the step.
func (b *builder) web(seed uint64, inputs []Ref, step float64) []Ref {
	rng, made := rand.New(rand.NewPCG(seed, 21)), slices.Clone(inputs)
	for range 30 {
		u, v := made[len(made)-1-rng.IntN(3)], made[rng.IntN(len(made))]
		positive := b.do(Add, b.pow(v, 2), b.k(1.5))
		made = append(made, b.do(Tanh, []Ref{
			b.do(Mul, u, v), b.do(Sub, b.do(Sin, u), b.times(step, v)), b.do(Div, u, positive), b.do(Add, u, b.pow(positive, -0.5)),
			b.do(Mul, u, b.pow(positive, 0.3)), b.do(Add, u, b.do(Max, b.do(Exp, v), b.k(-1))), b.do(Add, b.do(Cos, u), b.do(Log, positive)),
		}[rng.IntN(7)]))
	}
	last := made[len(made)-1]
	return []Ref{b.do(Mul, last, made[len(made)-2]), b.do(Add, last, made[len(made)-3]), last}
}

// horizon has so many stages, of which the first begins at parameters, and all share a variable.
func horizon(seed uint64, stages int) *builder {
	b := newBuilder(3*stages+1, 0.3, -0.7, 0.5)
	before, total := []Ref{ParameterRef(0), ParameterRef(1), ParameterRef(2)}, b.k(0)
	for k := range stages {
		out := b.web(seed, append(before, x(3*stages), ParameterRef(2)), 0.1*float64(k%3+1))
		before = []Ref{x(3 * k), x(3*k + 1), x(3*k + 2)}
		for i, r := range out {
			b.Rows = append(b.Rows, b.do(Sub, before[i], r))
		}
		b.Objective = b.do(Sub, b.do(Add, b.Objective, b.times(2, out[0])), b.do(Add, out[1], b.pow(before[0], 2)))
		total = b.do(Add, total, out[1])
	}
	if stages > longSum {
		b.Rows = append(b.Rows, b.do(Add, total, x(0)))
	}
	return b
}

func TestStagesHaveTheDerivativesOfTheirGraph(t *testing.T) {
	for seed, stages := range []int{5, 6, 17, 18, 33, 50} {
		b := horizon(uint64(seed), stages)
		at := point(b.Variables, -1, 1)
		p := b.check(t, at)
		if len(p.rows.stages) == 0 || len(p.objective.stages) == 0 || p.inter.size > 0 {
			t.Errorf("%d stages became %d classes of rows, %d of the objective and %d intermediates", stages, len(p.rows.stages), len(p.objective.stages), p.inter.size)
		}
		lambda, hessian := point(len(b.Rows), -1, 1), make([]float64, p.hessianLen)
		if n := testing.AllocsPerRun(2, func() { at[0] += 0.1; _ = p.Hessian(at, 1, lambda, hessian) }); n > 0 {
			t.Errorf("%v allocations", n)
		}
	}
}

func TestAFewWebsAreNoStages(t *testing.T) {
	b := horizon(1, leastInstances-1)
	if p := b.check(t, point(b.Variables, -1, 1)); len(p.rows.stages) > 0 {
		t.Error("they were differentiated whole")
	}
}

func TestAnOddStageKeepsTheOthersFromTheChainRule(t *testing.T) {
	b := horizon(2, 8)
	b.Rows = append(b.Rows, b.web(3, []Ref{x(0), x(1), x(2)}, 1)...)
	if p := b.check(t, point(b.Variables, -1, 1)); p.inter.size > 0 {
		t.Errorf("%d intermediates", p.inter.size)
	}
}

func TestAStageKeepsTheCurvatureOfItsRows(t *testing.T) {
	b := newBuilder(12)
	var want []solver.Curvature
	for k := range 6 {
		shared := b.fold(Add, 6, func(i int) Ref { return b.do(Exp, b.times(float64(i+1), x(k+i))) })
		sign := float64(2*(k%2) - 1)
		b.Rows = append(b.Rows, b.times(sign, shared), b.do(Sin, shared))
		want = append(want, signed(solver.Convex, sign), solver.UnknownCurvature)
	}
	if p := b.check(t, point(12, -0.2, 0.2)); len(p.rows.stages) != 1 || !slices.Equal(p.structure.RowCurvature, want) {
		t.Errorf("%d classes with the curvatures %v, want %v", len(p.rows.stages), p.structure.RowCurvature, want)
	}
}
