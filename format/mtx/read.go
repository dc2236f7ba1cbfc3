package mtx

import (
	"io"
	"math"
	"slices"
	"strings"

	"github.com/innerpath/innerpath/internal/textio"
	"github.com/innerpath/innerpath/sparse"
)

// Read reads one matrix. A symmetric file gives its lower triangle and
// [Symmetric]; [sparse.Matrix.Symmetric] makes the whole matrix from that. Any
// other gives the whole matrix and [General]. Errors name the line and the cause.
func Read(r io.Reader) (*sparse.Matrix, Symmetry, error) {
	c, err := textio.Parse("", r, parse)
	return c.matrix, c.symmetry, err
}

// ReadFile is [Read] on the named file. Its errors also name the file.
func ReadFile(path string) (*sparse.Matrix, Symmetry, error) {
	c, err := textio.ParseFile(path, parse)
	return c.matrix, c.symmetry, err
}

type contents struct {
	matrix   *sparse.Matrix
	symmetry Symmetry
}

type parser struct {
	scanner

	array, patternOnly bool
	symmetric, skew    bool // at most one is set
	rows, cols, count  int

	pattern  sparse.Pattern
	values   []float64
	mirrored []int // the entries of a triangle that were written above the diagonal
}

func parse(data []byte) (contents, error) {
	p := parser{scanner: scanner{data: data}}
	for _, stage := range []func(){p.readBanner, p.readSize, p.readEntries} {
		if stage(); p.err != nil {
			return contents{}, p.err
		}
	}
	return p.assemble()
}

func (p *parser) readBanner() {
	for p.atLineEnd() && p.pos < len(p.data) {
		p.pos++
	}
	if p.pos == len(p.data) {
		p.fail("the file is empty")
	}
	if w := p.word(); !strings.EqualFold(string(w), "%%MatrixMarket") {
		p.fail("not a Matrix Market file: it must begin with %%%%MatrixMarket, not %s", textio.Quote(w))
	}
	p.keyword("object", "matrix")
	p.array = p.keyword("layout", "coordinate", "array") == "array"
	p.patternOnly = p.keyword("value type", "real", "double", "integer", "pattern") == "pattern"
	form := p.keyword("symmetry", "general", "symmetric", "skew-symmetric", "hermitian")
	p.symmetric, p.skew = form == "symmetric" || form == "hermitian", form == "skew-symmetric"
	p.endLine("the symmetry")
	if p.patternOnly && (p.array || p.skew) {
		p.fail("a pattern has no values, so it cannot be an array or skew-symmetric")
	}
}

// keyword reads one of the choices, in any letter case.
func (p *parser) keyword(what string, choices ...string) string {
	w := p.word()
	lower := strings.ToLower(string(w))
	if !slices.Contains(choices, lower) {
		p.fail("the %s %s is not supported; want %s", what, textio.Quote(w), strings.Join(choices, " or "))
	}
	return lower
}

func (p *parser) readSize() {
	if !p.nextLine() {
		p.fail("the file ends before the matrix's size")
	}
	p.rows = p.integer("number of rows", 0, sparse.MaxSize)
	p.cols = p.integer("number of columns", 0, sparse.MaxSize)
	count, leastBytes := int64(p.rows)*int64(p.cols), int64(len("0\n"))
	switch {
	case !p.array:
		count, leastBytes = int64(p.integer("number of entries", 0, sparse.MaxSize)), int64(len("1 1\n"))
	case p.symmetric:
		count = (count + int64(p.rows)) / 2
	case p.skew:
		count = (count - int64(p.rows)) / 2
	}
	p.endLine("the size")
	switch size := int64(len(p.data)); {
	case (p.symmetric || p.skew) && p.rows != p.cols:
		p.fail("a %d×%d matrix cannot be symmetric", p.rows, p.cols)
	case count > size/leastBytes:
		p.fail("%d entries cannot fit in a file of %d bytes; is it cut short?", count, size)
	case int64(max(p.rows, p.cols)) > 1<<22+16*size:
		p.fail("a %d×%d matrix is too large for a file of %d bytes", p.rows, p.cols, size)
	}
	p.count = int(count)
}

