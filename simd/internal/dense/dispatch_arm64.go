//go:build !noasm

package dense

// Every arm64 processor has NEON. The portable code already compiles to fused
// multiply-adds there, so only the loops over long columns are in assembly.
func supported() []Level { return []Level{NEON} }

// neonRows is the length from which a call of a column kernel pays.
const neonRows = 12

//go:noescape
func multiplyNEON(p *product)

// subtractTwoNEON sets x −= a0·l0 + a1·l1, for n a positive multiple of 4.
//
//go:noescape
func subtractTwoNEON(x, l0, l1 *float64, n int, a0, a1 float64)

// dotTwoNEON leaves four partial sums of l0·x, then four of l1·x, for the same n.
//
//go:noescape
func dotTwoNEON(x, l0, l1 *float64, n int, sums *[8]float64)

func (l Level) multiply(p *product) {
	if l == NEON {
		multiplyNEON(p)
	} else {
		multiply(p)
	}
}

func (l Level) subtractTwo(x, l0, l1 []float64, a0, a1 float64) {
	n := 0
	if l == NEON && len(x) >= neonRows {
		n = len(x) &^ 3
		subtractTwoNEON(&x[0], &l0[0], &l1[0], n, a0, a1)
	}
	subtractTwo(x[n:], l0[n:], l1[n:], a0, a1)
}

func (l Level) dotTwo(x, l0, l1 []float64) (s0, s1 float64) {
	if l != NEON || len(x) < neonRows {
		return dotTwo(x, l0, l1)
	}
	var s [8]float64
	n := len(x) &^ 3
	dotTwoNEON(&x[0], &l0[0], &l1[0], n, &s)
	s0, s1 = dotTwo(x[n:], l0[n:], l1[n:])
	return s0 + (s[0] + s[1]) + (s[2] + s[3]), s1 + (s[4] + s[5]) + (s[6] + s[7])
}
