package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/differ"
	"github.com/innerpath/innerpath/sparse"
)

// lagrangianGradient stores weight·∇f(x) + Jᵀ·lambda in dst, in the user's
// units, and the Jacobian's values in jacobian. It leaves the derivatives at the
// iterate alone.
func (p *program) lagrangianGradient(dst, jacobian, x []float64, weight float64, lambda []float64) error {
	counts := &p.watch.counts
	if weight == 0 {
		clear(dst)
	} else if err := p.call("the objective's gradient", &counts.Gradient, func() error { return p.problem.Gradient(x, dst) }); err != nil {
		return err
	}
	vec.Scale(dst, weight, dst)
	if len(jacobian) == 0 {
		return nil
	}
	if err := p.call("the Jacobian", &counts.Jacobian, func() error { return p.problem.Jacobian(x, jacobian) }); err != nil {
		return err
	}
	pattern := p.structure.Jacobian
	for q, v := range jacobian {
		if l := lambda[pattern.Row[q]]; l != 0 {
			dst[pattern.Col[q]] += l * v
		}
	}
	return nil
}

// differenceCurvature estimates the Hessian by forward differences of the
// Lagrangian's gradient, one for each group of columns.
type differenceCurvature struct {
	s        *Solver
	entries  sparse.Pattern
	full     *sparse.Matrix // both triangles; Values holds (i, j)'s difference along j
	places   []int32        // in full, of each entry, then of each mirror image; -1 for a repeat
	groups   [][]int32
	mirrored []bool // rows that only groups of one column show

	x, step, base, moved, jacobian []float64
}

func newDifferenceCurvature(s *Solver, entries sparse.Pattern) (*differenceCurvature, error) {
	both := sparse.Pattern{Row: slices.Concat(entries.Row, entries.Col), Col: slices.Concat(entries.Col, entries.Row)}
	assembler, err := sparse.NewAssembler(s.n, s.n, both)
	if err != nil {
		return nil, fmt.Errorf("solver: %w", err)
	}
	storage := make([]float64, 4*s.n)
	d := &differenceCurvature{
		s: s, entries: entries, full: assembler.Matrix(), places: slices.Clone(assembler.Slots()),
		x: carve(&storage, s.n), step: carve(&storage, s.n), base: carve(&storage, s.n), moved: storage,
		jacobian: make([]float64, s.shape.jacobian),
	}
	d.groups, d.mirrored = differ.SymmetricGroups(d.full)
	seen := make([]bool, d.full.NNZ())
	for p := range entries.Len() {
		place, mirror := d.places[p], d.places[entries.Len()+p]
		if seen[place] {
			d.places[p] = -1
		}
		seen[place], seen[mirror] = true, true
	}
	return d, nil
}

func (d *differenceCurvature) pattern() (sparse.Pattern, [][]int32) { return d.entries, nil }
func (d *differenceCurvature) reset()                               {}
func (d *differenceCurvature) exact() bool                          { return true }

func (d *differenceCurvature) load(objWeight float64) error {
	s := d.s
	if s.hessian.current && objWeight == 1 {
		return nil
	}
	s.toUser(d.x, s.cur.w)
	for i, y := range s.cur.y {
		s.lambda[i] = y * s.rowScale[i]
	}
	weight := objWeight * s.sense * s.objScale
	err := s.lagrangianGradient(d.base, d.jacobian, d.x, weight, s.lambda)
	for _, group := range d.groups {
		if err == nil {
			err = d.difference(group, weight)
		}
	}
	if err != nil {
		return err
	}
	d.symmetrize(s.hessian.user)
	s.loadHessian()
	s.hessian.current = s.structure.Quadratic && objWeight == 1
	return nil
}

// stepAlong returns a step from x[j] toward its farther bound. A function may be
// singular at a bound, so the step shrinks with the distance from the nearer.
func (d *differenceCurvature) stepAlong(j int32) float64 {
	const usual, least, gapShare = 0x1p-23, 0x1p-36, 1e-2
	s, x := d.s, d.x[j]
	below, above, size := x-s.vars.lower[j], s.vars.upper[j]-x, max(math.Abs(x), s.unit[j])
	h := min(usual*size, max(gapShare*min(below, above), least*size))
	if s.structure.Quadratic { // the gradient is linear, and only rounding counts
		h = size
	}
	return math.Copysign(min(h, max(below, above)/2), min(above, math.MaxFloat64)-min(below, math.MaxFloat64))
}

// difference fills the columns of one group. Where the gradient is undefined on
// both sides they are left out, as in exactHessian.
func (d *differenceCurvature) difference(group []int32, weight float64) error {
	s := d.s
	for _, side := range [...]float64{1, -1} {
		for _, j := range group {
			x := d.x[j]
			d.x[j] = s.vars.clamp(int(j), x+side*d.stepAlong(j))
			d.step[j] = d.x[j] - x
		}
		err := s.lagrangianGradient(d.moved, d.jacobian, d.x, weight, s.lambda)
		if err != nil && !isUndefined(err) {
			return err
		}
		defined := err == nil
		for _, j := range group {
			d.x[j] = s.vars.clamp(int(j), s.cur.w[j]*s.unit[j])
			rows, values := d.full.Column(int(j))
			for p, i := range rows {
				values[p] = d.moved[i] - d.base[i]
				defined = defined && (vec.Finite(values[p]) || s.vars.kind[i] == pinned)
			}
		}
		if defined {
			return nil
		}
	}
	for _, j := range group {
		_, values := d.full.Column(int(j))
		clear(values)
		d.step[j] = 0
	}
	return nil
}

// symmetrize fits each entry to the differences that show it, along its column
// and along its row, by least squares. That trusts the longer step more.
func (d *differenceCurvature) symmetrize(values []float64) {
	for p, i := range d.entries.Row {
		j, place, mirror := d.entries.Col[p], d.places[p], d.places[len(values)+p]
		values[p] = 0
		if place < 0 {
			continue
		}
		var sum, weight float64
		if h := d.step[j]; h != 0 && (d.mirrored[j] || !d.mirrored[i]) {
			sum, weight = h*d.full.Values[place], h*h
		}
		if h := d.step[i]; h != 0 && (d.mirrored[i] || !d.mirrored[j]) {
			sum, weight = sum+h*d.full.Values[mirror], weight+h*h
		}
		if weight > 0 {
			values[p] = sum / weight
		}
	}
}
