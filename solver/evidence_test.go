package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// plant builds a small model around a point, in random units.
type plant struct {
	*rand.Rand
	m      *model.Model
	x      model.Vector // in the units of the point
	vars   model.Vector
	units  []float64
	point  []float64
	decade float64 // by how many powers of ten a unit may be off
}

func newPlant(seed uint64, decades float64) *plant {
	p := &plant{Rand: rand.New(rand.NewPCG(seed, 1)), m: model.New(), decade: decades}
	p.vars = p.m.Vars("x", 2+p.IntN(5))
	for _, v := range p.vars {
		unit := p.unit()
		p.x, p.units, p.point = append(p.x, v.Times(unit)), append(p.units, unit), append(p.point, float64(p.IntN(11)-5))
	}
	return p
}

func (p *plant) unit() float64 { return math.Pow(10, p.decade*(2*p.Float64()-1)) }

// vector returns small integers, not all zero.
func (p *plant) vector() []float64 {
	a := make([]float64, len(p.x))
	for dot(a, a) == 0 {
		for j := range a {
			a[j] = float64(p.IntN(5) - 2)
		}
	}
	return a
}

func dot(a, b []float64) (sum float64) {
	for j, v := range a {
		sum += v * b[j]
	}
	return sum
}

// affine returns aᵀ(x − point).
func (p *plant) affine(a []float64) (e model.Expr) {
	for j, v := range a {
		e = e.Add(p.x[j].Times(v))
	}
	return e.Plus(-dot(a, p.point))
}

// ball returns ‖x − point − shift·a‖² − ‖a‖².
func (p *plant) ball(a []float64, shift float64) (e model.Expr) {
	for j, v := range a {
		e = e.Add(p.x[j].Plus(-p.point[j] - shift*v).Pow(2))
	}
	return e.Plus(-dot(a, a))
}

func (p *plant) atMostZero(e model.Expr) { p.m.Constrain("", model.Le(e.Times(p.unit()), 0)) }

// bound gives some variables bounds that admit the point and the ray from it.
func (p *plant) bound(ray []float64) {
	for j, v := range p.vars {
		lower, upper := math.Inf(-1), math.Inf(1)
		if ray[j] >= 0 && p.IntN(2) == 0 {
			lower = (p.point[j] - 2) / p.units[j]
		}
		if ray[j] <= 0 && p.IntN(4) == 0 {
			upper = (p.point[j] + 3) / p.units[j]
		}
		v.Within(lower, upper)
	}
}

func (p *plant) contradiction(curved bool) {
	p.bound(make([]float64, len(p.x)))
	p.m.Minimize(p.affine(p.vector()).Times(p.unit()))
	if a := p.vector(); curved {
		p.atMostZero(p.ball(a, 0))
		if p.IntN(2) == 0 {
			p.atMostZero(p.ball(a, 3))
		} else {
			p.atMostZero(p.affine(a).Neg().Plus(1.5 * dot(a, a)))
		}
		return
	}
	sum := p.vector()
	p.atMostZero(p.affine(sum))
	for range p.IntN(3) {
		a := p.vector()
		p.atMostZero(p.affine(a))
		for j, v := range a {
			sum[j] += v
		}
	}
	p.atMostZero(p.affine(sum).Neg().Plus(1))
}

func (p *plant) ray(curved bool) {
	ray, cost := p.vector(), p.vector()
	p.bound(ray)
	for range 1 + p.IntN(4) {
		a := p.vector()
		if slope := dot(a, ray); slope == 0 {
			p.m.Constrain("", model.Eq(p.affine(a).Times(p.unit()), 0))
		} else {
			p.atMostZero(p.affine(a).Times(-slope))
		}
	}
	for dot(cost, ray) >= 0 {
		cost = p.vector()
	}
	f := p.affine(cost)
	if curved {
		f = f.Sub(model.Exp(f.Times(-0.1)))
	}
	p.m.Minimize(f.Times(p.unit()))
}

