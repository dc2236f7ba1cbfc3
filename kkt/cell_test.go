package kkt

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/sparse"
)

// sketch builds random blocks with cones.
type sketch struct {
	Blocks
	random  *rand.Rand
	pattern sparse.Pattern
	values  []float64
	n, m    int
}

func (b *sketch) variables(count int) (x []int) {
	for ; len(x) < count; b.n++ {
		x = append(x, b.n)
	}
	return x
}

func (b *sketch) row(slack bool, variables ...int) {
	for _, j := range variables {
		b.pattern.Add(j, b.m)
		b.values = append(b.values, math.Copysign(0.5+b.random.Float64(), b.random.NormFloat64()))
	}
	if b.m++; slack {
		b.SlackRow = append(b.SlackRow, int32(b.m-1))
	}
}

func (b *sketch) cone(rows ...[]int) {
	c := Cone{Plus: math.Exp(3 * b.random.NormFloat64()), Minus: math.Exp(3 * b.random.NormFloat64())}
	for _, variables := range rows {
		b.row(true, variables...)
		c.Slacks, c.Axis = append(c.Slacks, int32(len(b.SlackRow)-1)), append(c.Axis, b.random.NormFloat64())
	}
	c.Axis = c.Axis[1:]
	floats.Scale(1/floats.Norm(c.Axis, 2), c.Axis)
	b.Cones = append(b.Cones, c)
}

// finish returns the blocks, with the given entries of W.
func (b *sketch) finish(hessian sparse.Pattern, values ...float64) Blocks {
	b.JacobianT, _ = sparse.New(b.n, b.m, b.pattern, b.values)
	b.Hessian, _ = sparse.New(b.n, b.n, hessian, values)
	for range b.n + len(b.SlackRow) {
		b.Sigma = append(b.Sigma, math.Exp(b.random.NormFloat64()))
	}
	for _, c := range b.Cones {
		for _, q := range c.Slacks {
			b.Sigma[b.n+int(q)] = b.Sigma[b.n+int(c.Slacks[0])]
		}
	}
	b.Dual = make([]float64, b.m)
	return b.Blocks
}

// cellular returns blocks with a cell of each kind, a cone that is none, and idle items. Its
// last rows couple them all.
func cellular(random *rand.Rand, couplingRows int) Blocks {
	b := sketch{random: random}
	x := b.variables(16)
	b.cone(x[0:1], x[1:2], x[2:3], x[3:4])
	b.cone(x[4:6], x[6:7], x[4:6]) // rotated
	last := b.values[len(b.values)-5:]
	last[4] = -last[3] * last[1] / last[0]
	b.cone(nil, x[7:8], x[8:9])   // with a constant head
	b.cone(x[9:10], nil, x[9:10]) // with one variable for three rows
	b.cone(x[10:13], x[13:14])    // no cell
	u := b.variables(2)           // they stand for x[14] and x[15]
	b.cone(u[:1], u[1:])
	b.row(false, u[0], x[14])
	b.row(false, x[15], u[1])
	b.variables(1)
	b.row(true)
	for i := range couplingRows {
		b.row(i > 2, x...)
	}
	return b.finish(sparse.Pattern{Row: []int32{0, 10, 11, 11, 15}, Col: []int32{0, 10, 10, 11, 15}}, 1, 2, 1, 2, 3)
}

// coneSolution solves the system of the package comment, without δc, by dense algebra.
func coneSolution(t *testing.T, b *Blocks, shift float64, rhs []float64) []float64 {
	t.Helper()
	n, primal := b.Hessian.Cols, len(b.Sigma)
	dense := mat.NewSymDense(len(rhs), nil)
	for j := range n {
		for i := j; i < n; i++ {
			dense.SetSym(i, j, b.Hessian.At(i, j))
		}
		for i, d := range b.Dual {
			dense.SetSym(j, primal+i, b.JacobianT.At(j, i))
			dense.SetSym(primal+i, primal+i, -d)
		}
	}
	for j, sigma := range b.Sigma {
		dense.SetSym(j, j, dense.At(j, j)+sigma+shift)
	}
	for q, i := range b.SlackRow {
		dense.SetSym(n+q, primal+int(i), -1)
	}
	for _, c := range b.Cones {
		for side, eigenvalue := range map[float64]float64{1: c.Plus, -1: c.Minus} {
			v := mat.NewVecDense(len(rhs), nil)
			v.SetVec(n+int(c.Slacks[0]), 1)
			for a, q := range c.Slacks[1:] {
				v.SetVec(n+int(q), side*c.Axis[a])
			}
			dense.SymRankOne(dense, b.Sigma[n+int(c.Slacks[0])]*(eigenvalue-1)/2, v)
		}
	}
	var u mat.VecDense
	if err := u.SolveVec(dense, mat.NewVecDense(len(rhs), rhs)); err != nil {
		t.Fatal(err)
	}
	return u.RawVector().Data
}

