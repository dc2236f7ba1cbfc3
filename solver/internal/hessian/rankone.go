package hessian

import (
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/sparse"
)

// NewRankOne returns a matrix of zeros with a column for each term.
func NewRankOne(terms [][]int32, n int) *sparse.Matrix {
	entries := int(nlp.RankOneSize(terms)) - len(terms)
	a := &sparse.Matrix{Rows: n, Cols: len(terms), ColStart: make([]int32, len(terms)+1),
		RowIndex: make([]int32, 0, entries), Values: make([]float64, entries)}
	for t, variables := range terms {
		a.RowIndex = append(a.RowIndex, variables...)
		a.ColStart[t+1] = int32(len(a.RowIndex))
	}
	return a
}

// UserVectors returns the vectors of the rank-one terms as the problem gave them.
func (h *Matrix) UserVectors() []float64 {
	return h.Lower.User[len(h.Lower.User)-h.RankOne.NNZ():]
}

// scaleRankOne turns the user's rank-one terms into the scaled ones.
func (h *Matrix) scaleRankOne() {
	copy(h.Weights, h.Lower.User[len(h.Lower.User)-h.RankOne.NNZ()-len(h.Weights):])
	num.DropNotFinite(h.Weights)
	user := h.UserVectors()
	num.DropNotFinite(user)
	for q, j := range h.RankOne.RowIndex {
		h.RankOne.Values[q] = user[q] * h.p.Unit[j]
		if h.p.Vars.Kind[j] == nlp.Pinned {
			h.RankOne.Values[q] = 0
		}
	}
}
