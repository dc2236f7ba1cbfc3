package simd

func supported() []Level { return nil }

// Eliminate takes columns j, j+1, … below limit as pivots, in order, and
// updates the columns before end. It stops at the first that is refused and
// returns its index, or else limit. A refused pair is tried as a single pivot.
func (l Level) Eliminate(f *Front, j, limit, end int) int { return eliminate(f, j, limit, end) }

func (l Level) extendAdd(e *Extension, _, from, to int) { extendAdd(e, from, to) }

func (l Level) multiply(p *product) { multiply(p) }

func (l Level) pack(dst, src []float64, stride, rows, depth int) {
	pack(dst, src, stride, rows, depth, Lanes)
}

// Forward overwrites x with L⁻¹x.
func (l Level) Forward(blocks []Block, x []float64) { forward(blocks, x) }

// Backward overwrites x with L⁻ᵀx.
func (l Level) Backward(blocks []Block, x []float64) { backward(blocks, x) }
