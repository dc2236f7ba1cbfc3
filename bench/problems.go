package main

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/innerpath/innerpath/bench/internal/corpus"
	"github.com/innerpath/innerpath/bench/internal/family"
	"github.com/innerpath/innerpath/internal/textio"
)

// A problem is a file, or a member of a family.
type problem struct {
	name   string
	family string // empty for a file
	set    string // the folder of a file
	file   string // the name under which solvers get it
	write  func(io.Writer) error
}

const nlFile, mpsFile = "model.nl", "model.mps"

func findProblems(args []string) ([]problem, error) {
	families := family.All()
	if len(args) == 0 {
		for _, f := range families {
			args = append(args, f.Name)
		}
	}
	var all []problem
	for _, arg := range args {
		var found []problem
		var err error
		name, sizes, _ := strings.Cut(arg, ":")
		if k := slices.IndexFunc(families, func(f family.Family) bool { return f.Name == name }); k >= 0 {
			found, err = members(families[k], sizes)
		} else {
			found, err = files(arg)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// members returns f at each size of a comma-separated list, or at its default sizes.
func members(f family.Family, list string) ([]problem, error) {
	sizes := f.Sizes
	if list != "" {
		sizes = nil
		for word := range strings.SplitSeq(list, ",") {
			n, err := strconv.ParseFloat(word, 64)
			if err != nil || n != math.Trunc(n) || n < family.MinSize || n > float64(f.MaxSize) {
				return nil, fmt.Errorf("the size %q of %s must be a whole number from %d to %d", word, f.Name, family.MinSize, f.MaxSize)
			}
			sizes = append(sizes, int(n))
		}
	}
	var found []problem
	for _, n := range sizes {
		write := func(w io.Writer) error { return f.Write(w, n) }
		found = append(found, problem{fmt.Sprintf("%s_%d", f.Name, n), f.Name, "families", nlFile, write})
	}
	return found, nil
}

// files returns the model at path, or those in that folder.
func files(path string) ([]problem, error) {
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%q is not a family, a file or a folder; see -help", path)
	}
	paths, err := corpus.Find(path)
	var found []problem
	for _, p := range paths {
		file := mpsFile
		if _, isNL := stub(p); isNL {
			file = nlFile
		}
		write := func(w io.Writer) error { return copyPlain(w, p) }
		found = append(found, problem{name: corpus.Name(p), set: filepath.Base(filepath.Dir(p)), file: file, write: write})
	}
	return found, err
}

// stub returns name without its .nl or .nl.gz, and whether it had one.
func stub(name string) (string, bool) {
	return strings.CutSuffix(strings.TrimSuffix(name, ".gz"), ".nl")
}

// copyPlain writes the file at path to w, uncompressed, as every solver can read it.
func copyPlain(w io.Writer, path string) error {
	_, err := textio.ParseFile(path, w.Write)
	return err
}

// save writes p to path, compressed if that ends in .gz.
func (p problem) save(path string) error {
	return textio.WriteFile(path, func(w *bufio.Writer) error {
		if !strings.HasSuffix(path, ".gz") {
			return p.write(w)
		}
		z, err := gzip.NewWriterLevel(w, gzip.BestCompression)
		if err != nil {
			return err
		}
		return errors.Join(p.write(z), z.Close())
	})
}

func writeProblems(problems []problem, target string) error {
	if _, isFile := stub(target); isFile {
		if len(problems) != 1 {
			return fmt.Errorf("%s can hold one problem, not %d; name a folder, or one size", target, len(problems))
		}
		return problems[0].save(target)
	}
	if err := os.MkdirAll(target, 0o777); err != nil {
		return err
	}
	written := map[string]bool{}
	for _, p := range problems {
		if written[p.name] {
			return fmt.Errorf("two problems are named %s", p.name)
		}
		written[p.name] = true
		if err := p.save(filepath.Join(target, p.name+filepath.Ext(p.file))); err != nil {
			return err
		}
	}
	return nil
}
