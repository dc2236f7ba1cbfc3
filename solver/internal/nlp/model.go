package nlp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/meter"
)

// Functions are those of solver.Problem.
type Functions interface {
	Objective(x []float64) (float64, error)
	Gradient(x, grad []float64) error
	Constraints(x, c []float64) error
	Jacobian(x, values []float64) error
}

// SecondOrder is what solver.HessianProblem adds to them.
type SecondOrder interface {
	Hessian(x []float64, objWeight float64, lambda, values []float64) error
}

// leastSquares is what solver.LeastSquaresProblem adds to that.
type leastSquares interface {
	GaussNewton(x []float64, objWeight float64, lambda, values []float64) error
}

// ErrUndefined is solver.ErrUndefined.
var ErrUndefined = errors.New("undefined at this point")

// IsUndefined reports whether err says that a point is outside a function's domain.
func IsUndefined(err error) bool { return err == ErrUndefined } //nolint:errorlint // Model never wraps it

// UndefinedAsNaN turns ErrUndefined, wrapped or not, into values that are NaN.
func UndefinedAsNaN(values []float64, err error) error {
	if errors.Is(err, ErrUndefined) {
		vec.Fill(values, math.NaN())
		return nil
	}
	return err
}

// CallbackError is a failure of the user's code, which ends the solve.
type CallbackError struct {
	Function string
	Err      error
}

func (e *CallbackError) Error() string { return "solver: " + e.Function + ": " + e.Err.Error() }
func (e *CallbackError) Unwrap() error { return e.Err }

// Fault says which function was found undefined.
type Fault struct {
	Function      string
	Row, Variable int // -1 where it does not apply or is not known
}

// Describe returns the words for f in a message. It names only items of st.
func (f Fault) Describe(st *Structure) string {
	text := f.Function
	n, m := st.Size()
	if f.Row >= 0 && f.Row < m {
		text += " at " + st.RowName(f.Row)
	}
	if f.Variable >= 0 && f.Variable < n {
		text += fmt.Sprintf(" (with respect to %s)", st.VariableName(f.Variable))
	}
	return text
}

// The functions, as messages name them.
const (
	theObjective   = "the objective"
	theGradient    = "the objective's gradient"
	theConstraints = "the constraint function"
	theJacobian    = "the Jacobian"
	theHessian     = "the Hessian"
)

// Model is a smooth problem in the user's units: the stated one, or what the stages
// have made of it. It counts and times the calls of its functions, and makes none
// once the solve has been cancelled.
type Model struct {
	Structure *Structure
	Functions Functions
	Second    SecondOrder // nil if there is none
	// Vars and Rows take the place of the bounds in Structure.
	Vars, Rows Limits
	Sense      float64 // 1 to minimize, −1 to maximize

	// The variables from Independent on stand for expressions in the others, and
	// Complete gives them those values.
	Independent int
	Complete    func(x []float64)

	// Squares says that some of the cones were stated by squares.
	Squares bool
	// ConstantJacobian, if not nil, is the Jacobian at every point.
	ConstantJacobian []float64
	// Known is what presolve has evaluated, in case the first iterate is the same point.
	Known Evaluation
	// Suspect, if not nil, weights rows that seem to contradict each other.
	Suspect []float64

	Meter *meter.Meter
	Fault Fault // the last one

	// noise speaks of the first n variables and m rows.
	noise struct {
		NoiseSource
		n, m int
	}
}

// Evaluation is the rows and their Jacobian at X. Either may be nil.
type Evaluation struct{ X, Rows, Jacobian []float64 }

// NewModel returns the model with the given functions, whose calls go to m.
// LoadLimits must follow if it is to be solved.
func NewModel(functions Functions, st *Structure, m *meter.Meter) *Model {
	second, _ := functions.(SecondOrder)
	model := &Model{Structure: st, Meter: m, Functions: functions, Second: second, Sense: 1, Independent: len(st.Start), Complete: func([]float64) {}}
	model.noise.NoiseSource, _ = functions.(NoiseSource)
	model.noise.n, model.noise.m = st.Size()
	return model
}

// LoadLimits reads Vars and Rows from the structure, into the memory that they have.
func (m *Model) LoadLimits(infinity Infinity) {
	st := m.Structure
	n, rows := st.Size()
	m.Vars.Load(st.Lower, st.Upper, n, infinity)
	m.Rows.Load(st.RowLower, st.RowUpper, rows, infinity)
	for _, c := range st.Cones {
		for _, i := range c.Norm {
			m.Rows.Lower[i], m.Rows.Upper[i], m.Rows.Kind[i] = math.Inf(-1), math.Inf(1), 0
		}
	}
}

