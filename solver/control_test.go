package solver_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"log/slog"
	"math"
	"os"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

func TestConcurrentSolvesShareNothing(t *testing.T) {
	shared := hs71Functions()
	shared.Gradient, shared.Jacobian = nil, nil
	common := problemOf(t, shared)
	var group sync.WaitGroup
	for k := range 64 {
		group.Go(func() {
			own, err := (&solver.Functions{
				Structure:   solver.Structure{Start: []float64{0, 0}, RowLower: []float64{0}, RowUpper: []float64{0}},
				Objective:   func(x []float64) (float64, error) { return math.Pow(x[0]-float64(k), 2) + x[1]*x[1], nil },
				Constraints: func(x, c []float64) error { c[0] = x[0] + x[1]; return nil },
			}).Problem()
			if err != nil {
				t.Error(err)
				return
			}
			for p, want := range map[solver.Problem][]float64{own: {float64(k) / 2, -float64(k) / 2}, common: hs71Optimum()} {
				r, err := solver.Solve(t.Context(), p, solver.DefaultOptions())
				if err != nil {
					t.Error(err)
					return
				}
				wantClose(t, "x", r.X, want, 1e-6)
			}
		})
	}
	group.Wait()
}

// iteratesOf returns every iterate of a solve, end to end.
func iteratesOf(t *testing.T, f statement, threads int) (all []float64) {
	var point solver.Point
	opts := solver.DefaultOptions()
	opts.Threads = threads
	opts.OnIteration = func(it *solver.Iteration) bool {
		it.Point(&point)
		all = append(all, flatten(point)...)
		return true
	}
	optimumOf(t, solverOf(t, f, opts))
	return all
}

func TestIteratesAreTheSameForAnyThreads(t *testing.T) {
	// Two minima, and a start that favours neither.
	wells := &solver.Functions{
		Structure: solver.Structure{Start: []float64{0, 0}, RowLower: []float64{0}, RowUpper: []float64{0}},
		Objective: func(x []float64) (float64, error) {
			u, v := x[0]*x[0]-1, x[1]*x[1]-1
			return u*u + v*v, nil
		},
		Constraints: func(x, c []float64) error { c[0] = x[0] + x[1]; return nil },
	}
	wells.Structure.Hessian = sparse.Pattern{Row: []int32{0, 1}, Col: []int32{0, 1}}
	if x := optimumOf(t, solverOf(t, wells, solver.DefaultOptions())).X; math.Abs(x[0]*x[1]+1) > 1e-6 {
		t.Errorf("x = %v, want ±(1, −1)", x)
	}
	for _, f := range []statement{wells, newHeating(12)} {
		if !slices.Equal(iteratesOf(t, f, 1), iteratesOf(t, f, 4)) {
			t.Error("the iterates for 1 and 4 threads differ")
		}
	}
}

func TestTimeLimitReturnsTheBestPointWithinOneCall(t *testing.T) {
	const call, limit = 20 * time.Millisecond, 1010 * time.Millisecond
	for _, byContext := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			f, delay := valleyFunctions(), call
			valley := f.Objective
			f.Objective = func(x []float64) (float64, error) {
				time.Sleep(delay)
				return valley(x)
			}
			ctx, opts, best := t.Context(), solver.DefaultOptions(), math.Inf(1)
			opts.OnIteration = func(it *solver.Iteration) bool {
				best = min(best, it.Objective)
				return true
			}
			if byContext {
				var cancel context.CancelFunc
				ctx, cancel = context.WithTimeout(ctx, limit)
				defer cancel()
			} else {
				opts.TimeLimit = limit
			}
			s, began := solverOf(t, f, opts), time.Now()
			r, err := s.Solve(ctx)
			if spent := time.Since(began); err != nil || r.Status != solver.TimeLimit || spent > limit+call {
				t.Fatalf("%v, %v after %v", r.Status, err, spent)
			}
			if atX, _ := valley(r.X); r.Objective != best || atX != best || best > 24 {
				t.Errorf("objective %g, f(x) = %g, best seen %g", r.Objective, atX, best)
			}
			delay = 0
			wantClose(t, "x of the next solve", optimumOf(t, s).X, []float64{1, 1}, 1e-6)
		})
	}
}

