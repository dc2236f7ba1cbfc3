package nl_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/solver"
)

// lines turns each | into a newline.
func lines(s string) string { return strings.ReplaceAll(s, "|", "\n") }

// sample maximizes 3 − (u − 1.5)² + x₁ with u = 2x₀ + sin x₁, subject to
// x₀·x₁ + x₂ ≤ 4 and x₀ − x₂ = 0.25. Its x₂ is integer.
const sampleHeader = "g3 1 1 0| 3 2 1 0 1| 1 1| 0 0| 2 2 2| 0 0 0 1| 0 1 0 0 0| 5 2| 0 0| 0 0 1 0 0|"

var sample = lines(sampleHeader +
	"S4 1 ipopt_zL_in|0 -2|S4 1 ipopt_zU_in|1 3|S1 1 scaling_factor|1 5|S6 1 scaling_factor|0 0.5|S0 1 priority|2 7|" +
	"V3 1 0|0 2|o41|v1|C0|o2|v0|v1|C1|n0|O0 1|o1|n3|o5|o0|v3|n-1.5|n2|d1|1 0.125|x2|0 0.5|1 1e-1|" +
	"r|1 4|4 0.25|b|2 0|0 -1 2|3|k2|2|3|J0 3|0 0|1 0|2 1|J1 2|0 1|2 -1|G0 2|0 0|1 1|")

func read(t *testing.T, text string) *nl.Problem {
	t.Helper()
	p, err := nl.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// values returns the rows and then the objective at x.
func values(t *testing.T, p solver.Problem, x []float64) []float64 {
	t.Helper()
	c := make([]float64, len(p.Structure().RowLower))
	f, err := p.Objective(x)
	if err == nil {
		err = p.Constraints(x, c)
	}
	if err != nil {
		t.Fatal(err)
	}
	return append(c, f)
}

func near(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*(1+math.Abs(b)) })
}

func checkSample(t *testing.T, p *nl.Problem) {
	t.Helper()
	x, inf := []float64{0.3, 0.7, 2}, math.Inf(1)
	if got, want := values(t, p, x), []float64{2.21, -1.7, 3.7 - math.Pow(0.6+math.Sin(0.7)-1.5, 2)}; !near(got, want) {
		t.Errorf("values %v, want %v", got, want)
	}
	if err := problemtest.Derivatives(p, x, rand.New(rand.NewPCG(1, 1))); err != nil {
		t.Error(err)
	}
	s, warm := p.Structure(), p.WarmStart()
	got := [][]float64{s.Start, s.Lower, s.Upper, s.RowLower, s.RowUpper, s.RowScale, {s.ObjectiveScale}, warm.Lambda, warm.ZLower, warm.ZUpper}
	want := [][]float64{{0.5, 0.1, 0}, {0, -1, -inf}, {inf, 2, inf}, {-inf, 0.25}, {4, 0.25}, {0, 5}, {0.5}, {0, 0.125}, {2, 0, 0}, {0, 3, 0}}
	if !reflect.DeepEqual(got, want) || !s.Maximize || len(p.Warnings()) != 1 || !strings.Contains(p.Warnings()[0], "integer") {
		t.Errorf("got %v, maximize %v, warnings %q", got, s.Maximize, p.Warnings())
	}
}

// toBinary rewrites a text file in a binary form.
func toBinary(text string, form byte, order binary.AppendByteOrder) string {
	body := strings.SplitN(text, "\n", 11)[10]
	header := string(form) + text[1:len(text)-len(body)]
	if order == binary.BigEndian {
		header = strings.Replace(header, " 0 0 0 1\n", " 0 0 2 1\n", 1)
	}
	out, segment := []byte(header), ""
	for line := range strings.Lines(body) {
		kinds := "if" // of the fields, of which the last kind repeats
		switch c := line[0]; {
		case c > '9':
			out, segment, line = append(out, c), line, line[1:]
			if kinds = map[byte]string{'n': "f", 'o': "o", 'S': "iis"}[c]; kinds == "" {
				kinds = "i"
			}
		case segment == "r\n" || segment == "b\n":
			out, line, kinds = append(out, c), line[1:], "f"
		case segment[0] == 'S' && segment[1] < '4':
			kinds = "i"
		}
		for k, field := range strings.Fields(line) {
			v, _ := strconv.ParseFloat(field, 64)
			kind, text := kinds[min(k, len(kinds)-1)], ""
			if kind == 's' {
				v, text = float64(len(field)), field
			}
			switch {
			case kind == 'f':
				out = order.AppendUint64(out, math.Float64bits(v))
			case kind == 'o' && form != 'b':
				out = order.AppendUint16(out, uint16(v))
			case form == 'h':
				out = order.AppendUint64(out, uint64(v))
			default:
				out = order.AppendUint32(out, uint32(v))
			}
			out = append(out, text...)
		}
	}
	return string(out)
}

