package kkt

import (
	"fmt"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
)

// LowRank is a part Σ uuᵀ − Σ vvᵀ of W, over a few dense vectors of length n.
// It stays out of the factored matrix, so the number of vectors may change.
type LowRank struct {
	// Vectors lists those that are added, then those that are subtracted.
	Vectors [][]float64
	// Added is how many are added.
	Added int
}

// Clear leaves no vectors.
func (l *LowRank) Clear() { l.Vectors, l.Added = l.Vectors[:0], 0 }

func (l *LowRank) validate(n int) error {
	if l.Added < 0 || l.Added > len(l.Vectors) {
		return fmt.Errorf("kkt: LowRank.Added is %d, with %d vectors", l.Added, len(l.Vectors))
	}
	for a, u := range l.Vectors {
		if len(u) != n {
			return fmt.Errorf("kkt: LowRank.Vectors[%d] has %d entries, want %d", a, len(u), n)
		}
	}
	return nil
}

func (l *LowRank) sign(a int) float64 {
	if a < l.Added {
		return 1
	}
	return -1
}

// MulVecAdd adds the product with x to dst.
func (l *LowRank) MulVecAdd(dst, x []float64) {
	for a, u := range l.Vectors {
		vec.AddScaled(dst, dst, l.sign(a)*vec.Dot(u, x), u)
	}
}

// woodbury solves with K + U·S·Uᵀ, where K is the factored matrix and S holds
// the signs of the low-rank vectors U:
//
//	(K + U·S·Uᵀ)⁻¹ = (I − Z·C⁻¹·Uᵀ)·K⁻¹,  Z = K⁻¹·U,  C = S + Uᵀ·Z.
//
// Both matrices have the same inertia exactly if C has that of S. With the added
// vectors first, C is then quasi-definite, and factors without pivoting.
type woodbury struct {
	solved  [][]float64 // Z
	factors []float64   // L and D of C, by rows
	weights []float64   // C⁻¹·Uᵀ·K⁻¹·r
}

// factorLowRank follows a factorization of K that has the right inertia.
func (s *System) factorLowRank() verdict {
	w, u, first := &s.woodbury, s.blocks.LowRank.Vectors, s.m+s.k
	rank := len(u)
	if rank == 0 {
		return correct
	}
	if missing := cap(u) - len(w.solved); missing > 0 {
		for range missing {
			w.solved = append(w.solved, make([]float64, first+s.n))
		}
		w.factors, w.weights = slices.Grow(w.factors, cap(u)*cap(u)), make([]float64, cap(u))
	}
	z := w.solved[:rank]
	for a := range z {
		clear(z[a][:first])
		copy(z[a][first:], u[a])
	}
	if s.factors.SolveMany(z...) != nil {
		return singular
	}
	w.factors = w.factors[:rank*rank]
	for a := range rank {
		row := w.factors[a*rank:][:a+1]
		for b := range row { // the row of L·D
			row[b] = vec.Dot(u[a], z[b][first:])
			if b < a {
				row[b] -= vec.Dot(row[:b], w.factors[b*rank:])
			}
		}
		pivot := row[a] + s.blocks.LowRank.sign(a)
		for b, v := range row[:a] {
			row[b] = v / w.factors[b*rank+b]
			pivot -= v * row[b]
		}
		row[a] = pivot
		if !(pivot*s.blocks.LowRank.sign(a) > 0) {
			return indefinite
		}
	}
	return correct
}

// correctLowRank turns a solution r for K into one for K + U·S·Uᵀ.
func (s *System) correctLowRank(r []float64) {
	w, rank := &s.woodbury, len(s.blocks.LowRank.Vectors)
	if rank == 0 {
		return
	}
	t := w.weights[:rank]
	for a, u := range s.blocks.LowRank.Vectors {
		t[a] = vec.Dot(u, r[s.m+s.k:]) - vec.Dot(t[:a], w.factors[a*rank:])
	}
	for a := rank - 1; a >= 0; a-- {
		t[a] /= w.factors[a*rank+a]
		for b := a + 1; b < rank; b++ {
			t[a] -= w.factors[b*rank+a] * t[b]
		}
		vec.AddScaled(r, r, -t[a], w.solved[a])
	}
}
