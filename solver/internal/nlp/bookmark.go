package nlp

import "slices"

// Bookmark is an iterate with the scaling that gives it its meaning.
type Bookmark struct {
	iterate         *Iterate
	objScale, relax float64
	rowScale, unit  []float64
	size            Sizes
}

// Bookmark returns a copy of it that outlasts a change of the scaling.
func (p *Program) Bookmark(it *Iterate) Bookmark {
	b := Bookmark{p.NewIterate(), p.ObjScale, p.Relax, slices.Clone(p.RowScale), slices.Clone(p.Unit), p.Size}
	b.iterate.CopyFrom(it)
	return b
}

// MuteObjective scales the objective to nothing, until a Return.
func (p *Program) MuteObjective() {
	p.ObjScale *= 0x1p-200
	p.applyScaling()
}

// Return makes the scaling and it those of b. Differentiate must follow.
func (p *Program) Return(it *Iterate, b Bookmark) {
	p.ObjScale, p.Size = b.objScale, b.size
	copy(p.RowScale, b.rowScale)
	copy(p.Unit, b.unit)
	p.Relax = b.relax
	p.applyScaling()
	it.CopyFrom(b.iterate)
}
