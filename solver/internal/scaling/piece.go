package scaling

import (
	"slices"

	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// piece is the part of a fit that one thread takes: some rows, and some variables with their pulls.
type piece struct {
	rows, variables struct{ from, to int }
	pulls           []pull

	votes   []vote  // of its rows, for all variables
	common  vote    // for the objective, and then for the shift
	squares float64 // of its moves
}

// maxPieces bounds the memory for votes.
const maxPieces = 2

// divide cuts the fit into pieces, whose number does not depend on the threads.
func (t *fit) divide() {
	n, entries := len(t.x), len(t.jacobian)
	count := min(maxPieces, team.Parts(n+entries))
	t.pieces = slices.Grow(t.pieces[:0], count)[:count]
	row, variable := len(t.c), n
	for k := count - 1; k >= 0; k-- {
		pc := &t.pieces[k]
		pc.rows.to, pc.variables.to = row, variable
		row, _ = slices.BinarySearch(t.p.Jacobian.ColStart, int32(entries/count*k))
		variable = n / count * k
		pc.rows.from, pc.variables.from = row, variable
		pc.votes, pc.pulls = num.Resize(pc.votes, n), slices.Grow(pc.pulls[:0], 2*(pc.variables.to-variable))
	}
}

// each takes a step on all pieces, side by side.
func (t *fit) each(step func(*fit, *piece)) {
	t.step = step
	t.p.Team.Share(t, len(t.pieces))
}

// Do implements team.Job.
func (t *fit) Do(part, _ int) { t.step(t, &t.pieces[part]) }
