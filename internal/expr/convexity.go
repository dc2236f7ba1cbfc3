package expr

import (
	"context"
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver"
)

// Convex reports whether p is known to be a convex program, within the bounds that it has now. f are its
// functions, if it was not compiled from a Graph. It knows more than RowCurvature does, and takes longer.
func (p *Problem) Convex(ctx context.Context, f *Functions) bool {
	st := p.stated()
	if l := p.Lifted(); l != nil {
		st = l.Structure()
		if slices.ContainsFunc(st.RowCurvature[p.lifting.rows.size:], func(hub solver.Curvature) bool { return hub != solver.Linear }) {
			return false
		}
	}
	if p.smoothed != nil {
		own := p.smoothed.Functions
		f, own.Parameters = &own, p.functions.Parameters
	}
	if f == nil || len(st.Complements)+len(st.BoundComplements) > 0 {
		return false
	}
	wanted := make([]solver.Curvature, len(f.Rows))
	for i := range wanted {
		if rowBound(st, i, Above) < math.Inf(1) {
			wanted[i] |= solver.Convex
		}
		if rowBound(st, i, Below) > math.Inf(-1) {
			wanted[i] |= solver.Concave
		}
	}
	for _, cone := range st.Cones {
		for _, i := range cone.Norm {
			wanted[i] = solver.Linear
		}
	}
	a := newAnalyst(ctx, f, st)
	for i, r := range f.Rows {
		if !a.has(r, wanted[i]) {
			return false
		}
	}
	if st.Maximize {
		return a.has(f.Objective, solver.Concave)
	}
	return a.has(f.Objective, solver.Convex)
}

// interval is the range of an expression.
type interval struct{ least, most float64 }

func everything() interval { return interval{math.Inf(-1), math.Inf(1)} }

func intervalOf(values ...float64) interval {
	if s := (interval{slices.Min(values), slices.Max(values)}); !math.IsNaN(s.least) {
		return s
	}
	return everything()
}

func (s interval) times(t interval) interval {
	mul := func(a, b float64) float64 { return mulZero.Apply(a, b, 0) }
	return intervalOf(mul(s.least, t.least), mul(s.least, t.most), mul(s.most, t.least), mul(s.most, t.most))
}

// magnitude returns the range of the absolute value.
func (s interval) magnitude() interval {
	return interval{max(0, s.least, -s.most), max(-s.least, s.most)}
}

// monomial describes a positive multiple of a product of powers of linear functions that are not negative.
type monomial struct {
	is      bool
	rising  int8    // its positive exponents, up to two
	falling int8    // and its negative ones
	degree  float64 // the sum of all
}

func (m monomial) times(n monomial) monomial {
	return monomial{m.is && n.is, min(2, m.rising+n.rising), min(2, m.falling+n.falling), m.degree + n.degree}
}

func (m monomial) power(exponent float64) monomial {
	if m.degree *= exponent; exponent < 0 {
		m.rising, m.falling = m.falling, m.rising
	}
	return m
}

func (m monomial) curvature() (c solver.Curvature) {
	if m.is && (m.rising == 0 || m.rising == 1 && m.degree >= 1) {
		c |= solver.Convex
	}
	if m.is && m.falling == 0 && m.degree <= 1 {
		c |= solver.Concave
	}
	return c
}

// form is what is known of an expression within the bounds.
type form struct {
	interval
	curvature solver.Curvature
	monomial  monomial // of the expression, or of its negative if that is not positive
	squares   bool     // it is a sum of squares of linear functions
	logConvex bool     // it is positive, and its logarithm is convex
	refined   bool     // see refine
}

func constantForm(v float64) form {
	return form{interval: interval{v, v}, curvature: solver.Linear, monomial: monomial{is: true}, squares: v >= 0, logConvex: v > 0}
}

// analyst finds the forms of all expressions of a problem, by the rules of composition.
type analyst struct {
	ctx    context.Context //nolint:containedctx // of the one call
	graph  *Graph
	values *Values
	bounds *solver.Structure
	forms  []form
	work   int // that is left for expanding sums
}