func TestPlantedContradictionsAndRaysKeepTheirVerdictInAnyUnits(t *testing.T) {
	for method := solver.Filter; method <= solver.Barrier; method++ {
		seeds := uint64(16)
		if method == solver.Filter {
			seeds = 160
		}
		for seed := range seeds {
			for _, decades := range []float64{0, 3} {
				t.Run(fmt.Sprint(method, "/", seed, "/", decades), func(t *testing.T) {
					p, want, check := newPlant(seed, decades), solver.Infeasible, wantConflict
					if curved := seed&1 == 1; seed&2 == 0 {
						p.contradiction(curved)
					} else {
						p.ray(curved)
						want, check = solver.Unbounded, wantRay
					}
					opts := solver.DefaultOptions()
					opts.Method = method
					problem, r := solveStated(t, p.m, opts)
					if r.Status != want {
						t.Fatalf("%v after %d iterations, want %v: %s", r.Status, r.Iterations, want, r.Message)
					}
					check(t, problem, r)
				})
			}
		}
	}
}

func solveStated(t *testing.T, m *model.Model, opts solver.Options) (solver.Problem, *solver.Result) {
	t.Helper()
	problem, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	r, err := solver.Solve(t.Context(), problem, opts)
	if err != nil {
		t.Fatal(err)
	}
	return problem, r
}

// wantConflict evaluates the sum of Result.Conflict. It must be 1 at X, and no less
// at points in any direction, near or far.
func wantConflict(t *testing.T, p solver.Problem, r *solver.Result) {
	t.Helper()
	if r.Conflict == nil || !r.Conflict.Global || r.Feasible {
		t.Fatalf("conflict %+v: %s", r.Conflict, r.Message)
	}
	st, c := p.Structure(), make([]float64, len(r.Rows))
	add := func(weights, values, lower, upper []float64) (sum float64) {
		for i, w := range weights {
			if w > 0 {
				sum += w * (values[i] - upper[i])
			} else if w < 0 {
				sum += w * (values[i] - lower[i])
			}
		}
		return sum
	}
	sumAt := func(x []float64) float64 {
		if err := p.Constraints(x, c); err != nil {
			t.Fatal(err)
		}
		return add(r.Conflict.Rows, c, st.RowLower, st.RowUpper) + add(r.Conflict.Bounds, x, st.Lower, st.Upper)
	}
	if sum := sumAt(r.X); !(math.Abs(sum-1) < 1e-2) {
		t.Errorf("the sum is %g at X", sum)
	}
	for j := range r.X {
		for _, step := range []float64{-1e6, -10, -0.1, -1e-3, 1e-3, 0.1, 10, 1e6} {
			x := slices.Clone(r.X)
			if x[j] += step; !(sumAt(x) > 0.99) {
				t.Errorf("the sum falls to %g when x[%d] moves by %g", sumAt(x), j, step)
			}
		}
	}
}

func wantRay(t *testing.T, p solver.Problem, r *solver.Result) {
	t.Helper()
	if r.Ray == nil || !r.Feasible {
		t.Fatalf("no feasible point with a ray: %s", r.Message)
	}
	st, x, c, last := p.Structure(), make([]float64, len(r.X)), make([]float64, len(r.Rows)), r.Objective
	for _, length := range []float64{0, 1e9, 1e12, 1e15} {
		for j := range x {
			if x[j] = r.X[j] + length*r.Ray[j]; x[j] < sideOf(st.Lower, j, -1) || x[j] > sideOf(st.Upper, j, 1) {
				t.Errorf("x[%d] leaves its bounds at t = %g", j, length)
			}
		}
		f, err := p.Objective(x)
		if err != nil || p.Constraints(x, c) != nil || length > 0 && !(f < last || math.IsInf(f, -1)) {
			t.Errorf("the objective goes from %g to %g at t = %g; error %v", last, f, length, err)
		}
		for i, v := range c {
			if violation := max(sideOf(st.RowLower, i, -1)-v, v-sideOf(st.RowUpper, i, 1)); !(violation <= 1e-4+1e-8*length) {
				t.Errorf("row %d is violated by %g at t = %g", i, violation, length)
			}
		}
		last = f
	}
}

