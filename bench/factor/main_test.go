package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

func TestReport(t *testing.T) {
	const header = "%%MatrixMarket matrix coordinate real "
	for _, text := range []string{
		header + "symmetric\n3 3 4\n1 1 2\n2 2 2\n3 1 1\n3 2 1\n",
		header + "general\n3 3 6\n1 1 2\n2 2 2\n3 1 1\n3 2 1\n1 3 1\n2 3 1\n",
	} {
		path := filepath.Join(t.TempDir(), "a.mtx")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		var out bytes.Buffer
		if err := run([]string{path}, &out); err != nil {
			t.Fatal(err)
		}
		var r report
		if err := json.Unmarshal(out.Bytes(), &r); err != nil {
			t.Fatal(err)
		}
		if r.N != 3 || r.Negative != 1 || r.Zero != 0 || r.FillAMD != 5 || r.Fill < 5 || r.Residual > 1e-15 {
			t.Errorf("got %s", &out)
		}
	}
}

func TestBadArguments(t *testing.T) {
	for _, args := range [][]string{nil, {filepath.Join(t.TempDir(), "missing.mtx")}} {
		if run(args, &bytes.Buffer{}) == nil {
			t.Errorf("%q gave no error", args)
		}
	}
}