func newAnalyst(ctx context.Context, f *Functions, st *solver.Structure) *analyst {
	const visits, spare = 16, 1 << 22 // of each node, on average, and for the products of short sums
	uses := f.uses()
	a := &analyst{ctx: ctx, graph: f.Graph, bounds: st, forms: make([]form, len(uses)), work: visits*len(uses) + spare}
	a.values = &Values{Graph: f.Graph, Parameter: func(k int) float64 { return f.Parameters[k] }}
	for i, used := range uses {
		if r := nodeRef | Ref(i); used > 0 && a.graph.Varies(r) {
			a.forms[i] = a.compose(i)
			a.forms[i].complete()
		}
	}
	return a
}

// complete draws the conclusions from each part of f for the others.
func (f *form) complete() {
	if f.curvature == solver.Linear && (f.least >= 0 || f.most <= 0) {
		f.monomial = monomial{is: true, rising: 1, degree: 1}
	}
	if f.least >= 0 {
		f.curvature |= f.monomial.curvature()
	} else if f.most <= 0 {
		f.curvature |= mirrored(f.monomial.curvature())
	}
}

func (a *analyst) formOf(r Ref) form {
	switch j := r.index(); {
	case !a.graph.Varies(r):
		return constantForm(a.values.Of(r))
	case r.kind() == variableRef:
		f := form{interval: everything(), curvature: solver.Linear}
		if j < len(a.bounds.Lower) {
			f.least = a.bounds.Lower[j]
		}
		if j < len(a.bounds.Upper) {
			f.most = a.bounds.Upper[j]
		}
		f.complete()
		return f
	}
	return a.forms[r.index()]
}

// has reports whether r is known to have a curvature.
func (a *analyst) has(r Ref, wanted solver.Curvature) bool {
	return a.formOf(r).curvature&wanted == wanted || a.refine(r).curvature&wanted == wanted
}

// through returns the curvature of a function of u, which has the given curvature and slopes of the given signs on u's range.
func through(outer solver.Curvature, slopes interval, u form) solver.Curvature {
	switch {
	case u.curvature == solver.Linear:
		return outer
	case slopes.least >= 0:
		return outer & u.curvature
	case slopes.most <= 0:
		return outer & mirrored(u.curvature)
	}
	return solver.UnknownCurvature
}

func (a *analyst) compose(i int) form {
	op, args := a.graph.operator(i)
	switch op {
	case Neg:
		return a.formOf(args[0]).scaled(-1)
	case Add:
		return a.formOf(args[0]).plus(a.formOf(args[1]))
	case Sub:
		return a.formOf(args[0]).plus(a.formOf(args[1]).scaled(-1))
	case Mul:
		return a.product(args[0], args[1])
	case Div:
		return a.quotient(args[0], args[1])
	case Pow:
		if !a.graph.Varies(args[1]) {
			return a.refine(args[0]).power(a.values.Of(args[1]))
		}
		if base := a.formOf(args[0]); base.least == base.most && base.least > 0 {
			return a.refine(args[1]).scaled(math.Log(base.least)).exp()
		}
	case Sqrt:
		return a.refine(args[0]).power(0.5)
	case Exp:
		return a.refine(args[0]).exp()
	case Log, Log10:
		u := a.refine(args[0])
		f := form{interval: intervalOf(op.Apply(max(0, u.least), 0, 0), op.Apply(u.most, 0, 0)), curvature: u.curvature & solver.Concave}
		if u.logConvex {
			f.curvature |= solver.Convex
		}
		return f
	case Abs, Cosh, Huber:
		if u := a.refine(args[0]); op != Huber || !a.graph.Varies(args[1]) && a.values.Of(args[1]) >= 0 {
			return form{interval: interval{0, math.Inf(1)}, curvature: through(solver.Convex, u.interval, u)}
		}
	case Max:
		u, v := a.refine(args[0]), a.refine(args[1])
		return form{interval: interval{max(u.least, v.least), max(u.most, v.most)}, curvature: u.curvature & v.curvature & solver.Convex}
	case Min:
		u, v := a.refine(args[0]), a.refine(args[1])
		return form{interval: interval{min(u.least, v.least), min(u.most, v.most)}, curvature: u.curvature & v.curvature & solver.Concave}
	default:
	}
	return form{interval: everything()}
}

