package callback

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/differ"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// estimatedJacobian is the Jacobian of a function, by differences.
type estimatedJacobian struct {
	site      differ.Site
	workspace *differ.Workspace
	values    []float64
}

func newEstimatedJacobian(n int, code *differ.Code) (*estimatedJacobian, error) {
	plan, err := differ.NewPlan(code, slices.Repeat([]bool{true}, n))
	if err != nil {
		return nil, err
	}
	return &estimatedJacobian{workspace: differ.NewWorkspace(plan), values: make([]float64, code.Outputs)}, nil
}

// store puts the Jacobian at x into dst, in the order of its pattern.
func (e *estimatedJacobian) store(dst []float64, st *nlp.Structure, x []float64) error {
	w := e.workspace
	w.Box = st.Box()
	err := w.Values(x, e.values)
	if err == nil {
		err = e.site.Differentiate(w, x, e.values)
	}
	if err == nil {
		w.Scatter(dst, e.site.Jacobian.Values)
	}
	return err
}

// noise returns that of each value: as it was stated, or else as measured, or nil.
func (e *estimatedJacobian) noise(stated []float64) []float64 {
	if e == nil {
		return stated
	}
	return e.site.Noise
}

// addVariance adds that of each derivative of the weighted sum of the values to dst.
func (e *estimatedJacobian) addVariance(dst, weights []float64) {
	for j := 0; j < len(dst) && e.noise(nil) != nil; j++ {
		rows, _ := e.site.Jacobian.Column(j)
		spread := e.site.SlopeNoise(j)
		for _, i := range rows {
			deviation := weights[i] * e.site.Noise[i] * spread
			dst[j] += deviation * deviation
		}
	}
}

// Reset forgets what the differences have learnt of the functions, which may have changed.
func (c *Completed) Reset() {
	for _, e := range [...]*estimatedJacobian{c.gradient, c.rows} {
		if e != nil {
			e.site.Reset()
		}
	}
}

// Noisy implements nlp.NoiseSource.
func (c *Completed) Noisy() bool {
	return c.gradient.noise(c.f.Noise) != nil || c.rows.noise(c.f.RowNoise) != nil
}

// Noise implements nlp.NoiseSource.
func (c *Completed) Noise(_ []float64, objWeight float64, lambda, rows, gradient []float64) (objective float64) {
	clear(gradient)
	c.gradient.addVariance(gradient, []float64{objWeight})
	c.rows.addVariance(gradient, lambda)
	for j, variance := range gradient {
		gradient[j] = math.Sqrt(variance)
	}
	clear(rows[copy(rows, c.rows.noise(c.f.RowNoise)):])
	if noise := c.gradient.noise(c.f.Noise); noise != nil {
		return noise[0]
	}
	return 0
}
