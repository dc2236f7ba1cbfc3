package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/innerpath/innerpath/format/nl"
)

// An executable is a solver. The first of a comparison is innerpath.
type executable struct {
	name, path string
	flags      []string
}

func (c *config) findSolvers(ctx context.Context, dir string) ([]executable, error) {
	solvers := []executable{{"innerpath", c.innerpath, []string{"--json"}}}
	if c.innerpath == "" {
		solvers[0].path = filepath.Join(dir, "innerpath.exe") // Windows needs the suffix, and others ignore it
		build := exec.CommandContext(ctx, "go", "build", "-o", solvers[0].path, "github.com/innerpath/innerpath/cmd/innerpath")
		if out, err := build.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("cannot build innerpath; run from its repository or give -innerpath: %w\n%s", err, out)
		}
	}
	for _, path := range c.peers {
		name := strings.TrimSuffix(filepath.Base(path), ".exe")
		if slices.ContainsFunc(solvers, func(s executable) bool { return s.name == name }) {
			name += "#" + strconv.Itoa(len(solvers)+1)
		}
		solvers = append(solvers, executable{name: name, path: path})
	}
	for k, s := range solvers {
		path, err := exec.LookPath(s.path)
		if err != nil {
			return nil, err
		}
		if solvers[k].path, err = filepath.Abs(path); err != nil {
			return nil, err
		}
	}
	return solvers, nil
}

// A result is what one solver did on one problem. What is unknown is NaN.
type result struct {
	outcome              string
	seconds, megabytes   float64
	iterations           float64
	objective, violation float64 // evaluated here, at the point returned
	phases               *phases // if the solver reported them
	x                    []float64
}

const solved = "solved"

// phases are the seconds in innerpath's JSON output.
type phases struct{ Read, Setup, Evaluate, Analyze, Factor, Solve float64 }

// A row holds each solver's result on one problem.
type row struct {
	problem
	n, m    int
	results []result
}

// compare runs every solver on p, in turns so that a change in the machine's
// load falls on all of them, and then checks the points that they returned.
func (c *config) compare(ctx context.Context, p problem, solvers []executable, dir string) (row, error) {
	path := filepath.Join(dir, "model.nl")
	if err := p.save(path); err != nil {
		return row{}, err
	}
	r := row{problem: p, results: make([]result, len(solvers))}
	for turn := range c.repeat {
		for k, s := range solvers {
			if turn > 0 && r.results[k].outcome != solved {
				continue
			}
			res, err := c.measure(ctx, s, dir)
			if err != nil {
				return row{}, err
			}
			if turn == 0 || res.outcome != solved || res.seconds < r.results[k].seconds {
				r.results[k] = res
			}
		}
	}
	model, err := nl.ReadFile(path)
	if err != nil {
		return row{}, err
	}
	s := model.Structure()
	r.n, r.m = len(s.Start), max(len(s.RowLower), len(s.RowUpper))
	for k := range r.results {
		r.results[k].check(model)
	}
	return r, nil
}

// measure times one process on dir/model.nl, from its start to its exit.
func (c *config) measure(ctx context.Context, s executable, dir string) (result, error) {
	solPath := filepath.Join(dir, "model.sol")
	if err := os.Remove(solPath); err != nil && !errors.Is(err, os.ErrNotExist) {
		return result{}, err
	}
	limited, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	cmd := exec.CommandContext(limited, s.path, slices.Concat([]string{"model.nl", "-AMPL"}, s.flags, c.options)...)
	var log, complaints bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, &log, &complaints, time.Second
	cmd.Env = cmd.Environ()
	for _, name := range []string{"GOMAXPROCS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"} {
		cmd.Env = append(cmd.Env, name+"="+strconv.Itoa(c.threads))
	}

	forgetPeakMemory()
	start := time.Now()
	runErr := cmd.Run()
	r := result{seconds: time.Since(start).Seconds(), iterations: math.NaN(), objective: math.NaN(), violation: math.NaN()}
	if ctx.Err() != nil {
		return result{}, errors.New("interrupted")
	}
	if cmd.ProcessState == nil {
		return result{}, runErr
	}
	r.megabytes = peakMemory(cmd.ProcessState) / (1 << 20)
	if limited.Err() != nil {
		r.outcome = "timeout"
		return r, nil
	}
	r.readLog(log.Bytes())
	code, x, err := readSolution(solPath)
	if err != nil {
		r.outcome = "no answer"
		fmt.Fprintf(os.Stderr, "bench: %s gave no answer (%v): %v\n%s", s.name, cmd.ProcessState, err, complaints.Bytes())
		return r, nil
	}
	r.outcome, r.x = outcomeOf(code), x
	return r, nil
}

// outcomeOf names an AMPL solve code.
func outcomeOf(code int) string {
	if names := []string{solved, solved, "infeasible", "unbounded", "limit"}; code >= 0 && code/100 < len(names) {
		return names[code/100]
	}
	return "failed"
}

var iterationCount = regexp.MustCompile(`Number of Iterations\.*: *(\d+)|(\d+) iterations`)

// readLog takes what it can from innerpath's JSON or from another solver's log.
func (r *result) readLog(log []byte) {
	var report struct {
		Iterations float64
		Seconds    *phases
	}
	if json.Unmarshal(log, &report) == nil && report.Seconds != nil {
		r.iterations, r.phases = report.Iterations, report.Seconds
		return
	}
	for _, match := range iterationCount.FindAllSubmatch(log, -1) {
		if count, err := strconv.Atoi(string(match[1]) + string(match[2])); err == nil {
			r.iterations = float64(count)
		}
	}
}
