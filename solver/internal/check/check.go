// Package check compares a problem's derivatives with finite differences.
package check

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/innerpath/innerpath/internal/differ"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/sparse"
)

const (
	maxMismatches = 100
	// A derivative passes if it is off by at most the share checkTolerance of
	// itself, or checkFloor of the size of its function's terms.
	checkTolerance = 1e-5
	checkFloor     = 1e-9
)

// Mismatch has the fields of solver.Mismatch, and the words that name it.
type Mismatch struct {
	Row              int
	Variables        []int
	Given, Estimated float64
	Missing          bool
	Name             string
}

// Options has the fields of solver.DerivativeCheck.
type Options struct {
	Tolerance                   float64
	SkipVariables, SkipHessians int
	OnMatch                     func(Mismatch)
}

// Derivatives returns the first derivatives of m at x that disagree with
// differences or, if there are none, the second. A nil x is a point near the start.
func Derivatives(m *nlp.Model, x []float64, o Options) ([]Mismatch, error) {
	if !(o.Tolerance > 0) {
		o.Tolerance = checkTolerance
	}
	st := m.Structure
	c := &checker{Options: o, model: m, structure: st, box: st.Box()}
	c.n, c.m = st.Size()
	for j := range c.n {
		lower, upper := c.box.Limits(j)
		if lower > upper {
			return nil, fmt.Errorf("solver: %s has the lower bound %g and the upper bound %g", st.VariableName(j), lower, upper)
		}
		if lower < upper {
			c.free = append(c.free, int32(j))
		}
	}
	if err := c.choosePoint(x); err != nil {
		return nil, err
	}
	if err := c.checkFirst(); err != nil || len(c.found) > 0 || !m.HasHessian() {
		return c.found, err
	}
	first := min(max(o.SkipHessians, 0)-1, c.m)
	err := c.checkSecond(min(first, 0), 0, c.free)
	if err == nil {
		err = c.checkSecond(max(first, 0), c.m, c.free)
	}
	return c.found, err
}

type checker struct {
	Options
	model     *nlp.Model
	structure *nlp.Structure
	n, m      int
	box       differ.Box
	free      []int32 // the variables that are not fixed
	x         []float64
	rankOne   *sparse.Matrix // of the Hessian in hand
	found     []Mismatch
}

// functions stores f(x), then c(x), in dst.
func (c *checker) functions(x, dst []float64) (err error) {
	dst[0], err = c.model.Objective(x)
	if err := nlp.UndefinedAsNaN(dst[:1], err); err != nil {
		return err
	}
	return nlp.UndefinedAsNaN(dst[1:], c.model.Constraints(x, dst[1:]))
}

// choosePoint sets c.x to a point at which the functions are defined.
func (c *checker) choosePoint(x []float64) error {
	if err := (&nlp.Point{X: x}).Validate(c.n, c.m); err != nil {
		return err
	}
	for j, v := range x {
		if lower, upper := c.box.Limits(j); v < lower || v > upper {
			return fmt.Errorf("solver: %s is %g, outside its bounds", c.structure.VariableName(j), v)
		}
	}
	values := make([]float64, 1+c.m)
	for _, reach := range [...]float64{0.1, 1e-4, 0} {
		c.x = slices.Clone(x)
		if len(x) == 0 {
			c.x = c.nearStart(reach)
		}
		if err := c.functions(c.x, values); err != nil || vec.FirstNotFinite(values) < 0 {
			return err
		}
	}
	return fmt.Errorf("solver: %s is undefined at the point of the check", c.functionName(vec.FirstNotFinite(values)-1))
}

// nearStart returns the start, with each variable moved toward its farther bound.
func (c *checker) nearStart(reach float64) []float64 {
	var random rand.PCG
	x := slices.Clone(c.structure.Start)
	for j, v := range x {
		lower, upper := c.box.Limits(j)
		v = max(lower, min(upper, v))
		move := reach * (1 + num.Uniform(&random)) / 2 * min(max(1, math.Abs(v)), upper-lower)
		x[j] = v + move
		if upper-v < v-lower {
			x[j] = v - move
		}
	}
	return x
}

