// Package problemtest checks a problem's derivatives, for tests.
package problemtest

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/innerpath/innerpath/solver"
)

const longestStep, shortestStep = 2e-4, 1e-8

// Derivatives compares p's gradient, Jacobian and Hessian at x with central
// differences along a random direction. Each entry of a product must agree,
// relative to the size of its terms, at one of a series of step lengths.
//
// Richardson extrapolation raises the order of the differences. Where a function
// cancels, like (a − b)/log(a/b) near a = b, rounding spoils a plain one before
// the step is short enough for it.
func Derivatives(p solver.HessianProblem, x []float64, rng *rand.Rand) error {
	s := p.Structure()
	d, lambda := make([]float64, len(x)), make([]float64, len(s.RowLower))
	for j := range d {
		d[j] = (2*rng.Float64() - 1) * (0.01 + math.Abs(x[j]))
	}
	for i := range lambda {
		lambda[i] = rng.NormFloat64()
	}
	c := checker{p, s, 0.5 + rng.Float64(), lambda}
	exact, size, err := c.directional(x, d)
	if err != nil {
		return err
	}

	miss := slices.Repeat([]float64{math.Inf(1)}, len(exact))
	var longer [][2]float64 // the last step's difference and its first extrapolation
	for h := longestStep; h >= shortestStep && slices.Max(miss) > 1; h /= 2 {
		ahead, scale, err1 := c.functions(step(x, h, d))
		behind, _, err2 := c.functions(step(x, -h, d))
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		if longer == nil {
			longer = slices.Repeat([][2]float64{{math.NaN(), math.NaN()}}, len(exact))
		}
		for k := range miss {
			second := (ahead[k] - behind[k]) / (2 * h)
			fourth := second + (second-longer[k][0])/3
			sixth := fourth + (fourth-longer[k][1])/15
			longer[k] = [2]float64{second, fourth}
			allowed := 1e-5*size[k] + 1e-13*(1+scale[k])/h
			for _, estimate := range [...]float64{second, fourth, sixth} {
				if ratio := math.Abs(estimate-exact[k]) / allowed; ratio < miss[k] {
					miss[k] = ratio
				}
			}
		}
	}
	for k, ratio := range miss {
		if ratio > 1 {
			return fmt.Errorf("%s along a direction is %g, and misses the differences by %.3g tolerances", c.name(k), exact[k], ratio)
		}
	}
	return nil
}

func step(x []float64, h float64, d []float64) []float64 {
	y := slices.Clone(x)
	for j := range y {
		y[j] += h * d[j]
	}
	return y
}

// checker looks at the vector function (f, c, ∇L), with L = weight·f + lambdaᵀc.
type checker struct {
	p      solver.HessianProblem
	s      *solver.Structure
	weight float64
	lambda []float64
}

func (c checker) name(k int) string {
	switch m := len(c.lambda); {
	case k == 0:
		return "the gradient"
	case k <= m:
		return fmt.Sprintf("row %d of the Jacobian", k-1)
	default:
		return fmt.Sprintf("row %d of the Hessian", k-1-m)
	}
}

// sums accumulates values and the sizes of their terms.
type sums struct{ value, size []float64 }

func newSums(n int) sums { return sums{make([]float64, n), make([]float64, n)} }

func (s sums) add(k int, term float64) {
	s.value[k] += term
	s.size[k] += math.Abs(term)
}

func (c checker) first(x []float64) (grad, jac []float64, err error) {
	grad, jac = make([]float64, len(x)), make([]float64, c.s.Jacobian.Len())
	return grad, jac, errors.Join(c.p.Gradient(x, grad), c.p.Jacobian(x, jac))
}

func (c checker) functions(x []float64) (value, size []float64, err error) {
	m := len(c.lambda)
	out, rows := newSums(1+m+len(x)), make([]float64, m)
	f, err := c.p.Objective(x)
	err = errors.Join(err, c.p.Constraints(x, rows))
	grad, jac, err2 := c.first(x)
	for k, v := range append([]float64{f}, rows...) {
		out.add(k, v)
	}
	for j, v := range grad {
		out.add(1+m+j, c.weight*v)
	}
	for k, v := range jac {
		out.add(1+m+int(c.s.Jacobian.Col[k]), c.lambda[c.s.Jacobian.Row[k]]*v)
	}
	return out.value, out.size, errors.Join(err, err2)
}

// directional asks for the Hessian first, at a point that p has not seen.
func (c checker) directional(x, d []float64) (value, size []float64, err error) {
	m, entries, extra := len(c.lambda), c.s.Hessian.Len(), 0
	for _, variables := range c.s.RankOne {
		extra += 1 + len(variables)
	}
	hess := slices.Repeat([]float64{math.NaN()}, entries+extra)
	err = c.p.Hessian(x, c.weight, c.lambda, hess)
	grad, jac, err2 := c.first(x)
	out := newSums(1 + m + len(x))
	for j, v := range grad {
		out.add(0, v*d[j])
	}
	for k, v := range jac {
		out.add(1+int(c.s.Jacobian.Row[k]), v*d[c.s.Jacobian.Col[k]])
	}
	for k, v := range hess[:entries] {
		i, j := int(c.s.Hessian.Row[k]), int(c.s.Hessian.Col[k])
		if out.add(1+m+i, v*d[j]); i != j {
			out.add(1+m+j, v*d[i])
		}
	}
	vectors := hess[entries+len(c.s.RankOne):]
	for k, rows := range c.s.RankOne {
		w, a, dot := hess[entries+k], vectors, 0.0
		vectors = vectors[len(rows):]
		for q, j := range rows {
			dot += a[q] * d[j]
		}
		for q, j := range rows {
			out.add(1+m+int(j), w*a[q]*dot)
		}
	}
	return out.value, out.size, errors.Join(err, err2)
}
