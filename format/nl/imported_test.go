package nl

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"
)

// weighted imports any name as the sum of its numbers, the k-th times k, plus
// 1000 for each byte of its strings.
var weighted = Reader{Import: func(_ string, arguments []Argument) (Function, error) {
	var offset float64
	for _, a := range arguments {
		offset += 1000 * float64(len(a.Text))
	}
	return func(x []float64, _ []bool, grad, _ []float64) (float64, error) {
		sum := offset
		for k, v := range x {
			sum += float64(k+1) * v
		}
		for k := range grad {
			grad[k] = float64(k + 1)
		}
		return sum, nil
	}, nil
}}

const oneVariable = "3 1 1 0\n1 0 1\n0 1\n0 0\n0 1 0\n0 1\n0 0\n0 0\n0 0\n0 0 0 0 0\n"

func readCalls(objective string) (*Problem, error) {
	return weighted.Read(strings.NewReader("g" + oneVariable + "b\n3\nF0 1 -1 f\nO0 0\n" + strings.ReplaceAll(objective, "|", "\n") + "\n"))
}

func checkAtThree(t *testing.T, name string, p *Problem, err error, value, slope float64) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	x, grad := []float64{3}, []float64{0}
	got, _ := p.Objective(x)
	if err := p.Gradient(x, grad); err != nil || got != value || grad[0] != slope {
		t.Errorf("%s is %v with the slope %v (%v), want %v and %v", name, got, grad[0], err, value, slope)
	}
}

func TestCallsNestWithAnyOperator(t *testing.T) {
	for text, want := range map[string][2]float64{
		"f0 0":                         {0, 0},
		"f0 1|n5":                      {5, 0},
		"f0 2|v0|v0":                   {9, 3},
		"f0 3|h2:a#|v0|h3:a|b":         {5003, 1},
		"o0|f0 1|h0:|f0 1|h1: ":        {1000, 0},
		"f0 2|o77|v0|o77|f0 1|v0":      {27, 18},
		"o77|f0 2|n1|f0 2|h1:s|v0":     {2007 * 2007, 4 * 2007},
		"o1|f0 2|o54|3|v0|v0|n1|n2|v0": {8, 1},

		strings.Repeat("f0 1|", 5000) + "v0":              {3, 1},
		"o54|30" + strings.Repeat("|f0 2|n1|v0", 30):      {210, 60},
		"f0 1|o54|30" + strings.Repeat("|o2|v0|v0", 30):   {270, 180},
		"f0 127" + strings.Repeat("|n0", 126) + "|o16|v0": {-381, -127},
	} {
		p, err := readCalls(text)
		checkAtThree(t, text[:min(len(text), 40)], p, err, want[0], want[1])
	}
}

func TestCallsInABinaryFile(t *testing.T) {
	data := []byte("b" + oneVariable + "b3")
	put := func(letter string, text string, integers ...uint32) {
		data = append(data, letter...)
		for _, v := range integers {
			data = binary.LittleEndian.AppendUint32(data, v)
		}
		data = append(data, text...)
	}
	put("F", "f", 0, 1, math.MaxUint32, 1)
	put("O", "", 0, 0)
	put("f", "", 0, 2)
	put("h", "ab", 2)
	put("v", "", 0)
	p, err := weighted.Read(strings.NewReader(string(data)))
	checkAtThree(t, "the call", p, err, 2003, 1)
}

func TestBrokenCalls(t *testing.T) {
	for text, want := range map[string]string{
		"f1 1|v0":                             "before its F segment",
		"f0 2|v0":                             "ends too early",
		"f0 1|h9:a":                           "that many bytes",
		"f0 1|h1a":                            "a colon",
		"f0 1|o16|h1:a":                       "except as arguments",
		"v0|F0 1 -1 g":                        "second F segment",
		"f0 128" + strings.Repeat("|v0", 128): "limit of 127",
	} {
		if _, err := readCalls(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: %v, want %q", text, err, want)
		}
	}
}
