package expr

import (
	"context"
	"math"
	"slices"
)

const (
	// repeatLength is the most tokens for a shared expression to be spelled out
	// at each of its uses.
	repeatLength = 24
	// A sum of longSum terms, or a linear combination of hugeLength tokens, goes
	// part by part, so that its tape need never be whole.
	longSum    = 24
	hugeLength = 1 << 12
)

// Tapes calls define with each long expression that has several uses, for a
// tape to stand for it, and then add with the parts of each row and of the
// objective. Both may overwrite the tape that they get, and must not keep it.
func (f *Functions) Tapes(ctx context.Context, define func([]Token) []Token, add func(row int, tape []Token)) error {
	return f.tapes(ctx, f.uses(), define, add)
}

// tapes overwrites uses.
func (f *Functions) tapes(ctx context.Context, uses []uint16, define func([]Token) []Token, add func(row int, tape []Token)) error {
	g := f.Graph
	w := tapeWriter{Functions: f, poll: poller{ctx: ctx}, length: uses, defined: map[int][]Token{}}
	// Going forward, each count of uses gives way to a length.
	for i, uses := range w.length {
		if uses == 0 {
			continue
		}
		if w.poll.cancelled(1) {
			return ctx.Err()
		}
		length := 1
		op, args := g.operator(i)
		for _, arg := range args[:op.Arity()] {
			length += w.lengthOf(arg)
		}
		if op == Call {
			length += repeatLength // so that no call is made twice
		}
		if w.length[i] = uint16(min(length, hugeLength)); uses > 1 && length > repeatLength {
			w.defined[i] = define(w.write(multiple{nodeRef | Ref(i), 1}))
			w.length[i] = isDefined
		}
	}
	for i, r := range f.Rows {
		w.function(r, func(tape []Token) { add(i, tape) })
	}
	w.function(f.Objective, func(tape []Token) { add(Objective, tape) })
	return ctx.Err()
}

// tapeWriter spells out parts of a Graph.
type tapeWriter struct {
	*Functions
	poll    poller
	length  []uint16 // of each node's tape, up to hugeLength, or isDefined
	defined map[int][]Token
	tape    []Token
	stack   []Ref
	addends []Ref
	parts   []multiple
}

// multiple is a number times an expression.
type multiple struct {
	ref  Ref
	coef float64
}

const isDefined = math.MaxUint16

func (w *tapeWriter) lengthOf(r Ref) int {
	switch {
	case r.kind() != nodeRef:
		return 1
	case w.length[r.index()] == isDefined:
		return len(w.defined[r.index()])
	}
	return int(w.length[r.index()])
}

// function passes r to add, whole or in parts.
func (w *tapeWriter) function(r Ref, add func([]Token)) {
	w.parts = append(w.parts[:0], multiple{r, 1})
	for len(w.parts) > 0 && !w.poll.cancelled(0) {
		part := w.parts[len(w.parts)-1]
		if w.parts = w.parts[:len(w.parts)-1]; !w.open(part, part.ref == r) {
			add(w.write(part))
		}
	}
}

// open replaces a part by its own parts, if it is a long sum at the root or is huge.
func (w *tapeWriter) open(part multiple, root bool) bool {
	spelled := func(r Ref) bool { return r.kind() == nodeRef && w.length[r.index()] != isDefined }
	huge := spelled(part.ref) && w.lengthOf(part.ref) >= hugeLength
	if !huge && !root {
		return false
	}
	first, rest := part.ref, w.addends[:0]
	for spelled(first) {
		op, args := w.Graph.operator(first.index())
		if op != Add {
			break
		}
		first, rest = args[0], append(roomFor(rest, 1), args[1])
	}
	if w.addends = rest; len(rest) >= longSum || huge && len(rest) > 0 {
		w.parts = slices.Grow(w.parts, len(rest)+1)
		for _, addend := range append(rest, first) {
			w.parts = append(w.parts, multiple{addend, part.coef})
		}
		return true
	}
	if !huge {
		return false
	}
	op, args := w.Graph.operator(part.ref.index())
	switch op {
	case Neg:
		w.parts = append(w.parts, multiple{args[0], -part.coef})
		return true
	case Sub:
		w.parts = append(w.parts, multiple{args[1], -part.coef}, multiple{args[0], part.coef})
		return true
	case Mul:
		k, ok := w.Graph.number(args[0])
		if ok {
			w.parts = append(w.parts, multiple{args[1], part.coef * k})
		}
		return ok
	case Div:
		k, ok := w.Graph.number(args[1])
		if ok {
			w.parts = append(w.parts, multiple{args[0], part.coef / k})
		}
		return ok
	default:
		return false
	}
}

// write returns the tape of a part, or of 0 once the context has ended.
func (w *tapeWriter) write(part multiple) []Token {
	tape, stack := w.tape[:0], w.stack[:0]
	if part.coef != 1 {
		tape = append(tape, Token{Op: Mul}, Token{Op: Const, Value: part.coef})
	}
	stack = append(stack, part.ref)
	for len(stack) > 0 {
		if w.poll.cancelled(1) {
			return []Token{{Op: Const}}
		}
		r := stack[len(stack)-1]
		tape, stack = roomFor(tape, 1), stack[:len(stack)-1]
		switch i := r.index(); {
		case r.kind() == constantRef:
			tape = append(tape, Token{Op: Const, Value: *w.Graph.constants.at(i)})
		case r.kind() == variableRef:
			tape = append(tape, Token{Op: Var, Index: int32(i)})
		case r.kind() == parameterRef:
			tape = append(tape, Token{Op: Var, Index: int32(w.Variables + i)})
		case w.length[i] == isDefined:
			tape = append(tape, w.defined[i]...)
		default:
			op, args := w.Graph.operator(i)
			if tape = append(tape, Token{Op: op}); op == Call {
				tape[len(tape)-1].Index = int32(args[1])
			}
			for k := op.Arity() - 1; k >= 0; k-- {
				stack = append(stack, args[k])
			}
		}
	}
	w.tape, w.stack = tape, stack
	return tape
}
