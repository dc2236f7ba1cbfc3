package nlp

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

const (
	// startRepairs is how many points are tried around an undefined start, each twice as far out as the last.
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

// IsStart reports whether it is where EvaluateStart would first look. It overwrites spare.
func (p *Program) IsStart(it, spare *Iterate, x []float64, push Push) bool {
	copy(spare.W, x)
	p.pushOffBounds(spare, push)
	p.startDependent(spare, x, false, push)
	return slices.Equal(spare.W[:p.N], it.W[:p.N]) && slices.Equal(spare.Gap[:p.Bounds.Variable], it.Gap[:p.Bounds.Variable])
}

// evaluateAt evaluates one candidate for the start: x, or a displacement of it.
func (p *Program) evaluateAt(it *Iterate, x []float64, push Push, attempt int) error {
	copy(it.W, x)
	if attempt > 0 {
		Displace(it.W[:p.N], math.Exp2(float64(attempt-startRepairs/2)), uint64(attempt-1))
	}
	p.pushOffBounds(it, push)
	p.startDependent(it, x, attempt > 0, push)
	if err := p.EvaluateFunctions(it); err != nil {
		return err
	}
	return p.Differentiate(it.W)
}

// pushOffBounds scales the variables of it, which are in the user's units, and moves them inside their bounds.
func (p *Program) pushOffBounds(it *Iterate, push Push) {
	for j, unit := range p.Unit {
		it.W[j] = p.Vars.Clamp(j, it.W[j]) / unit
	}
	p.Bounds.PushInside(it, 0, p.Bounds.Variable, push)
}

// startDependent gives the dependent variables of a start the values that the others
// imply, unless they have some already. One with a bound starts a unit
// farther inside, since the bound is where its row bends most.
func (p *Program) startDependent(it *Iterate, given []float64, displaced bool, push Push) {
	n := p.Model.Independent
	if n == p.N || !displaced && vec.NormInf(given[n:]) != 0 {
		return
	}
	p.ToUser(p.X, it.W)
	copy(p.X[n:], given[n:])
	p.Model.Complete(p.X)
	num.DropNotFinite(p.X[n:])
	for j := n; j < p.N; j++ {
		x := p.X[j]
		if !math.IsInf(p.Model.Structure.Lower[j], -1) {
			x += p.Unit[j]
		}
		it.W[j] = p.Vars.Clamp(j, x) / p.Unit[j]
	}
	p.Bounds.PushInside(it, 0, p.Bounds.Variable, push)
}

// Displace moves each entry of x by up to reach times its size, and by its own amount, since
// symmetry is a common cause of a singularity. With an even seed all entries rise.
func Displace(x []float64, reach float64, seed uint64) {
	random := rand.NewPCG(seed, 1)
	for j, v := range x {
		move := (1 + num.Uniform(random)) / 2
		if seed%2 == 1 && random.Uint64()%2 == 1 {
			move = -move
		}
		x[j] = v + reach*move*max(1, math.Abs(v))
	}
}

// ConfinedPush is for a method that stays inside the inequality rows. If x is strictly
// inside them, it returns the largest of push, push/10, push/100, … that leaves x
// there, and otherwise push.
func (p *Program) ConfinedPush(it *Iterate, x []float64, push Push) (Push, error) {
	if inside, err := p.insideAfter(it, x, push.Times(leastPushShare)); !inside {
		return push, err
	}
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
	copy(it.W, x)
	p.pushOffBounds(it, push)
	p.startDependent(it, x, false, push)
	err := p.EvaluateRows(it)
	if IsUndefined(err) {
		return false, nil
	}
	return err == nil && p.StrictlyInside(it), err
}

// FollowBounds places the bounds that Load has read, under the present scaling,
// and reports whether any has moved. Such a bound takes w along rather than reach it.
func (p *Program) FollowBounds(it *Iterate) (moved bool) {
	b := &p.Bounds
	p.boundsBefore = append(append(p.boundsBefore[:0], b.Value...), p.Cones.Value...)
	p.Epoch++ // constant derivatives may have changed too
	p.SetRelaxation(p.Relax)
	for _, j := range p.Fixed {
		it.W[j] = p.Vars.Lower[j] / p.Unit[j]
	}
	for k, j := range b.Index {
		if b.Value[k] == p.boundsBefore[k] {
			continue
		}
		moved = true
		gap, width := b.Sign[k]*(it.W[j]-b.Value[k]), b.Width(k)
		if least := min(it.Gap[k], width/2); gap < least {
			b.SetGap(it, k, least)
		} else {
			it.Gap[k] = gap
		}
	}
	moved = moved || !slices.Equal(p.boundsBefore[b.Len():], p.Cones.Value)
	for k, sign := range p.Cones.Sign { // a cone keeps its gap
		if start := p.Cones.Start[k]; p.Cones.Value[k] != p.boundsBefore[b.Len()+k] {
			it.W[p.Cones.Index[start]] = p.Cones.Value[k] + sign*it.ConeGap[start]
		}
	}
	return moved
}
