package main

import (
	"fmt"
	"strconv"
	"strings"
)

// unsolved stands for the iterations of a problem that the paper did not solve.
const unsolved = -1

// published returns Table 1 of [ETTZ96].
func published() map[string]int {
	return map[string]int{
		"hs001": 70, "hs002": 9, "hs003": 6, "hs004": 6, "hs005": 7, "hs010": 10, "hs011": 9, "hs012": 10,
		"hs013": unsolved, "hs014": 7, "hs015": 15, "hs016": 19, "hs017": 34, "hs018": 18, "hs019": 15, "hs020": 13,
		"hs021": 13, "hs022": 7, "hs023": 21, "hs024": 8, "hs025": 9, "hs026": 22, "hs029": 13, "hs030": 13,
		"hs031": 9, "hs032": 15, "hs033": 10, "hs034": 9, "hs035": 7, "hs036": 9, "hs037": 8, "hs038": 11,
		"hs041": 12, "hs043": 12, "hs044": 9, "hs045": 9, "hs053": 6, "hs055": 12, "hs057": 62, "hs060": 9,
		"hs062": 9, "hs063": 8, "hs064": 24, "hs065": 20, "hs066": 10, "hs071": 18, "hs072": 13, "hs073": 17,
		"hs074": 19, "hs075": 16, "hs076": 8, "hs080": 6, "hs081": 13, "hs083": 23, "hs084": 17, "hs086": 18,
		"hs093": 10, "hs100": 10, "hs104": 12, "hs106": 37, "s226": 7, "s227": 7, "s231": 57, "s233": 56,
		"s250": 8, "s251": 9, "s263": 19, "s325": 7, "s339": 8, "s340": 8, "s341": 9, "s342": 14,
		"s353": 10, "s354": 11,
	}
}

func publishedOutcome(name string) outcome {
	iterations := published()[name]
	return outcome{iterations != unsolved, iterations}
}

func (o outcome) String() string {
	if !o.solved {
		return "–"
	}
	return strconv.Itoa(o.iterations)
}

func row(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

// grouped writes n with commas between its thousands.
func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

// summaryTable has a row for the paper and one for each setup. Its sums leave out
// what the paper did not solve.
func summaryTable(results []result) string {
	table := row("Options", "Solved", "Iterations", "Not solved") + "|---|--:|--:|---|\n"
	add := func(label string, of func(result) outcome) {
		var iterations int
		var failed []string
		for _, r := range results {
			if o := of(r); !o.solved {
				failed = append(failed, r.name)
			} else if publishedOutcome(r.name).solved {
				iterations += o.iterations
			}
		}
		table += row(label, strconv.Itoa(len(results)-len(failed)), grouped(iterations), strings.Join(failed, ", "))
	}
	add("Table 1 of the paper", func(r result) outcome { return publishedOutcome(r.name) })
	for _, s := range smallSetups() {
		add("`"+s.words+"`", func(r result) outcome { return r.by[s.words] })
	}
	return table
}

// comparisonTable sets the paper's iterations beside ours, in three blocks of columns.
func comparisonTable(results []result) string {
	const blocks = 3
	table := strings.Repeat("| Problem | Paper | 2 | 1 ", blocks) + "|\n" + strings.Repeat("|---|--:|--:|--:", blocks) + "|\n"
	height := (len(results) + blocks - 1) / blocks
	for line := range height {
		var cells []string
		for k := line; k < len(results); k += height {
			r := results[k]
			cells = append(cells, r.name, publishedOutcome(r.name).String(), r.by[algorithm2().words].String(), r.by[algorithm1().words].String())
		}
		table += row(cells...)
	}
	return table
}

// largeTable has the iterations of each method on each model.
func largeTable(results []result) string {
	setups, head := largeSetups(), []string{"Model", "Variables"}
	for _, s := range setups {
		head = append(head, "`"+strings.TrimPrefix(s.words, "method=")+"`")
	}
	table := row(head...) + "|---" + strings.Repeat("|--:", len(head)-1) + "|\n"
	for _, r := range results {
		cells := []string{r.name, grouped(r.variables)}
		for _, s := range setups {
			cells = append(cells, r.by[s.words].String())
		}
		table += row(cells...)
	}
	return table
}
