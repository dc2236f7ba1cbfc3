package mtx_test

import (
	"bytes"
	"compress/gzip"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/format/mtx"
	"github.com/innerpath/innerpath/sparse"
)

const (
	banner    = "%%MatrixMarket matrix "
	general   = banner + "coordinate real general\n"
	symmetric = banner + "coordinate real symmetric\n"
)

var forms = []struct {
	name, text string
	symmetry   mtx.Symmetry
	want       []float64 // two rows
}{
	{"general", general + "% note\n2 3 2\n2 3 -1.5e1\n1 1 2\n", mtx.General, []float64{2, 0, 0, 0, 0, -15}},
	{"repeats", general + "2 1 2\n2 1 1\n2 1 2 % note\n", mtx.General, []float64{0, 3}},
	{"no entries", general + "2 1 0\n", mtx.General, []float64{0, 0}},
	{"lower", symmetric + "2 2 2\n2 1 3\n2 2 4\n", mtx.Symmetric, []float64{0, 0, 3, 4}},
	{"upper", symmetric + "2 2 2\n1 2 3\n2 2 4\n", mtx.Symmetric, []float64{0, 0, 3, 4}},
	{"skew", banner + "coordinate integer skew-symmetric\n2 2 1\n1 2 3\n", mtx.General, []float64{0, 3, -3, 0}},
	{"pattern", banner + "coordinate pattern general\n2 2 3\n1 2\n2 2\n1 2\n", mtx.General, []float64{0, 1, 0, 1}},
	{"array", banner + "array real general\n2 2\n1\n2\n0\n4\n", mtx.General, []float64{1, 0, 2, 4}},
	{"symmetric array", banner + "array real symmetric\n2 2\n1\n2\n3\n", mtx.Symmetric, []float64{1, 0, 2, 3}},
	{"skew array", banner + "array real skew-symmetric\n2 2\n5\n", mtx.General, []float64{0, -5, 5, 0}},
}

// savings are the ways in which the same text reaches the disk.
var savings = map[string]func(string) string{
	"plain":           func(s string) string { return s },
	"CRLF":            strings.NewReplacer("\n", "\r\n").Replace,
	"tabs":            strings.NewReplacer(" ", " \t").Replace,
	"blank lines":     func(s string) string { return "\n" + strings.ReplaceAll(s, "\n", " \n\n ") },
	"no last newline": strings.TrimSpace,
	"capitals":        strings.ToUpper,
	"Fortran":         strings.NewReplacer("5e1", "5D+01").Replace,
	"byte-order mark": func(s string) string { return "\ufeff" + s },
	"UTF-16":          func(s string) string { return "\xff\xfe" + strings.Join(strings.Split(s, ""), "\x00") + "\x00" },
	"gzip": func(s string) string {
		var b bytes.Buffer
		z := gzip.NewWriter(&b)
		_, _ = z.Write([]byte(s))
		_ = z.Close()
		return b.String()
	},
}

func TestEveryFormHoweverSaved(t *testing.T) {
	for _, c := range forms {
		for how, save := range savings {
			a, symmetry, err := mtx.Read(strings.NewReader(save(c.text)))
			if err != nil {
				t.Errorf("%s, %s: %v", c.name, how, err)
			} else if symmetry != c.symmetry || !mat.Equal(a, mat.NewDense(2, len(c.want)/2, c.want)) {
				t.Errorf("%s, %s: got the %v matrix\n%v", c.name, how, symmetry, mat.Formatted(a))
			}
		}
	}
}

