package nlp

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
)

// lifting is what solver.Lifting adds to the functions.
type lifting interface {
	Stated() (n, m int)
	Complete(x []float64)
}

// Stated returns how many of the variables and rows are the user's. The others
// are hidden, and no result or message may speak of them.
func (m *Model) Stated() (variables, rows int) {
	if m.lifting != nil {
		return m.lifting.Stated()
	}
	return m.Structure.Size()
}

// Lifted reports whether anything is hidden.
func (m *Model) Lifted() bool { return m.lifting != nil }

// complete sets the hidden variables in x, and those that are undefined to 0.
func (m *Model) complete(x []float64) {
	m.lifting.Complete(x)
	n, _ := m.Stated()
	for j := n; j < len(x); j++ {
		if !vec.Finite(x[j]) {
			x[j] = 0
		}
	}
}

// startHidden gives the hidden variables of a start the values that the stated
// ones imply, unless they have some already. One with a bound starts a unit
// farther inside, since the bound is where its row bends most.
func (p *Program) startHidden(it *Iterate, given []float64, displaced bool, push Push) {
	n, _ := p.Model.Stated()
	if n == p.N || !displaced && vec.NormInf(given[n:]) != 0 {
		return
	}
	p.ToUser(p.X, it.W)
	copy(p.X[n:], given[n:])
	p.Model.complete(p.X)
	for j := n; j < p.N; j++ {
		it.W[j] = p.X[j] / p.Unit[j]
		if !math.IsInf(p.Model.Structure.Lower[j], -1) {
			it.W[j]++
		}
	}
	p.Bounds.PushInside(it, 0, p.Bounds.Variable, push)
}

// Hide cuts the hidden items off a point.
func (m *Model) Hide(p *Point) {
	if m.Pairs != nil {
		m.Pairs.shiftMultipliers(p, -1)
	}
	if m.lifting != nil {
		n, rows := m.Stated()
		p.X, p.Lambda, p.ZLower, p.ZUpper = p.X[:n], p.Lambda[:rows], p.ZLower[:n], p.ZUpper[:n]
	}
}

// Unhide returns a warm start with hidden items: those of the last result if it
// has that result's X, and otherwise what its X implies, with all the rows'
// multipliers left to be estimated.
func (m *Model) Unhide(start *Point) *Point {
	if m.lifting == nil || start == nil {
		return start
	}
	n, rows := m.Stated()
	all, _ := m.Structure.Size()
	hidden := m.returned
	if len(hidden.X) == 0 || !slices.Equal(hidden.X[:n], start.X) {
		hidden = Point{X: make([]float64, all), ZLower: make([]float64, all), ZUpper: make([]float64, all)}
		box := m.Structure.Box()
		for j, x := range start.X {
			lower, upper := box.Limits(j)
			hidden.X[j] = max(lower, min(upper, x))
		}
		m.complete(hidden.X)
	}
	join := func(stated, all []float64, count int) []float64 {
		if len(stated) != count || all == nil {
			return nil
		}
		return slices.Concat(stated, all[count:])
	}
	whole := &Point{join(start.X, hidden.X, n), join(start.Lambda, hidden.Lambda, rows), join(start.ZLower, hidden.ZLower, n), join(start.ZUpper, hidden.ZUpper, n)}
	if m.Pairs != nil {
		m.Pairs.shiftMultipliers(whole, 1)
	}
	return whole
}

// Restate turns the point of a result into one of the stated problem, and
// returns the objective and the rows there, which a hidden variable may only
// have bounded. It does so even when the solve has been cancelled.
func (m *Model) Restate(p *Point) (objective float64, rows []float64) {
	m.returned = p.Clone()
	m.complete(p.X)
	rows = make([]float64, len(p.Lambda))
	objective, err := m.functions.Objective(p.X)
	if err != nil || m.functions.Constraints(p.X, rows) != nil {
		objective = math.NaN()
		vec.Fill(rows, objective)
	}
	m.Hide(p)
	*p = p.Clone() // without room that holds the hidden items
	return objective, slices.Clip(rows[:len(p.Lambda)])
}

// StatedCounts returns the numbers of the user's variables and rows, and of the
// fixed variables, bounds and equations among them.
func (p *Program) StatedCounts() (variables, fixed, bounds, rows, equations int) {
	variables, rows = p.Model.Stated()
	givenVars, givenRows := p.Given()
	for _, k := range givenVars.Kind[:variables] {
		if bounds += k.bounds(); k == Pinned {
			fixed++
		}
	}
	for _, k := range givenRows.Kind[:rows] {
		if k == Pinned {
			equations++
		}
	}
	return variables, fixed, bounds, rows, equations
}
