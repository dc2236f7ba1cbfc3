package ldl

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// pattern is the caller's pattern, which holds one triangle or both.
type pattern struct {
	n        int
	colStart []int32
	rowIndex []int32
	// mirror is nil for one triangle. For both, mirror[p] is the position of
	// the entry opposite p, and only the lower triangle is factored.
	mirror []int32
	upper  bool // it is the upper triangle alone
}

func newPattern(a *sparse.Matrix) (pattern, error) {
	if a == nil {
		return pattern{}, errors.New("ldl: the matrix is nil")
	}
	if err := a.Validate(); err != nil {
		return pattern{}, fmt.Errorf("ldl: %w", err)
	}
	if a.Rows != a.Cols {
		return pattern{}, fmt.Errorf("ldl: the matrix is %d×%d, not square", a.Rows, a.Cols)
	}
	p := pattern{n: a.Cols, colStart: slices.Clone(a.ColStart), rowIndex: slices.Clone(a.RowIndex)}
	var lower, upper bool
	for j := range int32(p.n) {
		if rows := p.column(j); len(rows) > 0 {
			upper = upper || rows[0] < j
			lower = lower || rows[len(rows)-1] > j
		}
	}
	if lower && upper {
		return p, p.findMirrors()
	}
	p.upper = upper
	return p, nil
}

func (a *pattern) column(j int32) []int32 { return a.rowIndex[a.colStart[j]:a.colStart[j+1]] }

// used returns the positions of the entries of column j that are factored.
func (a *pattern) used(j int32) (from, to int32) {
	from, to = a.colStart[j], a.colStart[j+1]
	if a.mirror != nil {
		for from < to && a.rowIndex[from] < j {
			from++
		}
	}
	return from, to
}

func (a *pattern) hasDiagonal(j int32) bool {
	from, to := a.used(j)
	return from < to && (a.rowIndex[from] == j || a.rowIndex[to-1] == j)
}

func (a *pattern) findMirrors() error {
	a.mirror = make([]int32, len(a.rowIndex))
	for j := range int32(a.n) {
		for p := a.colStart[j]; p < a.colStart[j+1]; p++ {
			i := a.rowIndex[p]
			q, found := slices.BinarySearch(a.column(i), j)
			if !found {
				return fmt.Errorf("ldl: the matrix is neither triangular nor symmetric: it stores (%d, %d) but not (%d, %d)", i, j, j, i)
			}
			a.mirror[p] = a.colStart[i] + int32(q)
		}
	}
	return nil
}

// checkFinite names the first value that is NaN or infinite, if any.
func (a *pattern) checkFinite(values []float64) error {
	for j := range int32(a.n) {
		for p := a.colStart[j]; p < a.colStart[j+1]; p++ {
			if v := values[p]; math.IsNaN(v) || math.IsInf(v, 0) {
				return &ValueError{Row: int(a.rowIndex[p]), Col: int(j), Value: v}
			}
		}
	}
	return nil
}

// checkValues verifies that there is a value for each entry, and that both
// triangles, if stored, agree to rounding error, as judged against the largest
// entries of the two rows concerned.
func (a *pattern) checkValues(values []float64) error {
	const tolerance = 1e-12
	if len(values) != len(a.rowIndex) {
		return fmt.Errorf("ldl: got %d values for a pattern of %d entries", len(values), len(a.rowIndex))
	}
	if a.mirror == nil {
		return nil
	}
	if err := a.checkFinite(values); err != nil {
		return err
	}
	largest := func(j int32) (x float64) {
		for _, v := range values[a.colStart[j]:a.colStart[j+1]] {
			x = max(x, math.Abs(v))
		}
		return x
	}
	for j := range int32(a.n) {
		for p, to := a.used(j); p < to; p++ {
			i, v, w := a.rowIndex[p], values[p], values[a.mirror[p]]
			if d := math.Abs(v - w); d > tolerance*math.Abs(v) && d > tolerance*min(largest(i), largest(j)) {
				return fmt.Errorf("ldl: the matrix is not symmetric: (%d, %d) is %v but (%d, %d) is %v", i, j, v, j, i, w)
			}
		}
	}
	return nil
}

// accumulate replaces counts by their running sums.
func accumulate(counts []int32) {
	var sum int32
	for i, c := range counts {
		sum += c
		counts[i] = sum
	}
}

// filled returns n copies of v.
func filled(n int, v int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = v
	}
	return s
}
