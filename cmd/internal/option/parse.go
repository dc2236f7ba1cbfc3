package option

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"unicode"

	"github.com/innerpath/innerpath/internal/textio"
)

// scanner splits settings of the forms "a=1", "a = 1" and "a 1". A value may
// stand in single or double quotes, which know no escapes.
type scanner struct {
	rest     string
	comments bool // "#" starts one
	quoted   bool // whether the last value was
}

func (sc *scanner) skipSpace() {
	for {
		sc.rest = strings.TrimLeftFunc(sc.rest, isSpace)
		if !sc.comments || !strings.HasPrefix(sc.rest, "#") {
			return
		}
		_, sc.rest, _ = strings.Cut(sc.rest, "\n")
	}
}

func isSpace(r rune) bool { return r <= ' ' || unicode.IsSpace(r) }

// more reports whether another setting follows.
func (sc *scanner) more() bool {
	sc.skipSpace()
	return sc.rest != ""
}

// take returns the text before the first space, comment or one of stops.
func (sc *scanner) take(stops string) (word string) {
	end := strings.IndexFunc(sc.rest, func(r rune) bool {
		return isSpace(r) || sc.comments && r == '#' || strings.ContainsRune(stops, r)
	})
	if end < 0 {
		end = len(sc.rest)
	}
	word, sc.rest = sc.rest[:end], sc.rest[end:]
	return word
}

// value returns the value that follows a name.
func (sc *scanner) value(name string) (string, error) {
	sc.skipSpace()
	var equals bool
	sc.rest, equals = strings.CutPrefix(sc.rest, "=")
	if !sc.more() && !equals {
		return "", fmt.Errorf("option %s has no value: write %s=VALUE", name, name)
	}
	if sc.quoted = sc.rest != "" && (sc.rest[0] == '"' || sc.rest[0] == '\''); !sc.quoted {
		return sc.take(""), nil
	}
	text, rest, closed := strings.Cut(sc.rest[1:], sc.rest[:1])
	if !closed || strings.Contains(text, "\n") {
		return "", fmt.Errorf("the value of option %s lacks its closing quote", name)
	}
	sc.rest = rest
	return text, nil
}

// next reads one setting.
func (s *Settings) next(sc *scanner) (o option, text string, err error) {
	if o, err = s.find(sc.take("=")); err != nil {
		return o, "", err
	}
	text, err = sc.value(o.name)
	return o, text, err
}

// SetList applies the settings in an environment variable.
func (s *Settings) SetList(list string) error { return invalid(s.setList(list, false)) }

// SetArgument applies the settings in one argument. As Pyomo does not quote
// them there, a bare path runs on over spaces until an option's name.
func (s *Settings) SetArgument(list string) error { return invalid(s.setList(list, true)) }

func (s *Settings) setList(list string, pathsRunOn bool) error {
	for sc := (scanner{rest: list}); sc.more(); {
		o, text, err := s.next(&sc)
		if err != nil {
			return err
		}
		if _, isPath := o.value.(path); isPath && pathsRunOn && !sc.quoted {
			text += s.restOfPath(&sc)
		}
		if err := s.set(o.name, text); err != nil {
			return err
		}
	}
	return nil
}

func (s *Settings) restOfPath(sc *scanner) string {
	start := sc.rest
	for ahead := *sc; ahead.more(); *sc = ahead {
		if _, err := s.find(ahead.take("=")); err == nil || strings.HasPrefix(ahead.rest, "=") {
			break
		}
	}
	return start[:len(start)-len(sc.rest)]
}

// ReadFile applies the option file, if there is one. Its settings override
// those from elsewhere, and of two in the file the first wins.
func (s *Settings) ReadFile() error {
	name := s.OptionFile
	if name == "" {
		return nil
	}
	text, err := textio.ParseFile(name, func(data []byte) (string, error) { return string(data), nil })
	if errors.Is(err, fs.ErrNotExist) {
		if name != defaultOptionFile {
			s.notice("the option file %q does not exist.", name)
		}
		return nil
	} else if err != nil {
		return err
	}
	s.notice("using the option file %q.", name)
	return textio.InFile(name, s.setFromFile(text))
}

func (s *Settings) setFromFile(file string) error {
	seen := map[string]bool{}
	for sc := (scanner{rest: file, comments: true}); sc.more(); {
		offset := len(file) - len(sc.rest)
		o, text, err := s.next(&sc)
		if err == nil && seen[o.name] {
			s.notice("the option file sets %s twice; the first value counts.", o.name)
		} else if err == nil {
			seen[o.name] = true
			err = s.set(o.name, text)
		}
		if err != nil {
			return &textio.Error{Line: textio.LineAt([]byte(file), offset), Err: invalid(err)}
		}
	}
	return nil
}
