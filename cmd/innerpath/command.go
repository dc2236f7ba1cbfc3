package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/pprof"
	"runtime/trace"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/innerpath/innerpath/cmd/internal/driver"
	"github.com/innerpath/innerpath/cmd/internal/option"
	"github.com/innerpath/innerpath/cmd/internal/report"
	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/internal/record"
	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/internal/textio"
	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

// command is one solve, from the file to the answer.
type command struct {
	process
	*arguments
	options *option.Settings
	console *driver.Console
	path    string // of the model
	size    int64  // of its text
	solPath string // empty if no .sol is wanted

	problem    problem
	history    report.History
	failure    error // what ended the solve, if not the solver's own verdict
	solWritten bool
}

// newCommand gathers the options and finds what can be wrong before any work.
func newCommand(p process, args *arguments) (*command, error) {
	c := &command{process: p, arguments: args, options: option.New(), path: findModel(args.model)}
	for _, variable := range []string{"ipopt_options", "innerpath_options"} {
		if err := c.options.SetList(p.getenv(variable)); err != nil {
			return nil, fmt.Errorf("$%s: %w", variable, err)
		}
	}
	for _, setting := range args.settings {
		if err := c.options.SetArgument(setting); err != nil {
			return nil, err
		}
	}
	echo := slices.Clone(c.options.Given())
	if err := c.options.ReadFile(); err != nil {
		return nil, err
	}
	c.options.Diagnose = c.options.Diagnose || args.diagnose
	if c.options.Silent {
		c.options.PrintLevel, c.options.OutputFile, p.stderr = 0, "", io.Discard
	}
	if err := c.checkOutputs(); err != nil {
		return nil, err
	}

	log, level := p.stdout, c.options.PrintLevel
	if c.json { // only what goes to standard error is left
		log, level = io.Discard, min(level, int(driver.Outcome))
	}
	c.console = driver.NewConsole(log, p.stderr, level, p.terminal && c.options.PrintLevel > 0)
	if o := c.options; o.OutputFile != "" {
		if err := c.console.OpenFile(o.OutputFile, o.FileLevel, o.AppendOutput); err != nil {
			return nil, errors.Join(err, c.console.Close())
		}
	}
	if !c.noEcho {
		for _, o := range echo {
			c.console.Printf(driver.Outcome, "%s=%s\n", o.Name, o.Value)
		}
	}
	return c, nil
}

