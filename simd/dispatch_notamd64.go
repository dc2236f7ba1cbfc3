//go:build noasm || !amd64

package simd

func (Level) sweep(s *Sweep, from, to, p int) { sweep(s, from, to, p) }

func (Level) clearColumns(a []float64, stride, size, from, to int) {
	clearColumns(a, stride, size, from, to)
}

func (Level) assemble(f *Front, entries []Entry, values, scale []float64) {
	assemble(f, entries, values, scale)
}

func (l Level) eliminate(f *Front, j, limit, end int) int { return eliminate(l, f, j, limit, end) }

func (Level) extendAdd(e *Extension, _, from, to int) { extendAdd(e, from, to) }

func (Level) pack(dst, src []float64, stride, rows, depth int) { pack(dst, src, stride, rows, depth) }

func (l Level) forward(blocks []Block, x, work []float64, sides int) {
	forward(l, blocks, x, work, sides)
}

func (l Level) backward(blocks []Block, x, work []float64, sides int) {
	backward(l, blocks, x, work, sides)
}

func (Level) prefetch([]float64, int, []int32, int, int) {}
