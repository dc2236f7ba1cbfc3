// Package leak solves problems with complementary pairs by way of any method. It
// lets the product of each pair be as large as a leak, and closes that in step
// with the barrier parameter, so that the pairs stay as far inside their row as
// any other bound does. This is Scholtes's relaxation, tied to μ.
//
// A pair chooses its side only as the leak closes. A penalty on the products lets μ
// fall while they are still open, and must then undo wrong sides one at a time.
package leak

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// The leak, in the scaled problem,
const (
	// is this many times the least μ that a method may take;
	perMu = 10
	// starts at first, and after a warm start at no less than reopened;
	first, reopened = 1, 1e-4
	// falls to the given power, but by a factor between these;
	power, slowest, fastest = 1.3, 0.2, 0.01
	// and may end below closed, or must at last.
	closed, last = 1e-10, 1e-18
)

const (
	// centred, times μ, is the error at which a barrier problem counts as solved.
	centred = 10
	// shortStep is a step length; see Step.
	shortStep = 0.5
)

// Reset readies p for scaling. It leaves the products of any pairs out,
// since their slopes say nothing of sizes.
func Reset(p *nlp.Program) {
	if pairs := p.Model.Pairs; pairs != nil {
		pairs.LeastMu, pairs.Weight = 0, 0
		clear(pairs.Leaks)
	}
}

// Scale brings the products back at the start it, with the units of their sides.
func Scale(p *nlp.Program, it *nlp.Iterate) error {
	pairs := p.Model.Pairs
	if pairs == nil {
		return nil
	}
	factors := nlp.Factors{Objective: p.ObjScale, Row: slices.Clone(p.RowScale), Unit: slices.Clone(p.Unit)}
	for h, q := range pairs.Products { // as for any slack
		j := p.N - len(pairs.Products) + h
		factors.Unit[j], p.Size.X[j] = 1/p.RowScale[q.Row], p.Size.C[q.Row]
	}
	for _, j := range p.Fixed {
		factors.Unit[j] = 1
	}
	for h := 0; h < len(pairs.Products); h += 2 {
		q, i := &pairs.Products[h], pairs.LeakRow(h)
		if !q.Present() {
			q = &pairs.Products[h+1]
		}
		factors.Row[i], p.Size.C[i] = 1/(factors.Unit[q.A]*factors.Unit[q.B]), p.Size.X[q.A]*p.Size.X[q.B]
	}
	pairs.Weight = 1
	p.Rescale(it, &factors)
	if err := p.EvaluateFunctions(it); err != nil {
		return err
	}
	return p.Differentiate(it.W)
}

// guide leads a method along the path of a closing leak.
type guide struct {
	method.Method
	method.Setting
	tolerance float64
	lastStep  float64
	restless  bool // the last step was one of restoration, or provisional
}

// Guide returns m, made fit for a program with pairs.
func Guide(m method.Method, s method.Setting, tolerance float64) method.Method {
	if s.Program.Model.Pairs == nil {
		return m
	}
	return &guide{Method: m, Setting: s, tolerance: tolerance}
}

// Start opens the leak, unless the iterate is a solution.
func (g *guide) Start(mu float64, warm bool) error {
	p, at := g.Program, g.Iterates
	if at.Optimal() {
		return g.Method.Start(mu, warm)
	}
	leak, push := float64(first), g.Options.SlackPush
	if warm {
		leak = min(first, max(reopened, perMu*mu))
		push = nlp.Push{Absolute: reopened * reopened, Fraction: reopened * reopened}
	}
	err := g.set(leak)
	if err != nil {
		return err
	}
	p.FitSlacks(at.Cur, push)
	p.Derive(at.Cur)
	if at.Measure(); warm {
		mu, err = at.Recentre(mu)
	}
	if err != nil {
		return err
	}
	return g.Method.Start(max(mu, leak/perMu), warm)
}

// Step narrows the leak if that is due, and takes a step.
//
// The barrier terms of a pair's sides curve up by μ/a² and μ/b², and outweigh its
// product's cross term w as long as w·a·b ≤ μ. After a short step that term is cut
// to this size, since else a few pairs call for a shift that slows all variables.
func (g *guide) Step() error {
	pairs := g.Program.Model.Pairs
	narrowed, err := g.narrow()
	if err != nil {
		return err
	}
	if g.lastStep < shortStep {
		pairs.Tame = pairs.LeastMu
	}
	err = g.Method.Step()
	move := &g.Iterates.Move
	pairs.Tame, g.lastStep = 0, move.Primal
	g.restless, move.Restarted = move.Restoring || move.Provisional, move.Restarted || narrowed
	return err
}

// narrow goes on to the next leak if the iterate solves the barrier problem of this one.
func (g *guide) narrow() (bool, error) {
	pairs, at, mu := g.Program.Model.Pairs, g.Iterates, g.Mu()
	if pairs.LeastMu == 0 || g.restless {
		return false, nil
	}
	solved := mu <= 2*at.LeastMu() && at.BarrierError(mu) <= max(centred*mu, g.tolerance)
	if !solved && !(at.Quality.Error <= g.tolerance) {
		return false, nil
	}
	leak := perMu * pairs.LeastMu
	if leak <= closed && at.Paired() || leak <= last {
		pairs.LeastMu = 0
		return false, nil
	}
	if err := g.set(leak * min(slowest, max(fastest, math.Pow(leak, power-1)))); err != nil {
		return false, err
	}
	return true, g.Method.Start(mu, true)
}

func (g *guide) set(leak float64) error {
	p, pairs := g.Program, g.Program.Model.Pairs
	pairs.LeastMu, p.Interior = leak/perMu, false // the iterate may be outside the narrower row
	for k := range pairs.Leaks {
		i := pairs.LeakRow(2 * k)
		pairs.Leaks[k] = leak/p.RowScale[i] - p.Widening(i)
	}
	err := p.Evaluate(g.Iterates.Cur)
	if err == nil {
		g.Iterates.Measure()
	}
	return err
}
