package front

import "math/bits"

// Entry is an entry of a sparse matrix, with its place in a front.
type Entry struct {
	Source   int32  // its position among the values
	Row, Col uint16 // Row ≥ Col
}

// Lookahead is the number of entries past the end of its slice that
// the kernel that assembles may read, to fetch their values ahead of time.
const Lookahead = 48

// Run is the part of an increasing list of rows that falls in one block.
type Run struct {
	Block int32  // the first row of the block
	Rows  uint32 // bit i < Lanes: the list holds row Block+i; above: where in the list the run starts
}

// End returns the position in the list that follows the run.
func (r Run) End() int { return int(r.Rows>>Lanes) + bits.OnesCount8(uint8(r.Rows)) }

// AppendRuns appends the runs of an increasing list of rows.
func AppendRuns(runs []Run, rows []int32) []Run {
	block := int32(-1)
	for p, i := range rows {
		if i&^(Lanes-1) != block {
			block = i &^ (Lanes - 1)
			runs = append(runs, Run{block, uint32(p) << Lanes})
		}
		runs[len(runs)-1].Rows |= 1 << (i & (Lanes - 1))
	}
	return runs
}

// Extension describes the addition of one lower triangle into a larger one:
// Dst(Rows[i], Rows[j]) += Src(i, j) for i ≥ j. Dst is laid out as a [Front].
type Extension struct {
	Dst, Src             []float64
	DstStride, SrcStride int
	Rows                 []int32 // increasing
	Runs                 []Run   // of Rows
}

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
