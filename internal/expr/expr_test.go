package expr

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/solver"
)

// builder makes test problems.
type builder struct {
	Functions
}

func newBuilder(n int, parameters ...float64) *builder {
	b := &builder{Functions{Graph: new(Graph), Variables: n, Parameters: parameters}}
	b.Objective = b.k(0)
	return b
}

func (b *builder) k(v float64) Ref              { return b.Graph.Constant(v) }
func (b *builder) do(op Op, args ...Ref) Ref    { return b.Graph.Apply(op, args...) }
func (b *builder) times(k float64, r Ref) Ref   { return b.do(Mul, b.k(k), r) }
func (b *builder) pow(r Ref, power float64) Ref { return b.do(Pow, r, b.k(power)) }

// fold returns item(0) op item(1) op … op item(n−1).
func (b *builder) fold(op Op, n int, item func(int) Ref) Ref {
	r := item(0)
	for i := 1; i < n; i++ {
		r = b.do(op, r, item(i))
	}
	return r
}

var x = VariableRef

type compiled struct {
	*Evaluator
	structure solver.Structure
	lifting   *Lifting
}

func (c *compiled) Structure() *solver.Structure { return &c.structure }

// compile compiles b as if so much work had gone into shapes already.
func (b *builder) compile(t *testing.T, work int) *compiled {
	t.Helper()
	c := NewCompiler(b.Variables, len(b.Rows), len(b.Parameters))
	c.catalog.work = work
	added := b.addTo(t.Context(), c)
	e, lifted, err := c.evaluators(t.Context())
	if err = errors.Join(added, err); err != nil {
		t.Fatal(err)
	}
	patterns, err := e.Patterns()
	if err != nil {
		t.Fatal(err)
	}
	for k, v := range b.Parameters {
		if e.SetParameter(k, v); lifted != nil {
			lifted.SetParameter(k, v)
		}
	}
	p := &compiled{Evaluator: e, structure: solver.Structure{RowLower: make([]float64, len(b.Rows))}}
	if patterns.describe(&p.structure); lifted != nil {
		p.lifting = &Lifting{Evaluator: lifted, stated: p.Structure, n: b.Variables, m: len(b.Rows)}
	}
	return p
}

// check compares values with the graph's own and derivatives with differences,
// for large terms and for small. It returns the usual compilation.
func (b *builder) check(t *testing.T, at []float64) (p *compiled) {
	t.Helper()
	for _, work := range []int{1 << 30, 0} {
		p = b.compile(t, work)
		values := make([]float64, len(b.Rows))
		f, err := p.Objective(at)
		if err = errors.Join(err, p.Constraints(at, values)); err != nil {
			t.Fatal(err)
		}
		values = append(values, f)
		for i, r := range append(slices.Clone(b.Rows), b.Objective) {
			if i >= 50 && i < len(b.Rows)-50 {
				continue // the graph is slow on many rows that share much
			}
			want := b.Graph.Value(r, func(j int) float64 { return at[j] }, func(k int) float64 { return b.Parameters[k] })
			if !(math.Abs(values[i]-want) <= 1e-10*(1+math.Abs(want))) {
				t.Fatalf("work %d: function %d is %v, want %v", work, i, values[i], want)
			}
		}
		if err := problemtest.Derivatives(p, at, rand.New(rand.NewPCG(7, 7))); err != nil {
			t.Fatalf("work %d: %v", work, err)
		}
		if p.lifting != nil {
			checkLifting(t, p.lifting, at, values)
		}
	}
	return p
}

func point(n int, lo, hi float64) []float64 {
	rng := rand.New(rand.NewPCG(uint64(n), 3))
	at := make([]float64, n)
	for j := range at {
		at[j] = lo + (hi-lo)*rng.Float64()
	}
	return at
}

// distinct counts the different entries of the Hessian.
func (c *compiled) distinct() int {
	seen := map[[2]int32]bool{}
	for k, i := range c.structure.Hessian.Row {
		j := c.structure.Hessian.Col[k]
		seen[[2]int32{max(i, j), min(i, j)}] = true
	}
	return len(seen)
}