func (p *parser) readEntries() {
	p.pattern = sparse.Pattern{Row: make([]int32, 0, p.count), Col: make([]int32, 0, p.count)}
	p.values = make([]float64, 0, p.count)
	i, j := p.firstArrayRow(0), 0
	for k := 0; k < p.count && p.err == nil; k++ {
		if !p.nextLine() {
			p.fail("the file ends after %d of its %d entries", k, p.count)
			return
		}
		if p.array {
			if v := p.value(); v != 0 {
				p.add(i, j, v)
			}
			if i++; i == p.rows {
				j++
				i = p.firstArrayRow(j)
			}
		} else {
			p.readCoordinate()
		}
		p.endLine("the entry")
	}
	if p.nextLine() {
		p.fail("unexpected %s after the %d entries that the size line declares", textio.Quote(p.word()), p.count)
	}
}

// firstArrayRow returns the row at which an array file starts column j.
func (p *parser) firstArrayRow(j int) int {
	switch {
	case p.symmetric:
		return j
	case p.skew:
		return j + 1
	}
	return 0
}

func (p *parser) readCoordinate() {
	i, j, v := p.integer("row", 1, p.rows)-1, p.integer("column", 1, p.cols)-1, 1.0
	if !p.patternOnly {
		v = p.value()
	}
	if p.skew && i == j && v != 0 {
		p.fail("a skew-symmetric matrix must have a zero diagonal")
	}
	if i < j && (p.symmetric || p.skew) {
		p.mirrored = append(p.mirrored, len(p.values))
		i, j = j, i
		if p.skew {
			v = -v
		}
	}
	p.add(i, j, v)
}

func (p *parser) add(i, j int, v float64) {
	p.pattern.Add(i, j)
	p.values = append(p.values, v)
}

func (p *parser) assemble() (contents, error) {
	listed := len(p.values)
	if p.skew {
		for k := range listed {
			p.add(int(p.pattern.Col[k]), int(p.pattern.Row[k]), -p.values[k])
		}
	}
	a, err := sparse.NewAssembler(p.rows, p.cols, p.pattern)
	if err != nil {
		return contents{}, err
	}
	if err := p.checkOneTriangle(a.Slots()[:listed], a.Matrix().NNZ()); err != nil {
		return contents{}, err
	}
	a.Assemble(p.values)
	c := contents{matrix: a.Matrix()}
	for k, slot := range a.Slots() {
		if p.patternOnly {
			c.matrix.Values[slot] = 1
		} else if math.IsInf(c.matrix.Values[slot], 0) {
			return contents{}, textio.Errorf(0, "the entries at (%d, %d) overflow when summed", p.pattern.Row[k]+1, p.pattern.Col[k]+1)
		}
	}
	if p.symmetric {
		c.symmetry = Symmetric
	}
	return c, nil
}

// checkOneTriangle refuses a symmetric file that lists both (i, j) and (j, i),
// whose author may have meant them to be summed or to be the same entry.
func (p *parser) checkOneTriangle(slots []int32, stored int) error {
	if len(p.mirrored) == 0 {
		return nil
	}
	unexplained := make([]int32, stored) // entries in each slot that came from below the diagonal
	for _, slot := range slots {
		unexplained[slot]++
	}
	for _, k := range p.mirrored {
		unexplained[slots[k]]--
	}
	for _, k := range p.mirrored {
		if unexplained[slots[k]] > 0 {
			i, j := p.pattern.Row[k]+1, p.pattern.Col[k]+1
			return textio.Errorf(p.lineOfEntry(k), "both (%d, %d) and (%d, %d) are given; list one triangle, or call the matrix general", i, j, j, i)
		}
	}
	return nil
}

// lineOfEntry returns the line of entry k, counted from 0, in a well-formed file.
func (p *parser) lineOfEntry(k int) int {
	s := scanner{data: p.data}
	s.nextLine() // the size line
	for range k + 1 {
		for !s.atLineEnd() {
			s.word()
		}
		s.nextLine()
	}
	return textio.LineAt(s.data, s.pos)
}
