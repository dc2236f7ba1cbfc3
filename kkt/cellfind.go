package kkt

import (
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// cellFinder lays out a condensation. It takes the zeros of J for absent, as those of fixed variables are.
type cellFinder struct {
	condensation
	*Blocks
	n, primal int32

	usage  []usage   // of each variable
	kind   []rowKind // of each row
	place  []int32   // of each entry of (x, s, y) in the inner system, or none if it is eliminated
	heirOf []bequest // of each row, if there are long cones
	gone   int       // how many are
}

type rowKind uint8

const (
	equation rowKind = iota
	inequality
	coneRow
)

// usage is where a variable occurs.
type usage struct {
	inCones, inOthers int32 // rows
	row, entry        int32 // the last of the others, and its place among the values of J
	cell              int32 // in whose A its column is, or none
	lane              int8
	curved            bool // it has an entry of W off the diagonal
}

// worthCondensing is the least share of (x, s, y) whose elimination repays the passes between the two systems.
const worthCondensing = 1.0 / 8

// condense returns the condensation of the blocks, or nil if too little can be eliminated.
func condense(b *Blocks, options Options) (*condensation, error) {
	if b.RankOne.Cols > 0 {
		return nil, nil
	}
	short := 0
	for _, c := range b.Cones {
		if len(c.Slacks) <= lanes {
			short++
		}
	}
	f := cellFinder{Blocks: b, n: int32(b.Hessian.Cols), primal: int32(len(b.Sigma)), place: make([]int32, len(b.Sigma)+len(b.Dual))}
	f.cells, f.sources, f.absorbed = make([]cell, 0, short), make([][lanes]places, 0, short), make([]int32, 0, lanes*short)
	f.countUses()
	if short < len(b.Cones) {
		f.heirOf, f.sums = make([]bequest, len(b.Dual)), make([]float64, len(b.SlackRow))
	}
	for c := range int32(len(b.Cones)) {
		if !f.addCell(c) && !f.addRope(c) {
			f.keptCones = append(f.keptCones, c)
		}
	}
	if float64(f.gone) < worthCondensing*float64(len(f.place)) {
		return nil, nil
	}
	f.addIdle()
	f.countCouplings()
	inner := f.innerBlocks()
	rowBlock, err := f.innerRows(&inner)
	if err != nil {
		return nil, err
	}
	k := f.condensation // without the workspace
	if k.inner, err = newSystem(inner, options); err != nil {
		return nil, err
	}
	k.inner.rowBlock = rowBlock
	return &k, k.inner.layOut()
}

// nonzeros yields the place among the values, and the variable, of those of row i.
func (f *cellFinder) nonzeros(i int32) func(func(p, j int32) bool) {
	return func(yield func(p, j int32) bool) {
		a := f.JacobianT
		for p := a.ColStart[i]; p < a.ColStart[i+1] && (a.Values[p] == 0 || yield(p, a.RowIndex[p])); p++ {
		}
	}
}

func (f *cellFinder) countUses() {
	f.usage, f.kind = slices.Repeat([]usage{{cell: none}}, int(f.n)), make([]rowKind, len(f.Dual))
	for _, i := range f.SlackRow {
		f.kind[i] = inequality
	}
	for _, c := range f.Cones {
		for _, q := range c.Slacks {
			f.kind[f.SlackRow[q]] = coneRow
		}
	}
	for i, kind := range f.kind {
		for p, j := range f.nonzeros(int32(i)) {
			if u := &f.usage[j]; kind == coneRow {
				u.inCones++
			} else {
				u.inOthers, u.row, u.entry = u.inOthers+1, int32(i), p
			}
		}
	}
	for j := range f.n {
		rows, _ := f.Hessian.Column(int(j))
		for _, i := range rows {
			if i != j {
				f.usage[i].curved, f.usage[j].curved = true, true
			}
		}
	}
}

// addCell makes a cell of a cone, if it is one.
func (f *cellFinder) addCell(cone int32) bool {
	slacks := f.Cones[cone].Slacks
	if len(slacks) > lanes {
		return false
	}
	c := cell{variable: nowhere(), slack: nowhere(), row: nowhere(), cone: cone, size: int8(len(slacks)), link: none, column: none}
	source := [lanes]places{nowhere(), nowhere(), nowhere(), nowhere()}
	var elsewhere int32 // uses of its variables in other cones
	for a, q := range slacks {
		c.slack[a], c.row[a] = f.n+q, f.primal+f.SlackRow[q]
		for p, j := range f.nonzeros(f.SlackRow[q]) {
			lane := slices.Index(c.variable[:c.columns], j)
			if lane < 0 {
				if c.columns == c.size || f.usage[j].curved {
					return false
				}
				lane, c.variable[c.columns], elsewhere = int(c.columns), j, elsewhere+f.usage[j].inCones
				c.columns++
			}
			source[a][lane] = p
			elsewhere--
		}
	}
	if elsewhere > 0 || !f.addShape(&c, &source, f.JacobianT.Values) {
		return false
	}
	for a := range c.size {
		f.remove(c.slack[a])
		f.remove(c.row[a])
	}
	for lane, j := range c.variable[:c.columns] {
		f.remove(j)
		j = f.addLink(&c, lane)
		f.usage[j].cell, f.usage[j].lane = int32(len(f.cells)), int8(lane)
	}
	f.cells, f.sources = append(f.cells, c), append(f.sources, source)
	return true
}

// remove eliminates an entry of (x, s, y).
func (f *cellFinder) remove(i int32) {
	if f.place[i], f.gone = none, f.gone+1; i >= f.primal {
		f.absorbed = append(f.absorbed, i-f.primal)
	}
}

// addLink returns the variable for which one of the cell stands, and links the two. That is itself unless its only other row says so.
func (f *cellFinder) addLink(c *cell, lane int) int32 {
	u := c.variable[lane]
	i := f.usage[u].row
	if f.usage[u].inOthers != 1 || f.kind[i] != equation {
		return u
	}
	var a, b, x int32 = none, none, none
	for p, j := range f.nonzeros(i) {
		switch {
		case j == u:
			a = p
		case x != none:
			return u
		default:
			b, x = p, j
		}
	}
	if x == none || f.place[x] == none || f.usage[x].inCones > 0 || f.usage[x].curved {
		return u
	}
	if c.link == none {
		if f.links == nil {
			f.links = make([]link, 0, cap(f.cells)-len(f.cells))
		}
		c.link, f.links = int32(len(f.links)), append(f.links, link{variable: nowhere(), row: nowhere(), a: nowhere(), b: nowhere()})
	}
	l := &f.links[c.link]
	l.variable[lane], l.row[lane], l.a[lane], l.b[lane] = x, f.primal+i, a, b
	f.remove(x)
	f.remove(f.primal + i)
	return x
}

// addIdle goes by the pattern, which fixing a variable does not change.
func (f *cellFinder) addIdle() {
	listed := make([]bool, f.n)
	for _, j := range f.JacobianT.RowIndex {
		listed[j] = true
	}
	for j := range f.n {
		if !listed[j] && !f.usage[j].curved {
			f.idle = append(f.idle, idle{at: j, row: none})
			f.remove(j)
		}
	}
	for q, i := range f.SlackRow {
		if columns, _ := f.JacobianT.Column(int(i)); len(columns) == 0 && f.kind[i] == inequality {
			f.idle = append(f.idle, idle{at: f.n + int32(q), row: f.primal + i})
			f.remove(f.n + int32(q))
			f.remove(f.primal + i)
		}
	}
}

// couples reports whether the entries of row i in the columns of cells are those of their A.
func (f *cellFinder) couples(i int32) bool {
	return f.kind[i] != coneRow && f.place[f.primal+i] != none
}

// countCouplings gives each cell its range of them.
func (f *cellFinder) countCouplings() {
	counts, last := make([]int32, len(f.cells)), slices.Repeat([]int32{none}, len(f.cells))
	for i := range int32(len(f.kind)) {
		if !f.couples(i) {
			continue
		}
		columns, _ := f.JacobianT.Column(int(i))
		for _, j := range columns {
			if c := f.usage[j].cell; c != none && last[c] != i {
				counts[c], last[c] = counts[c]+1, i
			}
		}
	}
	f.addSlab(counts)
	var total int32
	for c, count := range counts {
		f.cells[c].from, f.cells[c].to, total = total, total+count, total+count
	}
	f.couplings = make([]coupling, total)
}

// keep gives the inner system what is left of a range of (x, s, y).
func (f *cellFinder) keep(from, to int32) {
	for i := from; i < to; i++ {
		if f.place[i] != none {
			f.place[i], f.kept = int32(len(f.kept)), append(f.kept, i)
		}
	}
}

// innerBlocks numbers the inner system, and returns its blocks but for J.
func (f *cellFinder) innerBlocks() (inner Blocks) {
	f.kept = make([]int32, 0, len(f.place)-f.gone)
	f.keep(0, f.n)
	for k := range f.cells {
		c := &f.cells[k]
		c.xi = nowhere()
		for lane := int8(0); lane < c.size && c.wide(); lane++ {
			c.xi[lane], f.kept = int32(len(f.kept)), append(f.kept, none)
		}
	}
	borders := len(f.kept)
	for k := range f.ropes {
		f.ropes[k].border, f.kept = len(f.kept), append(f.kept, none, none)
	}
	n := len(f.kept)
	w := &sparse.Matrix{Rows: n, Cols: n, ColStart: make([]int32, n+1)}
	for k, j := range f.kept {
		for p := f.Hessian.ColStart[max(j, 0)]; j != none && p < f.Hessian.ColStart[j+1]; p++ {
			w.RowIndex, f.keptHessian = append(w.RowIndex, f.place[f.Hessian.RowIndex[p]]), append(f.keptHessian, p)
		}
		if k >= borders && (k-borders)%2 == 0 {
			f.ropes[(k-borders)/2].across = int32(len(w.RowIndex))
			w.RowIndex, f.keptHessian = append(w.RowIndex, int32(k+1)), append(f.keptHessian, none)
		}
		w.ColStart[k+1] = int32(len(w.RowIndex))
	}
	inner.Hessian, w.Values = w, make([]float64, len(w.RowIndex))
	f.keep(f.n, f.primal)
	primal := len(f.kept)
	f.keep(f.primal, int32(len(f.place)))
	for _, q := range f.kept[n:primal] {
		inner.SlackRow = append(inner.SlackRow, f.place[f.primal+f.SlackRow[q-f.n]]-int32(primal))
	}
	for _, k := range f.keptCones {
		c := Cone{Slacks: slices.Clone(f.Cones[k].Slacks), Axis: f.Cones[k].Axis}
		for a, q := range c.Slacks {
			c.Slacks[a] = f.place[f.n+q] - int32(n)
		}
		inner.Cones = append(inner.Cones, c)
	}
	return inner
}

// innerRows lists the couplings, gives the inner system its J, and returns its block of rows.
func (f *cellFinder) innerRows(inner *Blocks) (*sparse.Matrix, error) {
	n := inner.Hessian.Cols
	primal := int32(n + len(inner.SlackRow))
	m := len(f.kept) - int(primal)
	a := &sparse.Matrix{Rows: n, Cols: m, ColStart: make([]int32, 1, m+1)}
	next := make([]int32, len(f.cells))
	var wide []int32          // the cells that the row in hand couples
	slab, above := &f.slab, 0 // how many of its rows come before that
	for i := range int32(len(f.kind)) {
		row, couples := f.place[f.primal+i], f.couples(i)
		for p := f.JacobianT.ColStart[i]; p < f.JacobianT.ColStart[i+1]; p++ {
			j := f.JacobianT.RowIndex[p]
			switch u := &f.usage[j]; {
			case couples && u.cell != none && f.cells[u.cell].column != none:
				slab.sources[(int(f.cells[u.cell].column)+int(u.lane))*len(slab.rows)+above] = p
			case couples && u.cell != none:
				c := &f.cells[u.cell]
				if next[u.cell] == 0 || f.couplings[c.from+next[u.cell]-1].row != row {
					f.couplings[c.from+next[u.cell]] = coupling{source: nowhere(), row: row}
					if next[u.cell]++; c.wide() {
						wide = append(wide, u.cell)
					}
				}
				f.couplings[c.from+next[u.cell]-1].source[u.lane] = p
			case row != none && f.place[j] != none:
				a.RowIndex, f.keptJacobian = append(a.RowIndex, f.place[j]), append(f.keptJacobian, p)
			case f.JacobianT.Values[p] == 0:
				f.zeros = append(f.zeros, p)
			}
		}
		if above < len(slab.rows) && slab.rows[above] == f.primal+i {
			slab.rows[above], above = row, above+1
		}
		slices.Sort(wide)
		for _, k := range wide {
			c := &f.cells[k]
			f.couplings[c.from+next[k]-1].slot = int32(len(a.RowIndex))
			a.RowIndex, f.keptJacobian = append(a.RowIndex, c.xi[:c.size]...), append(f.keptJacobian, []int32{none, none, none, none}[:c.size]...)
		}
		if len(f.ropes) > 0 && f.heirOf[i].strand != nil {
			t, border := f.heirOf[i], int32(f.ropes[f.heirOf[i].rope].border)
			t.heir, t.at = row, int32(len(a.RowIndex))
			a.RowIndex, f.keptJacobian = append(a.RowIndex, border, border+1), append(f.keptJacobian, none, none)
		}
		if wide = wide[:0]; row != none {
			a.ColStart = append(a.ColStart, int32(len(a.RowIndex)))
		}
	}
	inner.JacobianT, a.Values = a, make([]float64, len(a.RowIndex))
	return f.rowBlock(primal, m)
}

// rowBlock returns the lower triangle that the narrow cells, the slab and the ropes fill, and lists their slots.
func (f *cellFinder) rowBlock(primal int32, m int) (*sparse.Matrix, error) {
	count := len(f.slab.rows) * (len(f.slab.rows) + 1) / 2
	for k := range f.cells {
		if c := &f.cells[k]; !c.wide() {
			count += int((c.to - c.from) * (c.to - c.from + 1) / 2)
		}
	}
	products := sparse.Pattern{Row: make([]int32, 0, count), Col: make([]int32, 0, count)}
	for k := range f.cells {
		c := &f.cells[k]
		for p := c.from; p < c.to && !c.wide(); p++ {
			for q := c.from; q <= p; q++ {
				products.Row, products.Col = append(products.Row, f.couplings[p].row-primal), append(products.Col, f.couplings[q].row-primal)
			}
		}
	}
	for q, column := range f.slab.rows {
		for _, row := range f.slab.rows[q:] {
			products.Row, products.Col = append(products.Row, row-primal), append(products.Col, column-primal)
		}
	}
	for _, t := range f.heirOf {
		if t.strand != nil {
			products.Row, products.Col = append(products.Row, t.heir-primal), append(products.Col, t.heir-primal)
		}
	}
	assembler, err := sparse.NewAssembler(m, m, products)
	if err != nil {
		return nil, err
	}
	f.slots = assembler.Slots()
	for _, t := range f.heirOf {
		if t.strand != nil {
			t.slot = assembler.Matrix().ColStart[t.heir-primal]
		}
	}
	return assembler.Matrix(), nil
}
