package main

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// An executable is a solver. The first of a comparison is innerpath.
type executable struct {
	name, path string
	nl, mps    []string // its arguments for a model in each format; nil if it reads none
}

// arguments returns those with which s solves p, or nil if it cannot.
func (s executable) arguments(p problem) []string {
	if p.file == mpsFile {
		return s.mps
	}
	return s.nl
}

//go:embed peer.py
var pythonPeer []byte

func (c *config) findSolvers(ctx context.Context, dir string) ([]executable, error) {
	solvers := []executable{{"innerpath", c.innerpath, []string{nlFile, "-AMPL", "--json"}, []string{mpsFile, "--json", "--solution", "-"}}}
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
		solvers = append(solvers, executable{name: name, path: path, nl: []string{nlFile, "-AMPL"}})
	}
	if c.python != "" {
		if err := os.WriteFile(filepath.Join(dir, "peer.py"), pythonPeer, 0o666); err != nil {
			return nil, err
		}
		for _, name := range []string{"highs", "clarabel"} {
			solvers = append(solvers, executable{name: name, path: c.python, mps: []string{"peer.py", name, mpsFile}})
		}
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
