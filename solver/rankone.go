package solver

import (
	"fmt"

	"github.com/innerpath/innerpath/sparse"
)

// checkRankOne checks Structure.RankOne for n variables.
func checkRankOne(terms [][]int32, n int) error {
	if size := rankOneSize(terms); size > sparse.MaxSize {
		return fmt.Errorf("solver: Structure.RankOne has %d entries, over the limit of %d", size, sparse.MaxSize)
	}
	for t, variables := range terms {
		last := int32(-1)
		for _, j := range variables {
			if j <= last || int(j) >= n {
				return fmt.Errorf("solver: Structure.RankOne[%d] has variable %d: each term's must increase, from 0 to at most %d", t, j, n-1)
			}
			last = j
		}
	}
	return nil
}

// rankOneSize returns how many of a Hessian's values the terms take.
func rankOneSize(terms [][]int32) (size int64) {
	for _, variables := range terms {
		size += 1 + int64(len(variables))
	}
	return size
}

// newRankOne returns a matrix of zeros with a column for each term.
func newRankOne(terms [][]int32, n int) *sparse.Matrix {
	entries := int(rankOneSize(terms)) - len(terms)
	a := &sparse.Matrix{Rows: n, Cols: len(terms), ColStart: make([]int32, len(terms)+1),
		RowIndex: make([]int32, 0, entries), Values: make([]float64, entries)}
	for t, variables := range terms {
		a.RowIndex = append(a.RowIndex, variables...)
		a.ColStart[t+1] = int32(len(a.RowIndex))
	}
	return a
}

// userVectors returns the vectors of the rank-one terms as the problem gave them.
func (p *program) userVectors() []float64 {
	return p.hessian.user[len(p.hessian.user)-p.rankOne.NNZ():]
}

// loadRankOne turns the user's rank-one terms into the scaled ones.
func (p *program) loadRankOne() {
	copy(p.weights, p.hessian.user[len(p.hessian.slot):])
	dropNotFinite(p.weights)
	user := p.userVectors()
	dropNotFinite(user)
	for q, j := range p.rankOne.RowIndex {
		p.rankOne.Values[q] = user[q] * p.unit[j]
		if p.vars.kind[j] == pinned {
			p.rankOne.Values[q] = 0
		}
	}
}