func TestAConflictIsSmallAndNamesItsBounds(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		build           func(m *model.Model)
		rows, variables int
		words           string
	}{
		"one mistyped demand": {func(m *model.Model) {
			made, stock := m.Vars("make", 100).Within(0, 10), m.Vars("stock", 101).Within(0, 50)
			m.ConstrainEach("balance", 100, func(k int) model.Relation {
				return model.Eq(stock[k+1], stock[k].Add(made[k]).Plus(-8-map[int]float64{70: 492}[k]))
			})
			m.Minimize(squares(made))
		}, 1, 3, `row "balance[70]", with the bounds variable "stock[70]" <= 50, variable "make[70]" <= 10`},
		"many conflicts": {func(m *model.Model) {
			x := m.Vars("x", 50)
			m.ConstrainEach("low", 50, func(k int) model.Relation { return model.Le(x[k], 0) })
			m.ConstrainEach("high", 50, func(k int) model.Relation { return model.Ge(x[k], 1) })
		}, 2, 0, "no point at all"},
		"a fixed variable": {func(m *model.Model) {
			x := m.Vars("x", 2).Within(0, inf)
			m.Constrain("sum", model.Le(x[0].Within(2, 2).Add(x[1]), 1))
		}, 1, 2, `variable "x[0]" = 2, variable "x[1]" >= 0`},
		"a disc far from the box": {func(m *model.Model) {
			x := m.Vars("x", 3).Within(-9, 9)
			x[0].Within(2, 9)
			m.Constrain("disc", model.Le(squares(x), 1))
			m.Constrain("bystander", model.Le(x[1].Add(x[2]), 5))
		}, 1, 1, `row "disc", with the bounds variable "x[0]" >= 2.`},
		"linear rows beside a nonconvex one": {func(m *model.Model) {
			x := m.Vars("x", 3).Start(1, 2, 3)
			m.Constrain("wave", model.Eq(model.Sin(x[0]).Mul(x[1]), x[2]))
			m.Constrain("low", model.Le(x[0].Add(x[1]), 0))
			m.Constrain("high", model.Ge(x[0].Add(x[1]), 1))
		}, 2, 0, "no point at all"},
		"too weak a motor": {func(m *model.Model) {
			const n, h = 30, 0.1
			angle, rate, torque := m.Vars("angle", n+1), m.Vars("rate", n+1), m.Vars("torque", n).Within(-0.1, 0.1)
			model.Vector{angle[0], rate[0]}.Within(0, 0)
			m.Constrain("goal", model.Eq(angle[n], math.Pi))
			for k := range n {
				m.Constrain("", model.Eq(angle[k+1], angle[k].Add(rate[k+1].Times(h))))
				m.Constrain("", model.Eq(rate[k+1], rate[k].Add(torque[k].Sub(model.Sin(angle[k]).Times(9.81)).Times(h))))
			}
		}, 61, 32, `with the bounds variable "torque[`},
	} {
		m := model.New()
		c.build(m)
		_, r := solveStated(t, m, solver.DefaultOptions())
		if r.Status != solver.Infeasible || len(r.ConflictRows) != c.rows || len(r.ConflictVariables) != c.variables || !strings.Contains(r.Message, c.words) {
			t.Errorf("%s: %v with %d rows and %d bounds: %s", name, r.Status, len(r.ConflictRows), len(r.ConflictVariables), r.Message)
		}
	}
}