func sampleForms() map[string]string {
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	_, _ = z.Write([]byte(sample))
	_ = z.Close()
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+sample)))
	body, bounds := strings.Index(sample, "S4"), strings.Index(sample, "r\n1 4")
	return map[string]string{
		"clean":           sample,
		"CRLF":            strings.ReplaceAll(sample, "\n", "\r\n"),
		"byte-order mark": "\ufeff" + sample,
		"UTF-16":          string(wide),
		"gzip":            zipped.String(),
		"no last newline": strings.TrimSuffix(sample, "\n"),
		"blank lines":     "\n" + strings.ReplaceAll(sample, "\n", "\n \n\n"),
		"comments":        strings.ReplaceAll(sample, "\n", "\t#größe[1]\n"),
		"indented":        strings.ReplaceAll(sample, "\n", " \n  "),
		"tabs":            strings.ReplaceAll(sample, " ", "\t"),
		"capital":         "G" + sample[1:],
		"numbers":         strings.NewReplacer("1e-1", "1.0D-01", "n3", "s3", "n2", "l2", "0.25", "+.25", "2 0\n0 -1", "0 0 Infinity\n0 -1").Replace(sample),
		"reordered":       sample[:body] + sample[bounds:] + sample[body:bounds],
		"short J":         strings.NewReplacer(" 5 2\n", " 3 2\n", "J0 3\n0 0\n1 0\n", "J0 1\n").Replace(sample),
		"binary":          toBinary(sample, 'b', binary.LittleEndian),
		"big-endian":      toBinary(sample, 'b', binary.BigEndian),
		"short opcodes":   toBinary(sample, 'z', binary.LittleEndian),
		"long integers":   toBinary(sample, 'h', binary.LittleEndian),
	}
}

func TestFilesAsSaved(t *testing.T) {
	for name, text := range sampleForms() {
		t.Run(name, func(t *testing.T) { checkSample(t, read(t, text)) })
	}
}

// objective returns a file with two free variables and the given objective.
func objective(expression string) string {
	return lines("g3 1 1 0| 2 0 1| 0 1| 0 0| 0 2 0| 0 0 0 1| 0 0 0 0 0| 0 0| 0 0| 0 0 0 0 0|b|3|3|O0 0|" + expression + "|")
}

