package differ

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// Hessian stores the second derivatives of the weighted sum of the outputs at the point of the
// last Differentiate, in the order of Second.
func (s *Site) Hessian(w *Workspace, weights, dst []float64) error {
	clear(dst)
	switch {
	case vec.NormInf(weights) == 0:
		return nil
	case w.Hessian != nil:
		return s.givenHessian(w, weights[0], dst)
	case w.Jacobian != nil:
		return s.hessianFromJacobians(w, weights, dst)
	case !s.accurate: // only the search for an accurate Jacobian finds the steps
		s.accurate = true
		if err := s.difference(w); err != nil {
			return err
		}
	}
	return s.hessianFromValues(w, weights, dst)
}

func (s *Site) givenHessian(w *Workspace, weight float64, dst []float64) error {
	n := len(s.x)
	triangle := make([]float64, n*(n+1)/2)
	err := w.member(0).call(w.Hessian, s.x, triangle)
	for a := range n {
		for q := w.Second.ColStart[a]; q < w.Second.ColStart[a+1]; q++ {
			b := int(w.Second.RowIndex[q])
			dst[q] = weight * triangle[b*(b+1)/2+a]
		}
	}
	return err
}

// own notes which argument of a group moves each output that has a weight.
func (m *member) own(first *sparse.Matrix, group []int32, weights []float64) {
	for i := range m.owner {
		m.owner[i] = -1
	}
	for _, a := range group {
		rows, _ := first.Column(int(a))
		for _, i := range rows {
			if weights[i] != 0 {
				m.owner[i] = a
			}
		}
	}
}

// hessianFromJacobians takes a one-sided difference for each group.
func (s *Site) hessianFromJacobians(w *Workspace, weights, dst []float64) error {
	const share, leastSize = 0x1p-24, 1e-3
	return w.share(len(w.groups), func(g int, m *member) error {
		other := make([]float64, w.First.NNZ())
		for _, side := range [...]float64{1, -1} {
			copy(m.moved, s.x)
			for _, a := range w.groups[g] {
				lower, upper := w.Box.Limits(int(a))
				h := math.Copysign(share*max(math.Abs(s.x[a]), leastSize), min(upper-s.x[a], math.MaxFloat64)-min(s.x[a]-lower, math.MaxFloat64))
				m.moved[a] = max(lower, min(upper, s.x[a]+side*h))
			}
			if err := m.jacobian(w.Plan, m.moved, other); err != nil {
				return err
			}
			if vec.FirstNotFinite(other) < 0 {
				break
			}
		}
		m.own(w.First, w.groups[g], weights)
		for b := range int32(len(s.x)) {
			for q := w.First.ColStart[b]; q < w.First.ColStart[b+1]; q++ {
				if i := w.First.RowIndex[q]; m.owner[i] >= 0 && m.owner[i] <= b {
					a := m.owner[i]
					dst[w.place(a, b)] += weights[i] * (other[q] - s.Jacobian.Values[q]) / (m.moved[a] - s.x[a])
				}
			}
		}
		return nil
	})
}

// bend stores the second difference about centre, where the values are base, along the steps of some groups.
func (m *member) bend(dst, centre, base []float64, steps []step, groups ...[]int32) error {
	for k, side := range [...]float64{1, -1} {
		copy(m.moved, centre)
		for _, group := range groups {
			for _, j := range group {
				lower, upper := m.box.Limits(int(j))
				m.moved[j] = max(lower, min(upper, centre[j]+side*steps[j].h))
			}
		}
		if err := m.values(m.moved, m.samples[k]); err != nil {
			return err
		}
	}
	for i, v := range base {
		dst[i] = (m.samples[0][i] - v) + (m.samples[1][i] - v)
	}
	return nil
}

// hessianFromValues takes two calls for each group, and for each pair of groups. The stencil is
// central, and moves over by one step in an argument that has room on one side only.
func (s *Site) hessianFromValues(w *Workspace, weights, dst []float64) error {
	centre, base, bends := slices.Clone(s.x), slices.Clone(s.y), make([]float64, len(w.groups)*w.Outputs)
	for j, step := range s.steps {
		centre[j] += step.side * step.h
	}
	if !slices.Equal(centre, s.x) {
		if err := w.member(0).values(centre, base); err != nil {
			return err
		}
	}
	bendOf := func(g int) []float64 { return bends[g*w.Outputs:][:w.Outputs] }
	// add takes the pairs of an argument of group g with one that m owns.
	add := func(m *member, g int, gain func(i int32) float64) {
		for _, a := range w.groups[g] {
			rows, _ := w.First.Column(int(a))
			for _, i := range rows {
				if b := m.owner[i]; b >= 0 && s.steps[a].h*s.steps[b].h != 0 {
					dst[w.place(a, b)] += weights[i] * gain(i) / (s.steps[a].h * s.steps[b].h)
				}
			}
		}
	}
	err := w.share(len(w.groups), func(g int, m *member) error {
		m.box = w.Box
		m.own(w.First, w.groups[g], weights)
		err := m.bend(bendOf(g), centre, base, s.steps, w.groups[g])
		add(m, g, func(i int32) float64 { return bendOf(g)[i] })
		return err
	})
	if err != nil {
		return err
	}
	return w.share(len(w.groups), func(part int, m *member) error {
		g, both := len(w.groups)-1-part, m.samples[2] // the longest first
		m.box = w.Box
		m.own(w.First, w.groups[g], weights)
		for other := range g {
			if err := m.bend(both, centre, base, s.steps, w.groups[g], w.groups[other]); err != nil {
				return err
			}
			add(m, other, func(i int32) float64 { return (both[i] - bendOf(g)[i] - bendOf(other)[i]) / 2 })
		}
		return nil
	})
}
