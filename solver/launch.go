package solver

import (
	"github.com/innerpath/innerpath/solver/internal/leak"
	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/units"
)

// strategy is a way to run a solve.
type strategy struct {
	method       Method
	convex       bool // use the predictor-corrector method if the problem is convex
	mu           MuStrategy
	scaling      Scaling
	restoreFirst bool
	cold         bool // take only x from the given point
	centred      bool // start far inside the bounds, with a large μ
	nearSolution bool // start with a small μ
}

// A centred start lies this far inside the bounds, and has a μ that holds it there
// while the rows are met. One near the bounds is cut off by them at every step.
const (
	centredPush, centredFraction = 1, 0.2
	centredMu                    = 10
)

// firstStrategy returns the one that the options ask for.
func (r *run) firstStrategy() strategy {
	o := r.opts
	plan := strategy{method: o.Method, mu: o.MuStrategy, scaling: o.Scaling, restoreFirst: o.StartWithRestoration}
	plan.convex = r.p.Model.Structure.Quadratic && o.Method == Filter && o.MuStrategy == AdaptiveMu &&
		o.MuTarget == 0 && !o.StartWithRestoration && r.sys.Hessian.Exact()
	return plan
}

// launch scales the problem and starts a strategy from the given point, or from
// the problem's own if that is nil.
func (r *run) launch(plan strategy, from *nlp.Point) error {
	o, p, it := r.opts, r.p, r.at.Cur
	push, slackPush, warm := nlp.Push(o.Push), nlp.Push(o.SlackPush), from != nil && !plan.cold
	if plan.centred {
		push = nlp.Push{Absolute: centredPush, Fraction: centredFraction}
		slackPush = push
	}
	if warm {
		push = nlp.Push{Absolute: o.WarmPush, Fraction: min(0.5, o.WarmPush)}
		slackPush = push
	}
	r.at.Move, r.stop.acceptableRun, r.progress = newton.Move{}, 0, newton.NewProgress(r.iter)
	r.method, p.Interior = nil, false
	p.ResetScaling()
	leak.Reset(p)
	r.sys.Hessian.Reset()
	r.sys.ShiftLocally(plan.centred)
	clear(it.Y)
	var err error
	if plan.method == Barrier {
		if push, err = p.ConfineStart(it, r.startingPoint(from), push); err != nil {
			return err
		}
	}
	if r.startFault, err = p.EvaluateStart(it, r.startingPoint(from), push); r.iter == 0 {
		err = p.CheckEdge(err)
	}
	if err != nil {
		return err
	}
	if r.startFault != nil {
		r.Note("At the starting point " + r.startFault.Describe(p.Model.Structure) + " is undefined; starting from a point nearby.")
	}
	setting := method.Setting{Program: p, Iterates: r.at, System: r.sys, Supervisor: r}
	if plan.convex {
		if plan.convex, err = method.IsConvex(setting); err != nil {
			return err
		}
	}
	if err := r.scale(plan, r.startingPoint(from), push); err != nil {
		return err
	}
	p.FitSlacks(it, slackPush)
	p.Derive(it)
	p.Bounds.StartMultipliers(it, o.BoundMultiplierInit)
	mu := o.MuInit
	if plan.centred {
		mu = centredMu
	}
	if plan.nearSolution {
		mu *= secondMuShare
	}
	if warm {
		if mu, err = r.sys.WarmStart(from, o.WarmPush, o.MuInit); err != nil {
			return err
		}
	}
	r.at.Measure()
	r.plan, r.method = plan, o.newMethod(plan, setting)
	return r.method.Start(mu, warm)
}

// relaunch is launch for a strategy that owes nothing to the one before.
func (r *run) relaunch(plan strategy, from *nlp.Point) error {
	if err := r.sys.KKT.Reset(); err != nil {
		return err
	}
	plan.cold = true
	return r.launch(plan, from)
}

func (r *run) startingPoint(from *nlp.Point) []float64 {
	if from != nil && len(from.X) > 0 {
		return from.X
	}
	return r.p.Model.Structure.Start
}

// scale chooses the scale factors at the start, which was pushed off its bounds.
func (r *run) scale(plan strategy, start []float64, push nlp.Push) error {
	typical := units.Typical(r.p.Model.Structure.Start, start)
	scaler := units.NewScaler(r.p, r.sys.Hessian, typical, r.opts.scaling(plan))
	for again := true; again; {
		var err error
		if again, err = scaler.Scale(r.at.Cur); again && !r.p.Interior {
			_, err = r.p.EvaluateStart(r.at.Cur, start, push)
		}
		if err != nil {
			return err
		}
	}
	if err := leak.Scale(r.p, r.at.Cur); err != nil {
		return err
	}
	// Large multipliers would turn a widening into an error in the objective of a
	// convex program, and the barrier method stays inside.
	if !plan.convex && plan.method != Barrier {
		criteria := r.opts.criteria()
		r.p.SetRelaxation(criteria.Relaxation())
	}
	// The stopping test wants second derivatives, should a warm start be optimal.
	if r.warm != nil && r.sys.Hessian.Given() {
		return r.sys.Hessian.Load(r.at.Cur, 1)
	}
	return nil
}
