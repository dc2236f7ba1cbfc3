package nl

import (
	"errors"
	"io/fs"
	"strings"

	"github.com/innerpath/innerpath/internal/textio"
)

// stub returns path without .nl or .nl.gz.
func stub(path string) string {
	for _, ext := range []string{".gz", ".nl"} {
		if cut := len(path) - len(ext); cut >= 0 && strings.EqualFold(path[cut:], ext) {
			path = path[:cut]
		}
	}
	return path
}

// readNames reads the .col and .row files that go with the .nl file at path.
func (p *Problem) readNames(path string) {
	p.structure.VariableNames = p.nameFile(stub(path)+".col", p.header.variables, 0)
	p.structure.RowNames = p.nameFile(stub(path)+".row", p.header.rows, p.header.objectives)
}

// nameFile returns the count names in a file that may list some extra ones, or
// nil. A file with another number of names belongs to another model.
func (p *Problem) nameFile(path string, count, extra int) []string {
	names, err := textio.ParseFile(path, func(data []byte) ([]string, error) {
		names := make([]string, 0, count+extra)
		for line := range strings.Lines(string(data)) {
			if line = strings.TrimSpace(line); line != "" {
				names = append(names, line)
			}
		}
		return names, nil
	})
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		p.warn("names are ignored: %v", err)
	case len(names) < count || len(names) > count+extra:
		p.warn("names are ignored: %s has %d where the model has %d", path, len(names), count+extra)
	default:
		return names[:count]
	}
	return nil
}
