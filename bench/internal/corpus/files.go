// Package corpus finds collections of models on disk, solves them side by side, and
// checks the answers without the solver's own test.
package corpus

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/innerpath/innerpath/format/mps"
	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/solver"
)

func extension(path string) string { return filepath.Ext(strings.TrimSuffix(path, ".gz")) }

func isModel(path string) bool {
	return slices.Contains([]string{".nl", ".mps", ".qps"}, extension(path))
}

// Name returns that of the model in a file.
func Name(path string) string {
	return strings.TrimSuffix(strings.TrimSuffix(filepath.Base(path), ".gz"), extension(path))
}

// Find returns the .nl, MPS and QPS files that are named, or are in the folders named.
func Find(paths ...string) (files []string, err error) {
	for _, path := range paths {
		if isModel(path) {
			files = append(files, path)
			continue
		}
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		count := len(files)
		for _, entry := range entries {
			if isModel(entry.Name()) {
				files = append(files, filepath.Join(path, entry.Name()))
			}
		}
		if len(files) == count {
			return nil, errors.New(path + " has no .nl, .mps or .qps files")
		}
	}
	return files, nil
}

// Read returns the model in a file.
func Read(path string) (solver.Problem, error) {
	if extension(path) == ".nl" {
		return nl.ReadFile(path)
	}
	return mps.ReadFile(path)
}

// Map calls measure for each file, on all processors.
func Map[Result any](files []string, measure func(file string) (Result, error)) ([]Result, error) {
	results, errs := make([]Result, len(files)), make([]error, len(files))
	var running sync.WaitGroup
	places := make(chan struct{}, runtime.GOMAXPROCS(0))
	for k, file := range files {
		running.Add(1)
		places <- struct{}{}
		go func() {
			defer running.Done()
			results[k], errs[k] = measure(file)
			<-places
		}()
	}
	running.Wait()
	return results, errors.Join(errs...)
}
