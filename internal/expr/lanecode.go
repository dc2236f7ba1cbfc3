package expr

import (
	"math"

	"github.com/innerpath/innerpath/internal/lanes"
)

// laneProgram is a program of a stage. Its sums and products, which are nearly all
// of it, stand apart in runs that one call of a kernel carries out.
type laneProgram struct {
	code       []instruction
	arithmetic []lanes.MulAdd
	registers  int32
}

// The registers that no instruction sets.
const (
	zeroRegister = iota
	oneRegister
	firstRegister
)

// laneScheduler orders nodes into the programs of a stage. It keeps the order in which they were made:
// a sweep holds few results at once, and neighbours in it seldom wait for each other.
type laneScheduler struct {
	nodes  []node
	primal int
	saved  []int32 // as in scheduler
	saves  []output

	laneProgram
	uses     []int32 // that are still to come
	fused    []bool  // whether a product is computed by the sum that uses it
	register []int32
	free     []int32
}

// scheduleLanes returns a program for the outputs of each phase, and how many results the
// first saves for the others.
func scheduleLanes(nodes []node, primal int, outputs [3][]output) (programs [3]laneProgram, saved int) {
	sc := laneScheduler{nodes: nodes, primal: primal, saved: make([]int32, len(nodes))}
	programs[gradientPhase] = sc.program(outputs[gradientPhase], true)
	programs[hessianPhase] = sc.program(outputs[hessianPhase], true)
	programs[valuePhase] = sc.program(append(outputs[valuePhase], sc.saves...), false)
	return programs, len(sc.saves)
}

func (sc *laneScheduler) program(outputs []output, restore bool) laneProgram {
	count := len(sc.nodes)
	sc.laneProgram, sc.free = laneProgram{registers: firstRegister}, sc.free[:0]
	sc.uses, sc.fused, sc.register = zeros(sc.uses, count), zeros(sc.fused, count), zeros(sc.register, count)
	sc.register[0] = oneRegister
	waiting := map[int32][]output{}
	for _, out := range outputs {
		sc.uses[out.value.id]++
		waiting[out.value.id] = append(waiting[out.value.id], out)
	}
	restored := func(id int32) bool { return restore && isSaved(sc.nodes, sc.primal, id) }
	for id := int32(count - 1); id > 0; id-- {
		if args, n := sc.nodes[id].inputs(); sc.uses[id] > 0 && !restored(id) {
			for _, arg := range args[:n] {
				sc.uses[arg]++
			}
		}
	}
	for id, n := range sc.nodes {
		if sc.uses[id] > 0 && Op(n.op) == opCombine {
			sc.fused[n.b] = sc.fused[n.b] || sc.canFuse(n.b)
			sc.fused[n.a] = sc.fused[n.a] || !sc.fused[n.b] && sc.canFuse(n.a)
		}
	}
	for id := range int32(count) {
		if sc.uses[id] == 0 || sc.fused[id] {
			continue
		}
		if restored(id) {
			sc.restore(id)
		} else if id > 0 {
			sc.compute(id)
		}
		for _, out := range waiting[id] {
			sc.code = append(sc.code, instruction{op: out.op, dst: int32(out.index), a: sc.read(id), p: out.value.k})
		}
	}
	return sc.laneProgram
}

func (sc *laneScheduler) canFuse(id int32) bool {
	return Op(sc.nodes[id].op) == Mul && sc.uses[id] == 1
}

func (sc *laneScheduler) restore(id int32) {
	if sc.saved[id] == 0 {
		sc.saves = append(sc.saves, output{opSave, len(sc.saves), scaled{1, id}})
		sc.saved[id] = int32(len(sc.saves))
	}
	sc.code = append(sc.code, instruction{op: opRestore, dst: sc.write(id), a: sc.saved[id] - 1})
}

func (sc *laneScheduler) compute(id int32) {
	n := sc.nodes[id]
	p, q := math.Float64frombits(n.p), math.Float64frombits(n.q)
	switch op := Op(n.op); {
	case op == Mul:
		sc.mulAdd(id, 1, sc.read(n.a), sc.read(n.b), 0, zeroRegister)
	case op == opScale:
		sc.mulAdd(id, p, sc.read(n.a), oneRegister, 0, zeroRegister)
	case op == opCombine && sc.fused[n.a]:
		sc.mulAdd(id, p, sc.read(sc.nodes[n.a].a), sc.read(sc.nodes[n.a].b), q, sc.read(n.b))
	case op == opCombine && sc.fused[n.b]:
		sc.mulAdd(id, q, sc.read(sc.nodes[n.b].a), sc.read(sc.nodes[n.b].b), p, sc.read(n.a))
	case op == opCombine:
		sc.mulAdd(id, p, sc.read(n.a), oneRegister, q, sc.read(n.b))
	default:
		args, count := n.inputs()
		for i, arg := range args[:count] {
			args[i] = sc.read(arg)
		}
		sc.code = append(sc.code, instruction{op: op, dst: sc.write(id), a: args[0], b: args[1], c: args[2]})
	}
}

func (sc *laneScheduler) mulAdd(id int32, p float64, a, b int32, q float64, c int32) {
	if len(sc.code) == 0 || sc.code[len(sc.code)-1].op != opRun {
		sc.code = append(sc.code, instruction{op: opRun, a: int32(len(sc.arithmetic))})
	}
	sc.arithmetic = append(sc.arithmetic, lanes.MulAdd{
		P: p, Q: q, Dst: lanes.OffsetOf(sc.write(id)), A: lanes.OffsetOf(a), B: lanes.OffsetOf(b), C: lanes.OffsetOf(c),
	})
	sc.code[len(sc.code)-1].b = int32(len(sc.arithmetic))
}

// read returns the register of a node, which is free again after its last use.
func (sc *laneScheduler) read(id int32) int32 {
	if sc.uses[id]--; sc.uses[id] == 0 && id > 0 {
		sc.free = append(sc.free, sc.register[id])
	}
	return sc.register[id]
}

// write gives a node a register: the last to be freed, which is still in the cache.
func (sc *laneScheduler) write(id int32) int32 {
	if last := len(sc.free) - 1; last >= 0 {
		sc.register[id], sc.free = sc.free[last], sc.free[:last]
	} else {
		sc.register[id] = sc.registers
		sc.registers++
	}
	return sc.register[id]
}
