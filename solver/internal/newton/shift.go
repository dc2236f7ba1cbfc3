package newton

import (
	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// shiftShares says what share of the Hessian's shift δw each entry of w gets.
type shiftShares struct {
	shares []float64
	local  bool // whether they should follow the curvature
	uneven bool // whether they do
}

// leastShare keeps a shift for the variables that have no curvature at all.
const leastShare = 1e-8

// ShiftLocally chooses whether δw goes to all variables alike, or to each in
// proportion to the magnitudes in its row of the Hessian. By Gershgorin's theorem
// the second also corrects the inertia, and strong negative curvature in a few
// variables then does not freeze all the others.
func (sys *System) ShiftLocally(local bool) { sys.shift.local = local }

// shareShift sets the shares for the loaded matrix. The tight rule measures
// curvature by its shift, and needs them even.
func (sys *System) shareShift(rule kkt.Rule) {
	s, n := &sys.shift, sys.p.N
	if s.local && rule == kkt.Adaptive {
		ones, sums := sys.RHS[:n], s.shares[:n]
		vec.Fill(ones, 1)
		sys.Hessian.AbsMulVec(sums, ones)
		s.uneven = true
		if largest := vec.NormInf(sums); num.IsPositive(largest) {
			if sys.dominant(sums) {
				clear(sums) // only rounding can call for a shift
			}
			for j, sum := range sums {
				sums[j] = max(leastShare, sum/largest)
			}
			vec.Fill(s.shares[n:], leastShare)
			return
		}
	}
	if s.uneven {
		vec.Fill(s.shares, 1)
		s.uneven = false
	}
}

// dominant reports whether the Hessian, whose rows have the given sums of
// magnitudes, is diagonally dominant and so positive semidefinite.
func (sys *System) dominant(sums []float64) bool {
	h := sys.Hessian.Lower
	for j, sum := range sums {
		if sum > 2*h.Values[h.ColStart[j]] {
			return false
		}
	}
	return sys.Hessian.Exact()
}