var faults = []struct{ text, want string }{
	{"", "empty"},
	{"2 2 1\n", ":1: not a Matrix Market file"},
	{banner + "coordinate complex general\n", `:1: the value type "complex" is not supported`},
	{banner + "coordinate real\n1 1 0\n", ":1: the symmetry"},
	{banner + "array pattern general\n", ":1: a pattern has no values"},
	{general, ":1: the file ends before"},
	{general + "2 2\n", ":2: the number of entries is missing"},
	{general + "-2 2 0\n", `:2: the number of rows is "-2"`},
	{general + "2 99999999999999999999999 0\n", ":2: the number of columns"},
	{general + "2000000000 2000000000 1\n1 1 1\n", ":2: a 2000000000×2000000000 matrix is too large"},
	{general + "2 2 2000000000\n1 1 1\n", ":2: 2000000000 entries cannot fit"},
	{banner + "array real general\n2000000 2000000\n1\n", ":2: 4000000000000 entries cannot fit"},
	{symmetric + "2 3 0\n", ":2: a 2×3 matrix cannot be symmetric"},
	{general + "2 2 2\n1 1 1\n", ":3: the file ends after 1 of its 2"},
	{general + "2 2 1\n1 1 1\n2 2 1\n", ":4: unexpected"},
	{general + "2 2 1\n0 1 1\n", `:3: the row is "0"`},
	{general + "2 2 1\n1 3 1\n", `:3: the column is "3"`},
	{general + "2 2 1\n1 1.5 1\n", `:3: the column is "1.5"`},
	{general + "2 2 2\n1 1\n2 2 1\n", ":3: the value is missing"},
	{general + "2 2 1\n1 1 1 0\n", `:3: unexpected "0"`},
	{general + "2 2 1\n1 1 1,5\n", "comma"},
	{general + "2 2 1\n1 1 NaN\n", ":3:"},
	{general + "2 2 1\n1 1 1e999\n", `:3: the value "1e999" is not finite`},
	{general + "2 2 2\n1 1 1e308\n1 1 1e308\n", "overflow"},
	{symmetric + "%\n2 2 2\n2 1 1\n\n1 2 1\n", ":6: both (2, 1) and (1, 2)"},
	{banner + "coordinate real skew-symmetric\n2 2 1\n1 1 1\n", ":3: a skew-symmetric matrix must have a zero diagonal"},
}

func TestFaultsNameFileLineAndCause(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a b.mtx")
	for _, c := range faults {
		if err := os.WriteFile(path, []byte(c.text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, _, err := mtx.ReadFile(path)
		if err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error()[len(path):], c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func checkRoundTrip(t *testing.T, a *sparse.Matrix, symmetry mtx.Symmetry) {
	t.Helper()
	var text bytes.Buffer
	if err := mtx.Write(&text, a, symmetry); err != nil {
		t.Fatal(err)
	}
	b, s, err := mtx.Read(&text)
	if err != nil || s != symmetry || !reflect.DeepEqual(a, b) {
		t.Fatalf("wrote %v %v, read %v %v, error %v", symmetry, a, s, b, err)
	}
}

func TestValuesSurviveExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var p sparse.Pattern
	var values []float64
	for range 500 {
		p.Add(rng.IntN(40), rng.IntN(40))
		values = append(values, math.Ldexp(rng.NormFloat64(), rng.IntN(2100)-1100))
	}
	a, err := sparse.New(40, 40, p, values)
	if err != nil {
		t.Fatal(err)
	}
	checkRoundTrip(t, a, mtx.General)
	checkRoundTrip(t, a.Lower(), mtx.Symmetric)
}

func TestRefusedWriteKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.mtx")
	upper := &sparse.Matrix{Rows: 2, Cols: 2, ColStart: []int32{0, 0, 1}, RowIndex: []int32{0}, Values: []float64{1}}
	if err := mtx.WriteFile(path, upper, mtx.General); err != nil {
		t.Fatal(err)
	}
	nan := upper.Clone()
	nan.Values[0] = math.NaN()
	for a, symmetry := range map[*sparse.Matrix]mtx.Symmetry{upper: mtx.Symmetric, upper.Clone(): 7, nan: mtx.General, nil: mtx.General} {
		if mtx.WriteFile(path, a, symmetry) == nil {
			t.Errorf("%v was written as %v", a, symmetry)
		}
	}
	if a, _, err := mtx.ReadFile(path); err != nil || !reflect.DeepEqual(a, upper) {
		t.Errorf("the file now holds %v, error %v", a, err)
	}
}

// Whatever is accepted must be a valid matrix that can be written and read again.
func FuzzRead(f *testing.F) {
	for _, c := range forms {
		f.Add(c.text)
	}
	for _, c := range faults {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if a, symmetry, err := mtx.Read(strings.NewReader(text)); err == nil && max(a.Rows, a.Cols) < 1<<16 {
			checkRoundTrip(t, a, symmetry)
		}
	})
}

func TestCorpus(t *testing.T) {
	corpus := os.Getenv("INNERPATH_CORPUS")
	if corpus == "" {
		t.Skip("INNERPATH_CORPUS is not set")
	}
	paths, err := filepath.Glob(filepath.Join(corpus, "kkt", "*.mtx.gz"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no matrices in %s; error %v", corpus, err)
	}
	for _, path := range paths {
		a, symmetry, err := mtx.ReadFile(path)
		if err != nil || symmetry != mtx.Symmetric {
			t.Fatalf("%s: %v, error %v", path, symmetry, err)
		}
		checkRoundTrip(t, a, symmetry)
	}
}