func TestOpcodes(t *testing.T) {
	const a, b = 0.6, 1.7
	for expression, want := range map[string]float64{
		"o0|v0|v1": a + b, "o1|v0|v1": a - b, "o2|v0|v1": a * b, "o3|v0|v1": a / b, "o4|v1|v0": b - 2*a,
		"o5|v0|v1": math.Pow(a, b), "o6|v1|v0": b - a, "o11|3|v1|v0|n1": a, "o12|1|v1": b, "o13|v1": 1, "o14|v0": 1,
		"o15|o16|v0": a, "o37|v0": math.Tanh(a), "o38|v0": math.Tan(a), "o39|v0": math.Sqrt(a), "o40|v0": math.Sinh(a),
		"o41|v0": math.Sin(a), "o42|v0": math.Log10(a), "o43|v0": math.Log(a), "o44|v0": math.Exp(a), "o45|v0": math.Cosh(a),
		"o46|v0": math.Cos(a), "o47|v0": math.Atanh(a), "o48|v0|v1": math.Atan2(a, b), "o49|v0": math.Atan(a),
		"o50|v0": math.Asinh(a), "o51|v0": math.Asin(a), "o52|v1": math.Acosh(b), "o53|v0": math.Acos(a),
		"o54|3|v0|v1|n1": a + b + 1, "o54|0": 0, "o41|o54|2|v0|v1": math.Sin(a + b),
		"o55|v1|v0": 2, "o56|v1|n1": 2, "o57|v0|n0": 1, "o58|v1|n0": 1,
		"o22|v0|v1": 1, "o23|v1|v0": 0, "o24|v0|v1": 0, "o28|v1|v0": 1, "o29|v0|v1": 0, "o30|v0|v1": 1,
		"o20|n0|v0": 1, "o21|n0|v0": 0, "o34|v0": 0, "o73|v0|v1": 1, "o70|3|v0|v1|n0": 0, "o71|3|n0|n0|v1": 1,
		"o35|o22|v1|v0|o43|o16|v0|v1": b, "o72|v0|n0|n1": 0, "o59|2|o22|v0|v1|o22|v0|n1": 2,
		"o62|n1|o59|2|n1|n1": 1, "o63|n1|o59|2|n1|n1": 0, "o66|n2|o59|2|n1|n1": 1,
		"o67|n1|o59|2|n1|n1": 0, "o68|n1|o59|2|n1|n1": 1, "o69|n2|o59|2|n1|n1": 0,
		"o64|3|n5|n-1|n2|n1|n10|v1": 2 + 10*(b-1), "o64|1|n4|v0": 4 * a,
		"o76|v0|n3": a * a * a, "o78|n2|v1": math.Pow(2, b), "o1|o77|o77|o0|v0|n1|o77|v1": math.Pow(a+1, 4) - b*b,
		"o79|v0": 1 / (1 + math.Exp(-a)), "o80|o16|v0|v1": -math.Pow(a, b),
	} {
		p, x := read(t, objective(expression)), []float64{a, b}
		if got := values(t, p, x); !near(got, []float64{want}) {
			t.Errorf("%s is %v, want %v", expression, got, want)
		}
		if err := problemtest.Derivatives(p, x, rand.New(rand.NewPCG(1, 1))); err != nil {
			t.Errorf("%s: %v", expression, err)
		}
	}
}

func TestLongSumsUnderOtherOperators(t *testing.T) {
	const a, b, s = 0.6, 1.7, 30 * 0.6 * 1.7
	sum := "o54|30" + strings.Repeat("|o2|v0|v1", 30)
	for expression, want := range map[string]float64{
		"o2|n3|o16|S": -3 * s, "o1|o1|o2|n2|S|v1|o0|S|o16|S": 2*s - b, "o2|n2|o54|3|S|v0|S": 4*s + 2*a,
		"o0|v0|S": a + s, "o2|S|v0": s * a, "o0|o39|S|S": math.Sqrt(s) + s, "o16|o77|S": -s * s,
		"o16|o54|24|o2|n2|S" + strings.Repeat("|v1", 22) + "|n5": -2*s - 22*b - 5,
	} {
		if got := values(t, read(t, objective(strings.ReplaceAll(expression, "S", sum))), []float64{a, b}); !near(got, []float64{want}) {
			t.Errorf("%s is %v, want %v", expression, got, want)
		}
	}
}

func TestDeepSumSolves(t *testing.T) {
	const depth = 100_000
	term := "o5|o1|v0|n3|n2|"
	for _, sum := range []string{
		strings.Repeat("o0|", depth) + strings.Repeat(term, depth),
		"o2|n1|" + strings.Repeat("o0|"+term, depth),
	} {
		result, err := solver.Solve(t.Context(), read(t, objective(sum+"o77|v1")), solver.DefaultOptions())
		if err != nil || result.Status != solver.Optimal || math.Abs(result.X[0]-3) > 1e-8 {
			t.Errorf("got %+v, %v", result, err)
		}
	}
}

// Each defined variable uses the one before twice: spelled out, 2⁵⁰⁰ tokens.
func TestNestedDefinitions(t *testing.T) {
	const count = 500
	var text strings.Builder
	want := 1.7
	for j := 2; j < 2+count; j++ {
		fmt.Fprintf(&text, "V%d 1 0|%d 0.5|o46|o2|v0|v%[2]d|", j, j-1)
		want = want/2 + math.Cos(0.6*want)
	}
	file := strings.Replace(objective(fmt.Sprint("v", count+1)), " 0 0 0 0 0\nb", lines(fmt.Sprint(" ", count, "|", &text, "b")), 1)
	p, x := read(t, file), []float64{0.6, 1.7}
	if got := values(t, p, x); !near(got, []float64{want}) {
		t.Errorf("got %v, want %v", got, want)
	}
	if err := problemtest.Derivatives(p, x, rand.New(rand.NewPCG(1, 1))); err != nil {
		t.Error(err)
	}
}

