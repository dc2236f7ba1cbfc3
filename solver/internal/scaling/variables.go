package scaling

import (
	"math"

	"github.com/innerpath/innerpath/internal/rule"
)

// The fit sees only the start, and units that a user chose with care are better.
// So they stay unless they are far from the fitted sizes.
const (
	// misfitBits is the mean misfit from which all units are replaced.
	misfitBits = 5
	// strayBits is the misfit from which a single one is.
	strayBits = 10
	// Derivatives alone cannot tell a wrong unit from the step of a discretization.
	// So where this share of the variables have a witness, the others keep their
	// units unless both groups are far off.
	witnessShare = 0.1
)

// chooseUnits gives the variables that need it their sizes as units, rounded to
// powers of two.
func (s *Scaler) chooseUnits() {
	if !s.p.Rules.Has(rule.Units) {
		return
	}
	var all, witnessed, others moments
	strays := false
	for j := range s.p.N {
		log, witness := s.misfit(j)
		all.add(log)
		strays = strays || math.Abs(log) > strayBits
		if witness {
			witnessed.add(log)
		} else {
			others.add(log)
		}
	}
	if witnessed.count < witnessShare*all.count {
		witnessed, others = all, all
	}
	refit := witnessed.meanMisfit() > misfitBits
	refitOthers := refit && others.meanMisfit() > misfitBits
	if !refit && !strays {
		return
	}
	for j, size := range s.p.Size.X {
		log, witness := s.misfit(j)
		if refitOthers || math.Abs(log) > 2*strayBits || witness && (refit || math.Abs(log) > strayBits) {
			s.factors.Unit[j] = exp2(math.Round(log2(size)))
		}
	}
}

// misfit returns by how many bits the size of variable j exceeds its unit. If its
// start, or else its bounds, are a witness, it is only as much as they confirm.
func (s *Scaler) misfit(j int) (log float64, witnessed bool) {
	log, witness := log2(s.p.Size.X[j]), log2(s.p.Vars.Clamp(j, s.start[j]))
	if !present(witness, log) {
		witness = extent(&s.p.Vars, j)
	}
	if !known(witness) || witness-log > remoteBits {
		return log, false
	}
	return max(min(0, witness), min(max(0, witness), log)), true
}

type moments struct{ count, sum, squares float64 }

func (m *moments) add(log float64) {
	m.count, m.sum, m.squares = m.count+1, m.sum+log, m.squares+log*log
}

// meanMisfit returns the root mean square, with the part that all have in common
// halved: it leaves the matrices as well balanced as they were.
func (m *moments) meanMisfit() float64 {
	mean := m.sum / m.count
	return math.Sqrt(m.squares/m.count - 0.75*mean*mean)
}

// Typical returns the values that witness the sizes of the variables, for a solve
// from x of a problem whose own start is start. A solution has entries that are
// zero but for μ or rounding, so only its large ones count.
func (s *Scaler) Typical(start, x []float64) []float64 {
	if len(x) == 0 || &x[0] == &start[0] {
		return x
	}
	s.typical = append(s.typical[:0], start...)
	for j, v := range x {
		if math.Abs(v) > max(1, math.Abs(start[j])) {
			s.typical[j] = v
		}
	}
	return s.typical
}
