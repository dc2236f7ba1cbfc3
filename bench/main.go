// Bench times innerpath beside other solvers, on scalable problems of its own or
// on .nl, MPS and QPS files. Run it from the repository:
//
//	go run ./bench -peer ipopt -out results
//
// See docs/benchmarking.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"time"

	"github.com/innerpath/innerpath/bench/internal/family"
	"github.com/innerpath/innerpath/bench/internal/page"
)

type config struct {
	innerpath, python string
	peers, options    []string
	threads, repeat   int
	timeout           time.Duration
	out, write, page  string
	problems          []problem
}

func main() {
	c, err := parseArguments(os.Args[1:], os.Stderr)
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = c.run(ctx, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func parseArguments(args []string, help io.Writer) (*config, error) {
	var c config
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&c.innerpath, "innerpath", "", "innerpath's `executable` (default: build it from this repository)")
	flags.Func("peer", "another solver's `executable`; may be repeated", func(s string) error {
		c.peers = append(c.peers, s)
		return nil
	})
	flags.StringVar(&c.python, "python", "", "a Python `executable` with highspy, clarabel and scipy, for peers on MPS and QPS files")
	flags.Func("option", "pass `name=value` to every solver; may be repeated", func(s string) error {
		if !strings.Contains(s, "=") {
			return errors.New("want name=value")
		}
		c.options = append(c.options, s)
		return nil
	})
	flags.IntVar(&c.threads, "threads", 1, "threads for each solver")
	flags.IntVar(&c.repeat, "repeat", 3, "runs of each short solve, of which the fastest counts")
	flags.DurationVar(&c.timeout, "timeout", 5*time.Minute, "limit on each run")
	flags.StringVar(&c.out, "out", "", "write results.csv and the plots to this `folder`")
	flags.StringVar(&c.page, "page", "", "rewrite the tables of this Markdown `file`, such as docs/performance.md")
	flags.StringVar(&c.write, "write", "", "solve nothing; write the problems to this `folder` as .nl, or one to a file named *.nl or *.nl.gz")
	err := flags.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		printUsage(help, flags)
	}
	if err != nil {
		return nil, err
	}
	if c.threads < 1 || c.repeat < 1 || c.timeout <= 0 {
		return nil, errors.New("-threads, -repeat and -timeout must be positive")
	}
	c.problems, err = findProblems(flags.Args())
	return &c, err
}

func printUsage(w io.Writer, flags *flag.FlagSet) {
	fmt.Fprint(w, `usage: go run ./bench [flags] [PROBLEM ...]

A PROBLEM is an .nl, MPS or QPS file, gzipped or not, a folder of them, a family, or
a family with approximate numbers of variables, as in control:1e4,1e5. The default
is every family.

Families and their default sizes:
`)
	for _, f := range family.All() {
		fmt.Fprintf(w, "  %-8s %s %v\n", f.Name, f.Summary, f.Sizes)
	}
	fmt.Fprint(w, "\nFlags:\n")
	flags.SetOutput(w)
	flags.PrintDefaults()
}

func (c *config) run(ctx context.Context, w io.Writer) error {
	if c.write != "" {
		return writeProblems(c.problems, c.write)
	}
	if c.out != "" {
		if err := os.MkdirAll(c.out, 0o777); err != nil {
			return err
		}
	}
	if c.page != "" {
		if err := page.Check(c.page, pageTables...); err != nil {
			return err
		}
	}
	dir, err := os.MkdirTemp("", "innerpath-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	solvers, err := c.findSolvers(ctx, dir)
	if err != nil {
		return err
	}

	// A bad file is left out, and an interruption keeps what was measured.
	t := newTable(w, c.problems, solvers)
	for _, p := range c.problems {
		if r, failure := c.compare(ctx, p, solvers, dir); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", p.name, failure))
		} else {
			t.add(r)
		}
		if ctx.Err() != nil {
			break
		}
	}
	t.summarize()
	if c.out != "" && len(t.rows) > 0 {
		err = errors.Join(err, t.writeCSV(c.out), t.plotProfile(c.out), t.plotScaling(c.out))
	}
	if c.page != "" && ctx.Err() == nil {
		err = errors.Join(err, t.writePage(c.page))
	}
	return err
}
