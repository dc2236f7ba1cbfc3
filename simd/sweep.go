package simd

import "math"

// Sweep describes a pass over a symmetric matrix in compressed columns, each
// entry of which also stands for its mirror image. With eᵢⱼ the biased exponent
// of an entry, which is 0 for zero, it raises Out[i] to
//
//	maxⱼ eᵢⱼ                         without In,
//	max(eᵢᵢ, maxⱼ (2eᵢⱼ − In[j]))    with In, which must be that first result.
type Sweep struct {
	Ends    []int32 // where each column ends
	Index   []int32 // increasing within a column
	Values  []float64
	In, Out []int32
}

// Sweep makes the pass.
func (l Level) Sweep(s *Sweep) {
	const columns = 4096 // in one call of a kernel
	for j := 0; j < len(s.Ends); j += columns {
		start := 0
		if j > 0 {
			start = int(s.Ends[j-1])
		}
		l.sweep(s, j, min(j+columns, len(s.Ends)), start)
	}
}

func exponent(v float64) int32 { return int32(math.Float64bits(v) << 1 >> 53) }

// sweep takes columns from to to, the first of which starts at position p.
func sweep(s *Sweep, from, to, p int) {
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
