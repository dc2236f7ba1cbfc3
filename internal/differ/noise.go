package differ

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
)

// The noise of a function is what is left of its values along a short line, when a polynomial has
// taken up all that is smooth [MW11]. The points are unevenly spaced, so that values which were
// rounded to a grid cannot fall on a straight line.

const (
	// fewPoints can show that a function is smooth, and manyPoints how noisy it is.
	fewPoints, manyPoints = 9, 17
	// firstSpan is the length of the line, as a share of each argument.
	firstSpan = 1e-3
	// Noise below the share quiet of an output's size is rounding. What is above the
	// share loud may be a feature that the line is too long for.
	quiet, loud = 1e-13, 1e-4
	// A line on which an output is constant grows to the share usualReach of max(1, |x|), and to
	// farReach times that if all are.
	usualReach, farReach = 0.1, 1e6
)

// line holds the values at points x + t·direction.
type line struct {
	direction []float64
	samples   [manyPoints][]float64
	bases     map[int][][]float64
}

// node returns the t of point k. Any number of the first ones are spread over [0, 1).
func node(k int) float64 { return math.Mod(float64(k)*math.Phi, 1) }

// basis returns the polynomials that are orthonormal on so many points, by their values there.
func (l *line) basis(points int) [][]float64 {
	if l.bases == nil {
		l.bases = map[int][][]float64{}
	}
	for q := l.bases[points]; len(q) < points; l.bases[points] = q {
		next := slices.Repeat([]float64{1}, points)
		for k := 0; k < points && len(q) > 0; k++ {
			next[k] = node(k) * q[len(q)-1][k]
		}
		for _, earlier := range slices.Concat(q, q) { // twice is enough
			vec.AddScaled(next, next, -vec.Dot(next, earlier), earlier)
		}
		vec.Scale(next, 1/math.Sqrt(vec.Dot(next, next)), next)
		q = append(q, next)
	}
	return l.bases[points]
}

// level returns the root mean square of output i's coefficients of the degrees in [from, to).
// Those of noise are all alike, and those of a smooth function fall fast.
func (l *line) level(i, points, from, to int) (norm float64) {
	for _, q := range l.basis(points)[from:to] {
		var c float64
		for k, v := range q {
			c += v * (l.samples[k][i] - l.samples[0][i])
		}
		norm = math.Hypot(norm, c)
	}
	return norm / math.Sqrt(float64(to-from))
}

// variation returns the most by which output i leaves its first value.
func (l *line) variation(i, points int) (most float64) {
	for _, sample := range l.samples[1:points] {
		most = max(most, math.Abs(sample[i]-l.samples[0][i]))
	}
	return most
}

// hasPlateau reports whether output i repeats a value other than its first, as rounded ones do.
func (l *line) hasPlateau(i int) bool {
	for k, sample := range l.samples {
		if sample[i] != l.samples[0][i] && slices.ContainsFunc(l.samples[:k], func(other []float64) bool { return other[i] == sample[i] }) {
			return true
		}
	}
	return false
}

// noiseSearch is one measurement, at the point of a site.
type noiseSearch struct {
	*Workspace
	x     []float64
	size  []float64 // of each output, and of its terms
	noise []float64
}

// aim sets the direction for a span, within a reach and the box. It reports whether that has changed it.
func (n *noiseSearch) aim(span, reach float64) (changed bool) {
	for _, group := range n.groups {
		for _, j := range group {
			x := n.x[j]
			lower, upper := n.Box.Limits(int(j))
			d := (1 + node(int(j)+1)) / 2 * min(span*n.Box.magnitude(int(j), x), reach*n.Box.size(int(j), x))
			if above, below := min(d, upper-x), min(d, x-lower); above > below || above == below && j%3 != 1 {
				d = above
			} else {
				d = -below
			}
			changed, n.line.direction[j] = changed || d != n.line.direction[j], d
		}
	}
	return changed
}

// sample evaluates the points in [from, to).
func (n *noiseSearch) sample(from, to int) error {
	return n.share(to-from, func(k int, m *member) error {
		vec.AddScaled(m.moved, n.x, node(from+k), n.line.direction)
		return m.values(m.moved, n.line.samples[from+k])
	})
}

