package textio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strconv"
)

// maxDigits is the number of decimal digits that always fit in a uint64.
const maxDigits = 19

// ParseFloat converts the number that b starts with to the nearest float64 and
// returns its length, which is 0 if there is none. It skips no space, and the
// caller checks what follows. It is fastest if b is not cut at the number's end.
//
// A number has an optional sign, and then "Inf" or "Infinity" in any case, or
// digits with an optional point and an optional exponent after e, E, d or D.
// One that is too large is infinite. NaN is not a number.
func ParseFloat(b []byte) (value float64, length int) {
	i := 0
	var sign uint64
	if len(b) > 0 {
		switch b[0] {
		case '-':
			sign, i = 1<<63, 1
		case '+':
			i = 1
		}
	}

	// The number is w·10^q, unless w has overflowed.
	var w uint64
	q, start := 0, i
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		w = 10*w + uint64(b[i]-'0')
	}
	digits := i - start
	if i < len(b) && b[i] == '.' {
		i++
		point := i
		for ; len(b)-i >= 8; i += 8 {
			lanes := binary.LittleEndian.Uint64(b[i:]) ^ 0x3030303030303030
			if (lanes|(lanes+0x7676767676767676))&0x8080808080808080 != 0 {
				break // some byte is above 9
			}
			w = 1e8*w + eightDigits(lanes)
		}
		for ; i < len(b) && b[i]-'0' < 10; i++ {
			w = 10*w + uint64(b[i]-'0')
		}
		q = point - i
		digits -= q
	}
	if digits == 0 {
		return parseInfinity(b, start, sign)
	}
	if digits > maxDigits {
		digits -= leadingZeros(b[start:i])
	}
	if i < len(b) && b[i]|0x21 == 'e' { // d, D, e or E
		exponent, n := parseExponent(b[i:])
		q += exponent
		i += n
	}

	if digits <= maxDigits {
		if q == 0 && w < 1<<53 || w == 0 {
			return math.Float64frombits(math.Float64bits(float64(int64(w))) | sign), i
		}
		if magnitude, ok := scale(w, q); ok {
			return math.Float64frombits(magnitude | sign), i
		}
	}
	return parseSlowly(b[:i]), i
}

// eightDigits returns the number whose digits are the bytes of lanes, lowest
// byte first, by joining neighbours into groups of two, four and eight.
func eightDigits(lanes uint64) uint64 {
	lanes = (lanes * (10<<8 + 1)) >> 8 & 0x00ff00ff00ff00ff
	lanes = (lanes * (100<<16 + 1)) >> 16 & 0x0000ffff0000ffff
	return (lanes * (10000<<32 + 1)) >> 32
}

// scale returns the bits of the float64 nearest to w·10^q, for w > 0. It fails
// if q is outside the table or the product is too near a tie to tell.
//
// The tabled power is short by less than one unit, so the high word of the
// product is short by less than two. That can change the rounding only if the
// bits to be dropped are at one half, or one unit below.
func scale(w uint64, q int) (magnitude uint64, ok bool) {
	k := uint(q - minPower)
	if k >= uint(len(powersOfTen)) {
		return 0, false
	}
	zeros := bits.LeadingZeros64(w)
	high, _ := bits.Mul64(w<<(zeros&63), powersOfTen[k])
	top := high >> 63
	half := uint64(1) << (9 + top)
	if high&(2*half-1)-(half-1) <= 1 {
		return 0, false
	}
	mantissa := (high>>(9+top) + 1) >> 1
	// The mantissa's leading bit, and any carry, add themselves to the exponent.
	exponent := log2Pow10(q) + 63 - zeros + int(top) + 1022
	return uint64(exponent)<<52 + mantissa, true
}

// log2Pow10 returns ⌊log₂ 10^q⌋ for |q| < 500.
func log2Pow10(q int) int { return q * 217706 >> 16 }

// parseExponent reads a letter, a sign and digits. The length is 0 without digits.
func parseExponent(b []byte) (exponent, length int) {
	i := 1
	if i < len(b) && (b[i] == '-' || b[i] == '+') {
		i++
	}
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		exponent = min(10*exponent+int(b[i]-'0'), 1e8)
		length = i + 1
	}
	if length > 0 && b[1] == '-' {
		exponent = -exponent
	}
	return exponent, length
}

func leadingZeros(mantissa []byte) (count int) {
	for _, c := range mantissa {
		if c == '0' {
			count++
		} else if c != '.' {
			break
		}
	}
	return count
}

func parseInfinity(b []byte, start int, sign uint64) (float64, int) {
	for _, word := range [...]string{"infinity", "inf"} {
		if end := start + len(word); end <= len(b) && bytes.EqualFold(b[start:end], []byte(word)) {
			return math.Float64frombits(math.Float64bits(math.Inf(1)) | sign), end
		}
	}
	return 0, 0
}

// parseSlowly converts a well-formed number of any length and size.
func parseSlowly(number []byte) float64 {
	if k := bytes.IndexAny(number, "dD"); k >= 0 {
		number = bytes.Clone(number)
		number[k] = 'e'
	}
	value, _ := strconv.ParseFloat(string(number), 64) // out of range gives ±Inf
	return value
}

// Float converts a word that must be one number, as [ParseFloat] defines it.
func Float(word []byte) (float64, error) {
	if value, n := ParseFloat(word); n > 0 && n == len(word) {
		return value, nil
	}
	return 0, NumberError(word)
}

// NumberError says why the word that b starts with is not a number.
func NumberError(b []byte) error {
	if end := bytes.IndexAny(b, " \t\r\n"); end >= 0 {
		b = b[:end]
	}
	switch {
	case len(b) == 0:
		return errors.New("a number is missing")
	case hasDigitComma(b):
		return fmt.Errorf("%s has a decimal comma or a thousands separator: write numbers with a decimal point only", Quote(b))
	case bytes.ContainsAny(b, "\u2212\u2013\u2014"):
		return fmt.Errorf("%s has a typographic minus sign: write \"-\"", Quote(b))
	}
	return fmt.Errorf("%s is not a number", Quote(b))
}

func hasDigitComma(word []byte) bool {
	k := bytes.IndexByte(word, ',')
	if k < 0 || k+1 == len(word) || word[k+1]-'0' >= 10 {
		return false
	}
	_, n := ParseFloat(word)
	return n == k || k == 1 && word[0] == '-'
}
