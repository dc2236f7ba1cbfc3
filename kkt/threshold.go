package kkt

import "math"

// The pivot threshold rises when a factorization proves inaccurate. One hard
// matrix should not make all later ones dear, so it comes down again.
const (
	thresholdStep    = 100
	largestThreshold = 0.1
	// dearDelays is the fill, over that planned, from which a looser threshold is
	// worth the risk of another inaccurate factorization.
	dearDelays = 1.5
)

// pivoting is the state of the threshold.
type pivoting struct {
	threshold float64
	spell     int // for how many matrices it stays up; doubles whenever it rises
	left      int // of those
}

func (s *System) setThreshold(u float64) error {
	s.pivoting.threshold = u
	if s.factors == nil {
		return nil
	}
	return s.factors.SetPivotThreshold(u)
}

func (s *System) raiseThreshold() error {
	p := &s.pivoting
	p.spell = 2 * min(max(2, p.spell), math.MaxInt16)
	p.left = p.spell
	return s.setThreshold(min(largestThreshold, thresholdStep*p.threshold))
}

// relaxThreshold comes before each new matrix.
func (s *System) relaxThreshold() error {
	p := &s.pivoting
	if p.threshold <= s.options.PivotThreshold || s.inHand().factors == nil {
		return nil
	}
	p.left--
	if p.left > 0 {
		return nil
	}
	p.left = p.spell
	if f := s.inHand(); float64(f.factors.Stats().Fill) < dearDelays*f.plannedFill {
		return nil
	}
	return s.setThreshold(max(s.options.PivotThreshold, p.threshold/thresholdStep))
}
