// Package mtx reads and writes real matrices in the Matrix Market exchange
// format (https://math.nist.gov/MatrixMarket/formats.html).
//
// It reads the coordinate and array layouts, with real, integer or pattern
// values, in general, symmetric or skew-symmetric form. Repeated coordinates are
// summed, and the entries of a pattern are 1. A coordinate file's zeros stay
// stored; an array's are dropped. Input may be gzipped, in UTF-8 or UTF-16, with
// either line ending, and numbers may have Fortran's D exponents.
//
// Complex matrices and values that are not finite are refused. So that a short
// file cannot demand gigabytes, a matrix may have at most 4,194,304 rows or
// columns plus 16 for each byte of its text.
package mtx

// Symmetry says how a matrix's stored entries are to be understood.
type Symmetry int

const (
	// General means that the stored entries are the whole matrix.
	General Symmetry = iota
	// Symmetric means that they are the lower triangle of a symmetric matrix.
	Symmetric
)

// String returns the word that stands for s in a file's first line.
func (s Symmetry) String() string {
	switch s {
	case General:
		return "general"
	case Symmetric:
		return "symmetric"
	}
	return "unknown"
}
