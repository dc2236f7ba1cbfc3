package solver

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// curvature is a source of the Hessian of the Lagrangian.
type curvature interface {
	// pattern returns the entries and the rank-one terms that load fills.
	pattern() (sparse.Pattern, [][]int32)
	// reset forgets what earlier iterates taught.
	reset()
	// load puts the Hessian of objWeight·f + yᵀh at the iterate into the KKT system.
	load(objWeight float64) error
	// exact reports whether negative curvature in that matrix is the problem's own.
	exact() bool
}

// A problem without a Hessian gets differences if its pattern needs at most
// fittingGroups gradients for one, and else BFGS, which is dense for at most
// fittingDense nonlinear variables.
const (
	fittingGroups = 30
	fittingDense  = 200
)

func (s *Solver) newCurvature() (curvature, error) {
	source := s.options.Hessian
	if problem, ok := s.problem.(HessianProblem); ok && source == ExactHessian {
		return exactCurvature{s, problem}, nil
	}
	curved := s.curvedVariables()
	switch source {
	case ExactHessian:
		return s.fittingCurvature(curved)
	case LimitedMemory:
		return newLimitedMemory(s, curved)
	case FiniteDifference:
		pattern, err := s.filledPattern(curved)
		if err != nil {
			return nil, err
		}
		return newDifferenceCurvature(s, pattern)
	}
	if err := s.checkHessianSize(triangle(len(curved))); err != nil {
		return nil, err
	}
	return newQuasiNewton(s, curved, newDenseUpdate(s, curved, source)), nil
}

func (s *Solver) fittingCurvature(curved []int32) (curvature, error) {
	if st := s.structure; st.Hessian.Len() > 0 && len(st.RankOne) == 0 {
		d, err := newDifferenceCurvature(s, st.Hessian)
		if err != nil || len(d.groups) <= fittingGroups {
			return d, err
		}
	}
	if len(curved) <= fittingDense && s.checkHessianSize(triangle(len(curved))) == nil {
		return newQuasiNewton(s, curved, newDenseUpdate(s, curved, BFGS)), nil
	}
	return newLimitedMemory(s, curved)
}

// knowsPattern reports whether the Hessian is zero outside the structure's
// pattern. An empty pattern may just have been left out.
func (s *Solver) knowsPattern() bool {
	st := s.structure
	_, hasHessian := s.problem.(HessianProblem)
	return st.Hessian.Len() > 0 || s.shape.rankOne > 0 || hasHessian && st.Quadratic
}

// curvedVariables lists the variables that may have second derivatives.
func (s *Solver) curvedVariables() []int32 {
	st, listed := s.structure, make([]bool, s.n)
	for p, i := range st.Hessian.Row {
		listed[i], listed[st.Hessian.Col[p]] = true, true
	}
	for _, variables := range st.RankOne {
		for _, i := range variables {
			listed[i] = true
		}
	}
	var curved []int32
	for j, known := 0, s.knowsPattern(); j < s.n; j++ {
		if listed[j] || !known {
			curved = append(curved, int32(j))
		}
	}
	return curved
}

// filledPattern returns the Hessian's pattern with the rank-one terms multiplied
// out, or a full one if it is not known.
func (s *Solver) filledPattern(curved []int32) (sparse.Pattern, error) {
	st := s.structure
	var blocks [][]int32
	if !s.knowsPattern() {
		blocks = append(blocks, curved)
	}
	blocks = append(blocks, st.RankOne...)
	var entries float64
	for _, block := range blocks {
		entries += triangle(len(block))
	}
	if full := triangle(len(curved)); entries > full {
		blocks, entries = [][]int32{curved}, full
	}
	if err := s.checkHessianSize(entries); err != nil {
		return sparse.Pattern{}, err
	}
	pattern := sparse.Pattern{Row: slices.Clone(st.Hessian.Row), Col: slices.Clone(st.Hessian.Col)}
	for _, block := range blocks {
		addTriangle(&pattern, block)
	}
	return pattern, nil
}

// triangle returns the number of entries in the lower triangle of order n.
func triangle(n int) float64 { return float64(n) * float64(n+1) / 2 }

// addTriangle adds the full lower triangle on the given variables, row by row.
func addTriangle(pattern *sparse.Pattern, variables []int32) {
	entries := int(triangle(len(variables)))
	pattern.Row, pattern.Col = slices.Grow(pattern.Row, entries), slices.Grow(pattern.Col, entries)
	for a, i := range variables {
		for _, j := range variables[:a+1] {
			pattern.Row, pattern.Col = append(pattern.Row, i), append(pattern.Col, j)
		}
	}
}

const (
	// bytesPerEntry is about what an entry of a dense Hessian takes on its way
	// through the pattern, the KKT matrix and its factor.
	bytesPerEntry = 128
	// denseLimit stands in for a MemoryLimit of 0. It allows about 4,000
	// variables, where a factorization takes 2·10¹⁰ operations.
	denseLimit = 1 << 30
)

// checkHessianSize refuses a dense Hessian with too many entries.
func (s *Solver) checkHessianSize(entries float64) error {
	const megabyte = 1 << 20
	limit := min(float64(cmp.Or(s.options.MemoryLimit, denseLimit)), bytesPerEntry*float64(sparse.MaxSize/4))
	if need := bytesPerEntry * entries; need > limit {
		return fmt.Errorf("solver: a dense Hessian approximation of %.0f entries needs about %.0f MB, over the limit of %.0f MB; "+
			"use limited-memory, whose memory is linear in the number of variables", entries, need/megabyte, limit/megabyte)
	}
	return nil
}

// exactCurvature takes second derivatives from the problem.
type exactCurvature struct {
	s       *Solver
	problem HessianProblem
}

func (e exactCurvature) pattern() (sparse.Pattern, [][]int32) {
	return e.s.structure.Hessian, e.s.structure.RankOne
}

func (exactCurvature) reset()      {}
func (exactCurvature) exact() bool { return true }

func (e exactCurvature) load(objWeight float64) error {
	return e.s.exactHessian(e.problem, e.s.cur.w, objWeight, e.s.cur.y)
}
