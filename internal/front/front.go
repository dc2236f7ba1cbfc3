// Package front declares how the multifrontal factorization lays out its data.
// It is the contract between package ldl, which fills these structures, and the
// kernels under package simd, which work on them.
package front

// Lanes is the number of rows in a block. Kernels work on whole blocks, so a
// column is padded with zeros to a multiple of Lanes rows.
const Lanes = 8

// Pad rounds n up to a whole number of blocks.
func Pad(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// Front is a dense symmetric matrix on its way to L·D·Lᵀ.
//
// Element (i, j), i ≥ j, is A[i+j·Stride]. Kernels may read and overwrite the
// upper triangle, but it never reaches a result. An eliminated column of A
// keeps its last values, which below the pivot are that column of L·D.
type Front struct {
	A      []float64
	Stride int // a multiple of Lanes, at least Size
	Size   int

	// L receives the columns of L below the diagonal, one after another: see
	// [Packed]. Kernels may read, but never write, Lanes values past the last.
	L []float64

	Paired []bool  // Paired[j] asks for columns j and j+1 as one 2×2 pivot
	Rows   []int32 // the caller's name for each row
	Pivots []Pivot // receives D⁻¹, indexed by those names

	MaxL       float64 // a pivot is refused if it puts more than this into L
	MaxInverse float64 // or more than this into D⁻¹
	Negative   int     // incremented for each negative eigenvalue of D
}

// Pivot is one row of D⁻¹. A 1×1 pivot is its own mate, with Off zero.
type Pivot struct {
	Diag, Off float64
	Mate      int32
}

// Packed returns the position in Front.L of the first entry of column j, the
// one in row j+1, for a front of the given size. It is thus also the number of
// entries in the first j columns.
func Packed(size, j int) int { return j * (2*size - j - 1) >> 1 }

// Column returns rows i to Size of column j.
func (f *Front) Column(i, j int) []float64 {
	return f.A[j*f.Stride+i : j*f.Stride+f.Size]
}

// Multipliers returns rows i to Size of column j of L, for i > j.
func (f *Front) Multipliers(i, j int) []float64 {
	start := Packed(f.Size, j) - j - 1
	return f.L[start+i : start+f.Size]
}

// MinDeterminant is the least |ac − b²|/b² at which [a b; b c] serves as a 2×2
// pivot. With more cancellation than that, applying its inverse is unstable,
// and two 1×1 pivots do better.
const MinDeterminant = 1.0 / 16

// Span is the half-open range of indices From ≤ i < To.
type Span struct{ From, To int }

// Len returns the number of indices.
func (s Span) Len() int { return s.To - s.From }

// TileRows is a multiple of the height of every level's register tile. Row
// spans of such a length waste nothing.
const TileRows = 24

// Block is the part of L that one front produced.
type Block struct {
	L      []float64 // as Front.L
	Rows   []int32   // as Front.Rows
	Pivots int       // the number of columns
}

// SolveWork returns the length of the workspace for blocks of up to the given
// number of rows. It is fastest if it starts on a cache line.
func SolveWork(rows int) int { return 2 * Pad(rows) }
