package differ

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// Function stores its values at x in dst, with NaN where it is undefined.
type Function func(x, dst []float64) error

// Columns is where the columns of a Jacobian go. A *sparse.Matrix is one.
type Columns interface {
	Column(j int) (rows []int32, values []float64)
}

// Box is the domain of a Function. Each slice may be empty.
type Box struct {
	Lower, Upper []float64
	// Scale holds the reciprocal of each variable's typical size, where positive.
	Scale []float64
}

// Limits returns the bounds of variable j.
func (b Box) Limits(j int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if len(b.Lower) > 0 {
		lower = b.Lower[j]
	}
	if len(b.Upper) > 0 {
		upper = b.Upper[j]
	}
	return lower, upper
}

func (b Box) size(j int, x float64) float64 {
	if len(b.Scale) > 0 && b.Scale[j] > 0 {
		return max(math.Abs(x), 1/b.Scale[j])
	}
	return max(math.Abs(x), 1)
}

// magnitude is size for a variable whose value, unless 0, says more than a guess of 1.
func (b Box) magnitude(j int, x float64) float64 {
	if x == 0 || len(b.Scale) > 0 && b.Scale[j] > 0 {
		return b.size(j, x)
	}
	return math.Abs(x)
}

// Differencer estimates columns of a Jacobian by differences of fourth order,
// which keep about twelve digits where those of second order keep ten. Each
// column finds its own step, and a stencil that fits inside the box.
type Differencer struct {
	// Uncertainty bounds the error in each row of the group last estimated.
	Uncertainty []float64
	// Reach, at first 1, multiplies the step from which each search starts.
	Reach float64

	f        Function
	box      Box
	x, moved []float64
	base     []float64
	samples  [4][]float64
	probes   []probe

	// For a Site.
	measured bool      // whether noise has been looked for
	noise    []float64 // of each row; nil for none
	steps    []step    // of each column's last estimate
	units    []float64 // the least size of each variable; +Inf leaves that to the box
	rough    bool      // whether some column has seemed to have more noise
}

// step is the spacing of a stencil. Its side is 0 if it is central, and else the sign of a one-sided one.
type step struct{ h, side float64 }

// A stencil has four points beside x, at multiples of the step.
type stencil struct {
	at [4]float64
	// The weights of f(point) − f(x) that give h·f′, h²·f″ and h³·f‴.
	first, second, third [4]float64
}

func stencilFor(side float64) stencil {
	if side == 0 {
		return stencil{
			at: [4]float64{1, -1, 2, -2}, first: [4]float64{2.0 / 3, -2.0 / 3, -1.0 / 12, 1.0 / 12},
			second: [4]float64{1, 1, 0, 0}, third: [4]float64{-1, 1, 0.5, -0.5},
		}
	}
	return stencil{
		at: [4]float64{side, 2 * side, 3 * side, 4 * side}, first: [4]float64{4 * side, -3 * side, 4.0 / 3 * side, -0.25 * side},
		second: [4]float64{-2, 1, 0, 0}, third: [4]float64{3, -3, 1, 0},
	}
}

// probe is the search for the step of one column.
type probe struct {
	j            int
	below, above float64 // the room around x[j]
	step
	shrinks, growths int
	roughness        float64 // h³·f‴ of the stored estimate, or +Inf without one
	central          bool    // whether that came from a central stencil
}

const (
	// usualStep, times a variable's size, is near the fifth root of rounding.
	usualStep = 0x1p-10
	// A step is shrunk, at most maxShrinks times, until it is below the share
	// smooth of the length over which f′ or f″ changes.
	smooth     = 5e-3
	shrinkBy   = 8
	maxShrinks = 14
	// loudestNoise is the share of a value that a simulation's noise may be.
	loudestNoise = 1e-5
	// A difference shows something from clearSignal times the noise. Until one does, the step
	// grows, at most maxShrinks times [MW12].
	clearSignal = 32
	growBy      = 4
)

// NewDifferencer returns a Differencer for functions of n variables with m values.
func NewDifferencer(n, m int) *Differencer {
	d := &Differencer{Uncertainty: make([]float64, m), Reach: 1, moved: make([]float64, n), base: make([]float64, m), probes: make([]probe, 0, n)}
	for k := range d.samples {
		d.samples[k] = make([]float64, m)
	}
	return d
}

// Start evaluates f at x, the point of the following estimates.
func (d *Differencer) Start(f Function, box Box, x []float64) error {
	d.f, d.box, d.x = f, box, x
	copy(d.moved, x)
	return f(d.moved, d.base)
}

// Estimate fills the given columns of dst, which share no row. A column is 0 if
// its variable is fixed, and NaN if the function is undefined all around x.
func (d *Differencer) Estimate(dst Columns, group []int32) error {
	open := d.probes[:0]
	for _, j := range group {
		x := d.x[j]
		lower, upper := d.box.Limits(int(j))
		p := probe{j: int(j), below: x - lower, above: upper - x, roughness: math.Inf(1)}
		rows, values := dst.Column(p.j)
		if !(p.room() > 0) {
			clear(values)
			continue
		}
		vec.Fill(values, math.NaN())
		p.start(d.firstStep(p.j, rows))
		open = append(open, p)
	}
	for len(open) > 0 {
		if err := d.sample(open); err != nil {
			return err
		}
		rest := open[:0]
		for _, p := range open {
			if !d.settle(dst, &p) {
				rest = append(rest, p)
			}
		}
		open = rest
	}
	return nil
}

