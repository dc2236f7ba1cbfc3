package expr

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/innerpath/innerpath/internal/differ"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// site is a call of a Function that is a Simulator. Its outputs are consecutive intermediates.
type site struct {
	function *Function
	plan     *differ.Plan
	args     []Token // leaves
	first    int32   // the intermediate of output 0
	number   int     // among the sites of its Compiler

	slots          []int32 // in the intermediates' Jacobian, of each entry of the plan's
	hessian, inner int     // where its second derivatives begin
}

// planKey tells the calls of one Function apart by the arguments that vary.
type planKey struct {
	function *Function
	varies   string
}

// defineSite makes intermediates of the outputs of f on some leaves, and returns the first.
func (c *Compiler) defineSite(f *Function, args []Token) Token {
	s := &site{function: f, plan: c.planOf(f, args), args: args, first: int32(len(c.levels)), number: c.sites}
	level := int32(1)
	for _, arg := range args {
		if arg.Op == Var {
			above, _ := c.above(arg.Index)
			level = max(level, above)
		}
	}
	for range f.code.Outputs {
		c.raise(target{&c.inter, c.newIntermediate()}, level, highDegree)
	}
	if s.plan != nil {
		for a, arg := range args {
			outputs, _ := s.plan.First.Column(a)
			for _, k := range outputs {
				c.inter.linear.add(s.first+k, arg.Index, 0)
			}
		}
		c.inter.batches, c.sites = append(c.inter.batches, &batch{shape: &shape{}, level: level, site: s}), c.sites+1
	}
	return Token{Op: Var, Index: c.first + s.first}
}

// planOf returns the plan for a call, or nil once there has been an error.
func (c *Compiler) planOf(f *Function, args []Token) *differ.Plan {
	varies, key := make([]bool, len(args)), make([]byte, len(args))
	for a, arg := range args {
		if varies[a] = arg.Op == Var && !c.isParameter(arg.Index); varies[a] {
			key[a] = 1
		}
	}
	if c.siteEntries += cmp.Or(int64(f.code.Pattern.Len()), int64(f.code.Outputs)*int64(len(args))); c.siteEntries > MaxEntries {
		c.err = tooDense(c.siteEntries)
	}
	plan := c.plans[planKey{f, string(key)}]
	if plan == nil && c.err == nil {
		if plan, c.err = differ.NewPlan(f.code, varies); c.err == nil {
			plan, c.err = plan.WithSecond(MaxEntries)
		}
		if errors.Is(c.err, differ.ErrTooDense) {
			c.err = tooDense(MaxEntries + 1)
		}
		c.plans[planKey{f, string(key)}] = plan
	}
	if c.err != nil {
		return nil
	}
	return plan
}

// findSlots finds the entries of s in the Jacobian of the intermediates.
func (s *site) findSlots(a *matrix) {
	s.slots = s.slots[:0]
	for j, arg := range s.args {
		outputs, _ := s.plan.First.Column(j)
		for _, k := range outputs {
			s.slots = append(s.slots, a.find(s.first+k, arg.Index))
		}
	}
}

// pairs yields the operands of each second derivative.
func (s *site) pairs(yield func(i, j int32) bool) {
	second := s.plan.Second
	for a, arg := range s.args {
		for _, b := range second.RowIndex[second.ColStart[a]:second.ColStart[a+1]] {
			if !yield(s.args[b].Index, arg.Index) {
				return
			}
		}
	}
}

// placeHessian appends the coordinates of the second derivatives: to direct if they are between two of
// the n variables, and else to inner.
func (s *site) placeHessian(n int32, direct, inner *sparse.Pattern) {
	s.hessian, s.inner = direct.Len(), inner.Len()
	for i, j := range s.pairs {
		p := direct
		if max(i, j) >= n {
			p = inner
		}
		p.Row, p.Col = append(roomFor(p.Row, 1), i), append(roomFor(p.Col, 1), j)
	}
}

// simulations is a machine's state for the sites.
type simulations struct {
	sites         []differ.Site
	workspaces    map[*differ.Plan]*differ.Workspace
	variables     int32
	intermediates int
	bounds        differ.Box // of the variables, if known

	// While replaying, the sites make no calls. They add noise if random is not nil.
	replaying bool
	random    *rand.PCG

	x, argument, results, lower, upper []float64
}