func TestEveryOperator(t *testing.T) {
	const copies = blockSize + 11 // whole vectors, a tail, and a second block
	for op := Neg; op < numOps; op++ {
		if op == mulZero {
			continue
		}
		b := newBuilder(3*copies, 0.4)
		for i := range copies {
			u, v, w := b.do(Mul, x(3*i), x(3*i+1)), b.do(Mul, x(3*i+1), x(3*i+2)), b.pow(x(3*i+2), 2)
			if op == Acosh {
				u = b.do(Add, u, b.k(1))
			}
			for _, args := range [][]Ref{{u, v, w}, {u, u, u}, {u, b.k(2.7), w}, {b.do(Add, ParameterRef(0), b.k(0.3)), v, w}} {
				if (op.Arity() > 1 || args[1] == v && args[0] == u) && (op != Rem || args[1] != u) {
					b.Rows = append(b.Rows, b.do(Mul, w, b.do(op, args[:op.Arity()]...)))
				}
			}
		}
		t.Logf("operator %d", op)
		b.check(t, point(3*copies, 0.3, 0.9))
	}
}

func TestOperatorValues(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		op            Op
		a, b, c, want float64
	}{
		{Rem, -7, 3, 0, -1}, {Quo, -7, 2, 0, -3}, {Excess, 2, 5, 0, 0}, {Excess, 5, 2, 0, 3},
		{Round, 1234.567, 1, 0, 1234.6}, {Round, 1254.5, -2, 0, 1300}, {Round, 1.5, 400, 0, 1.5}, {Trunc, -1.239, 2, 0, -1.23},
		{Precision, 1254.5, 2, 0, 1300}, {Precision, 0.012345, 3, 0, 0.0123}, {SignedPow, -4, 0.5, 0, -2}, {Logistic, 0, 0, 0, 0.5},
		{Less, 1, 1, 0, 0}, {LessEq, 1, 1, 0, 1}, {Greater, 2, 1, 0, 1}, {GreaterEq, 0, 1, 0, 0}, {NotEqual, 0, 1, 0, 1},
		{Iff, 2, 3, 0, 1}, {Iff, 0, 3, 0, 0}, {Not, 3, 0, 0, 0},
		{And, 0, nan, 0, 0}, {And, 1, nan, 0, nan}, {Or, 2, nan, 0, 1}, {Or, 0, 0, 0, 0}, {Less, nan, 1, 0, nan},
		{If, 1, 2, nan, 2}, {If, 0, nan, 3, 3}, {If, nan, 2, 3, nan}, {Min, nan, 1, 0, nan},
	} {
		if got := c.op.Apply(c.a, c.b, c.c); got != c.want && !(math.IsNaN(got) && math.IsNaN(c.want)) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestPowers(t *testing.T) {
	for halves := -maxHalves - 4; halves <= maxHalves+4; halves++ {
		b := newBuilder(1)
		b.Objective = b.pow(x(0), float64(halves)/2)
		b.check(t, []float64{1.3})
		if halves%2 == 0 {
			b.check(t, []float64{-0.8})
		}
	}
	// At 0, whether the exponent is a literal or is known only at run time.
	for power, want := range map[float64][2]float64{0: {0, 0}, 1: {1, 0}, 2: {0, 2}, 2.5: {0, 0}, 3: {0, 0}} {
		b := newBuilder(1, power)
		b.Objective = b.do(Add, b.pow(x(0), power), b.do(Pow, x(0), ParameterRef(0)))
		p := b.compile(t, 0)
		grad, hess := []float64{0}, make([]float64, 1)
		err := errors.Join(p.Gradient([]float64{0}, grad), p.Hessian([]float64{0}, 0.5, nil, hess))
		if got := [2]float64{grad[0] / 2, hess[0]}; got != want || err != nil {
			t.Errorf("derivatives of x^%v at 0: %v, want %v (%v)", power, got, want, err)
		}
	}
}

// randomProblem draws operands from all earlier expressions, so they are shared
// at random. Each stays of moderate size and inside its domain.
func randomProblem(rng *rand.Rand, n, operators int) *builder {
	b := newBuilder(n, 0.7, -1.2)
	pool := []Ref{ParameterRef(0), ParameterRef(1)}
	for j := range n {
		pool = append(pool, x(j))
	}
	pick := func() Ref {
		if rng.IntN(3) == 0 {
			return pool[len(pool)-1-rng.IntN(3)]
		}
		return pool[rng.IntN(len(pool))]
	}
	for range operators {
		var r Ref
		switch u, v := pick(), pick(); rng.IntN(10) {
		case 0:
			count := 2 + rng.IntN(70)
			r = b.times(1/float64(count), b.fold(Add, count, func(int) Ref { return b.times(rng.NormFloat64(), pick()) }))
		case 1:
			r = b.do(Div, b.do(Sub, u, v), b.k(2))
		case 2:
			r = b.do(Mul, u, b.do(Tanh, v))
		case 3:
			r = b.do(Div, u, b.do(Add, b.k(1), b.pow(v, 2)))
		case 4:
			r = b.do(Neg, b.do(Mul, b.do(Add, u, b.k(rng.Float64())), b.k(0.5)))
		case 5:
			r = b.do(If, b.do(Greater, u, b.k(0.1)), b.do(Sqrt, b.do(Sub, u, b.k(0.05))), v)
		case 7:
			r = b.Graph.Call(wave, u, []Ref{u, v, b.k(0.3)}[rng.IntN(3)], pick())
		case 6:
			r = b.do(Max, u, b.do(Cos, v))
		default:
			r = b.do(Sin, b.do(Mul, u, v))
		}
		pool = append(pool, r)
	}
	b.Objective = b.fold(Add, 1+rng.IntN(40), func(int) Ref { return pick() })
	for range rng.IntN(12) {
		b.Rows = append(b.Rows, pick())
	}
	return b
}

func TestRandomGraphs(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n := 1 + rng.IntN(150)
		t.Logf("seed %d", seed)
		p := randomProblem(rng, n, 1+rng.IntN(80)).check(t, point(n, -1, 1))
		jac := p.structure.Jacobian
		for k := 1; k < jac.Len(); k++ {
			if jac.Row[k] < jac.Row[k-1] || jac.Row[k] == jac.Row[k-1] && jac.Col[k] <= jac.Col[k-1] {
				t.Fatalf("the Jacobian is out of order at entry %d", k)
			}
		}
	}
}