// measureNoise finds the noise at s.x, where the values are y. s.y still has those of the point before.
func (s *Site) measureNoise(w *Workspace, y []float64) error {
	l := &w.line
	if l.direction == nil {
		l.direction = make([]float64, len(s.x))
		for k := range l.samples {
			l.samples[k] = make([]float64, len(y))
		}
	}
	copy(l.samples[0], y)
	n := noiseSearch{Workspace: w, x: s.x, size: make([]float64, len(y)), noise: make([]float64, len(y))}
	flat, rough, err := n.screen(s.wary)
	if err == nil && len(rough) > 0 {
		err = n.resolve(rough)
	}
	if err == nil && len(flat) > 0 {
		flat, err = n.stretch(flat)
		slices.Sort(flat)
	}
	for i, known := range s.Noise {
		known *= min(1, math.Abs(y[i])/max(math.Abs(s.y[i]), math.SmallestNonzeroFloat64))
		if _, constant := slices.BinarySearch(flat, i); constant { // no line shows more than was known
			n.noise[i] = known
		} else { // one measurement may be low by half
			n.noise[i] = max(n.noise[i], min(known, 2*n.noise[i]))
		}
	}
	if s.Noise = nil; vec.NormInf(n.noise) > 0 {
		s.Noise, s.wary = n.noise, true
	}
	return err
}

// screen samples the first line. It returns the outputs that are constant on it, and those that may be noisy.
func (n *noiseSearch) screen(wary bool) (flat, rough []int, err error) {
	l, points := &n.line, fewPoints
	if wary {
		points = manyPoints
	}
	n.aim(firstSpan, usualReach)
	if err := n.sample(1, points); err != nil {
		return nil, nil, err
	}
	var mean float64
	for i, y := range l.samples[0] {
		if n.size[i] = math.Abs(y) + l.variation(i, points)/firstSpan; !vec.Finite(n.size[i]) {
			n.size[i] = math.Abs(y)
		}
		mean += n.size[i] / float64(len(n.size))
	}
	for i := range n.size {
		n.size[i] = max(n.size[i], firstSpan*mean) // a residual may be small by cancellation
		switch {
		case l.variation(i, points) == 0:
			flat = append(flat, i)
		case !(l.level(i, points, 2*points/3, points) <= quiet*n.size[i]):
			rough = append(rough, i)
		}
	}
	if len(rough) > 0 {
		err = n.sample(points, manyPoints)
	}
	return flat, rough, err
}

// The coefficients from the degree firstNoisy on are taken for noise, unless their
// first half is stillFalling times the second.
const firstNoisy, stillFalling = 7, 8

// resolve measures outputs on the line in hand, and on shorter ones as long as that is too long for them.
func (n *noiseSearch) resolve(open []int) error {
	const middle, shorter, shortest = (firstNoisy + manyPoints) / 2, 32, 1e-12
	for l, span := &n.line, firstSpan/shorter; ; span /= shorter {
		open = slices.DeleteFunc(open, func(i int) bool {
			low, high := l.level(i, manyPoints, firstNoisy, middle), l.level(i, manyPoints, middle, manyPoints)
			switch {
			case l.variation(i, manyPoints) == 0: // the longer line has shown its steps
				return true
			case high <= quiet*n.size[i]:
				n.noise[i] = 0
				return true
			case !vec.Finite(low + high):
				return false
			}
			n.noise[i] = math.Hypot(low, high) / math.Sqrt2
			return low <= stillFalling*high && n.noise[i] <= loud*n.size[i] || l.hasPlateau(i)
		})
		if len(open) == 0 || span < shortest {
			return nil
		}
		n.aim(span, usualReach)
		if err := n.sample(1, manyPoints); err != nil {
			return err
		}
	}
}

// stretch lengthens the line until outputs that were constant on it change, and measures those that do
// so in steps. It returns the others.
func (n *noiseSearch) stretch(open []int) (left []int, err error) {
	const longer = 4
	l, reach := &n.line, usualReach
	// One call at point 1 of the line tells whether a look at the rest is worth it.
	changed := func(i int) bool { return l.samples[1][i] != l.samples[0][i] }
	if len(open) == n.Outputs && vec.NormInf(l.samples[0]) > 0 {
		reach = farReach
	} else {
		n.aim(math.MaxFloat64, reach)
		if err := n.sample(1, 2); err != nil || !slices.ContainsFunc(open, changed) {
			return open, err
		}
	}
	for span := longer * firstSpan; len(open) > 0 && span < 1/quiet && n.aim(span, reach); span *= longer {
		if err := n.sample(1, 2); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(open, changed) {
			continue
		}
		if err := n.sample(2, manyPoints); err != nil {
			return nil, err
		}
		open = slices.DeleteFunc(open, func(i int) bool {
			if !changed(i) {
				return false
			}
			if level := l.level(i, manyPoints, firstNoisy, manyPoints); !l.hasPlateau(i) || !vec.Finite(level) {
				left = append(left, i)
			} else if level > quiet*n.size[i] {
				n.noise[i] = level
			}
			return true
		})
	}
	return append(left, open...), nil
}
