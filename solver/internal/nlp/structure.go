package nlp

import (
	"errors"
	"fmt"
	"math"

	"github.com/innerpath/innerpath/internal/differ"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// Structure is solver.Structure, which documents the fields. A pointer to one
// converts to a pointer to the other, so the compiler keeps them alike.
type Structure struct {
	Start              []float64
	Lower, Upper       []float64
	RowLower, RowUpper []float64

	Jacobian sparse.Pattern
	Hessian  sparse.Pattern
	RankOne  [][]int32

	Maximize     bool
	Quadratic    bool
	LeastSquares bool
	RowCurvature []Curvature

	Complements, BoundComplements [][2]int
	Cones                         []Cone

	VariableNames, RowNames []string

	VariableScale, RowScale []float64
	ObjectiveScale          float64
}

// Shape is what must not change between solves.
type Shape struct{ Variables, Rows, Jacobian, Hessian, RankOne, Cones int }

// Shape returns the sizes of the problem and of its patterns.
func (st *Structure) Shape() Shape {
	n, m := st.Size()
	return Shape{n, m, len(st.Jacobian.Row), len(st.Hessian.Row), int(RankOneSize(st.RankOne)), len(st.Cones)}
}

// Validate checks all of st.
func (st *Structure) Validate() error {
	if err := st.ValidateValues(); err != nil {
		return err
	}
	n, m := st.Size()
	return errors.Join(checkPattern("Jacobian", st.Jacobian, m, n), checkPattern("Hessian", st.Hessian, n, n), checkRankOne(st.RankOne, n), st.checkPairs(), st.checkCones())
}

// Size returns the numbers of variables and rows.
func (st *Structure) Size() (n, m int) { return len(st.Start), max(len(st.RowLower), len(st.RowUpper)) }

// Linear reports whether row i is known to be linear.
func (st *Structure) Linear(i int) bool {
	return st.Curvature(i) == Convex|Concave
}

// ValidateValues checks what may change between solves.
func (st *Structure) ValidateValues() error {
	if st == nil {
		return errors.New("solver: the problem's Structure is nil")
	}
	n, m := st.Size()
	if int64(n)+2*int64(m) > sparse.MaxSize/2 {
		return fmt.Errorf("solver: %d variables and %d rows are too many for 32-bit indices", n, m)
	}
	if j := vec.FirstNotFinite(st.Start); j >= 0 {
		return fmt.Errorf("solver: %s starts at %g", st.VariableName(j), st.Start[j])
	}
	return errors.Join(
		checkVector("Structure.Lower", st.Lower, n), checkVector("Structure.Upper", st.Upper, n),
		checkVector("Structure.RowLower", st.RowLower, m), checkVector("Structure.RowUpper", st.RowUpper, m),
		checkVector("Structure.VariableScale", st.VariableScale, n), checkVector("Structure.RowScale", st.RowScale, m),
		checkLength("Structure.VariableNames", len(st.VariableNames), n), checkLength("Structure.RowNames", len(st.RowNames), m),
		checkLength("Structure.RowCurvature", len(st.RowCurvature), m),
	)
}

func checkPattern(field string, pattern sparse.Pattern, rows, cols int) error {
	if len(pattern.Row) != len(pattern.Col) {
		return fmt.Errorf("solver: Structure.%s has %d row indices and %d column indices", field, len(pattern.Row), len(pattern.Col))
	}
	for p, i := range pattern.Row {
		if j := pattern.Col[p]; uint(i) >= uint(rows) || uint(j) >= uint(cols) {
			return fmt.Errorf("solver: entry %d of Structure.%s is (%d, %d), outside the %d×%d matrix", p, field, i, j, rows, cols)
		}
	}
	return nil
}

// checkLength accepts the wanted length, and 0 for a slice left out.
func checkLength(field string, length, want int) error {
	if length != 0 && length != want {
		return fmt.Errorf("solver: %s has %d entries, want %d", field, length, want)
	}
	return nil
}

func checkVector(field string, v []float64, want int) error {
	for i, x := range v {
		if math.IsNaN(x) {
			return fmt.Errorf("solver: %s[%d] is NaN", field, i)
		}
	}
	return checkLength(field, len(v), want)
}

// checkRankOne checks Structure.RankOne for n variables.
func checkRankOne(terms [][]int32, n int) error {
	if size := RankOneSize(terms); size > sparse.MaxSize {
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

// RankOneSize returns how many of a Hessian's values the terms take.
func RankOneSize(terms [][]int32) (size int64) {
	for _, variables := range terms {
		size += 1 + int64(len(variables))
	}
	return size
}

// VariableName returns the words for variable j in a message.
func (st *Structure) VariableName(j int) string { return itemName("variable", st.VariableNames, j) }

// RowName returns the words for row i in a message.
func (st *Structure) RowName(i int) string { return itemName("row", st.RowNames, i) }

// itemName quotes a name, so that no name can break a line of the log.
func itemName(kind string, names []string, i int) string {
	if i < len(names) && names[i] != "" {
		return fmt.Sprintf("%s %q", kind, names[i])
	}
	return fmt.Sprintf("%s %d", kind, i)
}

// Box returns the region in which differences may be taken.
func (st *Structure) Box() differ.Box {
	return differ.Box{Lower: st.Lower, Upper: st.Upper, Scale: st.VariableScale}
}

// checkPairs checks Structure.Complements and Structure.BoundComplements.
func (st *Structure) checkPairs() error {
	if len(st.Complements)+len(st.BoundComplements) == 0 {
		return nil
	}
	n, m := st.Size()
	paired := make([]bool, m)
	claim := func(field string, k, i int) error {
		if uint(i) >= uint(m) {
			return fmt.Errorf("solver: Structure.%s[%d] has row %d, and there are %d rows", field, k, i, m)
		}
		if paired[i] {
			return fmt.Errorf("solver: %s is in more than one complementary pair", st.RowName(i))
		}
		paired[i] = true
		return nil
	}
	for k, pair := range st.Complements {
		if err := errors.Join(claim("Complements", k, pair[0]), claim("Complements", k, pair[1])); err != nil {
			return err
		}
	}
	for k, pair := range st.BoundComplements {
		if uint(pair[1]) >= uint(n) {
			return fmt.Errorf("solver: Structure.BoundComplements[%d] has variable %d, and there are %d variables", k, pair[1], n)
		}
		if err := claim("BoundComplements", k, pair[0]); err != nil {
			return err
		}
	}
	return nil
}
