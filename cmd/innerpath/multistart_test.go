package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/model"
)

// Both models minimize −x² on [−1, 2], and their own start leads to the worse end.
func TestMultistart(t *testing.T) {
	t.Chdir(t.TempDir())
	m := model.New()
	m.Minimize(m.Var("x").Within(-1, 2).Start(-0.9).Pow(2).Neg())
	if err := nl.WriteFile("ends.nl", m); err != nil {
		t.Fatal(err)
	}
	save(t, "ends.qps", "NAME ends\nROWS\n N cost\nCOLUMNS\n x cost 0\nBOUNDS\n LO b x -1\n UP b x 2\nQUADOBJ\n x x -2\nENDATA\n")
	for _, file := range []string{"ends.nl", "ends.qps"} {
		var got struct {
			Objective float64
			Optima    []struct{ Objective, Starts float64 }
		}
		out := invocation{}.run(file, "--json", "--multistart", "30", "--seed=4")
		if err := json.Unmarshal([]byte(out.stdout), &got); err != nil {
			t.Fatal(err, out.stderr)
		}
		if o := got.Optima; len(o) != 2 || math.Abs(got.Objective+4) > 1e-6 || math.Abs(o[1].Objective+1) > 1e-6 || o[0].Starts+o[1].Starts != 30 {
			t.Errorf("%s: %+v", file, got)
		}
	}
	for _, flag := range []string{"--multistart=0", "--multistart=many", "--multistart", "--seed=-1"} {
		if out := (invocation{}).run("ends.nl", flag); out.status != 2 || !strings.Contains(out.stderr, "needs a") {
			t.Errorf("%s: status %d, %s", flag, out.status, out.stderr)
		}
	}
}
