package option

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/innerpath/innerpath/solver"
)

var update = flag.Bool("update", false, "rewrite the tables of docs/options.md")

func TestManualIsCurrent(t *testing.T) {
	const path, marker = "../../../docs/options.md", "<!-- The rest is written by: go test ./cmd/internal/option -update -->\n"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	page = bytes.ReplaceAll(page, []byte("\r\n"), []byte("\n"))
	head, _, _ := bytes.Cut(page, []byte(marker))
	want := bytes.NewBufferString(string(head) + marker)
	WriteMarkdown(want)
	if *update {
		if err := os.WriteFile(path, want.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if !bytes.Equal(page, want.Bytes()) {
		t.Error("docs/options.md is out of date: run go test ./cmd/internal/option -update")
	}
}

func TestDefaultsAreTheSolvers(t *testing.T) {
	if got := New().Solver(); !reflect.DeepEqual(got, solver.DefaultOptions()) {
		t.Errorf("the defaults are %+v", got)
	}
}

// Whatever the table lets through, the solver must accept.
func TestRangesLieWithinTheSolvers(t *testing.T) {
	for _, g := range New().groups {
		for _, o := range g.options {
			accepted := 0
			for _, text := range append(strings.Split(o.value.domain(), ", "), "-Inf", "-1", "0", "1e-300", "0.5", "0.7", "1", "2", "1e12", "Inf") {
				if s := New(); s.Set(o.name, text) == nil {
					accepted++
					opts := s.Solver()
					if err := opts.Validate(); err != nil {
						t.Errorf("%s=%s: %v", o.name, text, err)
					}
				}
			}
			if accepted == 0 {
				t.Errorf("%s accepts nothing", o.name)
			}
		}
	}
}

func TestSettingsReachTheSolver(t *testing.T) {
	for list, change := range map[string]func(*solver.Options){
		"tol=1e-6 MAXIT 1e3":                     func(o *solver.Options) { o.Optimal.Error, o.MaxIterations = 1e-6, 1000 },
		"tol = '1d-6'\tmax_iter =7 max_iter= 8":  func(o *solver.Options) { o.Optimal.Error, o.MaxIterations = 1e-6, 8 },
		`method="Barrier" step_rule=c`:           func(o *solver.Options) { o.Method, o.StepRule = solver.Barrier, solver.StepRuleC },
		"method=shifted mu_strategy=monotone":    func(o *solver.Options) { o.Method, o.MuStrategy = solver.Shifted, solver.MonotoneMu },
		"hessian_approximation=limited-memory":   func(o *solver.Options) { o.Hessian = solver.LimitedMemory },
		"hessian_approximation=psb":              func(o *solver.Options) { o.Hessian = solver.PSB },
		"nlp_scaling_method=user-scaling":        func(o *solver.Options) { o.Scaling = solver.UserScaling },
		"max_cpu_time=2 max_wall_time=3":         func(o *solver.Options) { o.TimeLimit = 2 * time.Second },
		"max_wall_time=1e-30":                    func(o *solver.Options) { o.TimeLimit = 1 },
		"max_wall_time=1e15 memory_limit=2":      func(o *solver.Options) { o.MemoryLimit = 2 << 20 },
		"warm_start_mult_bound_push=1e-3":        func(o *solver.Options) { o.WarmPush = 1e-3 },
		"linear_solver=ma57 resto.tol=1 rho=0.5": func(*solver.Options) {},

		"warm_start_bound_push=1e-4 warm_start_mult_bound_push=1e-3": func(o *solver.Options) { o.WarmPush = 1e-4 },
	} {
		s, want := New(), solver.DefaultOptions()
		change(&want)
		if err := s.SetList(list); err != nil || !reflect.DeepEqual(s.Solver(), want) {
			t.Errorf("%q: %v, %+v", list, err, s.Solver())
		}
	}
}

func TestPaths(t *testing.T) {
	for list, want := range map[string]string{
		`output_file=C:\My Models\log.txt`:   `C:\My Models\log.txt`,
		`output_file="a  tol=1" sb=yes`:      "a  tol=1",
		`output_file=/my dir/a#b.log sb yes`: "/my dir/a#b.log",
		`output_file=""`:                     "",
	} {
		if s := New(); s.SetArgument(list) != nil || s.OutputFile != want {
			t.Errorf("%q gives the path %q", list, s.OutputFile)
		}
	}
	if err := New().SetArgument("hsllib=/my dir/libhsl.so"); err != nil {
		t.Error(err)
	}
}

func TestNoValueSwallowsAMisspeltName(t *testing.T) {
	refused := func(set func(string) error, before string) {
		t.Helper()
		if err := set(before + " max_itr 3"); err == nil || !strings.Contains(err.Error(), "nearest is max_iter") {
			t.Errorf("after %s: %v", before, err)
		}
	}
	for _, before := range []string{"tol=1", "tau_min=0.9", "ma97_order metis", "resto.tol=1", `output_file="a b"`} {
		refused(New().SetList, before)
		refused(New().SetArgument, before)
	}
	refused(New().SetList, "output_file=a")
}

func TestOneNoticeForEachInertOption(t *testing.T) {
	s := New()
	if err := s.SetList("linear_solver=ma57 tol=1 linear_solver=mumps ma97_order=metis alpha_for_y=min"); err != nil {
		t.Fatal(err)
	}
	if got := s.Notices(); len(got) != 3 || !strings.HasPrefix(got[0], "linear_solver has no effect") {
		t.Errorf("the notices are %q", got)
	}
}

func TestErrors(t *testing.T) {
	for list, want := range map[string]string{
		"max_itr=1":               "nearest is max_iter",
		"tolerance=1":             "nearest is tol",
		"max_iterations=1":        "nearest is max_iter",
		"hessian=bfgs":            "nearest is hessian_",
		"resto.tl=1":              "nearest is tol",
		"output_file=a max_itr=1": "nearest is max_iter",
		"=1":                      "unknown option",
		"mu_strategy=adaptiv":     "nearest is adaptive",
		"linear_solver=ma75":      "not one of",
		"tol=0":                   "must be > 0",
		"tol=1,5":                 "decimal comma",
		"tol=nan":                 "not a number",
		"tol":                     "no value",
		"tol=":                    "missing",
		"max_iter=2.5":            "whole number",
		"max_iter=-1":             "least is 0",
		"print_level=13":          "most is 12",
		"sb=maybe":                "neither yes nor no",
		`output_file="a`:          "closing quote",
	} {
		if err := New().SetList(list); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", list, err, want)
		}
	}
}

func readFile(t *testing.T, text string) (*Settings, error) {
	t.Helper()
	s := New()
	s.OptionFile = filepath.Join(t.TempDir(), "my.opt")
	if err := os.WriteFile(s.OptionFile, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return s, s.ReadFile()
}

func TestFile(t *testing.T) {
	s, err := readFile(t, "\ufeff# a comment\r\n\r\nTOL\t1d-3# another\r\nmax_iter = 5 maxit 6\r\noutput_file \"a #b\"")
	if o := s.Solver(); err != nil || o.Optimal.Error != 1e-3 || o.MaxIterations != 5 || s.OutputFile != "a #b" {
		t.Errorf("%v, %v", err, s.Given())
	}
	if _, err := readFile(t, "tol 1\n\n# comment\nmax_iter\ntol 2\n"); err == nil || !strings.Contains(err.Error(), "my.opt:4: option max_iter") {
		t.Errorf("the error is %v", err)
	}
	s = New()
	s.OptionFile = "absent.opt"
	if err := s.ReadFile(); err != nil || len(s.Notices()) != 1 {
		t.Errorf("a missing file gives %v and the notices %q", err, s.Notices())
	}
}
