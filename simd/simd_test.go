package simd

import "testing"

func TestChoose(t *testing.T) {
	levels := []Level{Portable, AVX2}
	for forced, want := range map[string]Level{"": AVX2, "portable": Portable, "AVX2": AVX2} {
		if got, err := choose(forced, levels); got != want || err != nil {
			t.Errorf("choose(%q) = %v, %v; want %v", forced, got, err, want)
		}
	}
	for _, forced := range []string{"avx512", "sse"} {
		if got, err := choose(forced, levels); got != Portable || err == nil {
			t.Errorf("choose(%q) = %v, %v; want an error", forced, got, err)
		}
	}
}
