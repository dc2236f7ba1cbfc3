package expr

import (
	"slices"

	"github.com/innerpath/innerpath/internal/lanes"
	"github.com/innerpath/innerpath/simd/vec"
)

// machine runs programs on blocks.
type machine struct {
	z        []float64
	weights  []float64 // by row, for Hessian programs
	exact    float64   // the value of opExact
	out      []float64
	inner    []float64 // second derivatives with respect to intermediates
	saved    []float64 // what value programs leave for the others
	unshared []float64 // the second derivatives of one block, before they are added up

	width   int
	storage []float64   // width values for each register
	view    [][]float64 // each register's contents, in storage or elsewhere
	ones    []float64
	spare   []float64

	registers []lanes.Register // for stages

	callRoom []float64 // the arguments and derivatives of a call
	failure  CallError // the latest
	simulations

	crew *crew // nil for one thread
	// Of a crew's machine.
	holding    bool
	held       []addition
	heldValues []float64
}

func newMachine(z []float64, registers, width int) machine {
	width = (width + 7) &^ 7 // registers start on cache lines
	m := machine{z: z, exact: 1, width: width, storage: make([]float64, (registers+2)*width), view: make([][]float64, registers)}
	m.ones, m.spare = m.storage[registers*width:][:width], m.storage[(registers+1)*width:]
	for i := range m.ones {
		m.ones[i] = 1
	}
	return m
}

// clone returns a machine with the same z and a workspace of its own.
func (m *machine) clone() machine {
	own := newMachine(slices.Clone(m.z), len(m.view), m.width)
	own.inner, own.saved = make([]float64, len(m.inner)), make([]float64, len(m.saved))
	own.simulations = newSimulations(len(m.sites), m.variables, m.intermediates)
	return own
}

// runSystem is run for all the terms and stages of s.
func (m *machine) runSystem(s *system, ph phase, out []float64) {
	m.run(s.batches, ph, out)
	m.runStages(s.stages, ph, out)
}

// run adds the values or gradients of the batches' terms to out, or stores
// their second derivatives there. A nil out skips the values, but still saves
// what the derivatives need.
func (m *machine) run(batches []*batch, ph phase, out []float64) {
	m.out = out
	for _, b := range batches {
		switch {
		case b.site != nil:
			m.runSite(b.site, ph)
		case ph == valuePhase && out == nil && b.saved == 0:
		case ph == gradientPhase && len(b.gradient) == 0:
		case ph == hessianPhase && len(b.hessian)+len(b.inner) == 0:
		case ph == hessianPhase && b.shared != nil:
			m.runShared(b)
		case !m.crew.run(m, b, ph):
			for i := range b.blocks {
				m.runBlock(b, ph, &b.blocks[i])
			}
		}
	}
	m.out = nil
	m.crew.rest()
}

func (m *machine) runBlock(b *batch, ph phase, blk *block) {
	if b.call != nil {
		m.call(b.shape, ph, blk)
		return
	}
	if m.execute(b.programs[ph], blk); ph == hessianPhase {
		m.dropUnweighted(b, blk)
	}
}

func (m *machine) execute(code []instruction, b *block) {
	n, view := b.n, m.view
	for p := range code {
		in := &code[p]
		if in.op >= opSave {
			m.output(in, b)
			continue
		}
		dst := m.storage[int(in.dst)*m.width:][:n]
		switch in.op {
		case opOne:
			dst = m.ones[:n]
		case opOperand:
			dst = b.operands[in.a].gather(dst, m.z)
		case opConstant:
			dst = b.constants[in.a]
		case opWeight:
			dst = b.rows.gather(dst, m.weights)
		case opExact:
			vec.Fill(dst, m.exact)
		case opRestore:
			dst = m.saved[b.saved+int(in.a)*n:][:n]
		case opCombine:
			vec.Combine(dst, in.p, view[in.a], in.q, view[in.b])
		case opScale:
			vec.Scale(dst, in.p, view[in.a])
		case Mul:
			vec.Mul(dst, view[in.a], view[in.b])
		default:
			applyToAll(in.op, dst, view[in.a], view[in.b], view[in.c], m.spare)
		}
		view[in.dst] = dst
	}
}

// applyToAll sets dst to op on as many of a, b and c as it takes. It may overwrite work.
func applyToAll(op Op, dst, a, b, c, work []float64) {
	switch op {
	case Div:
		vec.Div(dst, a, b)
	case Sqrt:
		vec.Sqrt(dst, a)
	case Exp:
		vec.Exp(dst, a)
	case Log:
		vec.Log(dst, a)
	case Sin:
		vec.Sin(dst, a)
	case Cos:
		vec.Cos(dst, a)
	case Pow:
		vec.Pow(dst, a, b, work)
	case mulZero: // it is most of the program of a term that makes choices
		for i := range dst {
			if a[i] == 0 || b[i] == 0 {
				dst[i] = 0
			} else {
				dst[i] = a[i] * b[i]
			}
		}
	default:
		if op.Arity() < 2 {
			b = a
		}
		if op != If {
			c = a
		}
		for i := range dst {
			dst[i] = op.Apply(a[i], b[i], c[i])
		}
	}
}

func (m *machine) output(in *instruction, b *block) {
	v, at := m.view[in.a], int(in.dst)*b.n
	switch in.op {
	case opSave:
		copy(m.saved[b.saved+at:], v)
	case opValue:
		if m.out != nil {
			m.add(&b.rows, in.p, v)
		}
	case opGradient:
		m.add(&b.slots[in.dst], in.p, v)
	case opHessian:
		vec.Scale(m.out[b.hessian+at:][:b.n], in.p, v)
	default:
		vec.Scale(m.inner[b.inner+at:][:b.n], in.p, v)
	}
}

// add adds factor·v to the output, now or when its crew says.
func (m *machine) add(to *column, factor float64, v []float64) {
	if !m.holding {
		to.scatter(m.out, factor, v)
		return
	}
	m.held, m.heldValues = append(m.held, addition{to, factor, len(v)}), append(m.heldValues, v...)
}

// dropUnweighted zeroes the second derivatives of terms with weight 0, which
// may be undefined: such a term can be on a branch not taken.
func (m *machine) dropUnweighted(b *batch, blk *block) {
	if blk.rows.uniform() && m.weights[blk.rows.first] != 0 {
		return
	}
	weights := blk.rows.gather(m.spare[:blk.n], m.weights)
	first := slices.Index(weights, 0)
	if first < 0 {
		return
	}
	drop := func(entries []float64, count int) {
		for e := range count {
			for i := first; i < blk.n; i++ {
				if weights[i] == 0 {
					entries[e*blk.n+i] = 0
				}
			}
		}
	}
	drop(m.out[blk.hessian:], len(b.hessian))
	drop(m.inner[blk.inner:], len(b.inner))
}
