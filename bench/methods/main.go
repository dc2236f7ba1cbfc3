// Methods measures each paper's method alone, with recovery off, and rewrites the
// tables of docs/methods.md. Run it from the repository:
//
//	go run ./bench/methods TABLE1 [LARGE ...]
//
// TABLE1 is a folder with the problems of Table 1 in [ETTZ96] as .nl or .nl.gz
// files, named hs001 to s354. Each LARGE is such a file, or a folder of them, for
// the table of large models, which stays as it is if there is none.
//
// [ETTZ96] A. S. El-Bakry, R. A. Tapia, T. Tsuchiya and Y. Zhang, "On the
// formulation and theory of the Newton interior-point method for nonlinear
// programming", Journal of Optimization Theory and Applications 89, 1996.
package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/innerpath/innerpath/bench/internal/corpus"
	"github.com/innerpath/innerpath/bench/internal/page"
)

func main() {
	file := flag.String("page", "docs/methods.md", "the `file` whose tables are rewritten")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: go run ./bench/methods [flags] TABLE1 [LARGE ...]")
		flag.PrintDefaults()
	}
	if flag.Parse(); flag.NArg() == 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := rewrite(context.Background(), *file, flag.Arg(0), flag.Args()[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "methods:", err)
		os.Exit(1)
	}
}

// rewrite measures, and replaces the tables of the page.
func rewrite(ctx context.Context, file, table1 string, large []string) error {
	if err := page.Check(file, "small", "table1", "large"); err != nil {
		return err
	}
	small, err := table1Files(table1)
	if err != nil {
		return err
	}
	big, err := corpus.Find(large...)
	if err != nil {
		return err
	}
	results, err := measure(ctx, small, smallSetups(), smallLimit)
	if err != nil {
		return err
	}
	tables := []page.Table{{Name: "small", Text: summaryTable(results)}, {Name: "table1", Text: comparisonTable(results)}}
	if len(big) > 0 {
		if results, err = measure(ctx, big, largeSetups(), largeLimit); err != nil {
			return err
		}
		tables = append(tables, page.Table{Name: "large", Text: largeTable(results)})
	}
	return page.Rewrite(file, tables...)
}

// table1Files returns the file of each problem of the paper's table, in its order.
func table1Files(folder string) ([]string, error) {
	all, err := corpus.Find(folder)
	if err != nil {
		return nil, err
	}
	var files []string
	for _, name := range slices.Sorted(maps.Keys(published())) {
		k := slices.IndexFunc(all, func(path string) bool { return corpus.Name(path) == name })
		if k < 0 {
			return nil, fmt.Errorf("%s has no %s.nl", folder, name)
		}
		files = append(files, all[k])
	}
	return files, nil
}
