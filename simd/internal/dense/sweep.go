package dense

import (
	"math"

	"github.com/innerpath/innerpath/internal/front"
)

// Sweep makes the pass over some columns.
func (l Level) Sweep(s *front.Sweep, cols front.Span) {
	const columns = 4096 // in one call of a kernel
	for j := cols.From; j < cols.To; j += columns {
		start := 0
		if j > 0 {
			start = int(s.Ends[j-1])
		}
		l.sweep(s, j, min(j+columns, cols.To), start)
	}
}

func exponent(v float64) int32 { return int32(math.Float64bits(v) << 1 >> 53) }

// sweep takes columns from to to, the first of which starts at position p.
func sweep(s *front.Sweep, from, to, p int) {
	in, out, values := s.In, s.Out, s.Values
	for j := from; j < to; j++ {
		var largest int32
		for index := s.Index[:s.Ends[j]]; p < len(index); p++ {
			e, i := exponent(values[p]), int(index[p])
			forRow, forColumn := e, e
			if in != nil && i != j {
				forRow, forColumn = 2*e-in[j], 2*e-in[i]
			}
			largest, out[i] = max(largest, forColumn), max(out[i], forRow)
		}
		out[j] = max(out[j], largest)
	}
}
