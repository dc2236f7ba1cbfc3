package mps

import (
	"os"
	"path/filepath"
	"testing"
)

func TestCorpusReads(t *testing.T) {
	corpus := os.Getenv("INNERPATH_CORPUS")
	if corpus == "" {
		t.Skip("INNERPATH_CORPUS is not set")
	}
	paths, _ := filepath.Glob(filepath.Join(corpus, "*", "*.[mq]ps.gz"))
	if len(paths) == 0 {
		t.Fatalf("no MPS files under %s", corpus)
	}
	for _, path := range paths {
		m, err := ReadFile(path)
		if err != nil {
			t.Error(err)
		} else if len(m.Warnings()) > 0 {
			t.Errorf("%s: %q", path, m.Warnings())
		}
	}
}
