//go:build !noasm

package vecmath

import "github.com/innerpath/innerpath/simd"

//go:noescape
func expNEON(dst, a []float64) int

//go:noescape
func logNEON(dst, a []float64) int

//go:noescape
func sinNEON(dst, a []float64) int

//go:noescape
func cosNEON(dst, a []float64) int

// onNEON runs a kernel, and returns the length of the leading part that it handled.
func (u Unit) onNEON(kernel func(dst, a []float64) int, dst, a []float64) int {
	if simd.Level(u) != simd.NEON {
		return 0
	}
	return kernel(dst, a)
}

func (u Unit) exp(dst, a []float64) int { return u.onNEON(expNEON, dst, a) }
func (u Unit) log(dst, a []float64) int { return u.onNEON(logNEON, dst, a) }
func (u Unit) sin(dst, a []float64) int { return u.onNEON(sinNEON, dst, a) }
func (u Unit) cos(dst, a []float64) int { return u.onNEON(cosNEON, dst, a) }