func TestDeepNesting(t *testing.T) {
	const depth = 50_000
	for name, grow := range map[string]func(b *builder, inner Ref, i int) Ref{
		"left sum":  func(b *builder, inner Ref, i int) Ref { return b.do(Add, inner, b.pow(x(i%5), 2)) },
		"right sum": func(b *builder, inner Ref, i int) Ref { return b.do(Sub, b.pow(x(i%5), 2), inner) },
		"calls":     func(b *builder, inner Ref, i int) Ref { return b.do(Sin, b.do(Add, inner, x(i%5))) },
		"doubling": func(b *builder, inner Ref, i int) Ref {
			return b.do(Add, b.times(0.5, inner), b.times(0.3, b.do(Cos, b.do(Mul, inner, x(i%5)))))
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBuilder(5)
			b.Objective = x(0)
			for i := range depth {
				b.Objective = grow(b, b.Objective, i)
			}
			b.check(t, point(5, 0.1, 0.9))
		})
	}
}

// work measures the size of what an evaluation goes through.
func (c *compiled) work() int {
	size := c.structure.Hessian.Len() + c.structure.Jacobian.Len()
	if c.chain != nil {
		size += len(c.chain.vectors.col) + len(c.chain.vectors.parts)
	}
	return size
}

func TestNoBlowUp(t *testing.T) {
	const n = 400
	linear := func(b *builder) Ref {
		return b.fold(Add, n, func(j int) Ref { return b.times(float64(j%7+1)/n, x(j)) })
	}
	for name, c := range map[string]struct {
		build            func(b *builder)
		entries, rankOne int
	}{
		"function of a linear sum":    {func(b *builder) { b.Objective = b.do(Exp, linear(b)) }, 0, 1},
		"linear sum times a variable": {func(b *builder) { b.Objective = b.do(Mul, linear(b), x(0)) }, n, 0},
		"function of a nonlinear sum": {func(b *builder) {
			b.Objective = b.do(Log, b.fold(Add, n, func(j int) Ref { return b.do(Exp, x(j)) }))
		}, n, 1},
		"product of two sums": {func(b *builder) { b.Objective = b.do(Mul, linear(b), b.fold(Add, n, x)) }, 0, 2},
		"squares about a mean": {func(b *builder) {
			mean := linear(b)
			b.Objective = b.fold(Add, n, func(j int) Ref { return b.pow(b.do(Sub, x(j), mean), 2) })
		}, n, 2},
		"ratio with a nested square": {func(b *builder) {
			risk := b.do(Add, b.fold(Add, n, func(j int) Ref { return b.pow(x(j), 2) }), b.pow(linear(b), 2))
			b.Objective = b.do(Div, b.fold(Add, n, x), b.do(Sqrt, risk))
		}, n, 3},
		"long product": {func(b *builder) { b.Objective = b.fold(Mul, n, x) }, n * (n - 1) / 2, 0},
		"shared by many rows": {func(b *builder) {
			shared := b.fold(Add, 20, func(j int) Ref { return b.do(Sin, x(j)) })
			for i := range 5000 {
				b.Rows = append(b.Rows, b.do(Cos, b.do(Add, shared, b.k(float64(i)))))
			}
		}, 20 * 21 / 2, 0},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBuilder(n)
			c.build(b)
			p := b.check(t, point(n, 0.95, 1.05))
			rankOne := len(p.structure.RankOne)
			if p.distinct() != c.entries || rankOne != c.rankOne {
				t.Errorf("%d Hessian entries and %d rank-one terms, want %d and %d", p.distinct(), rankOne, c.entries, c.rankOne)
			}
			if limit := 5 * (n*(1+rankOne) + c.entries + p.structure.Jacobian.Len()); p.work() > limit {
				t.Errorf("%d entries are computed, want at most %d", p.work(), limit)
			}
		})
	}
}

