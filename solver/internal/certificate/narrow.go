package certificate

import (
	"cmp"
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// filterBudget is the number of entries that the deletion filter may go over.
const filterBudget = 2_000_000

// narrow returns a proof with fewer rows, if it finds one. An interior method
// spreads its multipliers over all conflicts, and a reader wants one. It tries the
// heaviest 1, 2, 4, … rows, and then to do without each row in turn. A cone counts
// as one row, whose norm goes with it.
func (s *Search) narrow(t *nlp.Tangent, b *verdict.Balance) *verdict.Balance {
	p := s.p
	heaviest := func() []int {
		rows := ranked(b.Rows, func(i int) float64 { return math.Abs(b.Rows[i]) / p.RowScale[i] })
		return slices.DeleteFunc(rows, p.Rows.InNorm)
	}
	// An error, which is a cancellation, only leaves the proof as wide as it is.
	try := func(without []int) bool {
		narrower, _ := s.prove(t, s.leaveOut(b.Rows, without))
		b = cmp.Or(narrower, b)
		return narrower != nil
	}
	rows := heaviest()
	for keep := 1; keep < len(rows) && !try(rows[keep:]); {
		keep *= 2
	}
	rows = heaviest()
	budget := filterBudget / (p.N + p.M + t.Gradients.NNZ())
	for k := len(rows) - 1; k >= 0 && len(rows) <= budget; k-- {
		if b.Rows[rows[k]] != 0 {
			try(rows[k : k+1])
		}
	}
	return b
}

// leaveOut returns the weights without the given rows, and without the norms of those that are cones.
func (s *Search) leaveOut(weights []float64, rows []int) []float64 {
	weights = slices.Clone(weights)
	for _, i := range rows {
		weights[i] = 0
	}
	for _, c := range s.p.Model.Structure.Cones {
		if weights[c.Row] == 0 {
			for _, i := range c.Norm {
				weights[i] = 0
			}
		}
	}
	return weights
}
