package solver

import (
	"cmp"
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/solver/internal/evidence"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/leak"
	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/units"
	"github.com/innerpath/innerpath/solver/internal/verdict"
	"github.com/innerpath/innerpath/sparse"
)

// This file gives each ingredient its part of the options.

func (o *Options) infinity() nlp.Infinity {
	return nlp.Infinity{Lower: o.LowerInfinity, Upper: o.UpperInfinity}
}

func (o *Options) criteria() verdict.Criteria {
	return verdict.Criteria{
		Optimal: verdict.Tolerances(o.Optimal), Acceptable: verdict.Tolerances(o.Acceptable), MuTarget: o.MuTarget, MuMin: o.MuMin,
		MaxRelaxation: o.RowRelaxation,
	}
}

func (o *Options) hessian() hessian.Options {
	const resumed = 100 // pairs that a series of short solves may use
	return hessian.Options{
		Kind: hessian.Kind(o.Hessian), BroydenPhi: o.BroydenPhi, MemoryLimit: o.MemoryLimit,
		History: min(o.History, max(o.MaxIterations, resumed)),
	}
}

func (o *Options) kkt(monitor kkt.Monitor) kkt.Options {
	k := kkt.DefaultOptions()
	k.Monitor, k.LDL.PivotThreshold = monitor, o.PivotThreshold
	k.LDL.Threads, k.LDL.MemoryLimit = cmp.Or(o.Threads, k.LDL.Threads), cmp.Or(o.MemoryLimit, k.LDL.MemoryLimit)
	return k
}

func (o *Options) evidence() evidence.Options {
	const leastReach, mostReach = 1e20, 1e100
	e := evidence.Options{Criteria: o.criteria(), LDL: ldl.DefaultOptions(), Reach: min(max(o.DivergenceLimit, leastReach), mostReach)}
	e.LDL.PivotThreshold = 1e-5 // further rounds mend what that loses, and delayed pivots are dear
	e.LDL.Threads, e.LDL.MemoryLimit = cmp.Or(o.Threads, e.LDL.Threads), cmp.Or(o.MemoryLimit, e.LDL.MemoryLimit)
	return e
}

// matrixObserver returns OnMatrix, with its errors marked as the user's.
func (o *Options) matrixObserver() func(*sparse.Matrix) error {
	observe := o.OnMatrix
	if observe == nil {
		return nil
	}
	return func(a *sparse.Matrix) error {
		if err := observe(a); err != nil {
			return &nlp.CallbackError{Function: "Options.OnMatrix", Err: err}
		}
		return nil
	}
}

// scaling returns how a strategy scales the problem.
func (o *Options) scaling(plan strategy) units.Options {
	how := units.Options{MaxGradient: o.MaxGradient, Objective: math.Abs(o.ObjectiveScale)}
	switch {
	case plan.scaling == UserScaling:
		how.Rule = units.AsGiven
	case plan.scaling == GradientScaling && plan.convex:
		how.Rule = units.Equilibrated
	case plan.scaling == GradientScaling:
		how.Rule = units.Fitted
	}
	return how
}

func (o *Options) method(plan strategy) method.Options {
	return method.Options{
		StepRule: newton.StepRule(o.StepRule), MaxCorrections: o.MaxCorrections, MuInit: o.MuInit,
		BoundMultiplierInit: o.BoundMultiplierInit, Push: nlp.Push(o.Push), SlackPush: nlp.Push(o.SlackPush),
		RestoreFirst: plan.restoreFirst, Recover: o.Recover && plan.method == o.Method,
	}
}

// newMethod returns the method of a strategy.
func (o *Options) newMethod(plan strategy, s method.Setting) method.Method {
	s.Options = o.method(plan)
	return leak.Guide(o.plainMethod(plan, s), s, o.Optimal.Error)
}

func (o *Options) plainMethod(plan strategy, s method.Setting) method.Method {
	switch plan.method {
	case Residual:
		return method.NewResidual(s, method.Centrality(o.Centrality))
	case Shifted:
		return method.NewShifted(s)
	case Path:
		return method.NewPath(s, method.PathOptions{
			Generator: o.Path.generator(), EquationPower: o.Path.EquationPower, Shrink: o.Path.Shrink, ShiftMultipliers: o.Path.ShiftMultipliers,
		})
	case Barrier:
		criteria := o.criteria()
		return method.NewBarrier(s, criteria.Relaxation())
	}
	if plan.convex {
		return method.NewConvex(s)
	}
	return method.NewFilter(s, method.FilterOptions{
		Adaptive: plan.mu == AdaptiveMu && s.Program.Model.Pairs == nil, MaxGradient: o.MaxGradient, RestorationReduction: o.RestorationReduction,
	})
}
