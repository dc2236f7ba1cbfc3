package option

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/innerpath/innerpath/internal/textio"
)

// value is the place where an option's setting goes.
type value interface {
	set(text string) error // leaves the place as it is on an error
	current() string
	domain() string
}

// interval is a range of numbers, described for people.
type interval struct {
	text     string
	contains func(x float64) bool
}

var (
	positive    = interval{"> 0", func(x float64) bool { return x > 0 }}
	negative    = interval{"< 0", func(x float64) bool { return x < 0 }}
	nonnegative = interval{"≥ 0", func(x float64) bool { return x >= 0 }}
	nonzero     = interval{"≠ 0", func(x float64) bool { return x != 0 }}
	upToHalf    = interval{"in (0, 0.5]", func(x float64) bool { return x > 0 && x <= 0.5 }}
	openUnit    = interval{"in (0, 1)", func(x float64) bool { return x > 0 && x < 1 }}
	belowOne    = interval{"in [0, 1)", func(x float64) bool { return x >= 0 && x < 1 }}
	closedUnit  = interval{"in [0, 1]", func(x float64) bool { return x >= 0 && x <= 1 }}
	aboveOne    = interval{"> 1", func(x float64) bool { return x > 1 }}
	fromTwo     = interval{"≥ 2", func(x float64) bool { return x >= 2 }}
	mebibytes   = interval{"in [0, 1e12]", func(x float64) bool { return x >= 0 && x <= 1e12 }}
)

type number struct {
	place *float64
	in    interval
}

func (v number) set(text string) error {
	x, err := textio.Float([]byte(text))
	if err != nil {
		return err
	}
	if !v.in.contains(x) {
		return fmt.Errorf("%s is out of range: it must be %s", text, v.in.text)
	}
	*v.place = max(-math.MaxFloat64, min(x, math.MaxFloat64))
	return nil
}

func (v number) current() string {
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(*v.place, 'g', -1, 64))
}

func (v number) domain() string { return "number " + v.in.text }

// unlimited is the upper end of a count that has none worth stating.
const unlimited = math.MaxInt32

type count struct {
	place       *int
	least, most int
}

func (v count) set(text string) error {
	x, err := textio.Float([]byte(text))
	switch {
	case err != nil:
		return err
	case x != math.Trunc(x):
		return fmt.Errorf("%s is not a whole number", text)
	case x < float64(v.least):
		return fmt.Errorf("%s is out of range: the least is %d", text, v.least)
	case x > float64(v.most) && v.most != unlimited:
		return fmt.Errorf("%s is out of range: the most is %d", text, v.most)
	}
	*v.place = int(min(x, unlimited))
	return nil
}

func (v count) current() string { return strconv.Itoa(*v.place) }

func (v count) domain() string {
	if v.most == unlimited {
		return fmt.Sprintf("integer ≥ %d", v.least)
	}
	return fmt.Sprintf("%d to %d", v.least, v.most)
}

// keyword is one of a list of words, stored as its position.
type keyword[T ~int] struct {
	place *T
	words string
}

func oneOf[T ~int](place *T, words string) value { return keyword[T]{place, words} }

func (v keyword[T]) set(text string) error {
	words, lower := strings.Fields(v.words), strings.ToLower(text)
	k := slices.Index(words, lower)
	if k < 0 {
		return fmt.Errorf("%s is not one of %s; the nearest is %s", textio.Quote(text), v.domain(), Nearest(lower, words))
	}
	*v.place = T(k)
	return nil
}

func (v keyword[T]) current() string { return strings.Fields(v.words)[*v.place] }

func (v keyword[T]) domain() string { return strings.ReplaceAll(v.words, " ", ", ") }

// partial is an option of Ipopt's of whose values some are refused, because
// ignoring them would change what the user gets.
type partial struct {
	value
	refused string // the words, which the value itself accepts
	why     string
}

func (v partial) set(text string) error {
	before := v.current()
	if err := v.value.set(text); err != nil || !slices.Contains(strings.Fields(v.refused), v.current()) {
		return err
	}
	return errors.Join(fmt.Errorf("%s is not supported: %s", text, v.why), v.value.set(before))
}

func (v partial) domain() string {
	words := strings.Split(v.value.domain(), ", ")
	return strings.Join(slices.DeleteFunc(words, func(w string) bool { return slices.Contains(strings.Fields(v.refused), w) }), ", ")
}

type yesNo struct{ place *bool }

func (v yesNo) set(text string) error {
	switch strings.ToLower(text) {
	case "yes", "true", "on", "1":
		*v.place = true
	case "no", "false", "off", "0":
		*v.place = false
	default:
		return fmt.Errorf("%s is neither yes nor no", textio.Quote(text))
	}
	return nil
}

func (v yesNo) current() string {
	if *v.place {
		return "yes"
	}
	return "no"
}

func (v yesNo) domain() string { return "yes, no" }

// path is the name of a file, or part of one.
type path struct{ place *string }

func (v path) set(text string) error {
	*v.place = text
	return nil
}

func (v path) current() string { return cmp.Or(*v.place, "none") }

func (v path) domain() string { return "path" }

// word is any text that, unlike a path, ends at a space unless it is quoted.
type word struct{ path }

func (v word) domain() string { return "word" }
