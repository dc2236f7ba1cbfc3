// Package nl reads and writes AMPL's .nl problem files and writes .sol files.
package nl

import (
	"errors"
	"io"

	"github.com/innerpath/innerpath/solver"
)

// Problem is a problem read from an .nl file.
type Problem struct{ solver.HessianProblem }

var errPending = errors.New("nl: not implemented")

// ReadFile reads the .nl file at path, and the .row and .col files beside it.
func ReadFile(path string) (*Problem, error) { return nil, errPending }

// Read reads an .nl file from r.
func Read(r io.Reader) (*Problem, error) { return nil, errPending }

// Relaxed returns how many integer variables are treated as continuous.
func (p *Problem) Relaxed() int { return 0 }

// Warnings lists, in sentences, what the file holds and the Problem leaves out:
// relaxed integers, further objectives, unusable name files.
func (p *Problem) Warnings() []string { return nil }

// WarmStart returns the file's starting point and multipliers in the solver's signs.
func (p *Problem) WarmStart() solver.Point { return solver.Point{} }

// WriteSolution writes a .sol file with the given message, solve code and point.
func (p *Problem) WriteSolution(w io.Writer, message string, code int, at solver.Point) error {
	return errPending
}
