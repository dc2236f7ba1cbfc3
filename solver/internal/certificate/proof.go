package certificate

import (
	"cmp"
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// Proof is a conflict, with the margin 1 at the point of its tangent.
type Proof struct {
	verdict.Conflict
	*nlp.Tangent
}

func newProof(t *nlp.Tangent, b *verdict.Balance) *Proof {
	b.Normalize(b.Margin)
	return &Proof{b.Conflict, t}
}

// items returns how many rows and bounds have a weight.
func (proof *Proof) items() (count int) {
	for _, weight := range slices.Concat(proof.Rows, proof.Bounds) {
		if weight != 0 {
			count++
		}
	}
	return count
}

// Ranking returns the rows and variables of a proof, once the stages have made it one
// of the stated problem. Those whose sides add most to its margin come first.
func (proof *Proof) Ranking(stated *verdict.Statement, p *nlp.Program) (rows, variables []int) {
	rows = ranked(proof.Rows, func(i int) float64 {
		side := stated.Rows.Right(i, proof.Rows[i])
		if p.Model.Structure.Linear(i) {
			linear, _ := proof.Row(i, proof.X)
			side -= proof.C[i] - linear
		}
		return math.Abs(proof.Rows[i]) * (sideSize(side) + num.Reevaluated/p.RowScale[i])
	})
	variables = ranked(proof.Bounds, func(j int) float64 {
		return math.Abs(proof.Bounds[j]) * (sideSize(stated.Vars.Held(j, proof.Bounds[j])) + num.Reevaluated*p.Unit[j])
	})
	return rows, variables
}

// sideSize is 0 for the row of a pair, whose stated bounds mean nothing.
func sideSize(side float64) float64 {
	if math.IsInf(side, 0) {
		return 0
	}
	return math.Abs(side)
}

// ranked returns the places where v is not zero, by falling size.
func ranked(v []float64, size func(int) float64) []int {
	var items []int
	sizes := make([]float64, len(v))
	for k, value := range v {
		if value != 0 {
			items, sizes[k] = append(items, k), size(k)
		}
	}
	slices.SortStableFunc(items, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	return items
}
