package main

/*
#include <stdint.h>
#include "innerpath.h"

// Go cannot call through a C function pointer.
static bool call_f(Eval_F_CB f, ipindex n, ipnumber *x, bool new_x, ipnumber *out, uintptr_t data) {
	return f(n, x, new_x, out, (void *)data);
}
static bool call_g(Eval_G_CB g, ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *out, uintptr_t data) {
	return g(n, x, new_x, m, out, (void *)data);
}
static bool call_jac(Eval_Jac_G_CB jac, ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex entries,
		ipindex *rows, ipindex *cols, ipnumber *values, uintptr_t data) {
	return jac(n, x, new_x, m, entries, rows, cols, values, (void *)data);
}
static bool call_hess(Eval_H_CB hess, ipindex n, ipnumber *x, bool new_x, ipnumber weight, ipindex m, ipnumber *lambda,
		bool new_lambda, ipindex entries, ipindex *rows, ipindex *cols, ipnumber *values, uintptr_t data) {
	return hess(n, x, new_x, weight, m, lambda, new_lambda, entries, rows, cols, values, (void *)data);
}
static bool call_intermediate(Intermediate_CB report, ipindex mode, ipindex iteration, ipnumber objective,
		ipnumber inf_pr, ipnumber inf_du, ipnumber mu, ipnumber step, ipnumber shift, ipnumber alpha_du,
		ipnumber alpha_pr, ipindex trials, uintptr_t data) {
	return report(mode, iteration, objective, inf_pr, inf_du, mu, step, shift, alpha_du, alpha_pr, trials, (void *)data);
}
*/
import "C"

import (
	"slices"
	"unsafe"

	"github.com/innerpath/innerpath/cmd/internal/option"
	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

// problem is a C program's callbacks, as a [solver.Problem].
type problem struct {
	structure                       solver.Structure
	n, m                            int
	jacobianEntries, hessianEntries int
	firstIndex                      int32
	objectiveScale                  float64
	options                         []option.Setting

	f            C.Eval_F_CB
	grad         C.Eval_Grad_F_CB
	g            C.Eval_G_CB
	jac          C.Eval_Jac_G_CB
	hess         C.Eval_H_CB
	intermediate C.Intermediate_CB

	// The state of a solve.
	solving           bool
	data              uintptr
	lastX, lastLambda []float64
	solved            solver.Options
	current           *solver.Iteration // during the intermediate callback
}

func numbers(values []float64) *C.ipnumber {
	return (*C.ipnumber)(unsafe.Pointer(unsafe.SliceData(values)))
}

func indices(values []int32) *C.ipindex {
	return (*C.ipindex)(unsafe.Pointer(unsafe.SliceData(values)))
}

// pass copies values to *last, which C may write to without harm, and reports
// whether they differ from what was there.
func pass(last *[]float64, values []float64) (array *C.ipnumber, changed C.bool) {
	if changed = C.bool(!slices.Equal(*last, values)); changed {
		*last = append((*last)[:0], values...)
	}
	return numbers(*last), changed
}

func defined(ok C.bool) error {
	if !ok {
		return solver.ErrUndefined
	}
	return nil
}

func (p *problem) Structure() *solver.Structure { return &p.structure }

func (p *problem) Objective(x []float64) (float64, error) {
	var f C.ipnumber
	at, changed := pass(&p.lastX, x)
	err := defined(C.call_f(p.f, C.ipindex(p.n), at, changed, &f, C.uintptr_t(p.data)))
	return float64(f), err
}

func (p *problem) Gradient(x, grad []float64) error {
	at, changed := pass(&p.lastX, x)
	return defined(C.call_f(p.grad, C.ipindex(p.n), at, changed, numbers(grad), C.uintptr_t(p.data)))
}

func (p *problem) Constraints(x, c []float64) error {
	if p.m == 0 {
		return nil
	}
	at, changed := pass(&p.lastX, x)
	return defined(C.call_g(p.g, C.ipindex(p.n), at, changed, C.ipindex(p.m), numbers(c), C.uintptr_t(p.data)))
}

func (p *problem) Jacobian(x, values []float64) error {
	if p.m == 0 {
		return nil
	}
	at, changed := pass(&p.lastX, x)
	return defined(C.call_jac(p.jac, C.ipindex(p.n), at, changed, C.ipindex(p.m), C.ipindex(len(values)),
		nil, nil, numbers(values), C.uintptr_t(p.data)))
}

// hessianProblem is a problem whose eval_h has given a pattern.
type hessianProblem struct{ *problem }

func (p hessianProblem) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	if len(values) == 0 {
		return nil
	}
	at, changed := pass(&p.lastX, x)
	multipliers, newLambda := pass(&p.lastLambda, lambda)
	return defined(C.call_hess(p.hess, C.ipindex(p.n), at, changed, C.ipnumber(objWeight), C.ipindex(p.m), multipliers, newLambda,
		C.ipindex(len(values)), nil, nil, numbers(values), C.uintptr_t(p.data)))
}

// pattern gets a pattern from fill, and counts its indices from zero.
func (p *problem) pattern(entries int, fill func(rows, cols *C.ipindex) C.bool) (sparse.Pattern, bool) {
	pattern := sparse.Pattern{Row: make([]int32, entries), Col: make([]int32, entries)}
	if entries > 0 && !fill(indices(pattern.Row), indices(pattern.Col)) {
		return sparse.Pattern{}, false
	}
	for k := range entries {
		pattern.Row[k] -= p.firstIndex
		pattern.Col[k] -= p.firstIndex
	}
	return pattern, true
}

func (p *problem) jacobianPattern() (sparse.Pattern, bool) {
	return p.pattern(p.jacobianEntries, func(rows, cols *C.ipindex) C.bool {
		return C.call_jac(p.jac, C.ipindex(p.n), nil, false, C.ipindex(p.m), C.ipindex(p.jacobianEntries), rows, cols, nil, C.uintptr_t(p.data))
	})
}

func (p *problem) hessianPattern() (sparse.Pattern, bool) {
	return p.pattern(p.hessianEntries, func(rows, cols *C.ipindex) C.bool {
		return C.call_hess(p.hess, C.ipindex(p.n), nil, false, 0, C.ipindex(p.m), nil, false,
			C.ipindex(p.hessianEntries), rows, cols, nil, C.uintptr_t(p.data))
	})
}

// report calls the intermediate callback, if there is one.
func (p *problem) report(it *solver.Iteration) bool {
	if p.intermediate == nil {
		return true
	}
	p.current = it
	defer func() { p.current = nil }()
	mode := C.ipindex(C.RegularMode)
	if it.Restoration {
		mode = C.RestorationPhaseMode
	}
	return bool(C.call_intermediate(p.intermediate, mode, C.ipindex(it.Number), C.ipnumber(it.Objective),
		C.ipnumber(it.Residuals.Violation), C.ipnumber(it.Residuals.Dual), C.ipnumber(it.Mu), C.ipnumber(it.StepNorm),
		C.ipnumber(it.Shift), C.ipnumber(it.DualStep), C.ipnumber(it.PrimalStep), C.ipindex(it.Trials), C.uintptr_t(p.data)))
}
