package nlp

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/num"
)

const (
	// startRepairs is how many points are tried around an undefined start.
	startRepairs = 24
	// A push that will not do shrinks by pushShrink, down to leastPushShare of
	// itself, which rounding then hides.
	pushShrink     = 1e-3
	leastPushShare = 1e-14
)

// EvaluateStart makes it the point x pushed inside its bounds, and evaluates the
// functions and derivatives. Where they are undefined it tries smaller pushes,
// since the units may be such that the usual one goes far. Then it tries other
// points, ever farther away, and returns the fault at x.
func (p *Program) EvaluateStart(it *Iterate, x []float64, push Push) (atX *Fault, err error) {
	if err = p.evaluateAt(it, x, push, 0); !IsUndefined(err) {
		return nil, err
	}
	fault := p.Model.Fault
	for share := pushShrink; share >= leastPushShare && p.Bounds.Variable > 0; share *= pushShrink {
		if err = p.evaluateAt(it, x, push.Times(share), 0); !IsUndefined(err) {
			return nil, err
		}
	}
	for attempt := 1; attempt <= startRepairs && IsUndefined(err); attempt++ {
		err = p.evaluateAt(it, x, push, attempt)
	}
	return &fault, err
}

// evaluateAt evaluates one candidate for the start: x, or a displacement of it.
func (p *Program) evaluateAt(it *Iterate, x []float64, push Push, attempt int) error {
	copy(it.W, x)
	if attempt > 0 {
		Displace(it.W[:p.N], attempt-1)
	}
	for j, unit := range p.Unit {
		it.W[j] = p.Vars.Clamp(j, it.W[j]) / unit
	}
	p.Bounds.PushInside(it, 0, p.Bounds.Variable, push)
	if p.Model.Pairs != nil {
		p.breakSymmetry(it, push)
	}
	p.startHidden(it, x, attempt > 0, push)
	if err := p.EvaluateFunctions(it); err != nil {
		return err
	}
	return p.Differentiate(it.W)
}

// breakSymmetry moves each variable by its own small share of the push. Iterates
// that treat the two sides of a pair alike would else end with both at zero.
func (p *Program) breakSymmetry(it *Iterate, push Push) {
	const share = 1e-3
	var random rand.PCG
	for j, kind := range p.Vars.Kind {
		if move := share * push.Absolute * num.Uniform(&random); kind != Pinned {
			it.W[j] += move
		}
	}
	p.Bounds.PushInside(it, 0, p.Bounds.Variable, push)
}

// Displace moves x to the k-th point of a fixed sequence. The points differ in
// every entry, since symmetry is a common cause of a singularity, and take turns
// in being to the right of x, positive, and anywhere around x.
func Displace(x []float64, k int) {
	var random rand.PCG
	random.Seed(uint64(k), 1)
	reach := 0.01 * math.Pow(4, float64(k/3))
	for j, v := range x {
		u := num.Uniform(&random)
		switch size := max(1, math.Abs(v)); k % 3 {
		case 0:
			x[j] = v + reach*size*(1+u)/2
		case 1:
			x[j] = math.Abs(v) + reach*(1+u)/2
		default:
			x[j] = v + reach*size*(2*u-1)
		}
	}
}

// ConfineStart prepares EvaluateStart for a method that stays inside the
// inequality rows. If x is strictly inside them, it sets Interior, and returns
// the largest of push, push/10, push/100, … that leaves x there.
func (p *Program) ConfineStart(it *Iterate, x []float64, push Push) (Push, error) {
	p.Interior = false
	if inside, err := p.insideAfter(it, x, push.Times(leastPushShare)); !inside {
		return push, err
	}
	p.Interior = true
	for share := 1.0; share > leastPushShare; share /= 10 {
		if inside, err := p.insideAfter(it, x, push.Times(share)); inside || err != nil {
			return push.Times(share), err
		}
	}
	return push.Times(leastPushShare), nil
}

// insideAfter reports whether x, once pushed, is strictly inside the inequality
// rows. It evaluates nothing else.
func (p *Program) insideAfter(it *Iterate, x []float64, push Push) (bool, error) {
	p.ToUser(it.W, x)
	p.Bounds.PushInside(it, 0, p.Bounds.Variable, push)
	p.ToUser(p.X, it.W)
	err := p.Model.Constraints(p.X, it.C)
	if IsUndefined(err) {
		return false, nil
	}
	return err == nil && p.StrictlyInside(it), err
}

// FollowBounds places the bounds that Load has read, under the present scaling,
// and reports whether any has moved. Such a bound takes w along rather than reach it.
func (p *Program) FollowBounds(it *Iterate) (moved bool) {
	b := &p.Bounds
	before := slices.Clone(b.Value)
	p.Epoch++ // constant derivatives may have changed too
	p.SetRelaxation(p.Relax)
	for _, j := range p.Fixed {
		it.W[j] = p.Vars.Lower[j] / p.Unit[j]
	}
	for k, j := range b.Index {
		if b.Value[k] == before[k] {
			continue
		}
		moved = true
		gap, width := b.Sign[k]*(it.W[j]-b.Value[k]), b.Width(k)
		if least := min(it.Gap[k], width/100); gap < least {
			b.SetGap(it, k, least)
		} else {
			it.Gap[k] = gap
		}
	}
	return moved
}