func (f form) scaled(k float64) form {
	return form{interval: f.times(interval{k, k}), curvature: signed(f.curvature, k), monomial: f.monomial, squares: f.squares && k >= 0, logConvex: f.logConvex && k > 0}
}

func (f form) plus(g form) form {
	return form{
		interval: intervalOf(f.least+g.least, f.most+g.most), curvature: f.curvature & g.curvature,
		squares: f.squares && g.squares, logConvex: f.logConvex && g.logConvex,
	}
}

func (f form) exp() form {
	return form{interval: intervalOf(math.Exp(f.least), math.Exp(f.most)), curvature: f.curvature & solver.Convex, logConvex: f.curvature&solver.Convex != 0}
}

// power returns the form of a power, on the convex set where it is defined.
func (f form) power(p float64) form {
	whole, even := p == math.Trunc(p), isEven(p)
	switch {
	case p == 0:
		return constantForm(1)
	case p == 1:
		return f
	case whole && f.most <= 0 && f.least < 0:
		return f.scaled(-1).power(p).scaled(math.Pow(-1, p))
	case whole && f.least < 0 && (!even || p < 0):
		return form{interval: everything()}
	}
	size := f.magnitude()
	g := form{interval: intervalOf(math.Pow(size.least, p), math.Pow(size.most, p)), logConvex: f.logConvex && p > 0}
	switch {
	case p < 0:
		g.curvature = through(solver.Convex, interval{p, p}, f)
	case p > 1 && (f.least >= 0 || even || f.curvature == solver.Linear):
		g.curvature, g.squares = through(solver.Convex, f.interval, f), p == 2 && f.curvature == solver.Linear
	case p < 1:
		g.curvature = f.curvature & solver.Concave
	}
	if f.squares && p >= 1.0/2 { // a power of a norm
		g.curvature |= solver.Convex
	}
	if f.least >= 0 {
		g.monomial = f.monomial.power(p)
	}
	return g
}

func (a *analyst) product(left, right Ref) form {
	u, v := a.formOf(left), a.formOf(right)
	switch {
	case !a.graph.Varies(left):
		return v.scaled(u.least)
	case !a.graph.Varies(right):
		return u.scaled(v.least)
	case left == right:
		return a.refine(left).power(2)
	}
	f := u.multiplied(v)
	if u.curvature == solver.Linear && a.isLogOf(right, left) || v.curvature == solver.Linear && a.isLogOf(left, right) {
		f.curvature |= solver.Convex
	}
	return f
}

func (f form) multiplied(g form) form {
	return form{interval: f.times(g.interval), monomial: f.monomial.times(g.monomial), logConvex: f.logConvex && g.logConvex}
}

func (a *analyst) isLogOf(r, argument Ref) bool {
	if r.kind() != nodeRef {
		return false
	}
	op, args := a.graph.operator(r.index())
	return op == Log && args[0] == argument
}

func (a *analyst) quotient(top, bottom Ref) form {
	u, v := a.formOf(top), a.refine(bottom)
	inverse := v.power(-1)
	switch {
	case !a.graph.Varies(bottom):
		return u.scaled(1 / v.least)
	case !a.graph.Varies(top):
		return inverse.scaled(u.least)
	}
	f := u.multiplied(inverse)
	if u.squares && v.least >= 0 && v.curvature&solver.Concave != 0 {
		f.curvature |= solver.Convex
	}
	if u.curvature == solver.Linear && v.curvature == solver.Linear {
		if remainder, ok := a.remainder(top, bottom); ok {
			f.curvature |= inverse.scaled(remainder).curvature
		}
	}
	return f
}