func (c *checker) functionName(row int) string {
	if row < 0 {
		return "the objective"
	}
	return c.structure.RowName(row)
}

// fullColumn is every column of a dense matrix, one at a time.
type fullColumn struct {
	rows   []int32
	values []float64
}

func (f *fullColumn) Column(int) ([]int32, []float64) { return f.rows, f.values }

// disagreement is an entry of a matrix that differs from its estimate or, for
// OnMatch, one that does not.
type disagreement struct {
	i, j             int
	given, estimated float64
	missing, agrees  bool
}

// compare returns the entries, in the given columns, in which the Jacobian of f
// is not the sum of given and the rank-one terms with the given weights.
func (c *checker) compare(f differ.Function, given *sparse.Matrix, weights []float64, columns []int32) (wrong []disagreement, err error) {
	m := given.Rows
	differencer := differ.NewDifferencer(c.n, m)
	if err := differencer.Start(f, c.box, c.x); err != nil {
		return nil, err
	}
	size := make([]float64, m)
	given.DoNonZero(func(i, j int, v float64) {
		if vec.Finite(v) {
			size[i] += math.Abs(v * c.x[j])
		}
	})
	estimate := &fullColumn{num.FirstIndices(m), make([]float64, m)}
	values, listed, doubts := make([]float64, m), make([]bool, m), make([]int32, m)
	for k := 0; k < len(columns) && (len(wrong) < 2*maxMismatches || c.OnMatch != nil); k++ {
		j := int(columns[k])
		c.expand(values, listed, given, weights, j)
		// A long step can miss a ripple, so a short one must confirm each doubt.
		doubts = append(doubts[:0], estimate.rows...)
		for _, reach := range [...]float64{1, 0x1p-9} {
			differencer.Reach = reach
			if err := differencer.Estimate(estimate, columns[k:k+1]); err != nil {
				return nil, err
			}
			doubts = slices.DeleteFunc(doubts, func(i int32) bool {
				want := estimate.values[i]
				allowed := c.Tolerance*math.Abs(want) + differencer.Uncertainty[i] + checkFloor*size[i]/max(1, math.Abs(c.x[j]))
				return !vec.Finite(want) || math.Abs(values[i]-want) <= allowed
			})
			if len(doubts) == 0 {
				break
			}
		}
		for _, i := range doubts {
			wrong = append(wrong, disagreement{int(i), j, values[i], estimate.values[i], !listed[i], false})
		}
		for i := 0; c.OnMatch != nil && i < m; i++ {
			if listed[i] && values[i] != 0 && !slices.Contains(doubts, int32(i)) {
				wrong = append(wrong, disagreement{i, j, values[i], estimate.values[i], false, true})
			}
		}
	}
	return wrong, nil
}

// expand stores column j of a, plus that of the rank-one terms, and marks its pattern.
func (c *checker) expand(values []float64, listed []bool, a *sparse.Matrix, weights []float64, j int) {
	clear(values)
	clear(listed)
	add := func(a *sparse.Matrix, column int, factor float64) {
		rows, entries := a.Column(column)
		for p, i := range rows {
			values[i], listed[i] = values[i]+factor*entries[p], true
		}
	}
	add(a, j, 1)
	for t, weight := range weights {
		if entry := c.rankOne.At(j, t); entry != 0 {
			add(c.rankOne, t, weight*entry)
		}
	}
}

// record notes a wrong derivative of a row, or of the objective for -1.
func (c *checker) record(d disagreement, row int, variables ...int) {
	if len(c.found) == maxMismatches {
		return
	}
	name := "derivative of " + c.functionName(row) + " with respect to " + c.structure.VariableName(variables[0])
	if len(variables) == 2 {
		name = "second " + name + " and " + c.structure.VariableName(variables[1])
	}
	if entry := (Mismatch{row, variables, d.given, d.estimated, d.missing, "the " + name}); d.agrees {
		c.OnMatch(entry)
	} else {
		c.found = append(c.found, entry)
	}
}

