package driver

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/innerpath/innerpath/solver"
)

// ErrHalted is the error of a solve that halt_on_ampl_error has ended.
var ErrHalted = errors.New("halt_on_ampl_error")

// halting returns a problem that fails where p is undefined.
func halting(p solver.Problem) solver.Problem {
	if second, ok := p.(solver.HessianProblem); ok {
		return haltingHessian{haltingProblem{p}, second}
	}
	return haltingProblem{p}
}

type haltingProblem struct{ solver.Problem }

// check turns an undefined value into an error that describes its position k,
// or -1 if that is unknown.
func check(err error, values []float64, describe func(k int) string) error {
	if err != nil && !errors.Is(err, solver.ErrUndefined) {
		return err
	}
	k := firstUndefined(values)
	if k < 0 && err == nil {
		return nil
	}
	return fmt.Errorf("%w: %s is undefined at a point that the solver tried", ErrHalted, describe(k))
}

func firstUndefined(values []float64) int {
	return slices.IndexFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

func (p haltingProblem) Objective(x []float64) (float64, error) {
	f, err := p.Problem.Objective(x)
	return f, check(err, []float64{f}, func(int) string { return "the objective" })
}

func (p haltingProblem) Gradient(x, grad []float64) error {
	return check(p.Problem.Gradient(x, grad), grad, func(j int) string {
		if j < 0 {
			return "the objective's gradient"
		}
		return "the objective's derivative by " + VariableName(p.Structure(), j)
	})
}

func (p haltingProblem) Constraints(x, c []float64) error {
	return check(p.Problem.Constraints(x, c), c, func(i int) string {
		if i < 0 {
			return "a row"
		}
		return "row " + RowName(p.Structure(), i)
	})
}

func (p haltingProblem) Jacobian(x, values []float64) error {
	return check(p.Problem.Jacobian(x, values), values, func(k int) string {
		if k < 0 {
			return "the Jacobian"
		}
		s := p.Structure()
		return "the derivative of row " + RowName(s, int(s.Jacobian.Row[k])) + " by " + VariableName(s, int(s.Jacobian.Col[k]))
	})
}

type haltingHessian struct {
	haltingProblem
	second solver.HessianProblem
}

func (p haltingHessian) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	return check(p.second.Hessian(x, objWeight, lambda, values), values, func(k int) string {
		s := p.Structure()
		if k < 0 || k >= s.Hessian.Len() {
			return "the Hessian"
		}
		return "the second derivative by " + VariableName(s, int(s.Hessian.Row[k])) + " and " + VariableName(s, int(s.Hessian.Col[k]))
	})
}

// VariableName returns the name of variable j, or one made of its index.
func VariableName(s *solver.Structure, j int) string { return name(s.VariableNames, "x", j) }

// RowName returns the name of row i, or one made of its index.
func RowName(s *solver.Structure, i int) string { return name(s.RowNames, "c", i) }

func name(names []string, letter string, k int) string {
	if k < len(names) && names[k] != "" {
		return names[k]
	}
	return letter + "[" + strconv.Itoa(k) + "]"
}
