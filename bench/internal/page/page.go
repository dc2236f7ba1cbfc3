// Package page rewrites the measured tables of a Markdown page.
package page

import (
	"fmt"
	"os"
	"strings"
)

// Table is text that stands between the comments "begin Name" and "end Name".
type Table struct{ Name, Text string }

// Check reports whether the page has a place for each table, so that a long
// measurement need not be lost.
func Check(path string, names ...string) error {
	tables := make([]Table, len(names))
	for k, name := range names {
		tables[k].Name = name
	}
	_, err := filled(path, tables)
	return err
}

// Rewrite replaces the tables of the page.
func Rewrite(path string, tables ...Table) error {
	text, err := filled(path, tables)
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(text), 0o666)
}

func filled(path string, tables []Table) (string, error) {
	old, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	text := string(old)
	for _, t := range tables {
		begin, end := "<!-- begin "+t.Name+" -->", "<!-- end "+t.Name+" -->"
		before, rest, _ := strings.Cut(text, begin)
		_, after, found := strings.Cut(rest, end)
		if !found {
			return "", fmt.Errorf("%s: there is no %s followed by %s", path, begin, end)
		}
		text = before + begin + "\n\n" + t.Text + "\n" + end + after
	}
	return text, nil
}

// Escape makes a name plain text in a cell of a table.
func Escape(name string) string {
	return strings.NewReplacer("&", "&amp;", "<", "&lt;", "|", `\|`, "*", `\*`, "[", `\[`, "`", "\\`", `\`, `\\`, "\n", " ").Replace(name)
}
