package control

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/model"
)

// simulator integrates a problem in numbers, far more accurately than its mesh does.
type simulator struct {
	*transcription
	values     func([]model.Expr) []float64 // which reads what Declare has added
	parameters model.Vector
	control    func(time float64) []float64
	sizes      []float64     // of the states, against which their errors count
	jacobians  [3]*mat.Dense // at the points of an earlier step, which serve as long as Newton's method converges fast
}

const (
	// accuracy is the error that each step may make, relative to the sizes.
	accuracy = 1e-11
	// maxSteps are tried in one call of advance.
	maxSteps = 2000
)

func (s *simulator) point(time float64, x, z []float64) Point {
	return Point{model.Const(time), model.Consts(x...), model.Consts(s.control(time)...), model.Consts(z...), s.parameters}
}

// advance returns the states and algebraics at a later time, and whether it got there.
// Each step is checked against two of half the length.
func (s *simulator) advance(ctx context.Context, from Sample, to float64) (Sample, bool) {
	step := s.implicitStep
	if s.scheme == RK4 {
		step = s.explicitStep
	}
	at, h := from, to-from.T
	for range maxSteps {
		if at.T >= to || ctx.Err() != nil {
			break
		}
		end := min(to, at.T+h)
		whole, halves := step(at, end), step(step(at, (at.T+end)/2), end)
		miss := s.distance(whole.X, halves.X) / 15
		h = (end - at.T) * max(0.1, min(4, 0.8*math.Pow(accuracy/miss, 0.2)))
		if miss <= accuracy {
			at = halves
		}
	}
	return at, at.T >= to
}

// distance returns the largest difference of two states, relative to their sizes. NaN counts as infinite.
func (s *simulator) distance(x, y []float64) (largest float64) {
	for i, size := range s.sizes {
		largest = max(largest, math.Abs(x[i]-y[i])/max(size, min(math.Abs(x[i]), math.Abs(y[i]))))
	}
	if math.IsNaN(largest) {
		return math.Inf(1)
	}
	return largest
}

func (s *simulator) explicitStep(from Sample, to float64) Sample {
	h := to - from.T
	x := rungeKutta(model.Consts(from.X...), model.Const(h), func(fraction, _ float64, x model.Vector) model.Vector {
		return model.Consts(s.values(s.rates(s.point(from.T+fraction*h, s.values(x), nil)))...)
	})
	return Sample{T: to, X: s.values(x)}
}

// system returns the rates and then the equations, at the states and then the algebraics in y.
func (s *simulator) system(time float64, y []float64) []float64 {
	p := s.point(time, y[:len(s.States)], y[len(s.States):])
	return s.values(slices.Concat(s.rates(p), s.equations(p)))
}

// jacobian returns that of system, by differences.
func (s *simulator) jacobian(time float64, y []float64) *mat.Dense {
	jacobian, here := mat.NewDense(len(y), len(y), nil), s.system(time, y)
	for j, v := range y {
		size, moved := 1.0, slices.Clone(y)
		if j < len(s.sizes) {
			size = s.sizes[j]
		}
		moved[j] += 0x1p-26 * max(math.Abs(v), size)
		column := floats.SubTo(make([]float64, len(y)), s.system(time, moved), here)
		jacobian.SetCol(j, floats.ScaleTo(column, 1/(moved[j]-v), column))
	}
	return jacobian
}

// implicitStep takes a step of Radau IIA by Newton's method. Its states are NaN if that fails.
func (s *simulator) implicitStep(from Sample, to float64) Sample {
	const newtonSteps, keptSteps = 20, 5 // in all, and with one matrix
	n, size, h := len(from.X), len(from.X)+len(from.Z), to-from.T
	y, times := slices.Repeat(slices.Concat(from.X, from.Z), 3), radauPoints()
	for i, place := range times {
		times[i] = from.T + place*h
	}
	var factors mat.LU
	for iteration := range newtonSteps {
		if iteration%keptSteps == 0 {
			for j := 0; j < len(times) && (iteration > 0 || s.jacobians[j] == nil); j++ {
				s.jacobians[j] = s.jacobian(times[j], y[j*size:][:size])
			}
			factors.Factorize(s.newtonMatrix(h))
		}
		residual := make([]float64, len(y))
		for j, time := range times {
			f := s.system(time, y[j*size:][:size])
			floats.Add(residual[j*size:][:n], floats.SubTo(make([]float64, n), y[j*size:][:n], from.X))
			copy(residual[j*size+n:], f[n:])
			for i, row := range radauMatrix() {
				floats.AddScaled(residual[i*size:][:n], -h*row[j], f[:n])
			}
		}
		change := mat.NewVecDense(len(y), residual)
		if factors.SolveVecTo(change, false, change) != nil && math.IsInf(factors.Cond(), 0) { // a poor condition shows in the convergence
			break
		}
		before := slices.Clone(y[2*size:])
		floats.Sub(y, residual)
		end := Sample{T: to, X: y[2*size:][:n], Z: y[2*size+n:]}
		if moved := s.distance(before, end.X); moved <= accuracy/10 && floats.EqualApprox(before[n:], end.Z, math.Sqrt(accuracy)) {
			return end
		} else if moved > 1/accuracy {
			break
		}
	}
	clear(s.jacobians[:])
	return Sample{T: to, X: slices.Repeat([]float64{math.NaN()}, n), Z: from.Z}
}

// newtonMatrix returns the derivative of the residuals of implicitStep.
func (s *simulator) newtonMatrix(h float64) *mat.Dense {
	n, size := len(s.States), len(s.States)+len(s.Algebraics)
	matrix := mat.NewDense(3*size, 3*size, nil)
	for j, jacobian := range s.jacobians {
		for r := range size {
			if r >= n {
				copy(matrix.RawRowView(j*size + r)[j*size:], jacobian.RawRowView(r))
				continue
			}
			for i, row := range radauMatrix() {
				floats.ScaleTo(matrix.RawRowView(i*size + r)[j*size:][:size], -h*row[j], jacobian.RawRowView(r))
			}
			matrix.RawRowView(j*size + r)[j*size+r]++
		}
	}
	return matrix
}
