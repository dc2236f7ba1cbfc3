// Command factor times package ldl on symmetric Matrix Market files, and prints
// one line of JSON for each.
//
//	go run ./bench/factor [-threads N] [-threshold U] FILE.mtx...
//
// docs/factorization.md explains the fields.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"time"

	"github.com/innerpath/innerpath/format/mtx"
	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/ordering"
	"github.com/innerpath/innerpath/simd"
	"github.com/innerpath/innerpath/sparse"
)

// report is one line of output. Times are the best of five, in seconds.
type report struct {
	File         string  `json:"file"`
	N            int     `json:"n"`
	Negative     int     `json:"negative"`
	Zero         int     `json:"zero"`
	Delayed      int     `json:"delayed"`
	FillAMD      int64   `json:"fill_amd"`
	FillOrdering int64   `json:"fill_ordering"`
	Fill         int64   `json:"fill"`
	Flops        float64 `json:"flops"`
	Analyze      float64 `json:"analyze"`
	Factor       float64 `json:"factor"`
	Refactor     float64 `json:"refactor"`
	Solve        float64 `json:"solve"`
	Residual     float64 `json:"residual"`
	Kernels      string  `json:"kernels"`
}

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "factor:", err)
		os.Exit(2)
	}
}

func run(args []string, out io.Writer) error {
	opts := ldl.DefaultOptions()
	flags := flag.NewFlagSet("factor", flag.ContinueOnError)
	flags.IntVar(&opts.Threads, "threads", 0, "most threads to use (default GOMAXPROCS)")
	flags.Float64Var(&opts.PivotThreshold, "threshold", 1e-6, "pivot threshold")
	flags.Float64Var(&opts.ZeroTolerance, "zero", opts.ZeroTolerance, "scaled size below which a column counts as zero")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() == 0 {
		return errors.New("usage: factor [flags] FILE.mtx ... (-h lists the flags)")
	}
	for _, path := range flags.Args() {
		a, _, err := mtx.ReadFile(path)
		if err != nil {
			return err
		}
		r := report{File: path, N: a.Cols, Kernels: simd.Best().String()}
		if err := r.measure(context.Background(), a, opts); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if err := json.NewEncoder(out).Encode(r); err != nil {
			return err
		}
	}
	return nil
}

const repeats = 5

// timeBest runs step, and lowers best to its time.
func timeBest(best *float64, step func() error) error {
	start := time.Now()
	err := step()
	if t := time.Since(start).Seconds(); *best == 0 || t < *best {
		*best = t
	}
	return err
}

func (r *report) measure(ctx context.Context, a *sparse.Matrix, opts ldl.Options) error {
	var f *ldl.Factorization
	analyze := func() (err error) {
		f, err = ldl.Analyze(ctx, a, opts)
		return err
	}
	factor := func() error { return f.Factor(ctx, a.Values) }
	for range repeats {
		runtime.GC()
		if err := timeBest(&r.Analyze, analyze); err != nil {
			return err
		}
		if err := timeBest(&r.Factor, factor); err != nil {
			return err
		}
	}
	runtime.GC()
	for range repeats {
		if err := timeBest(&r.Refactor, factor); err != nil {
			return err
		}
	}
	x := make([]float64, a.Cols)
	for range repeats {
		setOnes(x)
		if err := timeBest(&r.Solve, func() error { return f.Solve(x) }); err != nil {
			return err
		}
	}
	inertia, stats := f.Inertia(), f.Stats()
	r.Negative, r.Zero, r.Delayed = inertia.Negative, inertia.Zero, stats.Delayed
	r.Fill, r.FillOrdering, r.Flops = stats.Fill, stats.OrderingFill, math.Round(stats.Flops)

	var err error
	setOnes(x)
	if r.Residual, err = f.SolveRefined(x, a.Values); err != nil {
		return err
	}
	r.FillAMD, err = plainFill(ctx, a)
	return err
}

func setOnes(x []float64) {
	for i := range x {
		x[i] = 1
	}
}

// plainFill returns the entries of L under minimum degree on the pattern alone.
func plainFill(ctx context.Context, a *sparse.Matrix) (int64, error) {
	g, err := ordering.NewGraph(a)
	if err != nil {
		return 0, err
	}
	opts := ldl.DefaultOptions()
	if opts.Permutation, err = ordering.AMD(ctx, g); err != nil {
		return 0, err
	}
	f, err := ldl.Analyze(ctx, a, opts)
	if err != nil {
		return 0, err
	}
	return f.Stats().OrderingFill, nil
}