// firstStep returns where the search for the step of column j, which has the given rows, begins.
func (d *Differencer) firstStep(j int, rows []int32) float64 {
	const longest = 0x1p-3
	share := usualStep
	for _, i := range rows {
		if d.noise != nil && d.noise[i] > 0 { // the errors from noise and from the fifth derivative balance
			share = max(share, min(longest, math.Pow(d.noise[i]/math.Abs(d.base[i]), 1.0/5)))
		}
	}
	size := d.box.size(j, d.x[j])
	if d.units != nil {
		size = min(size, max(math.Abs(d.x[j]), d.units[j]))
	}
	return d.Reach * share * size
}

// room returns the longest step that has a stencil.
func (p *probe) room() float64 { return max(p.below, p.above) / 4 }

// start takes the power of two that is next below h and has room.
func (p *probe) start(h float64) {
	p.h = math.Ldexp(1, math.Ilogb(min(h, p.room())))
	p.fit()
}

// fit chooses the best stencil that has room.
func (p *probe) fit() {
	switch {
	case 2*p.h <= min(p.below, p.above):
		p.side = 0
	case 4*p.h <= p.above:
		p.side = 1
	default:
		p.side = -1
	}
}

// turn chooses the next stencil that has room, and reports whether there is one.
func (p *probe) turn() bool {
	switch {
	case p.side == 0 && 4*p.h <= p.above:
		p.side = 1
	case p.side >= 0 && 4*p.h <= p.below:
		p.side = -1
	default:
		return false
	}
	return true
}

// shrink shortens the step, and reports whether that was still possible.
func (p *probe) shrink(by float64) bool {
	p.h /= by
	p.shrinks++
	p.fit()
	return p.shrinks <= maxShrinks
}

// grow lengthens the step, and reports whether that was possible.
func (p *probe) grow() bool {
	p.h *= growBy
	p.growths++
	p.fit()
	return p.shrinks == 0 && p.growths <= maxShrinks && p.h <= p.room()
}

// sample evaluates the function on the stencils of all the probes at once.
func (d *Differencer) sample(probes []probe) (err error) {
	for k := 0; k < len(d.samples) && err == nil; k++ {
		for _, p := range probes {
			lower, upper := d.box.Limits(p.j)
			d.moved[p.j] = max(lower, min(upper, d.x[p.j]+stencilFor(p.side).at[k]*p.h))
		}
		err = d.f(d.moved, d.samples[k])
	}
	for _, p := range probes {
		d.moved[p.j] = d.x[p.j]
	}
	return err
}

// differences returns h·f′, |h²·f″| and |h³·f‴| for row i, and their rounding and noise.
func (d *Differencer) differences(s *stencil, i int32) (first, second, third, blur float64) {
	base := d.base[i]
	for k, sample := range d.samples {
		change := sample[i] - base
		first, second, third = first+s.first[k]*change, second+s.second[k]*change, third+s.third[k]*change
		blur += noise * math.Abs(sample[i])
	}
	if d.measured && s.at[0] == -s.at[1] { // a peak that is narrower than the step shows only in the even differences
		third = math.Abs(third) + math.Abs(second-(d.samples[2][i]-base+d.samples[3][i]-base)/4)
	}
	if d.noise != nil {
		blur += clearSignal / 2 * d.noise[i]
	}
	return first, math.Abs(second), math.Abs(third), blur
}

// settle stores the probe's estimate if it is the best so far, and reports
// whether the search is over.
func (d *Differencer) settle(dst Columns, p *probe) bool {
	s := stencilFor(p.side)
	rows, values := dst.Column(p.j)
	var roughness, excess, motion, size float64
	faint, small := d.noise != nil, d.units != nil && p.shrinks+p.growths == 0
	for _, i := range rows {
		first, second, third, blur := d.differences(&s, i)
		motion += math.Abs(first) + second
		faint = faint && math.Abs(first)+second <= 2*blur
		small = small && math.Abs(first)+second <= usualStep*usualStep*math.Abs(d.base[i])
		if allowed := smooth*(smooth*math.Abs(first)+second) + blur; third > allowed {
			roughness, excess, size = max(roughness, third), max(excess, third/allowed), max(size, math.Abs(d.base[i]))
		}
	}
	if small && max(math.Abs(d.x[p.j]), d.units[p.j]) < d.box.size(p.j, d.x[p.j]) { // its start was small, and its unit is not
		d.units[p.j] = math.Inf(1)
		p.start(d.firstStep(p.j, rows))
		return false
	}
	if p.growths > 0 && (roughness > 0 || !vec.Finite(motion)) { // the step before was the longest
		return true
	}
	if !vec.Finite(motion) {
		return !p.turn() && !p.shrink(shrinkBy)
	}
	// Roughness that does not fall with the step is noise, which a shorter step magnifies. If it is
	// large, it is a singularity beside a boundary, or a narrow feature of a function known to be quiet.
	noisy := roughness > p.roughness/2 && (p.side == 0 && p.central && !d.measured || roughness < loudestNoise*size)
	if noisy || (motion == 0 || faint) && p.shrinks > 0 && vec.Finite(p.roughness) {
		d.rough = d.rough || noisy
		return true
	}
	for q, i := range rows {
		first, _, third, blur := d.differences(&s, i)
		values[q], d.Uncertainty[i] = first/p.h, (third+blur)/p.h
	}
	if p.roughness, p.central = roughness, p.side == 0; d.steps != nil {
		d.steps[p.j] = p.step
	}
	switch {
	case roughness == 0:
		return !faint || !p.grow()
	case d.noise != nil && excess < shrinkBy*shrinkBy: // each halving doubles the error from noise
		return !p.shrink(2)
	}
	return !p.shrink(shrinkBy)
}
