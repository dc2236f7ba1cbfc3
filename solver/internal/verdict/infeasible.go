package verdict

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

const (
	// Cancelled is the share of its terms below which a sum counts as zero in a
	// proof. The proof is then exact for coefficients that differ by that share.
	// It is near rounding because the rows of a fine discretization come within
	// 10⁻¹⁰ of dependence, and are not in conflict.
	Cancelled = 1e-13
	// levelled is the same for a slope that curvature explains: the share of the
	// slope which that curvature builds up before it has added the margin.
	levelled = 1e-9
	// clearance is how many times its uncertainty a margin must be.
	clearance = 10
)

// Conflict has the fields of solver.Conflict.
type Conflict struct {
	Rows, Bounds []float64
	Global       bool
}

// Normalize scales weights whose sum has the given margin to the margin 1.
func (c *Conflict) Normalize(margin float64) {
	if margin > 0 {
		vec.Scale(c.Rows, 1/margin, c.Rows)
		vec.Scale(c.Bounds, 1/margin, c.Bounds)
	}
}

// Balance is a weighted sum of rows at a point, with the bounds that hold it up.
type Balance struct {
	Conflict
	// Slope is the gradient of the sum, and Terms the size of each entry's terms.
	Slope, Terms []float64
	// Excess is by how much the sum exceeds that of the rows' bounds, and Margin
	// what is left of it when the variables go to the bounds in Conflict.
	Excess, Margin float64

	gaps  []float64 // from each bound in Conflict to the point
	doubt float64   // how much of the margin rounding and tolerances explain
}

// Weigh sums the rows at t with the given weights, which it keeps.
func (c *Criteria) Weigh(p *nlp.Program, t *nlp.Tangent, weights []float64) *Balance {
	b := &Balance{Slope: make([]float64, p.N), Terms: make([]float64, p.N), gaps: make([]float64, p.N)}
	b.Conflict = Conflict{Rows: weights, Bounds: make([]float64, p.N), Global: holdsCones(p, weights)}
	for i, y := range weights {
		if y == 0 {
			continue
		}
		columns, values := t.Gradients.Column(i)
		for q, j := range columns {
			b.Slope[j] += y * values[q]
			b.Terms[j] += math.Abs(y * values[q])
		}
		side := p.Rows.Right(i, y)
		_, size := t.Row(i, t.X)
		b.Excess += y * (t.C[i] - side)
		tolerance := c.Optimal.Error * max(p.RowFloor(i), math.Abs(side))
		if p.Rows.InNorm(i) { // a cone has one tolerance, that of its row
			tolerance = 0
		}
		b.doubt += math.Abs(y) * (tolerance + num.Rounding*(size+math.Abs(t.C[i])))
		b.Global = b.Global && p.Model.Structure.ConvexTimes(i, y)
	}
	b.Margin = b.Excess
	for j, g := range b.Slope {
		if math.Abs(g) > Cancelled*b.Terms[j] && p.Vars.Stops(j, -g) {
			b.Bounds[j], b.gaps[j] = -g, t.X[j]-p.Vars.Held(j, -g)
			b.Margin -= g * b.gaps[j]
		} else {
			b.doubt += math.Abs(g * t.X[j])
		}
	}
	return b
}

// Leeway returns for each variable the slope that curvature explains, where
// curvature is the diagonal of the sum's Hessian.
func (b *Balance) Leeway(curvature []float64) []float64 {
	leeway := make([]float64, len(b.Slope))
	for j, h := range curvature {
		leeway[j] = levelled * math.Sqrt(h*max(0, b.Margin))
	}
	return leeway
}

// ProvesInfeasible reports whether no point meets the rows and bounds. The sum is
// convex, so it lies above its tangent; and the tangent, level but for the slopes
// that bounds stop, exceeds everywhere what the rows allow. This is Farkas' lemma.
// It takes the bounds that are not needed out of b.
func (b *Balance) ProvesInfeasible(curvature []float64) bool {
	for j, leeway := range b.Leeway(curvature) {
		if math.Abs(b.Slope[j]) <= Cancelled*b.Terms[j]+leeway {
			b.Margin -= b.Bounds[j] * b.gaps[j]
			b.Bounds[j] = 0
		} else if b.Bounds[j] == 0 {
			return false
		}
	}
	return b.Global && b.Margin > clearance*b.doubt
}