func TestTooDense(t *testing.T) {
	const n, limit = 100, 1000
	b := newBuilder(n)
	total := b.fold(Add, n, x)
	for j := range n {
		b.Rows = append(b.Rows, b.do(Div, x(j), total))
	}
	p, err := b.compile(t, 0).chain.newPlanner(t.Context(), false, limit)
	if !errors.Is(err, ErrTooDense) || len(p.vectors.col) > limit+n {
		t.Errorf("got %v after %d entries", err, len(p.vectors.col))
	}
}

func TestUndefinedBranch(t *testing.T) {
	for _, size := range []int{1, 200} { // within a term, and as an intermediate
		b := newBuilder(size + 1)
		sum := b.fold(Add, size, func(j int) Ref { return b.do(Sqrt, x(j)) })
		choice := b.do(If, b.do(Greater, x(0), b.k(0)), b.do(Log, sum), b.pow(x(size), 3))
		b.Objective, b.Rows = choice, []Ref{b.do(Exp, choice)}
		b.check(t, point(size+1, -2, -1))
		b.check(t, point(size+1, 1, 2))
	}
}

func TestDomainErrorsShow(t *testing.T) {
	b := newBuilder(1)
	b.Rows = []Ref{b.do(Log, x(0)), b.pow(x(0), 0.5), b.pow(x(0), 0.3), b.do(Max, b.do(Sqrt, x(0)), b.k(1)), b.do(Acos, x(0))}
	values := make([]float64, len(b.Rows))
	if err := b.compile(t, 0).Constraints([]float64{-2}, values); err != nil || slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) }) {
		t.Errorf("got %v, %v", values, err)
	}
}

