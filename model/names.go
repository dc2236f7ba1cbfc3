package model

import (
	"slices"
	"sort"
	"strconv"
	"strings"
	"unicode"

	"github.com/innerpath/innerpath/internal/expr"
)

// names holds the names of the variables, parameters or rows, by families.
type names struct {
	families []family
	byName   map[string]int // in families
	count    int
}

// family is a run of items named name, name[i] or name[i,j].
type family struct {
	name  string
	first int
	dims  []int
}

// maxItems limits the variables, the parameters and the rows.
const maxItems = expr.MaxRefs / 4

// declare names the next items of a list, and reports whether their number is
// sound. A bad name is an error too, but the items can still be made.
func (m *Model) declare(list *names, name string, dims ...int) bool {
	size := 1
	for _, d := range dims {
		if d < 0 || d > maxItems || int64(size)*int64(d) > int64(maxItems-list.count) {
			m.fail("%q has size %v: sizes are not negative, and a model has at most %d items of a kind", name, slices.Clone(dims), maxItems)
			return false
		}
		size *= d
	}
	// Variables and parameters are looked up alike, so they share their names.
	rivals := []*names{&m.varNames, &m.paramNames}
	if list == &m.rowNames {
		rivals = []*names{list}
	}
	for _, rival := range rivals {
		_, family := rival.byName[name]
		if _, member := rival.find(name); family || member {
			m.fail("the name %q is used twice", name)
		}
	}
	if strings.ContainsFunc(name, unicode.IsControl) || strings.TrimSpace(name) != name {
		m.fail("the name %q has a control character, or space at an end", name)
	}
	if name != "" {
		if list.byName == nil {
			list.byName = map[string]int{}
		}
		list.byName[name] = len(list.families)
	}
	if last := len(list.families) - 1; name != "" || last < 0 || list.families[last].name != "" {
		list.families = append(list.families, family{name, list.count, slices.Clone(dims)})
	}
	list.count += size
	m.changed()
	return true
}

// appendName appends the name of item i. One without a name is called #i.
func (f *family) appendName(b []byte, i int) []byte {
	k := i - f.first
	switch b = append(b, f.name...); {
	case f.name == "":
		return strconv.AppendInt(append(b, '#'), int64(i), 10)
	case len(f.dims) == 0:
		return b
	case len(f.dims) == 1:
		b = append(b, '[')
	default:
		b = append(strconv.AppendInt(append(b, '['), int64(k/f.dims[1]), 10), ',')
		k %= f.dims[1]
	}
	return append(strconv.AppendInt(b, int64(k), 10), ']')
}

func (n *names) name(i int) string {
	after := sort.Search(len(n.families), func(f int) bool { return n.families[f].first > i })
	return string(n.families[after-1].appendName(nil, i))
}

// all returns every name. They are parts of a few long strings.
func (n *names) all() []string {
	const chunk = 1 << 16
	all := make([]string, n.count)
	var text strings.Builder
	var name []byte
	f := 0
	for i := range all {
		for f+1 < len(n.families) && n.families[f+1].first <= i {
			f++
		}
		name = n.families[f].appendName(name[:0], i)
		if text.Cap()-text.Len() < len(name) {
			text.Reset()
			text.Grow(min(16*(n.count-i), chunk) + len(name))
		}
		text.Write(name)
		all[i] = text.String()[text.Len()-len(name):]
	}
	return all
}

// find returns the item with a name such as "t", "x[3]" or "u[2,5]".
func (n *names) find(name string) (int, bool) {
	if f, ok := n.byName[name]; ok {
		return n.families[f].first, len(n.families[f].dims) == 0
	}
	open := strings.LastIndexByte(name, '[')
	if open < 0 || !strings.HasSuffix(name, "]") {
		return 0, false
	}
	f, ok := n.byName[name[:open]]
	indices := strings.Split(name[open+1:len(name)-1], ",")
	if !ok || len(indices) != len(n.families[f].dims) {
		return 0, false
	}
	offset := 0
	for d, size := range n.families[f].dims {
		i, err := strconv.Atoi(strings.TrimSpace(indices[d]))
		if err != nil || i < 0 || i >= size {
			return 0, false
		}
		offset = offset*size + i
	}
	return n.families[f].first + offset, true
}
