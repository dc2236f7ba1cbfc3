package model

import (
	"errors"
	"math"
)

// differences estimates the derivatives of a Function at x.
type differences struct {
	*Function
	x, moved []float64
	varies   []bool
	err      error // the latest of the function
}

var errIsolated = errors.New("it is undefined on both sides of the point, so it has no derivative")

// at returns the function at x + s·eᵢ + t·eⱼ, or NaN.
func (d *differences) at(i int, s float64, j int, t float64) float64 {
	copy(d.moved, d.x)
	d.moved[i] += s
	d.moved[j] += t
	value, err := d.value(d.moved)
	if err != nil {
		d.err = err
		return math.NaN()
	}
	return value
}

// slope holds the first two derivatives along an argument.
type slope struct {
	first, second float64
	doubt         float64 // the gap between the estimates of second and of fourth order
	step, ahead   float64 // a step that stays in the domain, and the value there
}

// along estimates a slope. It shortens the step, which starts from the size of
// the argument or from 1, until the doubt is small or begins to grow with noise.
func (d *differences) along(i int, value float64) slope {
	const firstStep, shrink, tries, enough = 0x1p-10, 8, 12, 1e-5
	const plausible, loudestNoise = 1e-2, 1e-6 // shares of the slope, and of the value
	best, least := slope{first: math.NaN()}, math.Inf(1)
	h := math.Ldexp(firstStep, max(0, math.Ilogb(d.x[i])))
	for range tries {
		s, noise := d.stencil(i, value, h), 0x1p-48*math.Abs(value)/h
		// Curvature excuses a doubt only as far as that is small beside the argument.
		if s.doubt <= enough*(math.Abs(s.first)+math.Abs(s.second)*min(h, math.Abs(d.x[i])))+noise {
			return s
		}
		size := math.Abs(s.first) + math.Abs(s.second*h)
		if s.doubt < least*size {
			best, least = s, s.doubt/size
		} else if least <= plausible && s.doubt*h <= loudestNoise*math.Abs(value) {
			break
		}
		h /= shrink
	}
	return best
}

// stencil takes differences of fourth order, central or else one-sided.
func (d *differences) stencil(i int, value, h float64) slope {
	f := func(k float64) float64 { return d.at(i, k*h, i, 0) - value }
	p1, p2, m1, m2 := f(1), f(2), f(-1), f(-2)
	if sum := p1 + p2 + m1 + m2; sum-sum == 0 {
		first := (8*(p1-m1) - (p2 - m2)) / (12 * h)
		doubt := math.Abs(first-(p1-m1)/(2*h)) + math.Abs(p1+m1-(p2+m2)/4)/h // a narrow peak shows only in the second
		return slope{first, (16*(p1+m1) - (p2 + m2)) / (12 * h * h), doubt, h, p1}
	}
	if sum := p1 + p2; sum-sum != 0 {
		h, p1, p2 = -h, m1, m2
	}
	p3, p4 := f(3), f(4)
	first := (48*p1 - 36*p2 + 16*p3 - 3*p4) / (12 * h)
	return slope{first, (-104*p1 + 114*p2 - 56*p3 + 11*p4) / (12 * h * h), math.Abs(first - (4*p1-p2)/(2*h)), h, p1}
}

// fromValues stores the gradient and, unless hess is nil, the Hessian.
func (d *differences) fromValues(grad, hess []float64) error {
	value := d.at(0, 0, 0, 0)
	if d.err != nil {
		return d.err
	}
	slopes := make([]slope, len(d.x))
	for i := range slopes {
		if !d.varies[i] {
			continue
		}
		if slopes[i] = d.along(i, value); math.IsNaN(slopes[i].first) {
			return errIsolated
		}
		if grad[i] = slopes[i].first; hess == nil {
			continue
		}
		row, a := hess[i*(i+1)/2:], slopes[i]
		row[i] = a.second
		for j, b := range slopes[:i] {
			if !d.varies[j] {
				continue
			}
			// What the value gains over its parts along each argument, ahead and behind.
			gain := d.at(i, a.step, j, b.step) - value - a.ahead - b.ahead
			behind := d.at(i, -a.step, j, -b.step) - value - a.behind() - b.behind()
			if !math.IsNaN(behind) {
				gain = (gain + behind) / 2
			}
			row[j] = gain / (a.step * b.step)
		}
	}
	return nil
}

// behind returns the change of the value one step back, to fourth order.
func (s slope) behind() float64 { return s.second*s.step*s.step - s.ahead }

// fromGradients stores the Hessian, by one-sided differences of the gradient.
func (d *differences) fromGradients(grad, hess []float64) error {
	const share, leastSize = 0x1p-24, 1e-3
	if err := d.gradient(d.moved, grad); err != nil {
		return err
	}
	other := make([]float64, len(grad))
	for i, x := range d.x {
		if !d.varies[i] {
			continue
		}
		h := share * max(math.Abs(x), leastSize)
		for _, h = range [...]float64{h, -h} {
			copy(d.moved, d.x)
			d.moved[i] += h
			clear(other)
			if d.err = d.gradient(d.moved, other); d.err == nil && !math.IsNaN(other[i]) {
				break
			}
		}
		if d.err != nil {
			return d.err
		}
		for j := range i + 1 {
			hess[i*(i+1)/2+j] = (other[j] - grad[j]) / h
		}
	}
	return nil
}