func TestSparsityAndDegree(t *testing.T) {
	b := newBuilder(200, 2)
	p, square := ParameterRef(0), b.pow(x(0), 2)
	long := b.fold(Add, 80, x)
	squares := b.fold(Add, 80, func(j int) Ref { return b.pow(x(j), 2) })
	for name, c := range map[string]struct {
		objective, row Ref
		hessian        int
		quadratic      bool
	}{
		"bilinear":           {b.do(Mul, x(0), x(1)), x(2), 1, true},
		"separable":          {b.do(Add, b.do(Sin, x(0)), b.do(Add, b.do(Exp, x(1)), x(2))), x(2), 2, false},
		"quotient":           {b.do(Div, x(0), x(1)), x(2), 2, false},
		"cubic":              {b.do(Mul, square, x(1)), x(2), 2, false},
		"quadratic row":      {x(0), square, 1, false},
		"kink":               {b.do(Abs, x(0)), x(1), 0, false},
		"step":               {b.do(Mul, b.do(Floor, x(0)), x(1)), x(1), 0, false},
		"parameters":         {b.do(Div, square, b.do(Exp, p)), b.do(Mul, p, x(1)), 1, true},
		"square of a sum":    {b.pow(long, 2), long, 80 * 81 / 2, true},
		"weighted squares":   {b.do(Mul, p, squares), b.do(Mul, p, long), 80, true},
		"square of squares":  {b.pow(squares, 2), x(0), 80 * 81 / 2, false},
		"squares in the row": {x(0), b.do(Mul, p, squares), 80, false},
	} {
		b.Objective, b.Rows = c.objective, []Ref{c.row}
		if got := b.check(t, point(200, 0.2, 0.8)); got.distinct() != c.hessian || got.structure.Quadratic != c.quadratic {
			t.Errorf("%s: %d Hessian entries, quadratic %v", name, got.distinct(), got.structure.Quadratic)
		}
	}
}

func TestParameterChangeAtTheSamePoint(t *testing.T) {
	b := newBuilder(1, 1)
	b.Objective = b.do(Exp, b.do(Mul, ParameterRef(0), x(0)))
	p, at, grad := b.check(t, []float64{1}), []float64{1}, []float64{0}
	for _, k := range []float64{1, 2} {
		p.SetParameter(0, k)
		if err := p.Gradient(at, grad); err != nil || math.Abs(grad[0]-k*math.Exp(k)) > 1e-14 {
			t.Errorf("parameter %v: gradient %v, %v", k, grad, err)
		}
	}
}

func TestEvaluationAllocatesNothing(t *testing.T) {
	p := randomProblem(rand.New(rand.NewPCG(5, 5)), 100, 300).compile(t, 0)
	if p.chain == nil {
		t.Fatal("the problem has no intermediates")
	}
	at, grad, rows := point(100, -1, 1), make([]float64, 100), make([]float64, p.rows.size)
	jac, hess := make([]float64, p.structure.Jacobian.Len()), make([]float64, p.hessianLen)
	if n := testing.AllocsPerRun(5, func() {
		at[0] += 0.01
		_, err := p.Objective(at)
		if errors.Join(err, p.Constraints(at, rows), p.Gradient(at, grad), p.Jacobian(at, jac), p.Hessian(at, 1, rows, hess)) != nil {
			t.Fatal("a length is wrong")
		}
	}); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestWrongLengths(t *testing.T) {
	b := newBuilder(2)
	b.Rows = []Ref{b.do(Mul, x(0), x(1))}
	p, one, two := b.compile(t, 0), make([]float64, 1), make([]float64, 2)
	_, err := p.Objective(one)
	for i, err := range []error{err, p.Gradient(two, one), p.Constraints(two, two), p.Jacobian(two, one), p.Hessian(two, 1, nil, one), p.Hessian(two, 1, one, two)} {
		if err == nil {
			t.Errorf("call %d passed", i)
		}
	}
}
