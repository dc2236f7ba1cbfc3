package cone

import "math"

// Scaling is Nesterov and Todd's for a gap s and its multiplier z: the symmetric W with W·z = W⁻¹·s = λ.
// W⁻² takes the place that z/gap has for a bound.
//
// W multiplies (1, Axis) by Eta·Stretch, (1, −Axis) by Eta/Stretch, and what is orthogonal to both by Eta.
type Scaling struct {
	Eta, Stretch float64
	Axis         []float64 // a unit vector, or zeros; one shorter than the cone
	Lambda       []float64

	GapSize, MultiplierSize float64 // those of s and z, whose product is that of λ's eigenvalues
}

// Set makes w the scaling for s and z.
func (w *Scaling) Set(s, z []float64) {
	sSize, zSize := Size(s), Size(z)
	s0, z0 := s[0]/sSize, z[0]/zSize
	gamma := math.Sqrt((1 + max(1, Dot(s, z)/(sSize*zSize))) / 2)
	w.Eta, w.GapSize, w.MultiplierSize = math.Sqrt(sSize/zSize), sSize, zSize
	root := w.Eta * zSize
	w.Lambda[0] = root * gamma
	mix := root / (s0 + z0 + 2*gamma)
	var squares float64
	for i := range w.Axis {
		si, zi := s[i+1]/sSize, z[i+1]/zSize
		w.Axis[i], w.Lambda[i+1] = si-zi, mix*((gamma+z0)*si+(gamma+s0)*zi)
		squares += w.Axis[i] * w.Axis[i]
	}
	length := math.Sqrt(squares)
	for i := 0; i < len(w.Axis) && length > 0; i++ {
		w.Axis[i] /= length
	}
	half := length / (2 * gamma)
	w.Stretch = half + math.Sqrt(1+half*half)
}

// Apply stores W·v in dst, which may be v.
func (w *Scaling) Apply(dst, v []float64) { w.apply(dst, v, w.Eta, w.Stretch) }

// Solve stores W⁻¹·v in dst, which may be v.
func (w *Scaling) Solve(dst, v []float64) { w.apply(dst, v, 1/w.Eta, 1/w.Stretch) }

func (w *Scaling) apply(dst, v []float64, eta, stretch float64) {
	along := Dot(w.Axis, v[1:])
	plus, minus := (v[0]+along)/2*stretch, (v[0]-along)/2/stretch
	dst[0] = eta * (plus + minus)
	for i, q := range w.Axis {
		dst[i+1] = eta * (v[i+1] + (plus-minus-along)*q)
	}
}

// Force replaces a target for the product (W⁻¹s)∘(W·z) by the multiplier that it calls for: target/gap, for a bound.
func (w *Scaling) Force(v []float64) {
	l := w.Lambda
	first := (l[0]*v[0] - Dot(l[1:], v[1:])) / (w.GapSize * w.MultiplierSize)
	for i := 1; i < len(v); i++ {
		v[i] = (v[i] - first*l[i]) / l[0]
	}
	v[0] = first
	w.Solve(v, v)
}
