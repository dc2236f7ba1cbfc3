// Package report presents the result of a solve to people and programs: as a
// table of the solution, as JSON, and as a page of HTML.
package report

import (
	"bufio"
	"fmt"
	"iter"
	"math"
	"time"
	"unicode/utf8"

	"github.com/innerpath/innerpath/cmd/internal/driver"
	"github.com/innerpath/innerpath/internal/multistart"
	"github.com/innerpath/innerpath/internal/textio"
	"github.com/innerpath/innerpath/solver"
)

// Run is a finished solve.
type Run struct {
	Model    string // the file's name
	Problem  solver.Problem
	Options  solver.Options
	Result   *solver.Result
	ReadTime time.Duration
	Warnings []string // the reader's and the solver's
	Optima   []multistart.Optimum
}

// item is a variable or a row at the solution.
type item struct {
	name                string
	value, lower, upper float64
	// multiplier is the derivative of the optimal objective by the active
	// bound, which is how AMPL and Pyomo report duals.
	multiplier float64
	state      string
}

// sense is 1 if the objective was minimized and -1 if it was maximized.
func (r *Run) sense() float64 {
	if driver.Outline(r.Problem).Maximize != (r.Options.ObjectiveScale < 0) {
		return -1
	}
	return 1
}

// at returns values[k], or fallback if there is none.
func at(values []float64, k int, fallback float64) float64 {
	if k < len(values) {
		return values[k]
	}
	return fallback
}

func (r *Run) variable(j int) item {
	s, res := driver.Outline(r.Problem), r.Result
	return r.describe(item{name: driver.VariableName(s, j), value: res.X[j], multiplier: at(res.ZLower, j, 0) - at(res.ZUpper, j, 0),
		lower: at(s.Lower, j, math.Inf(-1)), upper: at(s.Upper, j, math.Inf(1))})
}

func (r *Run) row(i int) item {
	s, res := driver.Outline(r.Problem), r.Result
	return r.describe(item{name: driver.RowName(s, i), value: res.Rows[i], multiplier: -at(res.Lambda, i, 0),
		lower: at(s.RowLower, i, math.Inf(-1)), upper: at(s.RowUpper, i, math.Inf(1))})
}

// describe completes an item whose multiplier is positive at its lower bound.
// An interior point never quite reaches a bound, so a bound counts as active if
// it is very near, or near with a multiplier that exceeds the distance.
func (r *Run) describe(it item) item {
	if it.lower <= r.Options.LowerInfinity {
		it.lower = math.Inf(-1)
	}
	if it.upper >= r.Options.UpperInfinity {
		it.upper = math.Inf(1)
	}
	size := max(1, math.Abs(it.value))
	active := func(distance, multiplier float64) bool {
		return distance <= 1e-8*size || distance <= 1e-4*size && multiplier > distance
	}
	switch {
	case math.IsNaN(it.value):
		it.state = "undefined"
	case it.violation() > 1e-6*size:
		it.state = "violated"
	case it.lower == it.upper:
		it.state = "equal"
	case active(it.value-it.lower, it.multiplier):
		it.state = "lower"
	case active(it.upper-it.value, -it.multiplier):
		it.state = "upper"
	}
	if it.multiplier *= r.sense(); it.multiplier == 0 {
		it.multiplier = 0 // not -0
	}
	return it
}

func (it item) violation() float64 { return max(0, it.lower-it.value, it.value-it.upper) }

func (r *Run) variables() iter.Seq[item] { return items(len(r.Result.X), r.variable) }

func (r *Run) rows() iter.Seq[item] { return items(len(r.Result.Rows), r.row) }

func items(count int, get func(int) item) iter.Seq[item] {
	return func(yield func(item) bool) {
		for k := 0; k < count && yield(get(k)); k++ {
		}
	}
}

// WriteVariables writes a table of the variables.
func (r *Run) WriteVariables(w *bufio.Writer) { writeTable(w, "var", r.variables()) }

// WriteRows writes a table of the rows.
func (r *Run) WriteRows(w *bufio.Writer) { writeTable(w, "row", r.rows()) }

// writeTable starts each line with kind, since Pyomo takes a line that starts
// with a digit for an iteration.
func writeTable(w *bufio.Writer, kind string, all iter.Seq[item]) {
	width := 0
	for it := range all {
		width = max(width, len("name"), min(utf8.RuneCountInString(it.name), 40))
	}
	if width == 0 {
		return
	}
	fmt.Fprintf(w, "\n    %-*s %17s %12s %12s %13s  %s\n", width, "name", "value", "lower", "upper", "multiplier", "active")
	for it := range all {
		fmt.Fprintf(w, "%s %-*s %17.10g %12.6g %12.6g %13.6g", kind, width, textio.Printable(it.name), it.value, it.lower, it.upper, it.multiplier)
		if it.state != "" {
			w.WriteString("  " + it.state)
		}
		w.WriteByte('\n')
	}
}
