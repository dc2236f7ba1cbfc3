package model

import (
	"slices"

	"github.com/innerpath/innerpath/internal/expr"
)

// Function is a Go function of a few numbers that serves as an operator. It is
// immutable, and may be used in any number of models.
//
// Where it is undefined it returns an error or NaN, and the solver tries a
// shorter step. It should have continuous first derivatives, and best second
// ones too. Clones and [Model.Multistart] call it from several goroutines.
type Function struct {
	value    func(x []float64) (float64, error)
	gradient func(x, grad []float64) error
	hessian  func(x, hess []float64) error

	operator expr.Function
	arity    int // 0 for any
	fault    *fault
}

// Func makes an operator of value, with a name for messages. Its derivatives are
// taken by differences, at some four to eight calls for each argument. These may
// be a little outside the bounds of a variable, and are one-sided where value
// then fails.
func Func(name string, value func(x []float64) (float64, error)) *Function {
	f := Function{value: value, operator: expr.Function{Name: name}}
	if value == nil {
		f.fault = newFault("the function %q is nil", name)
	}
	return f.sealed()
}

// WithGradient returns f with first derivatives: gradient stores ∂f/∂xᵢ in
// grad[i], which starts as zeros.
func (f *Function) WithGradient(gradient func(x, grad []float64) error) *Function {
	g := *f.orFaulty()
	g.gradient = gradient
	return g.sealed()
}

// WithHessian returns f with second derivatives: hessian stores ∂²f/∂xᵢ∂xⱼ, for
// j ≤ i, in hess[i*(i+1)/2+j], which starts as zeros.
func (f *Function) WithHessian(hessian func(x, hess []float64) error) *Function {
	g := *f.orFaulty()
	g.hessian = hessian
	return g.sealed()
}

func (f *Function) sealed() *Function {
	if f.value != nil {
		f.operator.Eval, f.operator.Handwritten = f.evaluate, f.gradient != nil
	}
	return f
}

func (f *Function) orFaulty() *Function {
	if f == nil || f.operator.Eval == nil && f.fault == nil {
		return &Function{fault: newFault("a Function is nil or was never made")}
	}
	return f
}

// Of returns f on the arguments, of which there may be from 1 to 128.
func (f *Function) Of(args ...Expr) Expr {
	switch f, m := f.orFaulty(), Vector(args).model(); {
	case f.fault != nil:
		return f.fault.expr(m)
	case f.arity > 0 && len(args) != f.arity:
		return faulty(m, "%s has %d arguments, and takes %d", f.operator.Name, len(args), f.arity)
	case len(args) == 0 || len(args) > expr.MaxArguments:
		return faulty(m, "%s has %d arguments, and may take from 1 to %d", f.operator.Name, len(args), expr.MaxArguments)
	}
	return applyFunction(expr.Call, &f.operator, args)
}

// evaluate is the Eval of f's operator.
func (f *Function) evaluate(x []float64, varies []bool, grad, hess []float64) (value float64, err error) {
	if grad == nil {
		return f.value(x)
	}
	d := differences{Function: f, x: x, varies: varies, moved: slices.Clone(x)}
	switch {
	case f.gradient == nil && f.hessian != nil && hess != nil:
		return 0, f.hessian(x, hess) // the gradient of a call for the Hessian is not read
	case f.gradient == nil:
		return 0, d.fromValues(grad, hess)
	case hess == nil:
		return 0, f.gradient(x, grad)
	case f.hessian != nil:
		return 0, f.hessian(x, hess)
	}
	return 0, d.fromGradients(grad, hess)
}
