package main

import (
	"context"
	"fmt"

	"github.com/innerpath/innerpath/bench/internal/corpus"
	"github.com/innerpath/innerpath/solver"
)

// result is what each setup made of one model.
type result struct {
	name      string
	variables int
	by        map[string]outcome // by setup.words
}

type outcome struct {
	solved     bool
	iterations int
}

// measure solves each file in each setup, on all processors.
func measure(ctx context.Context, files []string, setups []setup, limit int) ([]result, error) {
	return corpus.Map(files, func(file string) (result, error) { return measureFile(ctx, file, setups, limit) })
}

func measureFile(ctx context.Context, file string, setups []setup, limit int) (result, error) {
	p, err := corpus.Read(file)
	if err != nil {
		return result{}, err
	}
	name := corpus.Name(file)
	all := result{name, len(p.Structure().Start), map[string]outcome{}}
	for _, s := range setups {
		opts := solver.DefaultOptions()
		opts.Recover, opts.MaxIterations, opts.Threads = false, limit, 1
		s.apply(&opts)
		r, err := solver.Solve(ctx, p, opts)
		if err != nil {
			return result{}, fmt.Errorf("%s with %s: %w", name, s.words, err)
		}
		all.by[s.words] = outcome{r.Status.Solved() && corpus.IsKKTPoint(p, r.Point), r.Iterations}
	}
	return all, nil
}
