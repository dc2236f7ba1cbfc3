// Package quadratic evaluates a quadratic program that is given by matrices.
package quadratic

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// Functions are ½·xᵀQx + Cᵀx and A·x, with their derivatives.
type Functions struct {
	costs       *[]float64
	rows, lower *sparse.Matrix // Aᵀ, and the lower triangle of Q
}

// New checks and copies Q and A, which has m rows. It goes on reading *costs.
func New(Q, A mat.Matrix, costs *[]float64, m int) (*Functions, error) {
	n := len(*costs)
	if n == 0 {
		return nil, errors.New("solver: QuadraticProgram.C is empty; its length is the number of variables")
	}
	if j := vec.FirstNotFinite(*costs); j >= 0 {
		return nil, fmt.Errorf("solver: QuadraticProgram.C[%d] is %g", j, (*costs)[j])
	}
	if A == nil && m > 0 {
		return nil, fmt.Errorf("solver: there are bounds for %d rows, but QuadraticProgram.A is nil", m)
	}
	a, err := convertMatrix(A, m, n)
	if err != nil {
		return nil, fmt.Errorf("solver: QuadraticProgram.A: %w", err)
	}
	full, err := convertMatrix(Q, n, n)
	if err == nil {
		err = checkSymmetric(full)
	}
	if err != nil {
		return nil, fmt.Errorf("solver: QuadraticProgram.Q: %w", err)
	}
	return &Functions{costs: costs, rows: a.Transpose(), lower: full.Lower()}, nil
}

// Patterns returns those of the Jacobian and of the Hessian.
func (p *Functions) Patterns() (jacobian, hessian sparse.Pattern) {
	byRow := p.rows.Pattern()
	return sparse.Pattern{Row: byRow.Col, Col: byRow.Row}, p.lower.Pattern()
}

// convertMatrix returns a as a rows×cols matrix of finite values, empty for nil.
func convertMatrix(a mat.Matrix, rows, cols int) (*sparse.Matrix, error) {
	if a == nil {
		return sparse.New(rows, cols, sparse.Pattern{}, nil)
	}
	m, err := sparse.From(a)
	if err != nil {
		return nil, err
	}
	if m.Rows != rows || m.Cols != cols {
		return nil, fmt.Errorf("it is %d×%d, but C and the row bounds call for %d×%d", m.Rows, m.Cols, rows, cols)
	}
	if p := vec.FirstNotFinite(m.Values); p >= 0 {
		return nil, fmt.Errorf("entry (%d, %d) is %g", m.RowIndex[p], m.Pattern().Col[p], m.Values[p])
	}
	return m, nil
}

// checkSymmetric allows for the rounding of a product such as BᵀDB.
func checkSymmetric(q *sparse.Matrix) error {
	tolerance := 1e-12 * vec.NormInf(q.Values)
	for j := range q.Cols {
		rows, values := q.Column(j)
		for p, i := range rows {
			if mirror := q.At(j, int(i)); math.Abs(values[p]-mirror) > tolerance {
				return fmt.Errorf("it is not symmetric: entry (%d, %d) is %g and (%d, %d) is %g; give both triangles", i, j, values[p], j, i, mirror)
			}
		}
	}
	return nil
}

func (p *Functions) checkCosts() error {
	if got, want := len(*p.costs), p.lower.Cols; got != want {
		return fmt.Errorf("QuadraticProgram.C now has %d entries, want %d", got, want)
	}
	return nil
}

// Objective is that of solver.HessianProblem.
func (p *Functions) Objective(x []float64) (float64, error) {
	if err := p.checkCosts(); err != nil {
		return 0, err
	}
	var f float64
	for j, slope := range *p.costs {
		rows, values := p.lower.Column(j)
		for q, i := range rows {
			if int(i) == j {
				slope += values[q] * x[i] / 2
			} else {
				slope += values[q] * x[i]
			}
		}
		f += slope * x[j]
	}
	return f, nil
}

// Gradient is that of solver.HessianProblem.
func (p *Functions) Gradient(x, grad []float64) error {
	if err := p.checkCosts(); err != nil {
		return err
	}
	p.lower.SymMulVec(grad, x)
	vec.AddScaled(grad, grad, 1, *p.costs)
	return nil
}

// Constraints is that of solver.HessianProblem.
func (p *Functions) Constraints(x, c []float64) error {
	p.rows.TransMulVec(c, x)
	return nil
}

// Jacobian is that of solver.HessianProblem.
func (p *Functions) Jacobian(_, values []float64) error {
	copy(values, p.rows.Values)
	return nil
}

// Hessian is that of solver.HessianProblem.
func (p *Functions) Hessian(_ []float64, objWeight float64, _, values []float64) error {
	vec.Scale(values, objWeight, p.lower.Values)
	return nil
}
