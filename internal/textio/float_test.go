package textio

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func checkAgainstStrconv(t *testing.T, number string) {
	t.Helper()
	want, _ := strconv.ParseFloat(number, 64)
	for _, tail := range []string{"", "\n12345678"} {
		got, n := ParseFloat([]byte(number + tail))
		if n != len(number) || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("ParseFloat(%q) = %v, %d; want %v, %d", number+tail, got, n, want, len(number))
		}
	}
}

func TestParseFloatRoundsCorrectly(t *testing.T) {
	for _, number := range []string{"0", "-0", "-0.0e5", "+1", ".5", "5.", "1e23", "9007199254740993", "9007199254740992.5",
		"18446744073709551616", "9999999999999999999", "0.000000000000000000000001234567890123456789", "4.9e-324", "2e-324",
		"1.7976931348623157e308", "1e309", "-1e99999999999999999999", "0e999", "0.99999999999999999", "Inf", "-Infinity"} {
		checkAgainstStrconv(t, number)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100000 {
		x := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(160)-80))
		checkAgainstStrconv(t, strconv.FormatFloat(x, "efg"[rng.IntN(3)], rng.IntN(22)-1, 64))

		// The hardest inputs lie next to the midpoint of two floats.
		mid := new(big.Float).SetPrec(60).SetFloat64(x)
		mid.Add(mid, big.NewFloat(math.Nextafter(x, 0))).Quo(mid, big.NewFloat(2))
		checkAgainstStrconv(t, mid.Text('e', 16+rng.IntN(3)))
	}
}

func TestParseFloatStops(t *testing.T) {
	for _, c := range []struct {
		text   string
		value  float64
		length int
	}{
		{"1D3", 1000, 3}, {"-2.5d-1 x", -0.25, 7}, {"1d300", 1e300, 5}, {"1e", 1, 1}, {"1e+x", 1, 1}, {"1,5", 1, 1},
		{"1.2.3", 1.2, 3}, {"0x10", 0, 1}, {"1.1234567:9", 1.1234567, 9}, {"1.123456\xb9\xba\xff", 1.123456, 8},
		{"INFO", math.Inf(1), 3}, {"", 0, 0}, {"-", 0, 0}, {".", 0, 0}, {".e1", 0, 0}, {"NaN", 0, 0}, {" 1", 0, 0},
	} {
		if value, n := ParseFloat([]byte(c.text)); value != c.value || n != c.length {
			t.Errorf("ParseFloat(%q) = %v, %d; want %v, %d", c.text, value, n, c.value, c.length)
		}
	}
}

func TestPowersOfTen(t *testing.T) {
	for k, got := range powersOfTen {
		q := minPower + k
		power, _ := new(big.Rat).SetString("1e" + strconv.Itoa(q))
		want := new(big.Int).Lsh(power.Num(), uint(400-log2Pow10(q)))
		want.Quo(want, power.Denom()).Rsh(want, 400-63)
		if want.BitLen() != 64 || want.Uint64() != got {
			t.Errorf("10^%d: %#x, want %#x", q, got, want)
		}
	}
}

func TestFloatNamesTheCause(t *testing.T) {
	for word, want := range map[string]string{"1,5": "decimal comma", "-,5": "decimal comma", "1.234,5": "decimal comma",
		"\u22121": "minus sign", "": "missing", "1x": "not a number", "a,1": "not a number", "nan": "not a number"} {
		if _, err := Float([]byte(word)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Float(%q): %v, want %q", word, err, want)
		}
	}
}

func BenchmarkParseFloat(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	words := make([]string, 4096)
	for i := range words {
		words[i] = strconv.FormatFloat(rng.NormFloat64()*math.Pow(10, float64(rng.IntN(5)-2)), 'g', 17, 64)
	}
	b.Run("textio", func(b *testing.B) {
		text := []byte(strings.Join(words, "\n") + "\n")
		rest := text
		for b.Loop() {
			_, n := ParseFloat(rest)
			if rest = rest[n+1:]; len(rest) == 0 {
				rest = text
			}
		}
	})
	b.Run("strconv", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			_, _ = strconv.ParseFloat(words[i%4096], 64)
		}
	})
}
