// Package lanes describes straight-line arithmetic on short vectors, which package
// expr writes and the kernels under simd run.
package lanes

import "unsafe"

// Width is the number of lanes. Two or more of the processor's vectors hide the decoding of an
// instruction, and many more would push a long program's registers out of the cache.
const Width = 16

// Register holds a number for each lane.
type Register = [Width]float64

// Offset names a Register by its distance in bytes from the first.
type Offset uint32

// OffsetOf returns that of register r.
func OffsetOf(r int32) Offset { return Offset(r) * Offset(unsafe.Sizeof(Register{})) }

// Index returns the number of the register.
func (o Offset) Index() int { return int(o / Offset(unsafe.Sizeof(Register{}))) }

// MulAdd sets Dst = P·A·B + Q·C. With a register of ones and one of zeros that is any
// sum, product or multiple, so the loop that runs a list of them has no branch to mispredict.
type MulAdd struct {
	P, Q         float64
	Dst, A, B, C Offset
}
