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
	"time"

	"github.com/innerpath/innerpath/bench/internal/corpus"
)

// A result is what one solver did on one problem. What is unknown is NaN.
type result struct {
	outcome              string
	seconds, megabytes   float64
	iterations           float64
	objective, violation float64 // evaluated here, at the point returned
	phases               *phases // if the solver reported them
	x                    []float64
}

// The outcomes that are tested for.
const (
	solved = "solved"
	notRun = ""
)

// phases are the seconds in innerpath's JSON output.
type phases struct{ Read, Setup, Evaluate, Analyze, Factor, Solve float64 }

// A row holds each solver's result on one problem.
type row struct {
	problem
	n, m    int
	sense   float64 // −1 for a maximum
	results []result
}

// A run of more than repeatedSeconds has averaged out the machine's noise by itself.
const repeatedSeconds = 2

// compare runs every solver on p, in turns so that a change in the machine's
// load falls on all of them, and then checks the points that they returned.
func (c *config) compare(ctx context.Context, p problem, solvers []executable, dir string) (row, error) {
	path := filepath.Join(dir, p.file)
	if err := p.save(path); err != nil {
		return row{}, err
	}
	r := row{problem: p, results: make([]result, len(solvers))}
	for turn := range c.repeat {
		for k, s := range solvers {
			if s.arguments(p) == nil || turn > 0 && (r.results[k].outcome != solved || r.results[k].seconds > repeatedSeconds) {
				continue
			}
			res, err := c.measure(ctx, s, p, dir)
			if err != nil {
				return row{}, err
			}
			if turn == 0 || res.outcome != solved || res.seconds < r.results[k].seconds {
				r.results[k] = res
			}
		}
	}
	model, err := corpus.Read(path)
	if err != nil {
		return row{}, err
	}
	s := model.Structure()
	if r.n, r.m, r.sense = len(s.Start), max(len(s.RowLower), len(s.RowUpper)), 1; s.Maximize {
		r.sense = -1
	}
	for k := range r.results {
		r.results[k].check(model)
	}
	return r, nil
}

// measure times one process on the file of p in dir, from its start to its exit.
func (c *config) measure(ctx context.Context, s executable, p problem, dir string) (result, error) {
	solPath := filepath.Join(dir, "model.sol")
	if err := os.Remove(solPath); err != nil && !errors.Is(err, os.ErrNotExist) {
		return result{}, err
	}
	limited, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	cmd := exec.CommandContext(limited, s.path, slices.Concat(s.arguments(p), c.options)...)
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
	err := r.readLog(log.Bytes())
	if p.file == nlFile {
		var code int
		code, r.x, err = readSolution(solPath)
		r.outcome = outcomeOf(code)
	}
	if err != nil {
		r.outcome = "no answer"
		fmt.Fprintf(os.Stderr, "bench: %s gave no answer (%v): %v\n%s", s.name, cmd.ProcessState, err, complaints.Bytes())
	}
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

// readLog takes what it can from a solver's log, and fails unless that is JSON like innerpath's.
func (r *result) readLog(log []byte) error {
	var report struct {
		Status     string
		Iterations float64
		Seconds    *phases
		OwnSeconds float64 `json:"own_seconds"` // of a peer that runs in an interpreter
		Variables  []struct{ Value float64 }
	}
	if err := json.Unmarshal(log, &report); err != nil {
		for _, match := range iterationCount.FindAllSubmatch(log, -1) {
			if count, err := strconv.Atoi(string(match[1]) + string(match[2])); err == nil {
				r.iterations = float64(count)
			}
		}
		return err
	}
	r.outcome, r.iterations, r.phases = outcomeOfStatus(report.Status), report.Iterations, report.Seconds
	if report.OwnSeconds > 0 {
		r.seconds, r.megabytes = report.OwnSeconds, math.NaN()
	}
	for _, v := range report.Variables {
		r.x = append(r.x, v.Value)
	}
	return nil
}

func outcomeOfStatus(status string) string {
	switch status {
	case "optimal", "acceptable":
		return solved
	case "infeasible", "unbounded":
		return status
	case "iteration_limit", "time_limit":
		return "limit"
	}
	return "failed"
}
