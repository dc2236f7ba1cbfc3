package kkt_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/sparse"
)

func TestConesAgreeWithTheDenseSystem(t *testing.T) {
	const n, m, slacks = 4, 7, 6
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		dense := mat.NewSymDense(n+slacks+m, nil)
		b := kkt.Blocks{Hessian: &sparse.Matrix{Rows: n, Cols: n, ColStart: make([]int32, n+1)}, SlackRow: []int32{0, 1, 3, 4, 5, 6}}
		var pattern sparse.Pattern
		var values []float64
		for p := range n * m {
			pattern.Add(p%n, p/n)
			values = append(values, random.NormFloat64())
			dense.SetSym(p%n, n+slacks+p/n, values[p])
		}
		b.JacobianT, _ = sparse.New(n, m, pattern, values)
		for range n + slacks {
			b.Sigma = append(b.Sigma, math.Exp(2*random.NormFloat64()))
		}
		for _, members := range [][]int32{{4, 0, 2}, {1, 5}} {
			c := kkt.Cone{Slacks: members, Plus: math.Exp(3 * random.NormFloat64()), Minus: math.Exp(3 * random.NormFloat64())}
			for range members[1:] {
				c.Axis = append(c.Axis, random.NormFloat64())
			}
			floats.Scale(1/floats.Norm(c.Axis, 2), c.Axis)
			b.Cones = append(b.Cones, c)
			sigma := b.Sigma[n+members[0]]
			for side, eigenvalue := range map[float64]float64{1: c.Plus, -1: c.Minus} {
				v := mat.NewVecDense(n+slacks+m, nil)
				v.SetVec(n+int(members[0]), 1)
				for a, q := range members[1:] {
					v.SetVec(n+int(q), side*c.Axis[a])
					b.Sigma[n+q] = sigma
				}
				dense.SymRankOne(dense, sigma*(eigenvalue-1)/2, v)
			}
		}
		shifts, rhs := kkt.Shifts{Primal: float64(random.IntN(2)), Dual: float64(random.IntN(2))}, make([]float64, n+slacks+m)
		for j := range rhs {
			if rhs[j] = random.NormFloat64(); j < n+slacks {
				dense.SetSym(j, j, dense.At(j, j)+b.Sigma[j]+shifts.Primal)
			} else {
				dense.SetSym(j, j, -shifts.Dual)
			}
		}
		for q, i := range b.SlackRow {
			dense.SetSym(n+q, n+slacks+int(i), -1)
		}
		system, err := kkt.New(b, kkt.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		var want mat.VecDense
		got := make([]float64, len(rhs))
		if minimum, err := system.FactorShifted(t.Context(), shifts); !minimum || err != nil {
			t.Fatal(minimum, err)
		}
		if err := system.Solve(t.Context(), got, rhs); err != nil || want.SolveVec(dense, mat.NewVecDense(len(rhs), rhs)) != nil {
			t.Fatal(err)
		}
		if floats.Distance(got, want.RawVector().Data, 2) > 1e-6*floats.Norm(got, 2) {
			t.Fatalf("%v, want %v", got, want.RawVector().Data)
		}
		b.Cones[1].Slacks[0] = 2
		if _, err := kkt.New(b, kkt.DefaultOptions()); err == nil || !strings.Contains(err.Error(), "in a cone already") {
			t.Fatal(err)
		}
	}
}