// checkFirst checks the gradient stacked on the Jacobian.
func (c *checker) checkFirst() error {
	jacobian := c.structure.Jacobian
	values := make([]float64, c.n+jacobian.Len())
	err := c.model.LagrangianGradient(values[:c.n], values[c.n:], c.x, 1, make([]float64, c.m))
	if nlp.IsUndefined(err) {
		return fmt.Errorf("solver: %s is undefined at the point of the check", c.model.Fault.Function)
	}
	if err != nil {
		return err
	}
	stacked := sparse.Pattern{Row: make([]int32, c.n), Col: num.FirstIndices(c.n)}
	for p, i := range jacobian.Row {
		stacked.Add(int(i)+1, int(jacobian.Col[p]))
	}
	given, err := sparse.New(1+c.m, c.n, stacked, values)
	if err != nil {
		return err
	}
	first, _ := slices.BinarySearch(c.free, int32(min(max(c.SkipVariables, 0), c.n)))
	wrong, err := c.compare(c.functions, given, nil, c.free[first:])
	for _, d := range wrong {
		c.record(d, d.i-1, d.j)
	}
	return err
}

// checkSecond checks the given columns of the Hessians of the functions
// first ≤ i < end, where -1 is the objective. It checks a weighted sum of them,
// and halves the range as long as that is wrong.
func (c *checker) checkSecond(first, end int, columns []int32) error {
	if first == end || len(columns) == 0 || len(c.found) == maxMismatches {
		return nil
	}
	// The weights are not 1, so that one that was forgotten shows.
	weights := make([]float64, 1+c.m)
	var random rand.PCG
	for i := first; i < end; i++ {
		weights[1+i] = 2 + num.Uniform(&random)
	}
	wrong, err := c.compareHessian(weights[0], weights[1:], columns)
	if err != nil {
		return err
	}
	var suspects []int32
	for _, d := range wrong {
		if _, free := slices.BinarySearch(c.free, int32(d.i)); d.i < d.j || !free {
			continue // its mirror image says the same, or cannot be checked
		}
		suspects = append(suspects, int32(d.j))
		if end-first == 1 {
			d.given, d.estimated = d.given/weights[end], d.estimated/weights[end]
			c.record(d, first, d.i, d.j)
		}
	}
	if end-first == 1 {
		return nil
	}
	suspects, middle := slices.Compact(suspects), (first+end)/2
	if err := c.checkSecond(first, middle, suspects); err != nil {
		return err
	}
	return c.checkSecond(middle, end, suspects)
}

func (c *checker) compareHessian(objWeight float64, lambda []float64, columns []int32) ([]disagreement, error) {
	st := c.structure
	entries := st.Hessian.Len()
	values := make([]float64, entries+int(nlp.RankOneSize(st.RankOne)))
	weights := values[entries:][:len(st.RankOne)]
	c.rankOne = hessian.NewRankOne(st.RankOne, c.n)
	c.rankOne.Values = values[entries+len(weights):]
	err := c.model.Hessian(c.x, objWeight, lambda, values)
	if err := nlp.UndefinedAsNaN(values, err); err != nil {
		return nil, err
	}
	var both sparse.Pattern
	var mirrored []float64
	for q, v := range values[:entries] {
		i, j := int(st.Hessian.Row[q]), int(st.Hessian.Col[q])
		both.Add(i, j)
		mirrored = append(mirrored, v)
		if i != j {
			both.Add(j, i)
			mirrored = append(mirrored, v)
		}
	}
	given, err := sparse.New(c.n, c.n, both, mirrored)
	if err != nil {
		return nil, err
	}
	jacobian := make([]float64, st.Jacobian.Len())
	return c.compare(func(x, dst []float64) error {
		err := nlp.UndefinedAsNaN(dst, c.model.LagrangianGradient(dst, jacobian, x, objWeight, lambda))
		for j := range dst { // f need not be differentiable along a fixed variable
			if lower, upper := c.box.Limits(j); lower == upper {
				dst[j] = 0
			}
		}
		return err
	}, given, weights, columns)
}