// A running sum in defined variables has n partial sums, but only one gradient.
func TestRunningSum(t *testing.T) {
	const n = 60_000
	var text strings.Builder
	fmt.Fprintf(&text, "g3 1 1 0| %d 1 1| 1 1| 0 0| %[1]d %[1]d %[1]d| 0 0| 0 0| 0 0| 0 0| %[1]d|V%[1]d 0 0|o77|v0|", n)
	for j := 1; j < n; j++ {
		fmt.Fprintf(&text, "V%d 0 0|o0|v%d|o77|v%d|", n+j, n+j-1, j)
	}
	fmt.Fprintf(&text, "C0|v%d|O0 0|o39|v%[1]d|r|1 1|b|%s", 2*n-1, strings.Repeat("3|", n))
	p, x := read(t, lines(text.String())), slices.Repeat([]float64{0.5}, n)
	if got := values(t, p, x); !near(got, []float64{n / 4, math.Sqrt(n / 4)}) {
		t.Errorf("got %v", got)
	}
	if err := problemtest.Derivatives(p, x, rand.New(rand.NewPCG(1, 1))); err != nil {
		t.Error(err)
	}
}

func TestFurtherObjectivesAreLeftOut(t *testing.T) {
	p := read(t, strings.Replace(objective("v0|O1 1|o0|v1|o54|2|v0|v1|G1 1|0 9"), " 2 0 1\n", " 2 0 2\n", 1))
	if got := values(t, p, []float64{2, 3}); got[0] != 2 || p.Structure().Maximize || len(p.Warnings()) != 1 {
		t.Errorf("objective %v, warnings %q", got, p.Warnings())
	}
}