func newSimulations(sites int, variables int32, intermediates int) simulations {
	return simulations{sites: make([]differ.Site, sites), workspaces: map[*differ.Plan]*differ.Workspace{}, variables: variables, intermediates: intermediates}
}

// beginSolve has the sites forget their functions, which may have changed, and gives them the bounds of the variables.
func (e *Evaluator) beginSolve(stated Statement) {
	m := &e.machine
	if len(m.sites) == 0 {
		return
	}
	for k := range m.sites {
		m.sites[k].Reset()
	}
	s := stated()
	m.bounds, e.current = differ.Box{Lower: s.Lower, Upper: s.Upper}, false
}

var errIsolated = errors.New("it is undefined on both sides of the point, so it has no derivative")

// runSite is run for one site.
func (m *machine) runSite(s *site, ph phase) {
	own := &m.sites[s.number]
	m.x = m.x[:0]
	for _, arg := range s.args {
		if arg.Op == Var {
			arg.Value = m.z[arg.Index]
		}
		m.x = append(m.x, arg.Value)
	}
	first := int(s.first) + len(m.z) - m.intermediates
	y := m.z[first:][:s.plan.Outputs]
	if ph == valuePhase && (!m.replaying || !own.Known()) {
		m.argument = append(m.argument[:0], m.x...)
		m.fail(s, s.function.run(m.argument, y))
		return
	}
	jacobian := m.siteJacobian(s, own, y, ph)
	switch ph {
	case valuePhase:
	case gradientPhase:
		for q, slot := range s.slots {
			m.out[slot] += jacobian[q]
		}
	default:
		m.siteHessian(s, own)
	}
}

// fail notes an error, if there is one, of a site at m.x.
func (m *machine) fail(s *site, err error) {
	if err != nil {
		m.failure = CallError{s.function, append(m.failure.Arguments[:0], m.x...), err}
	}
}

// siteJacobian returns the Jacobian at m.x, where the outputs are y. A replay sets those too.
func (m *machine) siteJacobian(s *site, own *differ.Site, y []float64, ph phase) []float64 {
	m.results = zeros(m.results, s.plan.First.NNZ())
	switch {
	case m.replaying && own.Known():
		own.Replay(m.x, y, m.results, m.random)
		return m.results
	case own.At(m.x, y) && (own.Accurate() || ph == hessianPhase): // a solver that asks again has found it wanting
	case !slices.ContainsFunc(y, vec.Finite) || own.Differentiate(m.workspace(s), m.x, y) != nil:
		vec.Fill(m.results, math.NaN())
		return m.results
	case vec.FirstNotFinite(own.Jacobian.Values) >= 0:
		m.fail(s, cmp.Or(s.function.derivativeError(m.x), errIsolated))
	}
	return own.Jacobian.Values
}

func (m *machine) siteHessian(s *site, own *differ.Site) {
	m.results = zeros(m.results, s.plan.Second.NNZ())
	if !own.Known() || own.Hessian(m.workspace(s), m.weights[s.first:][:s.plan.Outputs], m.results) != nil {
		vec.Fill(m.results, math.NaN())
	}
	direct, inner, results := m.out[s.hessian:], m.inner[s.inner:], m.results
	for i, j := range s.pairs {
		if max(i, j) < m.variables {
			direct[0], direct = results[0], direct[1:]
		} else {
			inner[0], inner = results[0], inner[1:]
		}
		results = results[1:]
	}
}

// workspace returns that of a site at m.x, with the bounds of the arguments that are variables.
func (m *machine) workspace(s *site) *differ.Workspace {
	w := m.workspaces[s.plan]
	if w == nil {
		w = differ.NewWorkspace(s.plan)
		m.workspaces[s.plan] = w
	}
	m.lower, m.upper = m.lower[:0], m.upper[:0]
	for a, arg := range s.args {
		lower, upper := math.Inf(-1), math.Inf(1)
		if arg.Op == Var && int(arg.Index) < len(m.bounds.Lower) && arg.Index < m.variables {
			// A fixed variable still needs its derivative, for its multiplier.
			if l, u := m.bounds.Limits(int(arg.Index)); l < u && l <= m.x[a] && m.x[a] <= u {
				lower, upper = l, u
			}
		}
		m.lower, m.upper = append(m.lower, lower), append(m.upper, upper)
	}
	if w.Box, w.Team = (differ.Box{Lower: m.lower, Upper: m.upper}), nil; m.crew != nil {
		w.Team = m.crew.team
	}
	return w
}
