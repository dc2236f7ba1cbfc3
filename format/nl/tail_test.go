package nl_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
)

// outcome describes all that a reading gives.
func outcome(t *testing.T, text string, threads int) []any {
	t.Helper()
	p, err := nl.Reader{Threads: threads}.Read(strings.NewReader(text))
	if err != nil {
		return []any{err.Error()}
	}
	x, s := []float64{0.3, 0.7, 1.1}, p.Structure()
	jacobian := make([]float64, s.Jacobian.Len())
	if err := p.Jacobian(x, jacobian); err != nil {
		t.Fatal(err)
	}
	return []any{fmt.Sprint(*s), p.WarmStart(), values(t, p, x), jacobian, p.Lifted() == nil}
}

// The segments come in any order, twice or not at all, and with faults.
func TestASecondThreadChangesNoReading(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	header := lines("g3 1 1 0| 3 2 1 0 1| 1 1| 0 0| 2 2 2| 0 0 0 1| 0 0 0 0 0| 5 2| 0 0| 0 0 0 0 0|#" + strings.Repeat("-", 512<<10) + "|")
	usual := []string{
		"C0|o0|o15|v0|o2|n3|v2|", "C1|n2|", "O0 0|o0|v1|o5|v0|n2|", "x2|0 0.5|1 1e-1|", "r|1 4|4 0.25|", "b|2 0|0 -1 2|3|",
		"k2|2|3|", "J0 3|0 0|1 0.1|2 1|", "J1 2|0 1|2 -1|", "G0 2|0 0|1 1|",
	}
	strays := []string{"x1|2 4|", "d1|1 0.125|", "S0 1 x|2 7|", "J1 1|7 1|", "J1 1|1 1|", "b|3|3|3|", "# x|", "k2|2|"}
	rng, sound := rand.New(rand.NewPCG(5, 5)), 0
	const trials = 300
	for trial := range trials {
		segments := append([]string(nil), usual...)
		for range trial % 3 {
			i, j := rng.IntN(len(segments)), rng.IntN(len(segments))
			switch rng.IntN(4) {
			case 0:
				segments[i] += strays[rng.IntN(len(strays))]
			case 1:
				segments[i] = ""
			default:
				segments[i], segments[j] = segments[j], segments[i]
			}
		}
		body := strings.Join(segments, "")
		one, two := outcome(t, header+lines(body), 1), outcome(t, header+lines(body), 2)
		if !reflect.DeepEqual(one, two) {
			t.Fatalf("%s\none thread:  %v\ntwo threads: %v", body, one, two)
		}
		if len(one) > 1 {
			sound++
		}
	}
	if sound < trials/2 || sound > trials*9/10 {
		t.Errorf("%d of %d files are sound", sound, trials)
	}
}
