package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/innerpath/innerpath/bench/internal/page"
)

// pageTables names the places that -page fills.
var pageTables = []string{"summary", "losses", "phases", "models"}

// A set of more than listedSet problems appears in the summary and the losses only.
const listedSet = 30

// writePage rewrites the tables of a page such as docs/performance.md.
func (t *table) writePage(path string) error {
	var tables []page.Table
	for k, text := range []string{t.summaryTable(), t.lossTable(), t.phaseTable(), t.modelTable()} {
		tables = append(tables, page.Table{Name: pageTables[k], Text: text})
	}
	return page.Rewrite(path, tables...)
}

// sets returns the rows by set, in the order in which those first appear.
func (t *table) sets() (sets [][]row) {
	for _, r := range t.rows {
		k := slices.IndexFunc(sets, func(set []row) bool { return set[0].set == r.set })
		if k < 0 {
			k, sets = len(sets), append(sets, nil)
		}
		sets[k] = append(sets[k], r)
	}
	return sets
}

// markdown is a table whose first columns are names and the rest numbers.
type markdown struct{ strings.Builder }

func newMarkdown(names int, header ...string) *markdown {
	m := new(markdown)
	m.line(header...)
	m.WriteString("|" + strings.Repeat("---|", names) + strings.Repeat("--:|", len(header)-names) + "\n")
	return m
}

func (m *markdown) line(cells ...string) {
	for _, cell := range cells {
		m.WriteString("| " + page.Escape(cell) + " ")
	}
	m.WriteString("|\n")
}

func mean(ratios []float64) string {
	if len(ratios) == 0 {
		return "–"
	}
	return format("%.2f×", stat.GeometricMean(ratios, nil), "–")
}

func (t *table) summaryTable() string {
	m := newMarkdown(2, "Set", "Peer", "Models", "Solved", "By the peer", "Speed", "Least", "Iterations", "Memory")
	for _, set := range t.sets() {
		for k := 1; k < len(t.solvers); k++ {
			if set[0].results[k].outcome == notRun {
				continue
			}
			c, least := contrast(set, k), "–"
			if len(c.speed) > 0 {
				least = fmt.Sprintf("%.2f×", slices.Min(c.speed))
			}
			m.line(set[0].set, t.solvers[k].name, fmt.Sprint(len(set)), fmt.Sprint(contrast(set, 0).solved), fmt.Sprint(c.solved),
				mean(c.speed), least, mean(c.iterations), mean(c.memory))
		}
	}
	return m.String()
}

// A loss is a peer's answer where innerpath has none, an objective that is better
// by the share betterBy, or a time that is shorter by the share fasterBy, beyond noise.
const (
	betterBy = 1e-4
	fasterBy = 0.2
)

func (t *table) lossTable() string {
	m := newMarkdown(5, "Set", "Peer", "It alone solves", "Its optimum is better", "It is faster, by the factor")
	for _, set := range t.sets() {
		for k := 1; k < len(t.solvers); k++ {
			var alone, better, faster []string
			for _, r := range set {
				ours, its := r.results[0], r.results[k]
				switch {
				case its.outcome != solved:
				case ours.outcome != solved:
					alone = append(alone, r.name)
				case r.sense*(ours.objective-its.objective) > betterBy*max(1, math.Abs(its.objective)):
					better = append(better, r.name)
				case its.seconds < (1-fasterBy)*ours.seconds && ours.seconds-its.seconds > processSeconds:
					faster = append(faster, fmt.Sprintf("%s %.1f", r.name, ours.seconds/its.seconds))
				}
			}
			if len(alone)+len(better)+len(faster) > 0 {
				m.line(set[0].set, t.solvers[k].name, strings.Join(alone, ", "), strings.Join(better, ", "), strings.Join(faster, ", "))
			}
		}
	}
	return m.String()
}

// processSeconds is about what it takes to start and end a process, which a peer in Python is spared.
const processSeconds = 0.01

// phaseTable gives each phase's mean share of innerpath's time.
func (t *table) phaseTable() string {
	m := newMarkdown(1, append([]string{"Set"}, phaseNames...)...)
	for _, set := range t.sets() {
		shares := make([]float64, len(phaseNames))
		for _, r := range set {
			if ours := r.results[0]; ours.outcome == solved && ours.phases != nil {
				floats.AddScaled(shares, 1/ours.seconds, ours.split())
			}
		}
		cells := []string{set[0].set}
		for _, share := range shares {
			cells = append(cells, format("%.0f%%", 100*share/floats.Sum(shares), "–"))
		}
		m.line(cells...)
	}
	return m.String()
}

// modelTable gives each solver's seconds, with its iterations in brackets.
func (t *table) modelTable() string {
	var tables []string
	for _, set := range t.sets() {
		if len(set) > listedSet {
			continue
		}
		header := []string{set[0].set, "Variables", "MiB"}
		for k, s := range t.solvers {
			if set[0].results[k].outcome != notRun {
				header = append(header, s.name)
			}
		}
		m := newMarkdown(1, header...)
		for _, r := range set {
			cells := []string{r.name, fmt.Sprint(r.n), format("%.0f", r.results[0].megabytes, "–")}
			for _, res := range r.results {
				if res.outcome == solved {
					cells = append(cells, fmt.Sprintf("%.3g", res.seconds)+format(" (%.0f)", res.iterations, ""))
				} else if res.outcome != notRun {
					cells = append(cells, res.outcome)
				}
			}
			m.line(cells...)
		}
		tables = append(tables, m.String())
	}
	return strings.Join(tables, "\n")
}
