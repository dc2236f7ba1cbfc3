// Package method holds the algorithms: each is a way from one iterate to the
// next, with its own state and its own barrier parameter μ, and knows no other.
// The loop around them owns the start, the stopping test, the log and recovery.
// The notation is that of package nlp.
package method

import (
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// Method is an algorithm.
type Method interface {
	// Start begins at the iterate, which is evaluated, measured and inside its
	// bounds, with the suggested barrier parameter. The multipliers of a cold
	// start are placeholders.
	Start(mu float64, warm bool) error
	// Step moves to the next iterate, and describes the move there.
	Step() error
	// Mu returns the barrier parameter.
	Mu() float64
	// Ready reports whether the iterate may be taken for a solution, if it passes the test.
	Ready() bool
}

// Supervisor is the loop, as a method sees it.
type Supervisor interface {
	// Note logs a decision, and Warn adds a doubt to the result.
	Note(text string)
	Warn(text string)
	// Settled reports whether an acceptable point has been seen.
	Settled() bool
}

// Options are those of solver.Options that more than one method heeds.
type Options struct {
	StepRule            newton.StepRule
	MaxCorrections      int
	MuInit              float64
	BoundMultiplierInit float64
	Push, SlackPush     nlp.Push
	RestoreFirst        bool
	Recover             bool
}

// Setting is what a method works on.
type Setting struct {
	Program    *nlp.Program
	Iterates   *newton.Iterates
	System     *newton.System
	Supervisor Supervisor
	Options    Options
	Memory     *Memory // may be nil
}

// Memory holds the default methods, so that a new one takes the place of the last.
type Memory struct {
	filter filterMethod
	convex convexMethod
}

func (s Setting) memory() *Memory {
	if s.Memory == nil {
		return new(Memory)
	}
	return s.Memory
}

// base is what each method begins with.
type base struct {
	p    *nlp.Program
	at   *newton.Iterates
	sys  *newton.System
	loop Supervisor
	opts Options
	mu   float64
}

func (s Setting) base() base {
	return base{p: s.Program, at: s.Iterates, sys: s.System, loop: s.Supervisor, opts: s.Options}
}

func (m *base) Mu() float64 { return m.mu }
func (m *base) Ready() bool { return true }

// stepLengths applies the step rule to d.
func (m *base) stepLengths(d *newton.Direction, tau float64) (primal, dual float64) {
	return m.opts.StepRule.Lengths(m.at.Cur, d, len(d.Gap), tau, m.mu)
}

// fitSlacks makes the slacks of the iterate follow their rows, as near as push allows.
func (m *base) fitSlacks(push nlp.Push) {
	m.p.FitSlacks(m.at.Cur, push)
	m.p.Derive(m.at.Cur)
}
