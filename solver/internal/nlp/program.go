package nlp

import (
	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/internal/team"
)

// Program is the scaled form of a Model, with its first derivatives at one
// point. A fixed variable keeps its place in w but has no derivatives and no
// bounds, so it never moves. A row without bounds has no derivatives and no
// residual, so its multiplier stays 0.
type Program struct {
	Team *team.Team // shares the passes over long vectors

	Model *Model
	Rules rule.Set // the heuristics in use

	N, M       int // variables and rows
	Primal     int // the length of w
	Vars, Rows Limits
	Fixed      []int32 // the fixed variables
	SlackRow   []int32 // the row of each slack
	Bounds     Bounds
	Cones      Cones
	free       []int32 // the rows without bounds

	// The scaled objective is Sense·ObjScale·f, row i is multiplied by
	// RowScale[i], and x[j] = Unit[j]·w[j].
	Sense, ObjScale float64
	RowScale, Unit  []float64
	ScaledVars      bool      // whether any unit is not 1
	Relax           float64   // see SetRelaxation
	give            []float64 // see Widen; nil for none
	Size            Sizes
	// Epoch changes whenever the scale factors may have. Scaled values of another
	// epoch are out of date.
	Epoch      int
	scaledRows []int32 // the rows whose scale is not 1

	X            []float64  // the last point given to the model
	Grad         []float64  // ∇f(w)
	Jacobian     Derivative // ∂h/∂x, transposed
	Noise        Noise
	userGradient []float64
	boundsBefore []float64 // workspace of FollowBounds
}

// NewProgram returns the program of m. Load must follow.
func NewProgram(m *Model) *Program {
	p := &Program{Model: m}
	p.N, p.M = m.Structure.Size()
	return p
}

// Load reads the model's bounds and sense. It reports whether any item changed
// its kind, which makes the layout new.
func (p *Program) Load() (laidOut bool, err error) {
	p.Sense = p.Model.Sense
	varsChanged, rowsChanged := p.Vars.follow(&p.Model.Vars), p.Rows.follow(&p.Model.Rows)
	if !varsChanged && !rowsChanged && p.Jacobian.Matrix != nil {
		return false, nil
	}
	p.layOut()
	return true, p.layOutJacobian()
}

// layOut builds all that depends on the kinds of bounds.
func (p *Program) layOut() {
	p.Fixed, p.SlackRow, p.free = nil, nil, nil
	count := 0
	for j, k := range p.Vars.Kind {
		count += k.Bounds()
		if k == Pinned {
			p.Fixed = append(p.Fixed, int32(j))
		}
	}
	for i, k := range p.Rows.Kind {
		count += k.Bounds()
		if k != Pinned {
			p.SlackRow = append(p.SlackRow, int32(i))
		}
		if k == 0 {
			p.free = append(p.free, int32(i))
		}
	}
	p.Primal = p.N + len(p.SlackRow)
	p.Bounds = newBounds(count)
	for j, k := range p.Vars.Kind {
		p.Bounds.add(j, k)
	}
	p.Bounds.Variable = len(p.Bounds.Index)
	for q, i := range p.SlackRow {
		if k := p.Rows.Kind[i]; k&InCone == 0 {
			p.Bounds.add(p.N+q, k)
		}
	}
	p.layOutCones()

	p.X, p.userGradient, p.Unit = make([]float64, p.N), make([]float64, p.N), make([]float64, p.N)
	p.RowScale = make([]float64, p.M)
	p.Grad = make([]float64, p.Primal)
}

func (p *Program) layOutJacobian() error {
	var keep func(i, j int32) bool
	if len(p.Fixed) > 0 || len(p.free) > 0 {
		keep = func(i, j int32) bool { return p.Vars.Kind[j] != Pinned && p.Rows.Kind[i] != 0 }
	}
	pattern := p.Model.Structure.Jacobian
	return p.Jacobian.LayOut(pattern, keep, func(absent []int32) (Derivative, error) {
		return NewJacobian(p.Model.Meter.Context(), p.N, p.M, pattern, absent)
	})
}
