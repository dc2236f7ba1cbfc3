package expr

import "math"

// instruction sets register dst from the registers a, b and c. An input has
// its index in a instead, and an output its index in dst.
type instruction struct {
	op           Op
	dst, a, b, c int32
	p, q         float64
}

// output is a result of a program.
type output struct {
	op    Op
	index int
	value scaled
}

// scheduler orders nodes into programs.
type scheduler struct {
	nodes []node
	// saved[id] − 1 is the column in which the value program leaves node id
	// for the other two, if it does.
	saved []int32
	at    []int32 // one more than the instruction that computes each node
	code  []instruction
	saves []output
	// primal is the number of nodes that the value itself needs.
	primal int
}

// schedule writes the three programs of s.
func (sc *scheduler) schedule(s *shape, nodes []node, primal int, value output, gradient, hessian []output) {
	sc.nodes, sc.primal, sc.saved, sc.saves = nodes, primal, zeros(sc.saved, len(nodes)), sc.saves[:0]
	s.programs[gradientPhase] = sc.program(gradient, true)
	s.programs[hessianPhase] = sc.program(hessian, true)
	s.programs[valuePhase] = sc.program(append(sc.saves, value), false)
	s.saved = len(sc.saves)
	for _, code := range s.programs {
		s.registers = max(s.registers, sc.allocate(code))
	}
}

// program returns code for the outputs, in which an instruction's position
// stands for its register. Going depth first keeps few results live at once.
func (sc *scheduler) program(outputs []output, restore bool) []instruction {
	sc.at, sc.code = zeros(sc.at, len(sc.nodes)), roomFor(sc.code[:0], len(sc.nodes)+len(outputs))
	for _, out := range outputs {
		a := sc.compute(out.value.id, restore)
		sc.code = append(sc.code, instruction{op: out.op, dst: int32(out.index), a: a, p: out.value.k})
	}
	return append([]instruction(nil), sc.code...)
}

// compute returns the instruction that yields node id. Its recursion is bounded
// by the size of a shape.
func (sc *scheduler) compute(id int32, restore bool) int32 {
	if sc.at[id] > 0 {
		return sc.at[id] - 1
	}
	n := sc.nodes[id]
	in := instruction{op: Op(n.op), a: n.a, p: math.Float64frombits(n.p), q: math.Float64frombits(n.q)}
	if restore && isSaved(sc.nodes, sc.primal, id) {
		if sc.saved[id] == 0 {
			sc.saves = append(sc.saves, output{opSave, len(sc.saves), scaled{1, id}})
			sc.saved[id] = int32(len(sc.saves))
		}
		in = instruction{op: opRestore, a: sc.saved[id] - 1}
	} else if args, count := n.inputs(); count > 0 {
		for i := range count {
			args[i] = sc.compute(args[i], restore)
		}
		in.a, in.b, in.c = args[0], args[1], args[2]
	}
	sc.code = append(sc.code, in)
	sc.at[id] = int32(len(sc.code))
	return sc.at[id] - 1
}

// isSaved reports whether the value program leaves a node for the others. It also computes the
// cosine beside a sine, which both derivatives need, but no power that only they need.
func isSaved(nodes []node, primal int, id int32) bool {
	op := Op(nodes[id].op)
	return op.transcendental() && (op != Pow || int(id) < primal)
}

// sources returns the fields of in that name registers.
func (in *instruction) sources() (fields [3]*int32, count int) {
	_, count = node{op: int32(in.op)}.inputs()
	if in.op >= opSave {
		count = 1
	}
	return [3]*int32{&in.a, &in.b, &in.c}, count
}

// allocate replaces the positions in code by registers, and returns how many it
// used. An instruction's result may take the register of one of its sources.
func (sc *scheduler) allocate(code []instruction) (registers int) {
	sc.at = zeros(sc.at, 2*len(code))
	lastUse, register := sc.at[:len(code)], sc.at[len(code):]
	for p := range code {
		fields, count := code[p].sources()
		for _, f := range fields[:count] {
			lastUse[*f] = int32(p)
		}
	}
	free := make([]int32, 0, 32)
	for p := range code {
		in := &code[p]
		fields, count := in.sources()
		for _, f := range fields[:count] {
			if lastUse[*f] == int32(p) {
				lastUse[*f] = -1
				free = append(free, register[*f])
			}
			*f = register[*f]
		}
		if in.op >= opSave {
			continue
		}
		if len(free) == 0 {
			free = append(free, int32(registers))
			registers++
		}
		in.dst, free = free[len(free)-1], free[:len(free)-1]
		register[p] = in.dst
	}
	return registers
}
