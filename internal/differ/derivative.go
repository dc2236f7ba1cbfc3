// Package differ takes derivatives by finite differences, and measures the noise that limits them.
//
// [CPR74] A. R. Curtis, M. J. D. Powell and J. K. Reid, "On the estimation of
// sparse Jacobian matrices", Journal of the Institute of Mathematics and its
// Applications 13, 1974, 117-119.
//
// [MW11] J. J. Moré and S. M. Wild, "Estimating computational noise", SIAM Journal
// on Scientific Computing 33(3), 2011, 1292-1314.
//
// [MW12] J. J. Moré and S. M. Wild, "Estimating derivatives of noisy simulations",
// ACM Transactions on Mathematical Software 38(3), 2012, article 19.
package differ

import (
	"errors"
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// ErrNotSmooth means that no two steps gave about the same derivative.
var ErrNotSmooth = errors.New("the differences do not settle")

// Curve returns the values of a vector function at h, or nil where it is
// undefined. They need last only until the next call.
type Curve func(h float64) ([]float64, error)

// The steps of Derivative are powers of two, so that adding one rarely rounds.
const (
	firstStep    = 0x1p-15
	stepRatio    = 16
	shortestStep = 0x1p-75
	longestStep  = 0x1p+25
	// flatStep is the longest step for a curve that has not moved.
	flatStep = 2

	// Two estimates that differ by the share settled end the search; those that
	// differ by more than plausible say nothing.
	settled   = 1e-7
	plausible = 1e-3
)

// Derivative stores in dst the derivative at 0 of a curve whose values there are
// base, and whose scale is not known. It walks a ladder of steps, down and then
// up, to the two neighbours whose estimates agree best.
func Derivative(dst, base []float64, f Curve) error {
	first, last, next := make([]float64, len(dst)), make([]float64, len(dst)), make([]float64, len(dst))
	if err := estimate(first, base, f, firstStep); err != nil {
		return err
	}
	best, floor := math.Inf(1), noise*vec.NormInf(base)/firstStep
	flat := vec.NormInf(first) <= floor
	vanishes := flat
	for _, ratio := range [...]float64{1.0 / stepRatio, stepRatio} {
		copy(last, first)
		for h := firstStep * ratio; best > settled && h >= shortestStep && h <= longestStep; h *= ratio {
			// Shorter steps would be lost in rounding. Far away, a flat curve may
			// show only a slope that rounding could have hidden nearby.
			if size := vec.NormInf(last); ratio < 1 && size == 0 || flat && h > flatStep && (size == 0 || size > floor) {
				break
			}
			if err := estimate(next, base, f, h); err != nil {
				return err
			}
			if h == firstStep/stepRatio && vec.NormInf(next) <= 2*ratio*vec.NormInf(first) {
				vanishes = true // the estimate is all truncation error
			}
			if gap := disagreement(last, next); gap < best {
				best = gap
				copy(dst, next)
			} else if best <= plausible || ratio > 1 && math.IsNaN(next[0]) {
				break
			}
			last, next = next, last
		}
	}
	switch {
	case best <= plausible:
		return nil
	case vanishes:
		clear(dst)
		return nil
	}
	return ErrNotSmooth
}

// noise is the share of a value that rounding may account for.
const noise = 8 * 0x1p-52

// disagreement returns ‖a − b‖/‖b‖, which is NaN for zeros and undefined vectors.
func disagreement(a, b []float64) float64 {
	var gap float64
	for i, v := range a {
		gap = max(gap, math.Abs(v-b[i]))
	}
	return gap / vec.NormInf(b)
}

// estimate stores in dst a difference of second order with the step h: central
// if it can be, one-sided if not, and NaN if neither side is defined.
func estimate(dst, base []float64, f Curve, h float64) error {
	// Each stencil is two multiples of h, with the weights of their differences.
	stencils := [...][2]struct{ at, weight float64 }{
		{{1, 0.5}, {-1, -0.5}},
		{{1, 2}, {2, -0.5}},
		{{-1, -2}, {-2, 0.5}},
	}
search:
	for _, stencil := range stencils {
		clear(dst)
		for _, point := range stencil {
			values, err := f(point.at * h)
			if err != nil {
				return err
			}
			if values == nil {
				continue search
			}
			for i, v := range values {
				dst[i] += point.weight * (v - base[i]) / h
			}
		}
		return nil
	}
	vec.Fill(dst, math.NaN())
	return nil
}
