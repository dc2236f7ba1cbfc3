// Rules switches each of the solver's heuristics off in turn, and prints what it rescues
// and what it costs:
//
//	go run ./bench/rules [flags] MODELS ...
//
// Each of MODELS is an .nl, MPS or QPS file, or a folder of them. A model counts as solved if
// the answer passes a check of the KKT conditions that is not the solver's own, or, where
// there are complementary pairs, if the solver says so. Infeasible and unbounded count as
// answers too, unless they are only local. Nothing depends on a clock.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/innerpath/innerpath/bench/internal/corpus"
	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/solver"
)

// limits keep a study short.
type limits struct{ iterations, size int }

func main() {
	var l limits
	flag.IntVar(&l.iterations, "iterations", 500, "the `limit` on each solve")
	flag.IntVar(&l.size, "size", 1000, "leave out models with more variables and rows than this `number`")
	names := flag.Bool("names", false, "list the models that each rule rescues and loses")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: go run ./bench/rules [flags] MODELS ...")
		flag.PrintDefaults()
	}
	if flag.Parse(); flag.NArg() == 0 {
		flag.Usage()
		os.Exit(2)
	}
	trials, err := study(context.Background(), l, flag.Args())
	if err != nil {
		fmt.Fprintln(os.Stderr, "rules:", err)
		os.Exit(1)
	}
	writeTable(os.Stdout, trials, *names)
}

type outcome struct {
	answered   bool
	iterations int
}

// trial is what became of one model with all rules, and without each.
type trial struct {
	name    string
	with    outcome
	without []outcome // by rule
}

func study(ctx context.Context, l limits, paths []string) ([]trial, error) {
	files, err := corpus.Find(paths...)
	if err != nil {
		return nil, err
	}
	trials, err := corpus.Map(files, func(file string) (trial, error) {
		t, err := try(ctx, l, file)
		if err != nil {
			err = fmt.Errorf("%s: %w", file, err)
		}
		return t, err
	})
	return slices.DeleteFunc(trials, func(t trial) bool { return t.without == nil }), err
}

// try returns an empty trial for a model that is too large.
func try(ctx context.Context, l limits, file string) (trial, error) {
	p, err := corpus.Read(file)
	if err != nil {
		return trial{}, err
	}
	if st := p.Structure(); len(st.Start)+max(len(st.RowLower), len(st.RowUpper)) > l.size {
		return trial{}, nil
	}
	t := trial{name: corpus.Name(file), without: make([]outcome, len(rule.All()))}
	t.with, err = solve(ctx, l, p)
	for _, r := range rule.All() {
		if err == nil {
			t.without[r], err = solve(rule.Without(ctx, r), l, p)
		}
	}
	return t, err
}

func solve(ctx context.Context, l limits, p solver.Problem) (outcome, error) {
	opts := solver.DefaultOptions()
	opts.MaxIterations, opts.Threads = l.iterations, 1
	r, err := solver.Solve(ctx, p, opts)
	if err != nil {
		return outcome{}, err
	}
	solved := r.Status.Solved() && (r.Stationarity != solver.Unclassified || corpus.IsKKTPoint(p, r.Point))
	return outcome{solved || r.Ray != nil || r.Conflict != nil && r.Conflict.Global, r.Iterations}, nil
}

// effect is what one rule does to a collection.
type effect struct {
	rescued, lost []string
	iterations    float64 // with it over without it: the geometric mean where it changes a count
	changed       int
}

func effectOf(r rule.Rule, trials []trial) effect {
	var e effect
	var logs float64
	for _, t := range trials {
		switch with, without := t.with, t.without[r]; {
		case with.answered && !without.answered:
			e.rescued = append(e.rescued, t.name)
		case !with.answered && without.answered:
			e.lost = append(e.lost, t.name)
		case with.answered && with != without:
			logs += math.Log(float64(with.iterations+1) / float64(without.iterations+1))
			e.changed++
		}
	}
	e.iterations = math.Exp(logs / float64(max(1, e.changed)))
	return e
}

func writeTable(w io.Writer, trials []trial, names bool) {
	answered := 0
	for _, t := range trials {
		if t.with.answered {
			answered++
		}
	}
	var text, lists strings.Builder
	fmt.Fprintf(&text, "With all rules, %d of %d models are answered.\n\n", answered, len(trials))
	text.WriteString("| Rule | Rescues | Loses | Changes the iterations of | By the factor |\n|---|--:|--:|--:|--:|\n")
	for _, r := range rule.All() {
		e := effectOf(r, trials)
		fmt.Fprintf(&text, "| %v | %d | %d | %d | %.2f |\n", r, len(e.rescued), len(e.lost), e.changed, e.iterations)
		if names {
			fmt.Fprintf(&lists, "\n%v rescues %v and loses %v.\n", r, e.rescued, e.lost)
		}
	}
	fmt.Fprint(w, text.String(), lists.String())
}
