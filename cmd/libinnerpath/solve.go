package main

// #include "innerpath.h"
import "C"

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"

	"github.com/innerpath/innerpath/cmd/internal/driver"
	"github.com/innerpath/innerpath/cmd/internal/option"
	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

// status is an ApplicationReturnStatus.
type status = C.int

// arrays are the caller's memory. Those that are NULL are nil.
type arrays struct {
	x, g, objective, lambda, zLower, zUpper []float64
}

func (a arrays) store(p solver.Point) {
	copy(a.x, p.X)
	copy(a.lambda, p.Lambda)
	copy(a.zLower, p.ZLower)
	copy(a.zUpper, p.ZUpper)
}

func (p *problem) solve(a arrays, data uintptr) (code status, err error) {
	switch {
	case a.x == nil:
		return C.Invalid_Problem_Definition, errors.New("x is NULL")
	case p.solving:
		return C.Invalid_Problem_Definition, errors.New("this problem is being solved already")
	}
	p.solving, p.data, p.lastX, p.lastLambda = true, data, nil, nil
	defer func() { p.solving = false }()

	settings, err := p.settings()
	if err != nil {
		return C.Invalid_Option, err
	}
	console := driver.NewConsole(os.Stdout, os.Stderr, settings.PrintLevel, false)
	defer func() { err = errors.Join(err, console.Close()) }()
	if settings.OutputFile != "" {
		if err := console.OpenFile(settings.OutputFile, settings.FileLevel, settings.AppendOutput); err != nil {
			return C.Invalid_Option, err
		}
	}

	p.solved = settings.Solver()
	job := &driver.Job{Settings: settings, Console: console, OnIteration: p.report}
	job.WarmStart = func() solver.Point {
		return p.inCallerSense(solver.Point{X: a.x, Lambda: a.lambda, ZLower: a.zLower, ZUpper: a.zUpper})
	}
	if job.Problem, err = p.prepare(a.x, console); err != nil {
		return C.Invalid_Problem_Definition, err
	}
	result, err := job.Run(context.Background())
	if result != nil {
		a.store(p.inCallerSense(result.Point))
		copy(a.g, result.Rows)
		copy(a.objective, []float64{result.Objective})
		for _, warning := range result.Warnings {
			console.Notice(warning)
		}
	}
	return statusOf(result, err, settings.LimitIsCPUTime()), err
}

// settings returns the options as they are now, since the file may have changed.
func (p *problem) settings() (*option.Settings, error) {
	s := option.New()
	for _, o := range p.options {
		if err := s.Set(o.Name, o.Value); err != nil {
			return nil, err
		}
	}
	return s, s.ReadFile()
}

// prepare completes the structure for one solve.
func (p *problem) prepare(start []float64, console *driver.Console) (solver.Problem, error) {
	s := &p.structure
	s.Start, s.Hessian = slices.Clone(start), sparse.Pattern{}
	s.ObjectiveScale, s.Maximize = math.Abs(p.objectiveScale), p.objectiveScale < 0 && p.solved.Scaling == solver.UserScaling
	var ok bool
	if s.Jacobian, ok = p.jacobianPattern(); !ok {
		return nil, errors.New("eval_jac_g returned false when asked for the pattern")
	}
	if source := p.solved.Hessian; p.hess == nil || source != solver.ExactHessian && source != solver.FiniteDifference {
		return p, nil
	}
	if s.Hessian, ok = p.hessianPattern(); !ok {
		console.Notice("eval_h gave no pattern, so second derivatives are approximated.")
		return p, nil
	}
	return hessianProblem{p}, nil
}

// inCallerSense converts multipliers between the sense that is solved and the
// interface's, in which ∇f always has a plus sign.
func (p *problem) inCallerSense(at solver.Point) solver.Point {
	if p.structure.Maximize != (p.solved.ObjectiveScale < 0) {
		return driver.Reversed(at)
	}
	return at
}

func statusOf(result *solver.Result, err error, cpuTime bool) status {
	switch {
	case errors.Is(err, driver.ErrHalted):
		return C.Invalid_Number_Detected
	case driver.OutOfMemory(err):
		return C.Insufficient_Memory
	case result == nil:
		return C.Invalid_Problem_Definition
	case err != nil:
		return C.Unrecoverable_Exception
	}
	switch result.Status {
	case solver.Optimal:
		return C.Solve_Succeeded
	case solver.Acceptable:
		return C.Solved_To_Acceptable_Level
	case solver.Infeasible:
		return C.Infeasible_Problem_Detected
	case solver.Unbounded:
		return C.Diverging_Iterates
	case solver.Stopped:
		return C.User_Requested_Stop
	case solver.IterationLimit:
		return C.Maximum_Iterations_Exceeded
	case solver.TimeLimit:
		if cpuTime {
			return C.Maximum_CpuTime_Exceeded
		}
		return C.Maximum_WallTime_Exceeded
	case solver.EvaluationError:
		return C.Invalid_Number_Detected
	}
	return C.Error_In_Step_Computation
}
