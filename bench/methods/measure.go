package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"

	"github.com/innerpath/innerpath/format/nl"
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
	results, errs := make([]result, len(files)), make([]error, len(files))
	var running sync.WaitGroup
	places := make(chan struct{}, runtime.GOMAXPROCS(0))
	for k, file := range files {
		running.Add(1)
		places <- struct{}{}
		go func() {
			defer running.Done()
			results[k], errs[k] = measureFile(ctx, file, setups, limit)
			<-places
		}()
	}
	running.Wait()
	return results, errors.Join(errs...)
}

func measureFile(ctx context.Context, file string, setups []setup, limit int) (result, error) {
	p, err := nl.ReadFile(file)
	if err != nil {
		return result{}, err
	}
	name, _ := nameOf(file)
	all := result{name, len(p.Structure().Start), map[string]outcome{}}
	for _, s := range setups {
		opts := solver.DefaultOptions()
		opts.Recover, opts.MaxIterations, opts.Threads = false, limit, 1
		s.apply(&opts)
		r, err := solver.Solve(ctx, p, opts)
		if err != nil {
			return result{}, fmt.Errorf("%s with %s: %w", name, s.words, err)
		}
		all.by[s.words] = outcome{r.Status.Solved() && isKKTPoint(p, r.Point), r.Iterations}
	}
	return all, nil
}

// What a solution must meet, relative to the terms of each residual or to 1.
const (
	maxViolation = 1e-6
	maxError     = 1e-5
)

// isKKTPoint checks a point without the solver's own test.
func isKKTPoint(p solver.Problem, at solver.Point) bool {
	st := p.Structure()
	gradient, rows, jacobian := make([]float64, len(at.X)), make([]float64, len(at.Lambda)), make([]float64, st.Jacobian.Len())
	f, err := p.Objective(at.X)
	if errors.Join(err, p.Gradient(at.X, gradient), p.Constraints(at.X, rows), p.Jacobian(at.X, jacobian)) != nil {
		return false
	}
	var violation, product, dual float64
	// The multiplier of a lower bound is negative, and that of an upper one positive.
	bounded := func(lower, upper []float64, i int, value, size, multiplier float64) {
		below, above := math.Inf(1), math.Inf(1)
		if lower != nil {
			below = value - lower[i]
		}
		if upper != nil {
			above = upper[i] - value
		}
		violation = max(violation, -min(below, above)/max(1, math.Abs(value), size))
		if multiplier < 0 {
			above = below
		}
		// A multiplier on the side without a bound is an error of its own size.
		product = max(product, math.Abs(multiplier)*min(above, max(1, math.Abs(value))))
	}
	force, sizes := 1.0, make([]float64, len(rows))
	for j, x := range at.X {
		if st.Maximize {
			gradient[j] = -gradient[j]
		}
		force = max(force, math.Abs(gradient[j]))
		gradient[j] += at.ZUpper[j] - at.ZLower[j]
		bounded(st.Lower, st.Upper, j, x, 0, at.ZUpper[j]-at.ZLower[j])
	}
	for k, v := range jacobian {
		i, j := st.Jacobian.Row[k], st.Jacobian.Col[k]
		gradient[j] += at.Lambda[i] * v
		force, sizes[i] = max(force, math.Abs(at.Lambda[i]*v)), max(sizes[i], math.Abs(v*at.X[j]))
	}
	for i, c := range rows {
		bounded(st.RowLower, st.RowUpper, i, c, sizes[i], at.Lambda[i])
	}
	for _, g := range gradient {
		dual = max(dual, math.Abs(g))
	}
	return violation <= maxViolation && dual <= maxError*force && product <= maxError*max(force, math.Abs(f))
}
