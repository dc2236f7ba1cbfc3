package textio

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Error is a fault in a file. It reads "file:line: cause", less what is unknown.
type Error struct {
	File string // empty if unknown
	Line int    // counted from 1; 0 if the fault is not on a line
	Err  error
}

func (e *Error) Error() string {
	switch {
	case e.File != "" && e.Line > 0:
		return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
	case e.File != "":
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	case e.Line > 0:
		return fmt.Sprintf("line %d: %v", e.Line, e.Err)
	}
	return e.Err.Error()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [*Error] on the given line. [Parse] adds the file's name.
func Errorf(line int, format string, args ...any) error {
	return &Error{Line: line, Err: fmt.Errorf(format, args...)}
}

// InFile returns err as an [*Error] in the named file, unless it is nil or
// names a file already.
func InFile(name string, err error) error {
	var located *Error
	switch {
	case err == nil:
		return nil
	case !errors.As(err, &located):
		return &Error{File: name, Err: withoutPath(err)}
	case located.File == "":
		return &Error{File: name, Line: located.Line, Err: located.Err}
	}
	return err
}

// LineAt returns the number of the line that holds data[offset], so that a
// reader need not count lines until it fails.
func LineAt(data []byte, offset int) int {
	return 1 + bytes.Count(data[:max(0, min(offset, len(data)))], []byte("\n"))
}

// withHint adds to an error what cannot be seen on the line that it names.
func withHint(err error, data []byte) error {
	var located *Error
	if !errors.As(err, &located) || located.File != "" {
		return err
	}
	number := 0
	for line := range bytes.Lines(data) {
		if number++; number == located.Line && bytes.Contains(line, []byte("\u00a0")) {
			return Errorf(number, "%w (the line has a no-break space, which does not separate words)", located.Err)
		}
	}
	return err
}

// Quote returns a piece of input in a form fit for a message: quoted, with
// control characters escaped, and cut if it is long.
func Quote[S string | []byte](s S) string {
	const longest = 60
	if len(s) > longest {
		return strconv.Quote(string(s[:longest])) + "..."
	}
	return strconv.Quote(string(s))
}

// Printable returns text with escapes in place of bytes that are not UTF-8 and
// of control characters other than newline, which a terminal would obey.
func Printable(text string) string {
	var b strings.Builder
	copied := 0
	for i, r := range text {
		size := utf8.RuneLen(r)
		if r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd") {
			size = 1
		} else if r == '\n' || !unicode.IsControl(r) {
			continue
		}
		b.WriteString(text[copied:i])
		b.WriteString(strings.Trim(strconv.Quote(text[i:i+size]), `"`))
		copied = i + size
	}
	if copied == 0 {
		return text
	}
	return b.String() + text[copied:]
}
