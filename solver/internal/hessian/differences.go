package hessian

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/differ"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/sparse"
)

// differences estimates the Hessian by forward differences of the
// Lagrangian's gradient, one for each group of columns.
type differences struct {
	p        *nlp.Program
	entries  sparse.Pattern
	full     *sparse.Matrix // both triangles; Values holds (i, j)'s difference along j
	places   []int32        // in full, of each entry, then of each mirror image; -1 for a repeat
	groups   [][]int32
	mirrored []bool // rows that only groups of one column show

	x, step, base, moved, jacobian []float64
}

func newDifferences(p *nlp.Program, entries sparse.Pattern) (*differences, error) {
	both := sparse.Pattern{Row: slices.Concat(entries.Row, entries.Col), Col: slices.Concat(entries.Col, entries.Row)}
	assembler, err := sparse.NewAssembler(p.N, p.N, both)
	if err != nil {
		return nil, err
	}
	storage := make([]float64, 4*p.N)
	d := &differences{
		p: p, entries: entries, full: assembler.Matrix(), places: slices.Clone(assembler.Slots()),
		x: num.Carve(&storage, p.N), step: num.Carve(&storage, p.N), base: num.Carve(&storage, p.N), moved: storage,
		jacobian: make([]float64, p.Model.Structure.Jacobian.Len()),
	}
	d.groups, d.mirrored = differ.SymmetricGroups(d.full)
	seen := make([]bool, d.full.NNZ())
	for q := range entries.Len() {
		place, mirror := d.places[q], d.places[entries.Len()+q]
		if seen[place] {
			d.places[q] = -1
		}
		seen[place], seen[mirror] = true, true
	}
	return d, nil
}

func (d *differences) pattern() (sparse.Pattern, [][]int32) { return d.entries, nil }
func (d *differences) reset()                               {}
func (d *differences) exact() bool                          { return true }

func (d *differences) load(h *Matrix, it *nlp.Iterate, objWeight float64) error {
	d.p.ToUser(d.x, it.W)
	weight, lambda := h.userWeights(it, objWeight)
	err := d.p.Model.LagrangianGradient(d.base, d.jacobian, d.x, weight, lambda)
	for _, group := range d.groups {
		if err == nil {
			err = d.difference(it, group, weight, lambda)
		}
	}
	if err != nil {
		return err
	}
	d.symmetrize(h.Lower.User)
	h.scale(objWeight)
	return nil
}

// stepAlong returns a step from x[j] toward its farther bound. A function may be
// singular at a bound, so the step shrinks with the distance from the nearer.
func (d *differences) stepAlong(j int32) float64 {
	const usual, least, gapShare = 0x1p-23, 0x1p-36, 1e-2
	p, x := d.p, d.x[j]
	below, above, size := x-p.Vars.Lower[j], p.Vars.Upper[j]-x, max(math.Abs(x), p.Unit[j])
	h := min(usual*size, max(gapShare*min(below, above), least*size))
	if p.Noise.Present { // the curvature of the scaled problem is about 1
		h = max(h, size*min(1, math.Sqrt(p.Noise.Gradient[j])))
	}
	if p.Model.Structure.Quadratic { // the gradient is linear, and only rounding counts
		h = size
	}
	return math.Copysign(min(h, max(below, above)/2), min(above, math.MaxFloat64)-min(below, math.MaxFloat64))
}

// difference fills the columns of one group. Where the gradient is undefined on
// both sides they are left out.
func (d *differences) difference(it *nlp.Iterate, group []int32, weight float64, lambda []float64) error {
	p := d.p
	for _, side := range [...]float64{1, -1} {
		for _, j := range group {
			x := d.x[j]
			d.x[j] = p.Vars.Clamp(int(j), x+side*d.stepAlong(j))
			d.step[j] = d.x[j] - x
		}
		err := p.Model.LagrangianGradient(d.moved, d.jacobian, d.x, weight, lambda)
		if err != nil && !nlp.IsUndefined(err) {
			return err
		}
		defined := err == nil
		for _, j := range group {
			d.x[j] = p.Vars.Clamp(int(j), it.W[j]*p.Unit[j])
			rows, values := d.full.Column(int(j))
			for q, i := range rows {
				values[q] = d.moved[i] - d.base[i]
				defined = defined && (vec.Finite(values[q]) || p.Vars.Kind[i] == nlp.Pinned)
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
func (d *differences) symmetrize(values []float64) {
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
