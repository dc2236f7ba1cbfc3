package model

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/expr"
)

// Fit is a list of residuals, with weights and a loss. It is immutable.
//
//	fit := model.LeastSquares(len(y), func(i int) model.Expr { return curve(t[i]).Plus(-y[i]) })
//	m.Minimize(fit.Cost())
//
// The cost is an expression like any other, so the model may have bounds,
// constraints and further terms. [Solution.Covariance] tells how well the data
// determine the estimates.
type Fit struct {
	residuals []Expr
	weights   []float64 // nil for all 1
	loss      Loss
	fault     *fault
}

// LeastSquares returns the fit whose cost is residual(0)² + … + residual(n−1)².
func LeastSquares(n int, residual func(i int) Expr) Fit {
	if residual == nil || n < 0 || n > maxItems {
		return Fit{fault: newFault("LeastSquares needs a function and from 0 to %d residuals", maxItems)}
	}
	f := Fit{residuals: make([]Expr, n)}
	for i := range f.residuals {
		if f.residuals[i] = residual(i).item("residual", i); f.fault == nil {
			f.fault = f.residuals[i].fault()
		}
	}
	return f
}

// Weighted returns f with each square multiplied by its weight, which is 1/σ² for
// a measurement of standard deviation σ. A weight of 0 leaves its residual out.
func (f Fit) Weighted(weights []float64) Fit {
	switch i := slices.IndexFunc(weights, func(w float64) bool { return w < 0 || notFinite(w) }); {
	case f.fault != nil:
	case len(weights) != len(f.residuals):
		f.fault = newFault("a fit has %d weights for %d residuals", len(weights), len(f.residuals))
	case i >= 0:
		f.fault = newFault("weight %d of a fit is %v", i, weights[i])
	}
	f.weights = slices.Clone(weights)
	return f
}

// Robust returns f with a loss in place of the square. The loss applies to a
// residual times the root of its weight.
func (f Fit) Robust(loss Loss) Fit {
	if f.loss = loss; f.fault == nil && loss.kind != squareLoss && (loss.scale <= 0 || notFinite(loss.scale)) {
		f.fault = newFault("the scale of a loss is %v, and must be positive", loss.scale)
	}
	return f
}

// Residuals returns the residuals, without their weights.
func (f Fit) Residuals() Vector { return slices.Clone(f.residuals) }

// Cost returns the sum of the losses.
func (f Fit) Cost() (sum Expr) {
	if f.fault != nil {
		return f.fault.expr(Vector(f.residuals).model())
	}
	for i, r := range f.residuals {
		if w := f.weight(i); w > 0 {
			sum = sum.Add(f.loss.of(r.Times(math.Sqrt(w))))
		}
	}
	return sum
}

func (f Fit) weight(i int) float64 {
	if f.weights == nil {
		return 1
	}
	return f.weights[i]
}

// Loss is a function ρ(r) that is r² for a small residual, and grows more slowly
// beyond a scale, so that outliers count less. The zero Loss is r² throughout.
type Loss struct {
	kind  lossKind
	scale float64
}

type lossKind uint8

const (
	squareLoss lossKind = iota
	huberLoss
	softL1Loss
	cauchyLoss
)

// Huber returns the loss r² up to |r| = scale, and 2·scale·|r| − scale² beyond.
func Huber(scale float64) Loss { return Loss{huberLoss, scale} }

// SoftL1 returns the loss 2·scale²·(√(1 + (r/scale)²) − 1), a smoother [Huber].
func SoftL1(scale float64) Loss { return Loss{softL1Loss, scale} }

// Cauchy returns the loss scale²·log(1 + (r/scale)²). It all but ignores gross
// outliers, and is not convex, so it needs a fair start.
func Cauchy(scale float64) Loss { return Loss{cauchyLoss, scale} }

// of returns ρ(r). It uses r once, which keeps the whole in one term.
func (l Loss) of(r Expr) Expr {
	switch square := l.scale * l.scale; l.kind {
	case huberLoss:
		return apply(expr.Huber, r, Const(l.scale))
	case softL1Loss:
		return Sqrt(r.Pow(2).Plus(square)).Plus(-l.scale).Times(2 * l.scale)
	case cauchyLoss:
		return Log(r.Pow(2).Times(1 / square).Plus(1)).Times(square)
	default:
		return r.Pow(2)
	}
}

// slopes returns ψ/r and ψ′, for ψ = ρ′/2. Both are 1 for the square.
func (l Loss) slopes(r float64) (secant, tangent float64) {
	switch u := r / l.scale; {
	case l.kind == huberLoss && math.Abs(u) > 1:
		return 1 / math.Abs(u), 0
	case l.kind == softL1Loss:
		secant = 1 / math.Sqrt(1+u*u)
		return secant, secant * secant * secant
	case l.kind == cauchyLoss:
		secant = 1 / (1 + u*u)
		return secant, (1 - u*u) * secant * secant
	}
	return 1, 1
}
