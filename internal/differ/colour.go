package differ

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// Groups divides the columns of a that have entries into groups in which no two
// share a row, so that one difference gives all the columns of a group [CPR74].
func Groups(a *sparse.Matrix) [][]int32 {
	return colour(a, byFallingDegree(a), make([]bool, a.Rows))
}

// SymmetricGroups is Groups for a symmetric matrix with both triangles stored.
// A long row would need as many groups as it has entries. It is marked as
// mirrored instead: its column gets a group of its own, and the row must not be
// read from groups of several columns.
func SymmetricGroups(a *sparse.Matrix) (groups [][]int32, mirrored []bool) {
	order := byFallingDegree(a)
	// Setting the first t columns apart takes at least t + degree(order[t]) groups.
	apart, least := len(order), len(order)
	for t, j := range order {
		if bound := t + degree(a, j); bound < least {
			apart, least = t, bound
		}
	}
	mirrored = make([]bool, a.Rows)
	for t, j := range order[:apart] {
		mirrored[j] = true
		groups = append(groups, order[t:t+1])
	}
	return append(groups, colour(a, order[apart:], mirrored)...), mirrored
}

func degree(a *sparse.Matrix, j int32) int { return int(a.ColStart[j+1] - a.ColStart[j]) }

// byFallingDegree lists the columns that have entries, the longest first.
func byFallingDegree(a *sparse.Matrix) []int32 {
	var order []int32
	for j := range int32(a.Cols) {
		if degree(a, j) > 0 {
			order = append(order, j)
		}
	}
	slices.SortStableFunc(order, func(i, j int32) int { return cmp.Compare(degree(a, j), degree(a, i)) })
	return order
}

// colour puts each column in turn into the first group with which it shares no
// row, except for ignored ones. Each row keeps a bit set of the groups in it.
func colour(a *sparse.Matrix, order []int32, ignored []bool) (groups [][]int32) {
	inRow := make([][]uint64, a.Rows)
	var taken []uint64
	for _, j := range order {
		rows := a.RowIndex[a.ColStart[j]:a.ColStart[j+1]]
		taken = append(taken[:0], make([]uint64, len(groups)/64+1)...)
		for _, i := range rows {
			for word, set := range inRow[i] {
				taken[word] |= set
			}
		}
		word := slices.IndexFunc(taken, func(set uint64) bool { return ^set != 0 })
		bit := bits.TrailingZeros64(^taken[word])
		g := 64*word + bit
		if g == len(groups) {
			groups = append(groups, nil)
		}
		groups[g] = append(groups[g], j)
		for _, i := range rows {
			if !ignored[i] {
				inRow[i] = append(inRow[i], make([]uint64, max(0, word+1-len(inRow[i])))...)
				inRow[i][word] |= 1 << bit
			}
		}
	}
	return groups
}