// Crossed reports whether some variable or row has bounds that no value meets.
func (m *Model) Crossed() bool { return m.Vars.Crossed() >= 0 || m.Rows.Crossed() >= 0 }

// HasHessian reports whether Hessian may be called.
func (m *Model) HasHessian() bool { return m.Second != nil }

// Undefined records a fault and returns ErrUndefined.
func (m *Model) Undefined(function string, row, variable int) error {
	m.Fault = Fault{function, row, variable}
	return ErrUndefined
}

func (m *Model) call(function string, count *int, run func() error) error {
	ctx := m.Meter.Context()
	if err := ctx.Err(); err != nil {
		return err
	}
	*count++
	m.Meter.BeginEvaluation()
	err := run()
	m.Meter.End()
	switch {
	case err == nil:
		return nil
	case errors.Is(err, ErrUndefined):
		return m.Undefined(function, -1, -1)
	case errors.Is(err, ctx.Err()): // it noticed the cancellation first
		return err
	}
	return &CallbackError{function, err}
}

// Objective returns f(x).
func (m *Model) Objective(x []float64) (f float64, err error) {
	err = m.call(theObjective, &m.Meter.Counts.Objective, func() (err error) {
		f, err = m.Functions.Objective(x)
		return err
	})
	return f, err
}

// Gradient stores ∇f(x).
func (m *Model) Gradient(x, grad []float64) error {
	return m.call(theGradient, &m.Meter.Counts.Gradient, func() error { return m.Functions.Gradient(x, grad) })
}

// recall copies known values to dst if they are those at x, and forgets them in any case.
func (m *Model) recall(x, dst []float64, known *[]float64) bool {
	same := *known != nil && slices.Equal(x, m.Known.X)
	if same {
		copy(dst, *known)
	}
	*known = nil
	return same
}

// Constraints stores c(x), if there are rows.
func (m *Model) Constraints(x, c []float64) error {
	if len(c) == 0 {
		return nil
	}
	if m.recall(x, c, &m.Known.Rows) {
		return nil
	}
	return m.call(theConstraints, &m.Meter.Counts.Constraints, func() error { return m.Functions.Constraints(x, c) })
}

// Jacobian stores the values of the Jacobian, if it has any.
func (m *Model) Jacobian(x, values []float64) error {
	if len(values) == 0 || m.ConstantJacobian != nil {
		copy(values, m.ConstantJacobian)
		return nil
	}
	if m.recall(x, values, &m.Known.Jacobian) {
		return nil
	}
	return m.call(theJacobian, &m.Meter.Counts.Jacobian, func() error { return m.Functions.Jacobian(x, values) })
}

// Hessian stores the values of the Hessian of objWeight·f + lambdaᵀc.
func (m *Model) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	return m.call(theHessian, &m.Meter.Counts.Hessian, func() error { return m.Second.Hessian(x, objWeight, lambda, values) })
}

// HasGaussNewton reports whether GaussNewton may be called.
func (m *Model) HasGaussNewton() bool {
	_, ok := m.Second.(leastSquares)
	return ok && m.Structure.LeastSquares
}

// GaussNewton is Hessian without the curvature of the objective's residuals.
func (m *Model) GaussNewton(x []float64, objWeight float64, lambda, values []float64) error {
	fit, _ := m.Second.(leastSquares)
	return m.call(theHessian, &m.Meter.Counts.Hessian, func() error { return fit.GaussNewton(x, objWeight, lambda, values) })
}

// LagrangianGradient stores weight·∇f(x) + Jᵀ·lambda in dst, and the Jacobian's
// values in jacobian.
func (m *Model) LagrangianGradient(dst, jacobian, x []float64, weight float64, lambda []float64) error {
	if weight == 0 {
		clear(dst)
	} else if err := m.Gradient(x, dst); err != nil {
		return err
	}
	vec.Scale(dst, weight, dst)
	if err := m.Jacobian(x, jacobian); err != nil {
		return err
	}
	pattern := m.Structure.Jacobian
	for q, v := range jacobian {
		if l := lambda[pattern.Row[q]]; l != 0 {
			dst[pattern.Col[q]] += l * v
		}
	}
	return nil
}

// IsCallbackError reports whether err is or wraps a CallbackError. Unlike errors.As, it allocates nothing.
func IsCallbackError(err error) bool {
	for ; err != nil; err = errors.Unwrap(err) {
		if _, ok := err.(*CallbackError); ok { //nolint:errorlint // this loop unwraps
			return true
		}
	}
	return false
}
