package ldl

import (
	"unsafe"

	"github.com/innerpath/innerpath/internal/front"
)

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float64 {
	s := make([]float64, n+front.Lanes-1)
	adviseHugePages(s)
	skip := int(-uintptr(unsafe.Pointer(&s[0])) / 8 % front.Lanes)
	return s[skip : skip+n]
}

// scratch is aligned workspace that grows on demand.
type scratch []float64

// sized returns n values of no particular content.
func (s *scratch) sized(n int) []float64 {
	if len(*s) < n {
		*s = aligned(max(n, len(*s)+len(*s)/2))
	}
	return (*s)[:n]
}

// arena hands out slices that stay valid until reset, and then reuses them.
type arena[T any] struct {
	chunks      [][]T
	chunk, used int
}

func (a *arena[T]) reset() { a.chunk, a.used = 0, 0 }

// take returns n values of no particular content. A chunk that it finds too small to
// begin with gives way to a larger one, so that a front which grows leaves none behind.
func (a *arena[T]) take(n int) []T {
	if a.used > 0 && a.used+n > len(a.chunks[a.chunk]) {
		a.chunk, a.used = a.chunk+1, 0
	}
	if a.chunk == len(a.chunks) {
		a.chunks = append(a.chunks, nil)
	}
	if len(a.chunks[a.chunk]) < n {
		a.chunks[a.chunk] = make([]T, max(n+n/8, 256<<min(a.chunk, 10)))
	}
	a.used += n
	return a.chunks[a.chunk][a.used-n : a.used]
}

// pairs views x two values at a time.
func pairs(x []float64) [][2]float64 {
	return unsafe.Slice((*[2]float64)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/2)
}

// vectors views x a Vector at a time.
func vectors(x []float64) []front.Vector {
	return unsafe.Slice((*front.Vector)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/front.Lanes)
}
