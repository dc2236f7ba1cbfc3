package kkt

import (
	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/sparse"
)

// Options steer a System. Start from [DefaultOptions].
type Options struct {
	// LDL steers the factorization. Its PivotThreshold is only the first: the
	// System raises it when solves lose accuracy, and lowers it again if that
	// proves dear. The System sets Constraints itself.
	LDL ldl.Options
	// Monitor, if not nil, observes the work.
	Monitor Monitor
}

// DefaultOptions returns the options that suit an interior-point method, whose
// barrier terms make much smaller pivots legitimate than in matrices at large.
func DefaultOptions() Options {
	o := Options{LDL: ldl.DefaultOptions()}
	o.LDL.PivotThreshold, o.LDL.ZeroTolerance = 1e-8, 1e-18
	return o
}

// Monitor observes the work of a System.
type Monitor interface {
	// Begin and End bracket a piece of work. They do not nest.
	Begin(Work)
	End()
	// Matrix is shown the lower triangle of each matrix before it is factored,
	// and must not keep or change it. An error ends the factorization.
	Matrix(*sparse.Matrix) error
}

// Work is a kind of linear algebra.
type Work int

// The kinds of work.
const (
	Analysis      Work = iota // of the pattern
	Factorization             // one attempt, with one pair of shifts
	Substitution              // one pass over the factors
)

type unobserved struct{}

func (unobserved) Begin(Work)                  {}
func (unobserved) End()                        {}
func (unobserved) Matrix(*sparse.Matrix) error { return nil }