// Each has an optimum, but looks for a long way as if it had none.
func TestAFarOptimumIsNeitherInfeasibleNorUnbounded(t *testing.T) {
	for name, build := range map[string]func(m *model.Model, x model.Vector){
		"nearly parallel rows": func(m *model.Model, x model.Vector) {
			m.Minimize(x[0])
			m.Constrain("", model.Ge(x[0].Sub(x[1]), 1))
			m.Constrain("", model.Le(x[0].Sub(x[1].Times(1+1e-10)), 0))
		},
		"a strip that closes": func(m *model.Model, x model.Vector) {
			m.Maximize(x[0])
			m.Constrain("", model.Le(x[0].Sub(x[1]), 1))
			m.Constrain("", model.Ge(x[0].Sub(x[1].Times(1+1e-10)), 0))
		},
		"a faint curvature": func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Within(0, math.Inf(1)).Pow(2).Times(1e-16).Sub(x[0]))
		},
		"a far wall": func(m *model.Model, x model.Vector) { m.Minimize(model.Exp(x[0].Plus(-1e15)).Sub(x[0])) },
		"a wide disc": func(m *model.Model, x model.Vector) {
			m.Maximize(x[0])
			m.Constrain("", model.Le(squares(x), 1e18))
		},
		"an overflow inside a row": func(m *model.Model, x model.Vector) {
			m.Maximize(model.Exp(x[0]))
			m.Constrain("", model.Le(x[0].Pow(2), 1e8))
		},
		"a convex row with a faint slope": func(m *model.Model, x model.Vector) {
			m.Constrain("", model.Le(x[0].Sub(x[1]).Pow(2).Add(x[0].Times(1e-7)), -1))
		},
	} {
		r := puzzle{start: []float64{0, 0}, build: build}.solve(t, solver.DefaultOptions())
		if r.Status == solver.Unbounded || r.Status == solver.Infeasible {
			t.Errorf("%s: %s", name, r.Message)
		}
	}
}

func TestRaysThatEvaluationAloneWouldMiss(t *testing.T) {
	for name, build := range map[string]func(m *model.Model, x model.Vector){
		"a valley of a quadratic": func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Pow(2).Times(9).Sub(x[0].Mul(x[1]).Times(6)).Add(x[1].Pow(2)).Sub(x[0]))
		},
		"beside a row that has settled": func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Plus(-3).Pow(2).Add(m.Var("z").Pow(2)).Sub(x[1].Within(0, math.Inf(1))))
			z, _ := m.Lookup("z")
			m.Constrain("", model.Le(x[0].Add(z), 2))
		},
		"a logarithm": func(m *model.Model, x model.Vector) { m.Maximize(model.Log(x[0])) },
		"an overflow": func(m *model.Model, x model.Vector) { m.Maximize(model.Exp(x[0]).Sub(x[1].Pow(2))) },
	} {
		if r := (puzzle{start: []float64{1, 1}, build: build}).solve(t, solver.DefaultOptions()); r.Status != solver.Unbounded || r.Ray == nil || r.Iterations > 30 {
			t.Errorf("%s: %v after %d iterations, with the ray %v", name, r.Status, r.Iterations, r.Ray)
		}
	}
}

// opaque is a problem that says nothing of its curvature, as callbacks need not.
type opaque struct{ solver.HessianProblem }

func (p opaque) Structure() *solver.Structure {
	st := *p.HessianProblem.Structure()
	st.Quadratic, st.RowCurvature = false, nil
	return &st
}

func TestWithoutKnownCurvatureAConflictIsLocal(t *testing.T) {
	for seed := range uint64(40) {
		p, want := newPlant(seed, 1), solver.Infeasible
		if curved := seed&1 == 1; seed&2 == 0 {
			p.contradiction(curved)
		} else {
			p.ray(curved)
			want = solver.Unbounded
		}
		problem, err := p.m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		r, err := solver.Solve(t.Context(), opaque{problem}, solver.DefaultOptions())
		if err != nil || r.Status != want || want == solver.Infeasible && r.Conflict.Global {
			t.Errorf("seed %d: %v after %d iterations, want %v: %s", seed, r.Status, r.Iterations, want, r.Message)
		} else if r.Ray != nil {
			wantRay(t, problem, r)
		}
	}
}