// checkEstimate compares one pass over the factors with the dense solution.
func checkEstimate(t *testing.T, s *System, random *rand.Rand, shift float64, inner bool) {
	t.Helper()
	rhs, got := make([]float64, s.Size()), make([]float64, s.Size())
	for j := range rhs {
		rhs[j] = random.NormFloat64()
	}
	// A condensed matrix is convex.
	if right, err := s.FactorCondensed(t.Context(), Shifts{Primal: shift}); err != nil || (s.form == condensed) != inner || inner && !right {
		t.Fatalf("condensed: %v, want %v; right inertia: %v; error %v", s.form == condensed, inner, right, err)
	}
	want := coneSolution(t, &s.blocks, shift, rhs)
	if err := s.Estimate(got, rhs); err != nil || !(floats.Distance(got, want, 2) <= 1e-7*floats.Norm(want, 2)) {
		t.Fatalf("%v, want %v; error %v", got, want, err)
	}
}

func TestCellsAgreeWithTheDenseSystem(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 60 {
		s, err := New(cellular(random, []int{4, narrowRows + 1}[trial%2]), DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		checkEstimate(t, s, random, 0, true)
		if k := s.condensed; len(k.cells) != 5 || len(k.links) != 1 || len(k.idle) != 2 || k.cells[0].wide() != (trial%2 == 1) {
			t.Fatalf("%d cells, %d links and %d idle items", len(k.cells), len(k.links), len(k.idle))
		}
		checkNewValues(t, s, random)
	}
}

// checkNewValues changes J and the shift of a condensed system, which must follow without allocating.
func checkNewValues(t *testing.T, s *System, random *rand.Rand) {
	t.Helper()
	var err error
	for p := range s.blocks.JacobianT.Values {
		s.blocks.JacobianT.Values[p] *= 1 + random.Float64()
	}
	checkEstimate(t, s, random, 0.5, true)
	u, rhs, ctx := make([]float64, s.Size()), slices.Repeat([]float64{1}, s.Size()), t.Context()
	if n := testing.AllocsPerRun(1, func() { err = errors.Join(s.Factor(ctx, Correction{Rule: Convex}), s.Solve(ctx, u, rhs)) }); n > 0 || err != nil || s.form != condensed {
		t.Fatal(n, "allocations;", err, s.form == condensed)
	}
}

func TestSlabAgreesWithTheDenseSystem(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for trial := range 8 {
		b := sketch{random: random}
		var coupled []int
		for range 6 + 2*trial { // up to two panels
			x := b.variables(7)
			b.cone(x[0:1], x[1:2], x[2:3])
			b.cone(nil, x[3:4], x[4:5], x[5:6])
			b.row(false, x[5], x[6]) // a link
			coupled = append(coupled, x[0], x[1], x[2], x[3], x[4], x[6])
		}
		narrow := b.variables(2)
		b.cone(narrow[:1], narrow[1:])
		b.row(true, narrow[0], narrow[1], coupled[0])
		for i := range narrowRows + 3 + trial {
			b.row(i > 2, slices.DeleteFunc(slices.Clone(coupled), func(int) bool { return random.IntN(8) == 0 })...)
		}
		s, err := New(b.finish(sparse.Pattern{}), DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		checkEstimate(t, s, random, 0, true)
		if k := s.condensed; len(k.slab.rows) != narrowRows+4+trial || k.inner.n > 0 {
			t.Fatalf("the slab has %d rows, and %d variables are left", len(k.slab.rows), k.inner.n)
		}
		checkNewValues(t, s, random)
	}
}

func TestRopesAgreeWithTheDenseSystem(t *testing.T) {
	random := rand.New(rand.NewPCG(13, 14))
	for range 30 {
		b := sketch{random: random}
		u, v, w, x := b.variables(9), b.variables(5), b.variables(5), b.variables(3)
		b.cone(u[0:2], u[0:2], u[2:3], u[3:4], u[4:5], u[5:6], u[6:7], u[7:8], u[8:9], nil)
		b.cone(w[0:2], w[1:2], w[2:3], w[2:4], w[4:5]) // no rope
		b.cone(v[0:1], v[1:2], v[2:3], v[3:4], v[4:5])
		b.cone(x[0:1], x[1:2])
		b.row(false, u[2], x[0], x[2])
		b.row(true, u[3], x[1], u[0])
		b.row(false, u[4], u[5], v[0], x[2]) // the heir of only one
		b.row(false, w[4], v[1], x[0])
		blocks := b.finish(sparse.Pattern{Row: []int32{2}, Col: []int32{2}}, 1)
		clear(blocks.Sigma[3:7])
		blocks.Dual[3] = 0.5
		s, err := New(blocks, DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		checkEstimate(t, s, random, 0, true)
		if k := s.condensed; len(k.ropes) != 2 || k.inner.m != b.m-6-4-2 {
			t.Fatalf("%d ropes, and %d of %d rows are left", len(k.ropes), k.inner.m, b.m)
		}
		checkNewValues(t, s, random)
		blocks.Hessian.Values[0] = -1e9 // the pivot of a strand becomes definite
		checkEstimate(t, s, random, 0, false)
	}
}

func TestValuesThatSpoilACellBringItBack(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	b := cellular(random, 4)
	b.JacobianT.Values[1] = 0 // the second row of the first cone
	s, err := New(b, DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	checkEstimate(t, s, random, 0, true)
	link := s.condensed.links[0]
	for _, change := range []struct {
		at *float64
		to float64
	}{
		{&b.Dual[0], 1}, {&b.Hessian.Values[0], -100}, {&b.JacobianT.Values[0], 0}, {&b.JacobianT.Values[1], 1},
		{&b.JacobianT.Values[link.a[0]], 0}, {&b.JacobianT.Values[link.b[1]], 0},
	} {
		before := *change.at
		*change.at = change.to
		checkEstimate(t, s, random, 0, false)
		*change.at = before
		checkEstimate(t, s, random, 0, true)
	}
}

func TestCellsAreInherited(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	var earlier *System
	for k, inner := range []bool{true, true, false, false} {
		b := cellular(random, 4)
		if k == 2 { // as if the variable were fixed
			b.JacobianT.Values[1] = 0
		}
		s, err := New(b, DefaultOptions())
		if err != nil || earlier != nil && !s.Inherit(earlier) {
			t.Fatal(k, err)
		}
		checkEstimate(t, s, random, 0, inner)
		earlier = s
	}
}

func TestRotationsKeepTheSmallEigenvalue(t *testing.T) {
	var f triangle
	f.add(1e20, quad{a: 1, b: 1})
	f.add(1e-20, quad{a: 1, b: -1})
	f.add(1, quad{c: 1e-200, d: 1}) // whose square underflows
	if determinant := f.d.a * f.d.b; !(math.Abs(determinant-4) < 1e-14) || f.d.d != 1 {
		t.Fatalf("pivots %v", f.d)
	}
}

func TestCellsComeBackWhenTheirProductsAreAllRounding(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	b := cellular(random, narrowRows)
	clear(b.Hessian.Values)
	clear(b.Sigma[:10])
	for k := range b.Cones {
		b.Cones[k].Plus, b.Cones[k].Minus = 1e-16, 1
	}
	s, err := New(b, DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	u, rhs := make([]float64, s.Size()), make([]float64, s.Size())
	for j := range rhs {
		rhs[j] = random.NormFloat64()
	}
	if _, err := s.FactorCondensed(t.Context(), Shifts{}); err != nil || s.form != condensed {
		t.Fatal(s.form == condensed, err)
	}
	if err := s.Solve(t.Context(), u, rhs); err != nil || s.form == condensed {
		t.Fatal(s.form == condensed, err)
	}
	if want := coneSolution(t, &s.blocks, s.shifts.Primal, rhs); !(floats.Distance(u, want, 2) <= 1e-6*floats.Norm(want, 2)) {
		t.Errorf("%v, want %v", u, want)
	}
	if err := s.Reset(); err != nil {
		t.Fatal(err)
	}
	if _, err := s.FactorCondensed(t.Context(), Shifts{}); err != nil || s.form != condensed {
		t.Error("after Reset:", s.form == condensed, err)
	}
}