func TestBrokenFiles(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{sample, "", "line 1: the file is empty"},
		{sample, "NAME afiro|", `line 1: not an .nl file: it starts with "NAME"`},
		{sample, "garbage", "not an .nl file"},
		{"g3", "g12", "line 1: the number of options is 12"},
		{" 3 2 1", " 2000000000 2 1", "line 2: the number of variables is 2000000000, above the limit"},
		{" 3 2 1", " 3 90000000 1", "line 2: the number of rows is 90000000, which a file of"},
		{" 3 2 1", " -3 2 1", "line 2: the number of variables is negative"},
		{" 3 2 1 0 1", " 3 2", "line 2: the number of objectives is missing"},
		{" 3 2 1 0 1", " 3 2 1 0 1 1", "line 2: logical constraints are not supported"},
		{"| 5 2|", "| 99999999999999999999999 2|", "line 8: the number of Jacobian entries"},
		{"| 5 2|", "| 6 2|", "its J segments have 5 of the header's 6 entries"},
		{"V3 1 0", "F0 0 1 gamma|V3 1 0", `line 21: the imported function "gamma" is not supported`},
		{" 0 0 1 0 0|", " 0 0 1 0 200000000|", "line 10: the number of defined variables is 200000001"},
		{"V3 1 0", "V2 1 0", "line 21: variable 2 is already defined"},
		{"o41|v1", "o41|v3", "line 24: defined variable 3 is used before its V segment"},
		{"o41|v1", "o41|v4", "line 24: variable 4 is out of range"},
		{"o41|v1", "o41|v1.5", `line 24: the variable must be a whole number, not "1.5"`},
		{"o41|v1", "o7|v1", "line 23: o7 is not an operator"},
		{"o41|v1", "o74|2|v0|v1", "line 23: the operator alldiff (o74) is not supported"},
		{"o41|v1", "h3:abc", "strings are not supported"},
		{"o41|v1", "o54|2000000000|v1", "line 24: the number of operands is 2000000000"},
		{"o41|v1", "o0|v1", `line 25: the expression is not complete: "C0"`},
		{"o41|v1", "o41|v1|v1", `line 25: "v1" does not start a segment`},
		{"n-1.5", "n-1,5", `"-1,5" has a decimal comma`},
		{"n-1.5", "nNaN", `"NaN" is not a number`},
		{"C1", "C0", "row 0 has a second C segment"},
		{"C1", "C2", "row 2 is out of range"},
		{"0 0.5|1 1e-1", "0 1e999|1 0", "the value is infinite"},
		{"4 0.25", "5 1 4", "row 1 has the complementarity 1 4"},
		{"4 0.25", "5 4 1", "row 1 has the complementarity 4 1"},
		{"4 0.25|", "", `entry 2 of the 2 in the r segment starts with "b"`},
		{"4 0.25", "40.25", `starts with "40.25"`},
		{"0 -1 2", "0 -1", "a number is missing"},
		{"k2", "b|3|3|3|k2", "a second b segment"},
		{"S0 1", "S9 1", `the kind of suffix "priority" is 9`},
	} {
		_, err := nl.Read(strings.NewReader(strings.Replace(sample, lines(c.old), lines(c.new), 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v, want %q", c.new, err, c.want)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, text := range []string{strings.TrimSuffix(sample, "\n"), toBinary(sample, 'b', binary.LittleEndian)} {
		for n := range len(text) {
			if _, err := nl.Read(strings.NewReader(text[:n])); err == nil {
				t.Errorf("accepted a file that ends in %q", text[max(n-10, 0):n])
			}
		}
	}
}

func TestNameFiles(t *testing.T) {
	stub := filepath.Join(t.TempDir(), "my model")
	for ext, text := range map[string]string{".nl": sample, ".col": "\ufeffgröße\r\nx['a b']\r\nz", ".row": "only one\n", "-cut.nl": sample[:40]} {
		if err := os.WriteFile(stub+ext, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	p, err := nl.ReadFile(stub + ".nl")
	if err != nil {
		t.Fatal(err)
	}
	s, warnings := p.Structure(), strings.Join(p.Warnings(), "\n")
	if !slices.Equal(s.VariableNames, []string{"größe", "x['a b']", "z"}) || s.RowNames != nil || !strings.Contains(warnings, ".row has 1 where") {
		t.Errorf("names %q and %q, warnings %q", s.VariableNames, s.RowNames, warnings)
	}
	if _, err := nl.ReadFile(stub + "-cut.nl"); err == nil || !strings.HasPrefix(err.Error(), stub+"-cut.nl:6: ") {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range sampleForms() {
		f.Add([]byte(text))
	}
	f.Add([]byte(objective("o35|o22|v0|v1|o64|2|n1|n0|n2|v0|o77|o11|2|v0|o80|v1|n2")))
	f.Add([]byte(objective("o43|o54|90|" + strings.Repeat("o2|v0|o41|v1|", 89) + "v0")))
	f.Add([]byte{})
	var written bytes.Buffer
	if err := nl.Write(&written, varied()); err != nil {
		f.Fatal(err)
	}
	f.Add(written.Bytes())
	f.Add([]byte(objective("o54|9|n1.234567|n1.2345678|n1.23456789012345|n1.234567890123456|n1.23456789012345e7|n1.234567|" +
		"n1.2345678901234567890123|n1.23456789012345678901234567890123e5|n-0|x1|00000001 -7" + strings.Repeat("|", 64))))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := nl.Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		s := p.Structure()
		n, m := len(s.Start), len(s.RowLower)
		if s.Jacobian.Validate(m, n) != nil || s.Hessian.Validate(n, n) != nil {
			t.Fatal("a pattern is out of range")
		}
		iteration(p)()
		if data[0] != 'g' || bytes.IndexByte(data, 0) >= 0 {
			return
		}
		// A space at the end of each line keeps the reader off its fast paths.
		slow := read(t, strings.ReplaceAll(string(data), "\n", " \n"))
		x := slices.Repeat([]float64{0.7}, n)
		if got, want := fmt.Sprint(*s, values(t, p, x)), fmt.Sprint(*slow.Structure(), values(t, slow, x)); got != want {
			t.Errorf("fast: %s\nslow: %s", got, want)
		}
	})
}
