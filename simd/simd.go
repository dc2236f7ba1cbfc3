// Package simd holds the dense kernels of the sparse factorization. Each has a
// portable version in Go, which is also its specification, and most have
// versions in assembly.
//
// The kernels are methods of a [Level]. [Best] is the widest level that the
// processor supports, unless the environment variable INNERPATH_SIMD names a
// narrower one (portable, avx2, avx512 or neon). The build tag noasm leaves the
// assembly out.
//
// The amd64 assembly is generated: run "go generate" after changing gen/.
package simd

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

//go:generate go run -C gen -tags noasm . -out ../kernels_amd64.s

// Level names an instruction set.
type Level uint8

// The instruction sets that have kernels.
const (
	Portable Level = iota // Go alone
	AVX2                  // amd64 with AVX2 and FMA
	AVX512                // amd64 with AVX-512 F, DQ, BW and VL; implies AVX2
	NEON                  // arm64
)

// String returns the level's name, as INNERPATH_SIMD spells it.
func (l Level) String() string {
	return [...]string{"portable", "avx2", "avx512", "neon"}[l]
}

// Levels returns the levels that can run here, from Portable to the widest.
func Levels() []Level {
	return append([]Level{Portable}, supported()...)
}

var best, errForced = choose(os.Getenv("INNERPATH_SIMD"), Levels())

// Best returns the level to use.
func Best() Level { return best }

// Err reports an INNERPATH_SIMD that names no level able to run here. Best is
// then Portable.
func Err() error { return errForced }

func choose(forced string, levels []Level) (Level, error) {
	if forced == "" {
		return levels[len(levels)-1], nil
	}
	i := slices.IndexFunc(levels, func(l Level) bool { return strings.EqualFold(l.String(), forced) })
	if i < 0 {
		return Portable, fmt.Errorf("INNERPATH_SIMD=%q: this processor and build offer only %v", forced, levels)
	}
	return levels[i], nil
}
