package main

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/stat"

	"github.com/innerpath/innerpath/internal/textio"
)

// A table prints rows as they are measured, and keeps them for the summary.
type table struct {
	w       io.Writer
	solvers []executable
	rows    []row
	layout  string
}

var phaseNames = []string{"read", "setup", "evaluate", "analyze", "factor", "solve", "other"}

// split returns the seconds of each of phaseNames. The last is the rest of the process's time.
func (r *result) split() []float64 {
	p := r.phases
	if p == nil {
		return slices.Repeat([]float64{math.NaN()}, len(phaseNames))
	}
	known := p.Read + p.Setup + p.Evaluate + p.Analyze + p.Factor + p.Solve
	return []float64{p.Read, p.Setup, p.Evaluate, p.Analyze, p.Factor, p.Solve, r.seconds - known}
}

func newTable(w io.Writer, problems []problem, solvers []executable) *table {
	nameWidth, solverWidth := len("problem"), 0
	for _, p := range problems {
		nameWidth = max(nameWidth, utf8.RuneCountInString(p.name))
	}
	for _, s := range solvers {
		solverWidth = max(solverWidth, utf8.RuneCountInString(s.name))
	}
	layout := fmt.Sprintf("%%-%dv %%8v %%8v  %%-%dv %%-10v %%15v %%5v %%9v %%6v %%7v\n", nameWidth, solverWidth)
	fmt.Fprintf(w, layout, "problem", "n", "m", "solver", "outcome", "objective", "iter", "seconds", "MB", "ratio")
	return &table{w: w, solvers: solvers, layout: layout}
}

// format prints v by verb, or unknown if it is NaN.
func format(verb string, v float64, unknown string) string {
	if math.IsNaN(v) {
		return unknown
	}
	return fmt.Sprintf(verb, v)
}

// bothSolved reports whether innerpath and solver k can be compared on r.
func (r *row) bothSolved(k int) bool {
	return r.results[0].outcome == solved && r.results[k].outcome == solved
}

// A comparison has a solver's counts and, where both solved, innerpath's figures as multiples of its.
type comparison struct {
	tried, solved             int
	speed, iterations, memory []float64
}

func contrast(rows []row, k int) (c comparison) {
	for _, r := range rows {
		ours, its := r.results[0], r.results[k]
		if its.outcome != notRun {
			c.tried++
		}
		if its.outcome == solved {
			c.solved++
		}
		if r.bothSolved(k) {
			c.speed, c.memory = append(c.speed, its.seconds/ours.seconds), append(c.memory, ours.megabytes/its.megabytes)
			c.iterations = append(c.iterations, max(1, ours.iterations)/max(1, its.iterations))
		}
	}
	return c
}

func (t *table) add(r row) {
	t.rows = append(t.rows, r)
	name, n, m := r.name, strconv.Itoa(r.n), strconv.Itoa(r.m)
	for k, res := range r.results {
		if res.outcome == notRun {
			continue
		}
		ratio := math.NaN()
		if r.bothSolved(k) {
			ratio = res.seconds / r.results[0].seconds
		}
		fmt.Fprintf(t.w, t.layout, name, n, m, t.solvers[k].name, res.outcome,
			format("%.8g", res.objective, "-"), format("%.0f", res.iterations, "-"),
			format("%.3f", res.seconds, "-"), format("%.0f", res.megabytes, "-"), format("%.2f", ratio, "-"))
		name, n, m = "", "", ""
	}
}

// summarize prints innerpath's time by phase, and each solver's totals.
func (t *table) summarize() {
	if len(t.rows) == 0 {
		return
	}
	fmt.Fprintln(t.w, "\ninnerpath's seconds by phase")
	for _, name := range phaseNames {
		fmt.Fprintf(t.w, "%9s", name)
	}
	fmt.Fprintln(t.w)
	for _, r := range t.rows {
		for _, seconds := range r.results[0].split() {
			fmt.Fprintf(t.w, "%9s", format("%.3f", seconds, "-"))
		}
		fmt.Fprintf(t.w, "  %s\n", r.name)
	}
	fmt.Fprintln(t.w)
	for k, s := range t.solvers {
		c := contrast(t.rows, k)
		fmt.Fprintf(t.w, "%s solved %d of %d", s.name, c.solved, c.tried)
		if k > 0 && len(c.speed) > 0 {
			fmt.Fprintf(t.w, "; on the %d that both solved it took %.2f× innerpath's time (geometric mean; from %.2f to %.2f)%s",
				len(c.speed), stat.GeometricMean(c.speed, nil), slices.Min(c.speed), slices.Max(c.speed),
				format(" and %.2f× its memory", 1/stat.GeometricMean(c.memory, nil), ""))
		}
		fmt.Fprintln(t.w)
	}
}

func (t *table) writeCSV(dir string) error {
	header := strings.Fields("problem n m solver outcome objective violation iterations seconds peak_mb")
	records := [][]string{append(header, phaseNames...)}
	for _, r := range t.rows {
		for k, res := range r.results {
			if res.outcome == notRun {
				continue
			}
			record := []string{r.name, strconv.Itoa(r.n), strconv.Itoa(r.m), t.solvers[k].name, res.outcome, format("%v", res.objective, "")}
			for _, v := range append([]float64{res.violation, res.iterations, res.seconds, res.megabytes}, res.split()...) {
				record = append(record, format("%.6g", v, ""))
			}
			records = append(records, record)
		}
	}
	return textio.WriteFile(filepath.Join(dir, "results.csv"), func(w *bufio.Writer) error {
		return csv.NewWriter(w).WriteAll(records)
	})
}
