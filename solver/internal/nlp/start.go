package nlp

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/solver/internal/num"
)

// startRepairs is how many points are tried around an undefined start.
const startRepairs = 24

// EvaluateStart makes it the point x pushed inside its bounds, and evaluates the
// unscaled functions and derivatives. Where they are undefined it tries other
// points, ever farther away, and returns the fault at x.
func (p *Program) EvaluateStart(it *Iterate, x []float64, push Push) (atX *Fault, err error) {
	for attempt := 0; ; attempt++ {
		copy(it.W, x)
		if attempt > 0 {
			Displace(it.W[:p.N], attempt-1)
		}
		p.ToUser(it.W, it.W)
		p.Bounds.PushInside(it, 0, p.Bounds.Variable, push)
		err := p.EvaluateFunctions(it)
		if err == nil {
			err = p.Differentiate(it.W)
		}
		if attempt == 0 && IsUndefined(err) {
			fault := p.Model.Fault
			atX = &fault
		}
		if !IsUndefined(err) || attempt == startRepairs {
			return atX, err
		}
	}
}

// Displace moves x to the k-th point of a fixed sequence. The points differ in
// every entry, since symmetry is a common cause of a singularity, and take turns
// in being to the right of x, positive, and anywhere around x.
func Displace(x []float64, k int) {
	var random rand.PCG
	random.Seed(uint64(k), 1)
	reach := 0.01 * math.Pow(4, float64(k/3))
	for j, v := range x {
		u := num.Uniform(&random)
		switch size := max(1, math.Abs(v)); k % 3 {
		case 0:
			x[j] = v + reach*size*(1+u)/2
		case 1:
			x[j] = math.Abs(v) + reach*(1+u)/2
		default:
			x[j] = v + reach*size*(2*u-1)
		}
	}
}