// checkOutputs makes sure that every file can be written, and none over an input.
func (c *command) checkOutputs() error {
	stub, _ := cutExtension(c.path)
	inputs := []string{c.path, stub + ".col", stub + ".row", c.options.OptionFile}
	if c.solFile == "" && (c.ampl || c.writeSol || c.options.WantSol&option.WriteSol != 0) {
		if c.path == stdinPath {
			return errors.New("a .sol file goes beside the model's file, and standard input has none: name one with -o")
		}
		c.solPath = stub + ".sol"
	}
	taken := []string{filepath.Clean(c.solPath)}
	c.solPath = cmp.Or(c.solFile, c.solPath)
	for _, path := range []string{c.solFile, c.solution, c.report, c.cpuProfile, c.memProfile, c.trace, c.options.OutputFile} {
		if path == "" || path == stdinPath || path == os.DevNull {
			continue
		}
		if _, extension := cutExtension(path); extension != "" {
			return fmt.Errorf("%s is a model's name: choose another for the output", path)
		}
		if slices.ContainsFunc(inputs, func(input string) bool { return sameFile(path, input) }) {
			return fmt.Errorf("%s is an input of this solve: choose another name for the output", path)
		}
		if err := textio.CheckWritable(path); err != nil {
			return err
		}
		if slices.Contains(taken, filepath.Clean(path)) {
			return fmt.Errorf("%s is named for two outputs", path)
		}
		taken = append(taken, filepath.Clean(path))
	}
	if prefix := c.options.MatrixPrefix; prefix != "" {
		return textio.CheckWritable(driver.MatrixPath(prefix, 1))
	}
	return nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// solve reads, solves and answers, and returns the exit status.
func (c *command) solve() (int, error) {
	started := time.Now()
	c.libraries.Add(cmp.Or(c.imports, c.getenv("ampl_funclibs"), c.getenv("AMPLFUNC")))
	if err := c.read(); err != nil {
		return 0, err
	}
	run := &report.Run{Model: filepath.Base(c.modelName()), Problem: c.problem, ReadTime: time.Since(started)}
	run.Options = c.options.SolverFor(record.Outline(c.problem))

	ctx, release := interruptible()
	defer release()
	c.console.Busy("analysing the model")
	c.collect(c.size, false)
	job := c.job()
	result, err := job.Run(ctx)
	run.Optima, run.Search, run.Diagnosis = job.Optima, job.Search, job.Diagnosis
	c.console.Busy("")
	var imported error
	if p, ok := c.problem.(*nl.Problem); ok && result != nil && !result.Status.Solved() {
		imported = p.ImportError()
	}
	if result == nil || errors.Is(err, driver.ErrHalted) {
		return 0, textio.InFile(c.modelName(), errors.Join(err, imported))
	}
	if imported != nil {
		result.Warnings = append(result.Warnings, "The last error of an imported function was "+imported.Error())
	}
	if err != nil {
		c.console.Warn(err.Error())
	}
	c.failure = err
	for _, warning := range result.Warnings {
		c.console.Warn(warning)
	}
	run.Result, run.Warnings = result, slices.Concat(c.warnings(), result.Warnings)
	if err := c.answer(run); err != nil {
		return 0, err
	}
	if c.ampl || result.Status.Solved() {
		return exitSolved, nil
	}
	return exitUnsolved, nil
}

// warnings returns the reader's, without the advice that the options have followed.
func (c *command) warnings() []string {
	return slices.DeleteFunc(slices.Clone(c.problem.Warnings()), func(text string) bool {
		return c.options.Branches() && strings.Contains(text, "integers=branch")
	})
}

func (c *command) modelName() string {
	if c.path == stdinPath {
		return stdinName
	}
	return c.path
}

func (c *command) read() (err error) {
	if c.size = textSize(c.path); c.memProfile == "" { // the profile would count the heap's reserve
		c.tuneMemory(c.size)
	}
	c.console.Busy("reading the model")
	pprof.Do(context.Background(), pprof.Labels("phase", "read"), func(ctx context.Context) {
		defer trace.StartRegion(ctx, "read").End()
		c.problem, err = readModel(c.path, c.stdin, nl.Reader{Import: c.libraries.Import, Threads: team.Size(c.options.Solver().Threads)})
	})
	if err != nil {
		return err
	}
	if _, isNL := c.problem.(*nl.Problem); !isNL && c.solPath != "" {
		return fmt.Errorf("%s: a .sol file answers only an .nl file; use --solution", c.path)
	}
	for _, warning := range c.warnings() {
		c.console.Warn(warning)
	}
	if c.solPath != "" { // only now, so that a wrong path is blamed on the model
		return textio.CheckWritable(c.solPath)
	}
	return nil
}

// job watches the solve only if someone will see what it finds.
func (c *command) job() *driver.Job {
	job := &driver.Job{Problem: c.problem, Settings: c.options, Console: c.console, Multistart: c.multistart, WantDiagnosis: c.report != ""}
	job.Multistart.Serial = c.libraries.Loaded()
	if p, ok := c.problem.(*nl.Problem); ok {
		job.WarmStart = func() solver.Point { return c.inFileSense(p.WarmStart()) }
	}
	analysed := sync.OnceFunc(func() { c.collect(c.size, true) }) // the factor is allocated next
	job.OnMatrix = func(*sparse.Matrix) error {
		analysed()
		return nil
	}
	if !c.terminal && c.report == "" {
		return job
	}
	iteration := 0
	job.OnIteration = func(it *solver.Iteration) bool {
		if c.report != "" {
			c.history.AddIterate(it)
		}
		iteration = it.Number + 1
		c.console.Busy(fmt.Sprintf("iteration %d", iteration))
		return true
	}
	job.OnMatrix = func(lower *sparse.Matrix) error {
		analysed()
		if c.report != "" {
			c.history.AddMatrix(lower)
		}
		c.console.Busy(fmt.Sprintf("iteration %d: factoring a matrix of order %d", max(iteration, 1), lower.Rows))
		return nil
	}
	return job
}

// interruptible returns a context that the first Ctrl-C or SIGTERM cancels. A
// second one ends the process.
func interruptible() (context.Context, func()) {
	ctx, cancel := context.WithCancel(context.Background())
	// Catching signals starts threads, which a solve of a few
	// milliseconds would notice, and no hand is that quick.
	timer := time.AfterFunc(20*time.Millisecond, func() {
		signalled, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
		<-signalled.Done()
		stop()
		cancel()
	})
	return ctx, func() {
		timer.Stop()
		cancel()
	}
}