func TestCancellationInterruptsAFactorization(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts, matrices := solver.DefaultOptions(), 0
	opts.OnMatrix = func(*sparse.Matrix) error {
		if matrices++; matrices == 2 {
			cancel()
		}
		return nil
	}
	solves := 0
	for _, limit := range []int{1, 3000} { // to count the solves up to the second matrix
		opts.MaxIterations, matrices = limit, 0
		s := solverOf(t, newHeating(12), opts)
		r, err := s.Solve(ctx)
		if err != nil {
			t.Fatal(err)
		}
		if limit == 1 {
			if solves = r.Counts.Solves; matrices != 1 {
				t.Fatalf("the first iteration ended after %d matrices", matrices)
			}
			continue
		}
		if r.Status != solver.Stopped || r.Counts.Factorizations != 2 || r.Counts.Solves != solves {
			t.Errorf("%v after %+v, want no solve with the second matrix", r.Status, r.Counts)
		}
		optimumOf(t, s)
	}
}

func TestOnIterationSeesEachIterateAndCanStop(t *testing.T) {
	f, opts := hs71Functions(), solver.DefaultOptions()
	var point solver.Point
	var numbers []int
	opts.OnIteration = func(it *solver.Iteration) bool {
		it.Point(&point)
		if objective, _ := f.Objective(point.X); objective != it.Objective {
			t.Errorf("iterate %d has the objective %g, and f(x) = %g", it.Number, it.Objective, objective)
		}
		numbers = append(numbers, it.Number)
		return it.Number < 3
	}
	r, err := solverOf(t, f, opts).Solve(t.Context())
	if err != nil || r.Status != solver.Stopped || r.Iterations != 3 || !slices.Equal(numbers, []int{0, 1, 2, 3}) {
		t.Errorf("%v, %v after the iterates %v", r.Status, err, numbers)
	}
}

func TestCallbackErrorsReachTheCaller(t *testing.T) {
	broken := errors.New("the simulator crashed")
	for _, source := range []solver.HessianSource{solver.ExactHessian, solver.FiniteDifference} {
		// Fail at each call in turn, be it for a value, a derivative or a difference.
		for fatal, failed := 1, true; failed; fatal++ {
			f, calls := hs71Functions(), 0
			fail := func(err error) error {
				if calls++; calls == fatal {
					return broken
				}
				return err
			}
			sound := *f
			f.Gradient = nil
			f.Objective = func(x []float64) (float64, error) { v, err := sound.Objective(x); return v, fail(err) }
			f.Constraints = func(x, c []float64) error { return fail(sound.Constraints(x, c)) }
			f.Jacobian = func(x, v []float64) error { return fail(sound.Jacobian(x, v)) }
			f.Hessian = func(x []float64, w float64, l, v []float64) error { return fail(sound.Hessian(x, w, l, v)) }
			r, err := solverOf(t, f, withHessian(source)).Solve(t.Context())
			if failed = calls >= fatal; failed && (!errors.Is(err, broken) || calls > fatal || r.Status != solver.Failed || len(r.X) != 4) {
				t.Fatalf("a failure of call %d gave %v and %v after %d calls", fatal, r.Status, err, calls)
			}
		}
	}
}

func TestSolvesAreSilentByDefault(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	func() {
		defer func(out, errs *os.File, logs io.Writer) {
			os.Stdout, os.Stderr = out, errs
			log.SetOutput(logs)
		}(os.Stdout, os.Stderr, log.Writer())
		os.Stdout, os.Stderr = writer, writer
		log.SetOutput(writer) // also that of slog's default logger
		_, err = solver.Solve(t.Context(), problemOf(t, parabolas(1, 1)), solver.DefaultOptions())
	}()
	writer.Close()
	if text, _ := io.ReadAll(reader); err != nil || len(text) > 0 {
		t.Errorf("printed %q, with error %v", text, err)
	}
}

