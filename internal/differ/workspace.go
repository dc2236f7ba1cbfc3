package differ

import (
	"cmp"

	"github.com/innerpath/innerpath/internal/team"
)

// Workspace is the memory with which the sites of one Plan are differentiated, one at a time.
type Workspace struct {
	*Plan
	// Team makes the calls of a Code that is Concurrent.
	Team *team.Team
	Box  Box

	members []*member
	work    func(part int, m *member) error
	line    line

	site            *Site                        // whose Jacobian is in hand
	differenceGroup func(g int, m *member) error // fillGroup, bound once so that a Jacobian allocates nothing
}

// member is what one goroutine needs.
type member struct {
	*Differencer
	code     *Code
	argument []float64 // what the user's function gets
	owner    []int32   // for each output, the argument that moves it, or -1
	given    []float64 // the user's Jacobian
	err      error
}

// NewWorkspace returns a workspace for p.
func NewWorkspace(p *Plan) *Workspace {
	w := &Workspace{Plan: p}
	w.differenceGroup = w.fillGroup
	return w
}

func (w *Workspace) member(k int) *member {
	for len(w.members) <= k {
		n := w.First.Cols
		m := &member{Differencer: NewDifferencer(n, w.Outputs), code: w.Code, argument: make([]float64, n), owner: make([]int32, w.Outputs)}
		m.f, m.measured = m.values, true
		w.members = append(w.members, m)
	}
	return w.members[k]
}

// call runs one of the user's functions on a copy of x.
func (m *member) call(f Function, x, dst []float64) error {
	copy(m.argument, x)
	clear(dst)
	return f(m.argument, dst)
}

func (m *member) values(x, dst []float64) error { return m.call(m.code.Values, x, dst) }

// jacobian stores the user's Jacobian at x in dst, in the order of First.
func (m *member) jacobian(p *Plan, x, dst []float64) error {
	if m.given == nil {
		m.given = make([]float64, len(p.slots))
	}
	err := m.call(p.Jacobian, x, m.given)
	clear(dst)
	for q, slot := range p.slots {
		if slot >= 0 {
			dst[slot] += m.given[q]
		}
	}
	return err
}

// share does the parts of some work, at once if the Code allows it, and returns an error of any.
func (w *Workspace) share(parts int, work func(part int, m *member) error) (err error) {
	crew := w.Team
	if !w.Concurrent {
		crew = nil
	}
	w.member(crew.Members() - 1)
	w.work = work
	crew.Run(w, parts)
	for _, m := range w.members {
		err, m.err = cmp.Or(err, m.err), nil
	}
	return err
}

// Do implements team.Job.
func (w *Workspace) Do(part, member int) {
	if m := w.members[member]; m.err == nil {
		m.err = w.work(part, m)
	}
}
