package differ

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// Site is one call of a Code in a problem. It learns the function's noise and the steps
// that suit it there. The zero Site knows nothing, and takes no forward differences.
type Site struct {
	// Jacobian belongs to the point of the last Differentiate. It has the pattern First.
	Jacobian sparse.Matrix
	// Noise is the standard deviation of each output there, or nil if none has more than rounding.
	Noise []float64

	x, y     []float64
	steps    []step
	units    []float64 // from the first point
	move     float64   // the largest relative change of an argument, on the way to x
	known    bool      // whether there has been a point
	accurate bool      // whether its Jacobian is as good as can be had
	thrifty  bool
	wary     bool // whether noise has ever been seen or suspected
}

// Reset forgets all that s has learnt, before a solve.
func (s *Site) Reset() {
	s.Noise, s.known, s.thrifty, s.wary = nil, false, true, false
	clear(s.steps)
}

const (
	// forwardStep, times an argument, is the root of rounding.
	forwardStep = 0x1p-26
	// A point that has moved by less than the share converging of each argument may be near a
	// solution, where the eight digits of a forward difference are too few. So may one that has
	// moved by less than the share creeping, if the moves have stopped shrinking.
	converging, creeping = 0x1p-17, 0x1p-8
	// A forward difference below the share lostSignal of the value has fewer than four digits.
	lostSignal = 1e-12
)

// At reports whether s has a Jacobian at x, where the values are y.
func (s *Site) At(x, y []float64) bool {
	return s.known && slices.Equal(x, s.x) && slices.Equal(y, s.y)
}

// Accurate reports whether that is as good as can be had. If not, another Differentiate at the same point makes it so.
func (s *Site) Accurate() bool { return s.accurate }

// Differentiate finds the Jacobian at x, where the values are y.
func (s *Site) Differentiate(w *Workspace, x, y []float64) error {
	if s.steps == nil {
		s.Jacobian, s.steps = *w.First, make([]step, len(x))
		s.Jacobian.Values = make([]float64, w.First.NNZ())
	}
	near := s.moveTo(w.Box, x)
	err := s.learnNoise(w, y)
	s.y, s.known, s.accurate = append(s.y[:0], y...), true, true
	switch {
	case err != nil:
	case w.Jacobian != nil:
		err = w.member(0).jacobian(w.Plan, x, s.Jacobian.Values)
	default:
		s.accurate = near || !w.Thrifty || !s.thrifty || s.Noise != nil
		err = s.difference(w)
	}
	s.known = err == nil
	return err
}

// moveTo makes x the point, and reports whether that may be near a solution.
func (s *Site) moveTo(box Box, x []float64) (near bool) {
	before := s.move
	if s.move = 0; !s.known {
		s.move, s.units = math.Inf(1), s.units[:0]
	}
	for j, v := range x {
		if s.known {
			s.move = max(s.move, math.Abs(v-s.x[j])/max(math.Abs(v), min(1, s.units[j])))
		} else {
			s.units = append(s.units, box.magnitude(j, v))
		}
	}
	s.x = append(s.x[:0], x...)
	return s.move <= converging || s.move <= creeping && s.move > before/2
}

// learnNoise brings the noise up to date for the new point, whose values are y.
func (s *Site) learnNoise(w *Workspace, y []float64) error {
	switch {
	case w.Noise != nil && s.Noise == nil && vec.NormInf(w.Noise) > 0:
		s.Noise = slices.Repeat(w.Noise, w.Outputs/len(w.Noise))
	case w.Noise == nil && w.Jacobian == nil && len(w.groups) > 0 && (!s.known || s.wary):
		return s.measureNoise(w, y)
	}
	return nil
}

// difference fills the Jacobian, as accurately as s says.
func (s *Site) difference(w *Workspace) error {
	w.site = s
	err := w.share(len(w.groups), w.differenceGroup)
	for _, m := range w.members {
		s.wary, m.rough = s.wary || m.rough, false
	}
	return err
}

// fillGroup is that for one group of the site in hand.
func (w *Workspace) fillGroup(g int, m *member) (err error) {
	s, group := w.site, w.groups[g]
	m.box, m.x, m.noise, m.steps, m.units = w.Box, s.x, s.Noise, s.steps, s.units
	copy(m.moved, s.x)
	copy(m.base, s.y)
	if !s.accurate {
		if group, err = m.forward(&s.Jacobian, group); err != nil {
			return err
		}
	}
	return m.Estimate(&s.Jacobian, group)
}

// forward fills the columns of a group from one call, and returns those that it could not.
func (m *member) forward(dst *sparse.Matrix, group []int32) (left []int32, err error) {
	for _, j := range group {
		h := forwardStep * m.box.magnitude(int(j), m.x[j])
		lower, upper := m.box.Limits(int(j))
		if m.moved[j] = m.x[j] + h; m.moved[j] > upper {
			m.moved[j] = max(lower, m.x[j]-h)
		}
	}
	sample := m.samples[0]
	err = m.values(m.moved, sample)
	for _, j := range group {
		h, seen := m.moved[j]-m.x[j], false
		rows, values := dst.Column(int(j))
		for q, i := range rows {
			values[q], seen = (sample[i]-m.base[i])/h, seen || math.Abs(sample[i]-m.base[i]) > lostSignal*math.Abs(m.base[i])
		}
		if m.moved[j] = m.x[j]; !seen || vec.FirstNotFinite(values) >= 0 {
			left = append(left, j)
		}
	}
	return left, err
}

// SlopeNoise returns the standard deviation of a derivative along argument j, for each unit
// of noise in the values.
func (s *Site) SlopeNoise(j int) float64 {
	if s.steps[j].h == 0 {
		return 0
	}
	var base, squares float64
	for _, weight := range stencilFor(s.steps[j].side).first {
		base, squares = base+weight, squares+weight*weight
	}
	return math.Sqrt(base*base+squares) / s.steps[j].h
}

// Known reports whether s has been differentiated.
func (s *Site) Known() bool { return s.known }

// Replay stores what the function might give at x, by its last Jacobian and without a call. Each value
// and derivative is off by its noise, to a side that random chooses. With a nil random none is.
func (s *Site) Replay(x, y, jacobian []float64, random *rand.PCG) {
	off := func(i int32) float64 {
		if random == nil || s.Noise == nil {
			return 0
		}
		return math.Copysign(s.Noise[i], float64(int64(random.Uint64())))
	}
	for i := range y {
		y[i] = s.y[i] + off(int32(i))
	}
	for j, v := range x {
		spread := s.SlopeNoise(j)
		for q := s.Jacobian.ColStart[j]; q < s.Jacobian.ColStart[j+1]; q++ {
			i, slope := s.Jacobian.RowIndex[q], s.Jacobian.Values[q]
			if jacobian[q] = slope + spread*off(i); v != s.x[j] {
				y[i] += slope * (v - s.x[j])
			}
		}
	}
}