func TestStructuredLogHasEachIterationAndTheEnd(t *testing.T) {
	var text bytes.Buffer
	opts := solver.DefaultOptions()
	opts.Logger = slog.New(slog.NewJSONHandler(&text, &slog.HandlerOptions{Level: slog.LevelDebug}))
	r := optimumOf(t, solverOf(t, hs71Functions(), opts))
	var record struct {
		Level, Status string
		Objective     float64
	}
	iterations := 0
	for line := range bytes.Lines(text.Bytes()) {
		if err := json.Unmarshal(line, &record); err != nil {
			t.Fatal(err)
		}
		if record.Level == "DEBUG" {
			iterations++
		}
	}
	if iterations != r.Iterations+1 || record.Level != "INFO" || record.Status != "optimal" || record.Objective != r.Objective {
		t.Errorf("%d records of %d iterations, and last %+v", iterations, r.Iterations, record)
	}
}

func TestProfileLabelsMarkPhasesAndKeepTheCallers(t *testing.T) {
	labels := func() string {
		var text strings.Builder
		if err := pprof.Lookup("goroutine").WriteTo(&text, 1); err != nil {
			t.Fatal(err)
		}
		return text.String()
	}
	f, opts := hs71Functions(), solver.DefaultOptions()
	var evaluating, iterating string
	gradient := f.Gradient
	f.Gradient = func(x, g []float64) error { evaluating = labels(); return gradient(x, g) }
	opts.OnIteration = func(*solver.Iteration) bool { iterating = labels(); return true }
	pprof.Do(t.Context(), pprof.Labels("job", "7"), func(ctx context.Context) {
		if _, err := solverOf(t, f, opts).Solve(ctx); err != nil {
			t.Fatal(err)
		}
		for want, got := range map[string]string{
			`{"job":"7", "phase":"evaluate"}`: evaluating, `{"job":"7", "phase":"iterate"}`: iterating, `{"job":"7"}`: labels(),
		} {
			if !strings.Contains(got, want) {
				t.Errorf("no goroutine had the labels %s", want)
			}
		}
	})
}

func TestResolvesReuseTheAnalysisAndAllocateNothingPerIteration(t *testing.T) {
	sources := approximations()
	sources["exact"], sources["estimated derivatives"] = solver.ExactHessian, solver.ExactHessian
	for name, source := range sources {
		h, opts, last := newHeating(3), withHessian(source), 0
		if name == "estimated derivatives" {
			h.Gradient, h.Jacobian = nil, nil
		}
		opts.OnIteration = func(it *solver.Iteration) bool { return it.Number != last }
		s := solverOf(t, h, opts)
		allocations := func(iterations int) float64 {
			last = iterations
			return testing.AllocsPerRun(3, func() {
				if r, err := s.Solve(t.Context()); err != nil || r.Iterations != iterations || r.Counts.Analyses > 0 {
					t.Fatalf("%s: %d iterations, %d analyses, error %v", name, r.Iterations, r.Counts.Analyses, err)
				}
			})
		}
		last = -1
		first := optimumOf(t, s)
		if first.Counts.Analyses != 1 {
			t.Errorf("%s: the first solve made %d analyses", name, first.Counts.Analyses)
		}
		if short, long := allocations(1), allocations(first.Iterations-1); long > short {
			t.Errorf("%s: %g allocations in 1 iteration, and %g in %d", name, short, long, last)
		}
	}
}

func TestAnEndedContextSkipsTheSetUpAndSpoilsNothing(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	late, stop := context.WithDeadline(t.Context(), time.Time{})
	defer stop()
	for want, ctx := range map[solver.Status]context.Context{solver.Stopped: cancelled, solver.TimeLimit: late} {
		var log strings.Builder
		opts := solver.DefaultOptions()
		opts.Log = &log
		s := solverOf(t, newHeating(3), opts)
		r, err := s.Solve(ctx)
		if err != nil || r.Status != want || len(r.X) != 54 || strings.Contains(log.String(), "Nonzeros") {
			t.Errorf("%+v, %v; want %v before the patterns are laid out:\n%s", r, err, want, &log)
		}
		optimumOf(t, s)
	}
}
