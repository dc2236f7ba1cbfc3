package nlp

import (
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Point is solver.Point: a primal-dual point in the user's units.
type Point struct {
	X              []float64
	Lambda         []float64
	ZLower, ZUpper []float64
}

// Clone returns a copy that shares no memory with p.
func (p *Point) Clone() Point {
	return Point{slices.Clone(p.X), slices.Clone(p.Lambda), slices.Clone(p.ZLower), slices.Clone(p.ZUpper)}
}

// CopyFrom makes p equal to src, in the memory that it has.
func (p *Point) CopyFrom(src *Point) {
	p.X, p.Lambda = append(p.X[:0], src.X...), append(p.Lambda[:0], src.Lambda...)
	p.ZLower, p.ZUpper = append(p.ZLower[:0], src.ZLower...), append(p.ZUpper[:0], src.ZUpper...)
}

// BoundMultipliers returns ZLower for a positive sign, else ZUpper.
func (p *Point) BoundMultipliers(sign float64) []float64 {
	if sign > 0 {
		return p.ZLower
	}
	return p.ZUpper
}

// Validate checks a warm start for a problem of n variables and m rows.
func (p *Point) Validate(n, m int) error {
	parts := [...]struct {
		field  string
		values []float64
		want   int
	}{{"Point.X", p.X, n}, {"Point.Lambda", p.Lambda, m}, {"Point.ZLower", p.ZLower, n}, {"Point.ZUpper", p.ZUpper, n}}
	for _, part := range parts {
		if err := checkLength(part.field, len(part.values), part.want); err != nil {
			return err
		}
		if i := vec.FirstNotFinite(part.values); i >= 0 {
			return fmt.Errorf("solver: %s[%d] is %g", part.field, i, part.values[i])
		}
	}
	return nil
}

// ToUser stores in x the point that w stands for, exactly inside the bounds.
func (p *Program) ToUser(x, w []float64) {
	x = x[:p.N]
	if p.ScaledVars {
		vec.Mul(x, w, p.Unit)
		w = x
	}
	vec.Clamp(x, w, p.Vars.Lower, p.Vars.Upper)
}

// UserPoint stores it, the point of the derivatives, in dst.
func (p *Program) UserPoint(dst *Point, it *Iterate) {
	dst.X, dst.Lambda = num.Resize(dst.X, p.N), num.Resize(dst.Lambda, p.M)
	dst.ZLower, dst.ZUpper = num.Resize(dst.ZLower, p.N), num.Resize(dst.ZUpper, p.N)
	toUser, b := 1/p.ObjScale, &p.Bounds
	p.ToUser(dst.X, it.W)
	vec.Mul(dst.Lambda, it.Y, p.RowScale)
	vec.Scale(dst.Lambda, toUser, dst.Lambda)
	for _, i := range p.free {
		dst.Lambda[i] = 0
	}
	clear(dst.ZLower)
	clear(dst.ZUpper)
	sides, sign, z := [2][]float64{dst.ZLower, dst.ZUpper}, b.Sign[:b.Variable], it.Z[:b.Variable]
	for k, j := range b.Index[:b.Variable] {
		sides[math.Float64bits(sign[k])>>63][j] = z[k] * toUser
	}
	if p.ScaledVars {
		vec.Div(dst.ZLower, dst.ZLower, p.Unit)
		vec.Div(dst.ZUpper, dst.ZUpper, p.Unit)
	}
	if len(p.Fixed) > 0 {
		p.fixedMultipliers(dst)
	}
}

// fixedMultipliers gives each fixed variable the multiplier that makes the
// Lagrangian stationary, on the side that its sign fits.
func (p *Program) fixedMultipliers(dst *Point) {
	for _, j := range p.Fixed {
		dst.ZLower[j] = p.Sense * p.userGradient[j]
	}
	pattern := p.Model.Structure.Jacobian
	for _, q := range p.Jacobian.Omitted {
		if p.Rows.Kind[pattern.Row[q]] != 0 {
			dst.ZLower[pattern.Col[q]] += dst.Lambda[pattern.Row[q]] * p.Jacobian.User[q]
		}
	}
	for _, j := range p.Fixed {
		z := dst.ZLower[j]
		if math.IsNaN(z) {
			z = 0 // the function need not be differentiable along a fixed variable
		}
		dst.ZLower[j], dst.ZUpper[j] = max(z, 0), max(-z, 0)
	}
}
