package stage

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

const (
	// The scaled products may be as large as perMu times the barrier parameter.
	perMu = 10
	// reopened is the least μ after a warm start, at which a pair can still change sides.
	reopened = 1e-5
	// biactive is how many times the tolerance the smaller side of a pair may be where
	// both vanish, since each then goes only as the root of the relaxation.
	biactive = 100
)

// relaxation leads a method through Scholtes's relaxations s·t ≤ perMu·μ. It holds the
// method at each μ until that barrier problem is solved, so the products stay as far
// inside their rows as any other slack does, and a pair chooses its side late. A penalty
// on the products would let μ fall first, and then undo wrong sides one at a time.
type relaxation struct {
	method.Method
	method.Setting
	pairs     *pairs
	give      []float64 // by which each row is widened
	tolerance float64   // for the smaller side of a pair
}

func (p *pairs) guide(m method.Method, s method.Setting) method.Method {
	return &relaxation{Method: m, Setting: s, pairs: p, tolerance: p.tolerance, give: make([]float64, s.Program.M)}
}

// Start opens the relaxation, unless the iterate is all but a solution.
func (r *relaxation) Start(mu float64, warm bool) (err error) {
	p, at := r.Program, r.Iterates
	if at.NearlyOptimal() && r.Ready() {
		return r.Method.Start(mu, warm)
	}
	held, push := 1.0/perMu, r.Options.SlackPush
	if warm {
		held = min(held, max(reopened, mu))
		push = push.Times(reopened)
	} else if err := r.breakSymmetry(); err != nil {
		return err
	}
	r.hold(held)
	p.FitSlacks(at.Cur, push)
	p.Derive(at.Cur)
	at.Measure()
	if warm {
		if mu, err = at.Recentre(mu); err != nil {
			return err
		}
	}
	return r.Method.Start(max(mu, held), warm)
}

// breakSymmetry moves each variable inward by its own small share of its gap. Iterates
// that treat the two sides of a pair alike would else end with both at zero.
func (r *relaxation) breakSymmetry() error {
	if !r.Program.Rules.Has(rule.Asymmetry) {
		return nil
	}
	var random rand.PCG
	it, b := r.Iterates.Trial, &r.Program.Bounds
	it.CopyFrom(r.Iterates.Cur)
	for k, gap := range it.Gap[:b.Variable] {
		if gap <= b.Width(k)/2 {
			b.SetGap(it, k, gap+faint*min(gap, r.Options.Push.Absolute)*num.Uniform(&random))
		}
	}
	if err := r.Iterates.Jump(); !nlp.IsUndefined(err) {
		return err
	}
	return nil
}

// Step goes on to the next relaxation if the iterate solves this one, and takes a step.
func (r *relaxation) Step() error {
	at, mu, held := r.Iterates, r.Mu(), r.Iterates.MuFloor
	solved := mu <= 2*at.LeastMu() && at.BarrierError(mu) <= max(method.BarrierAccuracy*mu, r.pairs.tolerance)
	switch {
	case held == 0 || at.Move.Restoring || !solved && !at.Optimal():
		return r.Method.Step()
	case held <= r.pairs.tolerance/biactive/perMu && r.Ready() || held <= num.Epsilon/biactive/perMu:
		at.MuFloor, r.tolerance = 0, biactive*r.pairs.tolerance // nothing is left to close the pairs further
		return r.Method.Step()
	}
	r.hold(max(held/biactive, method.NextMu(perMu*held)/perMu))
	at.Measure()
	if err := r.Method.Start(mu, true); err != nil {
		return err
	}
	err := r.Method.Step()
	at.Move.Restarted = true
	return err
}

// hold sets the relaxation that goes with mu, and keeps the method from going below it.
func (r *relaxation) hold(mu float64) {
	unit := r.Program.Unit
	for h, q := range r.pairs.products {
		if q.sign != 0 {
			r.give[r.pairs.productRow(h)] = perMu * mu * unit[q.a] * unit[q.b]
		}
	}
	r.Iterates.MuFloor = mu
	r.Program.Widen(r.Iterates.Cur, r.give)
}

// Ready reports whether the smaller side of each pair is within the tolerance.
func (r *relaxation) Ready() bool {
	p, w := r.Program, r.Iterates.Cur.W
	for _, q := range r.pairs.products {
		a, b := q.sides(w[q.a]*p.Unit[q.a], w[q.b]*p.Unit[q.b])
		a = (a - num.Rounding*math.Abs(q.bound)) / r.floor(q.a)
		b /= r.floor(q.b)
		if q.sign != 0 && min(a, b) > r.tolerance && math.Sqrt(a*b) > biactive*r.pairs.tolerance {
			return false
		}
	}
	return true
}

// floor returns the size below which variable j is judged absolutely. A hidden one stands for its row.
func (r *relaxation) floor(j int) float64 {
	if h := j - r.pairs.n; h >= 0 {
		return r.Program.RowFloor(r.pairs.products[h].row)
	}
	return min(1, r.Program.Size.X[j])
}
