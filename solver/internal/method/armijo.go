package method

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// meritFunction is what a method descends on.
type meritFunction interface {
	// longest completes d from d.U, and returns the longest step along it.
	longest(d *newton.Direction) float64
	// meritAt makes the trial point the point at alpha along d, and returns its merit.
	// That is +Inf for a point whose rows are known but not allowed.
	meritAt(d *newton.Direction, alpha float64) (float64, error)
	// take makes the trial point, reached by alpha·d, the iterate.
	take(d *newton.Direction, alpha float64) error
}

// armijoSearch is the line search of the methods that have a merit function.
type armijoSearch struct{ base }

// descent is the merit function along a step, at its beginning.
type descent struct {
	merit, slope float64
	noise        float64 // what rounding explains of a change in merit
}

func (m *armijoSearch) newDescent(merit, slope float64) descent {
	noise := num.Noise(merit) + num.Noise(m.at.Cur.Objective)
	for i, y := range m.at.Cur.Y {
		noise += num.Noise(y * (m.at.Lagrangian.RowSize[i] + math.Abs(m.p.RowScale[i]*m.at.Cur.C[i])))
	}
	return descent{merit, slope, noise}
}

// excess returns by how much merit misses the Armijo condition for alpha.
func (from descent) excess(merit, alpha float64) float64 {
	// A function summed with cancellation is noisier than its size suggests. A
	// step that promises no more than that is taken on the word of its model.
	const cancellation = 1e3
	noise := from.noise
	if -from.slope <= cancellation*noise {
		noise *= cancellation
	}
	return merit - from.merit - newton.SufficientDecrease*alpha*min(0, from.slope) - noise
}

// flat reports whether the step promises nothing that rounding would not hide.
func (from descent) flat() bool { return -from.slope <= from.noise }

// descend halves the longest step along sys.Step until the Armijo condition
// holds, and takes it.
func (m *armijoSearch) descend(f meritFunction, from descent) error {
	longest := f.longest(m.sys.Step)
	for alpha := longest; alpha >= newton.LeastStep*longest && alpha > 0; alpha /= 2 {
		merit, err := f.meritAt(m.sys.Step, alpha)
		m.at.Move.Tag = 'f'
		switch {
		case err != nil:
		case from.excess(merit, alpha) <= m.p.Noise.Objective:
			err = f.take(m.sys.Step, alpha)
		default:
			err = m.correct(f, from, merit, alpha)
		}
		if !newton.GaveUp(err) {
			return err
		}
	}
	return newton.ErrNoStep
}

// correct follows the refusal of the trial point with second-order corrections: it adds to
// the step what makes up for the curvature of the rows. Without them, a merit
// function that is steep across a curved row allows only very short steps.
func (m *armijoSearch) correct(f meritFunction, from descent, merit, alpha float64) error {
	d, rows := m.sys.Spare, m.sys.RHS[m.p.Primal:]
	if m.p.Model.Structure.Quadratic || m.p.M == 0 {
		return newton.ErrNoStep
	}
	copy(d.U, m.sys.Step.U)
	for range m.opts.MaxCorrections {
		m.p.Jacobian.TransMulVec(rows, d.W[:m.p.N])
		for i, scale := range m.p.RowScale {
			rows[i] -= scale * (m.at.Trial.C[i] - m.at.Cur.C[i]) / alpha
		}
		clear(m.sys.RHS[:m.p.Primal])
		if err := m.sys.KKT.Estimate(d.U, m.sys.RHS); err != nil {
			return err
		}
		if !(vec.NormInf(d.W[:m.p.N]) <= vec.NormInf(m.sys.Step.W[:m.p.N])) {
			break // too large for a term of second order
		}
		vec.AddScaled(d.U, d.U, 1, m.sys.Step.U)
		reach := min(alpha, f.longest(d))
		next, err := f.meritAt(d, reach)
		if err != nil {
			return err
		}
		if from.excess(next, alpha) <= 0 {
			m.at.Move.Tag = 'F'
			return f.take(d, reach)
		}
		if reach < alpha || from.excess(next, alpha) > from.excess(merit, alpha)/2 {
			break
		}
		merit = next
	}
	return newton.ErrNoStep
}
