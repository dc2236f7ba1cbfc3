// Command innerpath solves a nonlinear, quadratic or linear program from an .nl,
// MPS or QPS file. It speaks the AMPL solver protocol and takes Ipopt's options,
// so AMPL, Pyomo and JuMP can run it in Ipopt's place.
//
// Usage:
//
//	innerpath [flags] MODEL [name=value ...]
//	innerpath STUB -AMPL [name=value ...]
//
// "innerpath --help" lists the flags and options. The exit status is 0 if the
// model was solved, 1 if it was not, and 2 for bad input or usage; with -AMPL it
// is 0 whenever STUB.sol was written.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"

	"golang.org/x/term"

	"github.com/innerpath/innerpath/cmd/innerpath/internal/amplfunc"
	"github.com/innerpath/innerpath/cmd/internal/driver"
	"github.com/innerpath/innerpath/internal/textio"
)

// The exit statuses.
const (
	exitSolved = iota
	exitUnsolved
	exitBadInput
)

// process is what the command knows of the world.
type process struct {
	args           []string // with the command's own name first
	getenv         func(string) string
	libraries      *amplfunc.Libraries // of imported functions; none at first
	stdin          io.Reader
	stdout, stderr io.Writer
	terminal       bool                               // whether stderr is one
	tuneMemory     func(bytes int64)                  // is told the size of the model's file
	collect        func(bytes int64, largeAhead bool) // is told it again whenever a phase has left its workspace behind
}

func main() {
	if runtime.GOMAXPROCS(0) > runtime.NumCPU() { // the collector would crowd the processors
		runtime.GOMAXPROCS(runtime.NumCPU())
	}
	fitUnderCap()
	runtime.MemProfileRate = 0 // until --memprofile asks
	var libraries amplfunc.Libraries
	libraries.Exit(run(process{
		args: os.Args, getenv: os.Getenv, libraries: &libraries,
		stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr,
		terminal:   term.IsTerminal(int(os.Stderr.Fd())),
		tuneMemory: tuneMemory, collect: collect,
	}))
}

func run(p process) (status int) {
	defer func() {
		if fault := recover(); fault != nil {
			fmt.Fprintf(p.stderr, "innerpath: internal error: %v\nPlease report it with the model; GOTRACEBACK=all shows where it happened.\n", fault)
			if p.getenv("GOTRACEBACK") != "" {
				fmt.Fprintf(p.stderr, "%s", debug.Stack())
			}
			status = exitUnsolved
		}
	}()
	status, err := execute(p)
	if err == nil {
		return status
	}
	p.complain(err)
	if errors.Is(err, driver.ErrHalted) {
		return exitUnsolved
	}
	return exitBadInput
}

func (p process) complain(err error) {
	fmt.Fprintln(p.stderr, "innerpath:", textio.Printable(err.Error()))
}

func execute(p process) (status int, err error) {
	args, err := parseArguments(p.args[1:])
	if err != nil {
		return 0, err
	}
	if args.query != nil {
		args.query(p.stdout, p.args[0])
		return exitSolved, nil
	}
	c, err := newCommand(p, args)
	if err != nil {
		return 0, err
	}
	defer func() {
		// After any status but 0, a client throws the answer away.
		if err = errors.Join(err, c.console.Close()); err != nil && c.ampl && c.solWritten {
			p.complain(err)
			status, err = exitSolved, nil
		}
	}()

	stopProfiles, err := startProfiles(args)
	defer func() { err = errors.Join(err, stopProfiles()) }()
	if err != nil {
		return 0, err
	}
	return c.solve()
}
