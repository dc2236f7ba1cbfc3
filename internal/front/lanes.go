package front

// Vector holds one number of each of the Lanes twigs in a batch. A twig is a
// small subtree of the elimination tree, and those of a batch have one [Shape].
type Vector = [Lanes]float64

// Offset names one of a list of Vectors by the position of its first number.
type Offset uint16

// MaxVectors is the length of the longest list that an Offset can span.
const MaxVectors = 1 << 16 / Lanes

// OffsetOf returns the Offset of Vector i.
func OffsetOf(i int) Offset { return Offset(i * Lanes) }

// Index is the inverse of OffsetOf.
func (o Offset) Index() int { return int(o / Lanes) }

// Shape is the sparse factorization of a twig, spelled out entry by entry.
//
// The twig's own rows are numbered in the order of elimination, and those that
// it only updates follow. In the workspace each node has its pivot (a, or a, b
// and c of [a b; b c]) and then its rows below the pivot, Width entries for each.
// The contribution block comes last, as a lower triangle by rows.
//
// The factors are D⁻¹ and L·D. That is sparser than L, in which a 2×2 pivot
// gives each of its columns the other's entries.
type Shape struct {
	Nodes   []Node
	Below   []Offset // for each node, its rows below the pivot
	Targets []Offset // for each node, the places that its update reaches, as a lower triangle by rows

	Kept     []Offset // the places that make up the factors: for each node D⁻¹, and then its columns
	KeptRows []Offset // the row of each entry of those columns

	Pivots, Rest int // the twig's own rows, and the others
	Places       int // the length of the workspace
}

// Node is a pivot of a Shape.
type Node struct {
	Width, Below uint16
	Kept         [2]uint16 // the entries in each column
}

// Triangle returns the number of entries in a lower triangle of order n.
func Triangle(n int) int { return n * (n + 1) / 2 }

// Batch is the factorization of Lanes twigs side by side. The values are not
// scaled, but the pivots are judged as in a [Front] of S·A·S.
type Batch struct {
	Work             []Vector // the matrix, which is overwritten
	Scale            []Vector // S, for each row
	MaxL, MaxInverse float64

	Factors  []Vector
	Block    []Vector     // receives the contribution block, scaled
	Negative [Lanes]int64 // receives the negative eigenvalues of D
}
