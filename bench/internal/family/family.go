// Package family holds nonlinear programs that come in any size. Each is a
// function of its size alone.
package family

import (
	"io"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/model"
)

// MinSize is the smallest size of every family.
const MinSize = 50

// A Family is one problem at many sizes. A size is about the number of variables.
type Family struct {
	Name, Summary string
	Sizes         []int // a series that takes a solver from milliseconds to seconds
	MaxSize       int   // the largest that can be built in a few gigabytes
	Build         func(size int) *model.Model
}

// All returns the families.
func All() []Family {
	return []Family{
		{"control", "optimal control of a crane", []int{1e3, 1e4, 1e5}, 5e6, crane},
		{"pde2d", "control of a semilinear PDE on a square", []int{1e3, 1e4, 1e5}, 5e6, func(size int) *model.Model { return reactor(2, size) }},
		{"pde3d", "the same on a cube", []int{1e3, 8e3, 3e4}, 5e6, func(size int) *model.Model { return reactor(3, size) }},
		{"grid", "AC optimal power flow on a synthetic grid", []int{1e3, 1e4, 5e4}, 5e6, powerGrid},
		{"dense", "charges on a line, with a full Hessian", []int{100, 300, 600}, 5e3, charges},
		{"cones", "denoising of an image by total variation", []int{1e3, 1e4, 1e5}, 5e6, denoise},
	}
}

// Write writes the member of the given size as an .nl file.
func (f Family) Write(w io.Writer, size int) error { return nl.Write(w, f.Build(size)) }
