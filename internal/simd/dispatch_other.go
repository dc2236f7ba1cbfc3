//go:build noasm || !amd64

package simd

func supported() []Level { return nil }

func (Level) sweep(s *Sweep, from, to, p int) { sweep(s, from, to, p) }

func (Level) clearColumns(a []float64, stride, size, from, to int) {
	clearColumns(a, stride, size, from, to)
}

func (Level) assemble(f *Front, entries []Entry, values, scale []float64) {
	assemble(f, entries, values, scale)
}

func (Level) eliminate(f *Front, j, limit, end int) int { return eliminate(f, j, limit, end) }

func (Level) extendAdd(e *Extension, _, from, to int) { extendAdd(e, from, to) }

func (Level) multiply(p *product) { multiply(p) }

func (Level) pack(dst, src []float64, stride, rows, depth int) { pack(dst, src, stride, rows, depth) }

func (Level) forward(blocks []Block, x, _ []float64, sides int) { forward(blocks, x, sides) }

func (Level) backward(blocks []Block, x, _ []float64, sides int) { backward(blocks, x, sides) }
