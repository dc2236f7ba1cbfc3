package solver

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// QuadraticProgram states the problem
//
//	min ½·xᵀQx + Cᵀx  subject to  RowLower ≤ A·x ≤ RowUpper,  Lower ≤ x ≤ Upper,
//
// by matrices of gonum, of github.com/james-bowman/sparse, or of package sparse.
// Without Q it is a linear program. Q need not be positive semidefinite, but the
// optimum is then only local.
type QuadraticProgram struct {
	// Q, symmetric with both triangles, and A may be nil.
	Q, A mat.Matrix
	// C has one entry for each variable.
	C []float64
	// The bounds are as in [Structure]: ±Inf or nil for none. Unlike in much of
	// linear programming, variables are free unless Lower says otherwise.
	Lower, Upper, RowLower, RowUpper []float64
	// Maximize asks for the largest value.
	Maximize bool
}

// Problem checks q and returns it as a [HessianProblem]. That has its own copy
// of Q and A, but goes on reading the other fields, which may change between solves.
func (q *QuadraticProgram) Problem() (Problem, error) {
	if q == nil {
		return nil, errNilProblem
	}
	n, m := len(q.C), max(len(q.RowLower), len(q.RowUpper))
	if n == 0 {
		return nil, errors.New("solver: QuadraticProgram.C is empty; its length is the number of variables")
	}
	if j := vec.FirstNotFinite(q.C); j >= 0 {
		return nil, fmt.Errorf("solver: QuadraticProgram.C[%d] is %g", j, q.C[j])
	}
	if q.A == nil && m > 0 {
		return nil, fmt.Errorf("solver: there are bounds for %d rows, but QuadraticProgram.A is nil", m)
	}
	a, err := convertMatrix(q.A, m, n)
	if err != nil {
		return nil, fmt.Errorf("solver: QuadraticProgram.A: %w", err)
	}
	full, err := convertMatrix(q.Q, n, n)
	if err == nil {
		err = checkSymmetric(full)
	}
	if err != nil {
		return nil, fmt.Errorf("solver: QuadraticProgram.Q: %w", err)
	}
	p := &matrixProblem{source: q, rows: a.Transpose(), lower: full.Lower()}
	byRow := p.rows.Pattern()
	p.constant = Structure{
		Start: make([]float64, n), Quadratic: true,
		Jacobian: sparse.Pattern{Row: byRow.Col, Col: byRow.Row}, Hessian: p.lower.Pattern(),
	}
	if err := p.Structure().inner().ValidateValues(); err != nil {
		return nil, err
	}
	return p, nil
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

// matrixProblem is the Problem that a QuadraticProgram stands for.
type matrixProblem struct {
	source      *QuadraticProgram
	constant    Structure
	rows, lower *sparse.Matrix // Aᵀ, and the lower triangle of Q
}

func (p *matrixProblem) Structure() *Structure {
	st, q := p.constant, p.source
	st.Lower, st.Upper, st.RowLower, st.RowUpper, st.Maximize = q.Lower, q.Upper, q.RowLower, q.RowUpper, q.Maximize
	return &st
}

func (p *matrixProblem) checkCosts() error {
	if got, want := len(p.source.C), p.lower.Cols; got != want {
		return fmt.Errorf("QuadraticProgram.C now has %d entries, want %d", got, want)
	}
	return nil
}

func (p *matrixProblem) Objective(x []float64) (float64, error) {
	if err := p.checkCosts(); err != nil {
		return 0, err
	}
	var f float64
	for j, slope := range p.source.C {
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

func (p *matrixProblem) Gradient(x, grad []float64) error {
	if err := p.checkCosts(); err != nil {
		return err
	}
	p.lower.SymMulVec(grad, x)
	vec.AddScaled(grad, grad, 1, p.source.C)
	return nil
}

func (p *matrixProblem) Constraints(x, c []float64) error {
	p.rows.TransMulVec(c, x)
	return nil
}

func (p *matrixProblem) Jacobian(_, values []float64) error {
	copy(values, p.rows.Values)
	return nil
}

func (p *matrixProblem) Hessian(_ []float64, objWeight float64, _, values []float64) error {
	vec.Scale(values, objWeight, p.lower.Values)
	return nil
}
