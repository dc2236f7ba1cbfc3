package solver

import (
	"slices"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// attempt is one run of one method. No other inherits any of its state.
type attempt struct {
	recipe
	kind   Method
	convex bool          // the predictor-corrector method for a convex quadratic program takes Filter's place
	fits   bool          // it may take steps of Gauss and Newton
	method method.Method // nil until the attempt has an iterate

	progress newton.Progress
	stop     stopTest
	escapes  int     // saddles left
	theta    float64 // at the iterate before
}

// A centred start lies this far inside the bounds, and has a μ that holds it there
// while the rows are met. One near the bounds is cut off by them at every step.
const (
	centredPush, centredFraction = 1, 0.2
	centredMu                    = 10
)

// muted is the weight of the objective in a search for a feasible point. It leaves no trace, and can be undone.
const muted = 0x1p-200

// newAttempt fills in what a recipe leaves to the options.
func (r *run) newAttempt(how recipe) attempt {
	o := r.opts
	a := attempt{recipe: how, kind: o.Method, progress: newton.NewProgress(r.iter)}
	if o.Method == Filter && r.p.Cones.Len() == 0 || how.seeksFeasibility {
		a.kind = how.fallback
	}
	plain := o.MuStrategy == AdaptiveMu && o.MuTarget == 0 && !o.StartWithRestoration && r.sys.Hessian.Exact()
	a.convex = r.p.Model.Structure.Quadratic && a.kind == Filter && plain && how.from != lastIterate && (!how.seeksFeasibility || r.found.convex)
	a.fits = o.GaussNewton && a.kind == Filter && r.sys.Hessian.OffersGaussNewton() && r.p.Rules.Has(rule.GaussNewton)
	return a
}

// startOf returns the x from which an attempt starts, and the warm start if it is one.
func (r *run) startOf(from origin) ([]float64, *nlp.Point) {
	stated := r.p.Model.Structure.Start
	switch {
	case from == lastIterate, from == edge && r.found.landing:
		return r.iterateX(), nil
	case from == givenStart && r.warm != nil && len(r.warm.X) > 0:
		return r.warm.X, r.warm
	case from == givenStart:
		return stated, r.warm
	case from == displacedStart:
		x := slices.Clone(stated)
		nlp.Displace(x, 1, 0)
		return x, nil
	}
	return stated, nil
}

// iterateX returns the variables of the iterate in the user's units.
func (r *run) iterateX() []float64 {
	x := make([]float64, r.p.N)
	r.p.ToUser(x, r.at.Cur.W)
	return x
}

// launch begins an attempt: it scales the problem anew, and makes the first iterate.
func (r *run) launch(how recipe) error {
	x, warm := r.startOf(how.from)
	r.attempt = r.newAttempt(how)
	o, p, it := r.opts, r.p, r.at.Cur
	push, slackPush, mu := nlp.Push(o.Push), nlp.Push(o.SlackPush), o.MuInit
	if how.centred {
		push = nlp.Push{Absolute: centredPush, Fraction: centredFraction}
		slackPush, mu = push, centredMu
	}
	if warm != nil {
		push, slackPush = o.warmPush(), o.warmPush()
	}
	if err := r.sys.Reset(); err != nil {
		return err
	}
	r.sys.ShiftLocally(how.centred)
	r.sys.Hessian.GaussNewton = r.attempt.fits
	if err := r.place(x, push); err != nil {
		return err
	}
	r.at.Confined = r.attempt.kind == Barrier && p.StrictlyInside(it)
	p.FitSlacks(it, slackPush)
	p.Bounds.StartMultipliers(it, o.BoundMultiplierInit)
	p.Cones.StartMultipliers(it, o.BoundMultiplierInit)
	p.Derive(it) // with the drifts that this has set
	if warm != nil {
		var err error
		if mu, err = r.sys.WarmStart(warm, o.WarmPush, o.MuInit); err != nil {
			return err
		}
	}
	r.at.Measure()
	return r.startMethod(mu, warm != nil, o.StartWithRestoration)
}

func (o *Options) warmPush() nlp.Push {
	return nlp.Push{Absolute: o.WarmPush, Fraction: min(1.0/2, o.WarmPush)}
}

// startMethod gives the attempt a new method, which starts at the iterate.
func (r *run) startMethod(mu float64, warm, restoreFirst bool) error {
	a, setting := &r.attempt, r.setting()
	setting.Options.RestoreFirst = restoreFirst || a.seeksFeasibility
	a.method = r.opts.newMethod(a, setting)
	if !a.seeksFeasibility { // a relaxation would end restoration early
		a.method = r.stages.Guide(a.method, setting)
	}
	err := a.method.Start(mu, warm)
	r.memory.search.Begin(r.p, r.at, r.sys, r.opts.certificate())
	return err
}

func (r *run) setting() method.Setting {
	return method.Setting{Program: r.p, Iterates: r.at, System: r.sys, Supervisor: r, Options: r.opts.method(), Memory: &r.memory.method}
}

// place makes x, pushed off its bounds, the point of the iterate, and chooses the
// scale factors there.
func (r *run) place(x []float64, push nlp.Push) error {
	a, p := &r.attempt, r.p
	r.at.Reset()
	p.ResetScaling()
	fault, err := r.evaluateStart(x, push)
	if r.iter == 0 {
		r.startFault, err = fault, r.stages.CheckStart(p, err)
	}
	if err != nil {
		return err
	}
	if fault != nil {
		r.Note("At the starting point " + fault.Describe(&r.stages.Stated.Structure) + " is undefined; starting from a point nearby.")
	}
	if a.convex {
		if a.convex, err = method.IsConvex(r.setting()); err != nil {
			return err
		}
		r.found.convex = a.convex
	}
	if err := r.scale(x, push); err != nil {
		return err
	}
	// Large multipliers would turn a widening into an error in the objective of a
	// convex program, and the barrier method stays inside.
	if !a.convex && !r.found.convex && a.kind != Barrier && p.Rules.Has(rule.Widening) {
		p.SetRelaxation(r.criteria.Relaxation())
	}
	// The stopping test wants second derivatives, should a warm start be optimal.
	if r.warm != nil {
		r.sys.Hessian.Rescale()
	}
	return nil
}

// scale chooses the scale factors at the iterate, which is x after a push off its bounds. The
// push depends on the units, so new ones call for another. If the two differ by more than a unit,
// the derivatives were taken at the wrong place, and are taken again after the lesser push of each variable.
func (r *run) scale(x []float64, push nlp.Push) error {
	p, scaler, how := r.p, &r.memory.scaler, r.opts.scaling(&r.attempt)
	typical := scaler.Typical(p.Model.Structure.Start, x)
	if how.Warm, how.Kept = r.warm != nil && r.attempt.from == givenStart, r.confined; !how.Warm && !how.Kept && !r.opts.ReuseResult {
		defer scaler.Shrink()
	}
	moved, err := scaler.Scale(p, r.sys.Hessian, r.at.Cur, typical, how)
	if !moved || r.attempt.kind != Barrier && p.IsStart(r.at.Cur, r.at.Trial, x, push) {
		return err
	}
	before := slices.Clone(r.at.Cur.W[:p.N])
	_, err = r.evaluateStart(x, push)
	vec.AddScaled(before, before, -1, r.at.Cur.W[:p.N])
	if !p.Rules.Has(rule.Refit) || !nlp.IsUndefined(err) && (err != nil || vec.NormInf(before) <= 1) {
		return err
	}
	p.ShrinkUnits()
	if _, err = r.evaluateStart(x, push); err != nil {
		return err
	}
	p.Unscale(r.at.Cur)
	if _, err = scaler.Scale(p, r.sys.Hessian, r.at.Cur, typical, how); err == nil {
		_, err = r.evaluateStart(x, push)
	}
	return err
}

func (r *run) evaluateStart(x []float64, push nlp.Push) (_ *nlp.Fault, err error) {
	if r.attempt.kind == Barrier {
		if push, err = r.p.ConfinedPush(r.at.Cur, x, push); err != nil {
			return nil, err
		}
	}
	return r.p.EvaluateStart(r.at.Cur, x, push)
}
