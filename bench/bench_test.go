package main

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// The test binary doubles as a dishonest peer, which does what its last option says.
func TestMain(m *testing.M) {
	if !slices.Contains(os.Args, "-AMPL") {
		os.Exit(m.Run())
	}
	switch os.Args[len(os.Args)-1] {
	case "act=lie": // claims that 50 ones solve a model of 50 variables
		fmt.Println("Number of Iterations....: 7")
		sol := "ok\n\nOptions\n3\n1\n1\n0\n36\n0\n50\n50\n" + strings.Repeat("1\n", 50) + "objno 0 0\n"
		if os.WriteFile("model.sol", []byte(sol), 0o600) != nil {
			os.Exit(1)
		}
	case "act=hang":
		time.Sleep(time.Minute)
	}
}

func bench(t *testing.T, args ...string) string {
	t.Helper()
	c, err := parseArguments(args, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := c.run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func contents(t *testing.T, path ...string) *bytes.Reader {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(data)
}

func TestWholeComparison(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command")
	}
	models, out := filepath.Join(t.TempDir(), "my models"), t.TempDir()
	bench(t, "-write", models, "dense:50")
	bench(t, "-write", filepath.Join(models, "a<b.nl.gz"), "pde2d:50")
	const lp = "NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 3 need 2\nRHS\n b need 5\nENDATA\n"
	linear := filepath.Join(t.TempDir(), "diet.mps")
	if err := os.WriteFile(linear, []byte(lp), 0o600); err != nil {
		t.Fatal(err)
	}
	solvers, err := new(config).findSolvers(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	self := solvers[0].path
	text := bench(t, "-innerpath", self, "-peer", self, "-repeat", "2", "-out", out, models, "control:50,100")
	for _, want := range []string{"innerpath solved 4 of 4", "innerpath#2 solved 4 of 4; on the 4", "a<b", "control_100"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	if text := bench(t, "-innerpath", self, "-peer", self, linear); !strings.Contains(text, " 7.5 ") || !strings.Contains(text, "#2 solved 0 of 0") {
		t.Errorf("a linear program gave\n%s", text)
	}
	records, err := csv.NewReader(contents(t, out, "results.csv")).ReadAll()
	if err != nil || len(records) != 9 {
		t.Fatalf("%d records, error %v", len(records), err)
	}
	// Objective, violation and iterations agree, whether read from JSON or from the log.
	for pair := range slices.Chunk(records[1:], 2) {
		if !slices.Equal(pair[0][5:8], pair[1][5:8]) || slices.Contains(pair[0][5:8], "") {
			t.Errorf("one solver gave %v and %v", pair[0], pair[1])
		}
	}
	for _, name := range []string{"profile.png", "scaling.png"} {
		if _, err := png.Decode(contents(t, out, name)); err != nil {
			t.Error(name, err)
		}
	}
}

func TestThePageHasEachSetAndItsLosses(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	text := "kept\n"
	for _, name := range pageTables {
		text += "<!-- begin " + name + " -->\nold\n<!-- end " + name + " -->\n"
	}
	at := func(objective, seconds float64) result {
		return result{outcome: solved, objective: objective, seconds: seconds, iterations: 10 * seconds, megabytes: 8, phases: &phases{Factor: seconds / 4}}
	}
	in := func(set, name string, sense float64, results ...result) row {
		return row{problem: problem{name: name, set: set}, sense: sense, results: results}
	}
	tab := table{solvers: []executable{{name: "innerpath"}, {name: "peer"}, {name: "linear"}}, rows: []row{
		in("curved", "a|<b", 1, at(1, 1), at(1, 8), result{}),
		in("curved", "slow", 1, at(1, 2), at(1, 1), result{}),
		in("curved", "lost", 1, result{outcome: "limit"}, at(1, 1), result{}),
		in("flat", "low", -1, at(1, 1), result{}, at(2, 3)),
	}}
	if err := errors.Join(os.WriteFile(path, []byte(text), 0o600), tab.writePage(path)); err != nil {
		t.Fatal(err)
	}
	got, _ := io.ReadAll(contents(t, path))
	for _, want := range []string{
		"kept", "| curved | peer | 3 | 2 | 3 | 2.00× | 0.50× | 0.50× | 1.00× |", "| curved | peer | lost |  | slow 2.0 |",
		"| flat | linear |  | low |  |", "| flat | 0% | 0% | 0% | 0% | 25% | 0% | 75% |", `| a\|&lt;b | 0 | 8 | 1 (10) | 8 (80) |`,
	} {
		if !bytes.Contains(got, []byte(want)) || bytes.Contains(got, []byte("old")) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}

func TestPeersAreNotTrusted(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ act, timeout, want string }{
		{"lie", "1m", "violated"}, {"nothing", "1m", "no answer"}, {"hang", "50ms", "timeout"},
	} {
		text := bench(t, "-innerpath", self, "-option", "act="+c.act, "-timeout", c.timeout, "-out", t.TempDir(), "control:50")
		if !strings.Contains(text, c.want) || !strings.Contains(text, "solved 0 of 1") {
			t.Errorf("%s: want %q in\n%s", c.act, c.want, text)
		}
	}
}

func TestBadFileDoesNotEndTheRun(t *testing.T) {
	self, err := os.Executable()
	bad := filepath.Join(t.TempDir(), "broken.nl")
	if err := errors.Join(err, os.WriteFile(bad, []byte("junk\n"), 0o600)); err != nil {
		t.Fatal(err)
	}
	c, err := parseArguments([]string{"-innerpath", self, bad, "control:50"}, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := c.run(t.Context(), &out); err == nil || !strings.HasPrefix(err.Error(), "broken: ") || !strings.Contains(out.String(), "control_50") {
		t.Errorf("error %v after\n%s", err, &out)
	}
}

func TestProfile(t *testing.T) {
	tab := table{rows: []row{
		{results: []result{{outcome: solved, seconds: 1}, {outcome: solved, seconds: 4}}},
		{results: []result{{outcome: solved, seconds: 6}, {outcome: solved, seconds: 3}}},
		{results: []result{{outcome: solved, seconds: 9}, {outcome: "failed", seconds: 1}}},
	}}
	if a, b := tab.profile(0), tab.profile(1); !slices.Equal(a, []float64{1, 1, 2}) || !slices.Equal(b, []float64{1, 4}) {
		t.Errorf("ratios %v and %v", a, b)
	}
}

func TestSolutionFiles(t *testing.T) {
	var records []byte
	for _, r := range []any{[]byte("binary"), []byte("done"), []byte{}, []byte("Options...."), []float64{9}, []float64{1.5, -2}, []int32{0, 200}} {
		for _, part := range []any{int32(binary.Size(r)), r, int32(binary.Size(r))} {
			records, _ = binary.Append(records, binary.NativeEndian, part)
		}
	}
	path := filepath.Join(t.TempDir(), "a.sol")
	for name, text := range map[string]string{
		"text":      "done\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n9\n1.5\n-2\nobjno 0 200\nsuffix 4 1 2 0 0\nz\n0 1\n",
		"tolerance": "done\r\n\r\nOptions\r\n5\n1\n3\n0\n1\n0\n2\n2\n1e-7\n1.5\n-2\nobjno 0 200\n",
		"binary":    string(records),
	} {
		for size := range len(text) + 1 {
			if err := os.WriteFile(path, []byte(text[:size]), 0o600); err != nil {
				t.Fatal(err)
			}
			code, x, err := readSolution(path)
			right := err == nil && slices.Equal(x, []float64{1.5, -2})
			if size == len(text) && (!right || code != 200) || err == nil && !right {
				t.Errorf("%s, first %d bytes: code %d, x %v, error %v", name, size, code, x, err)
			}
		}
	}
}

func TestBadArguments(t *testing.T) {
	for args, want := range map[string]string{
		"contrl": "not a family", "control:x": "whole number", "dense:1e6": "to 5000", "-repeat 0": "positive",
		"-option tol": "name=value", "internal": "no .nl", "-nonsense": "not defined",
	} {
		if _, err := parseArguments(strings.Fields(args), io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}
