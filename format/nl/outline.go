package nl

import (
	"cmp"
	"context"
	"slices"

	"github.com/innerpath/innerpath/internal/expr"
)

// outline is what must be known of a model before any of it is written. Its
// functions are the rows and then the objective, and its defined variables are
// numbered from Variables.
type outline struct {
	*expr.Functions
	splitter splitter

	functions []function // and one more, which ends the entries
	entries   []entry
	defined   [][]int32 // what each defined variable refers to
	// One more than the last variable that is nonlinear in the rows and in the objective.
	inRows, inObjective int
}

type function struct {
	entries  int // where they begin
	terms    int // that are nonlinear
	constant float64
}

// entry is a variable of a function, with its linear coefficient.
type entry struct {
	variable int32
	coef     float64
}

// walk passes on the model's tapes with the parameters' values filled in.
func (o *outline) walk(define, add func(int, []expr.Token)) {
	n, params := int32(o.Variables), int32(len(o.Parameters))
	fill := func(tape []expr.Token) []expr.Token {
		for p, tok := range tape {
			if tok.Op == expr.Var && tok.Index >= n+params {
				tape[p].Index -= params
			} else if tok.Op == expr.Var && tok.Index >= n {
				tape[p] = constant(o.Parameters[tok.Index-n])
			}
		}
		return tape
	}
	defined := 0
	_ = o.Tapes(context.Background(), func(tape []expr.Token) []expr.Token {
		define(defined, fill(tape))
		defined++
		return []expr.Token{{Op: expr.Var, Index: n + params + int32(defined-1)}}
	}, func(row int, tape []expr.Token) {
		if row == expr.Objective {
			row = len(o.Rows)
		}
		add(row, fill(tape))
	})
}

func survey(f *expr.Functions) *outline {
	o := &outline{Functions: f, splitter: splitter{variables: int32(f.Variables)}, functions: make([]function, len(f.Rows)+2)}
	var pending []int32
	var seenBy []int // for each defined variable, one more than the last function to use it
	current := 0
	o.walk(func(_ int, tape []expr.Token) {
		o.defined, seenBy = append(o.defined, references(nil, tape)), append(seenBy, 0)
	}, func(i int, tape []expr.Token) {
		if i > current {
			o.closeFunction(current)
			current = i
		}
		o.functions[i].constant += o.splitter.split(tape, func(j int32, coef float64) {
			o.entries = append(o.entries, entry{j, coef})
		}, func(_ float64, term []expr.Token) {
			o.functions[i].terms++
			pending = references(pending, term)
		})
		last := &o.inRows
		if i == len(f.Rows) {
			last = &o.inObjective
		}
		for len(pending) > 0 {
			j := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			if k := int(j) - f.Variables; k < 0 {
				o.entries, *last = append(o.entries, entry{variable: j}), max(*last, int(j)+1)
			} else if seenBy[k] <= i {
				seenBy[k], pending = i+1, append(pending, o.defined[k]...)
			}
		}
	})
	o.closeFunction(current)
	return o
}

func references(list []int32, tape []expr.Token) []int32 {
	for _, tok := range tape {
		if tok.Op == expr.Var {
			list = append(list, tok.Index)
		}
	}
	return list
}

// closeFunction sorts the entries of function i and sums their duplicates.
func (o *outline) closeFunction(i int) {
	first := o.functions[i].entries
	listed := o.entries[first:]
	slices.SortStableFunc(listed, func(a, b entry) int { return cmp.Compare(a.variable, b.variable) })
	o.entries = o.entries[:first]
	for _, e := range listed {
		if last := len(o.entries) - 1; last >= first && o.entries[last].variable == e.variable {
			o.entries[last].coef += e.coef
		} else {
			o.entries = append(o.entries, e)
		}
	}
	o.functions[i+1].entries = len(o.entries)
}

// splitter takes the linear part out of a tape.
type splitter struct {
	variables int32
	end       []int // of the subtree at each token
	stack     []addend
}

type addend struct {
	at   int
	coef float64
}

// split passes on the linear and the other terms of a tape, and returns the
// constant that is left.
func (s *splitter) split(tape []expr.Token, linear func(j int32, coef float64), other func(coef float64, term []expr.Token)) (constant float64) {
	s.end = slices.Grow(s.end[:0], len(tape))[:len(tape)]
	for p := len(tape) - 1; p >= 0; p-- {
		s.end[p] = p + 1
		for range tape[p].Op.Arity() {
			s.end[p] = s.end[s.end[p]]
		}
	}
	stack := s.stack[:0]
	stack = append(stack, addend{0, 1})
	for len(stack) > 0 {
		p, k := stack[len(stack)-1].at, stack[len(stack)-1].coef
		stack = stack[:len(stack)-1]
		switch tok, a := tape[p], p+1; {
		case tok.Op == expr.Const:
			constant += k * tok.Value
		case tok.Op == expr.Var && tok.Index < s.variables:
			linear(tok.Index, k)
		case tok.Op == expr.Neg:
			stack = append(stack, addend{a, -k})
		case tok.Op == expr.Add:
			stack = append(stack, addend{s.end[a], k}, addend{a, k})
		case tok.Op == expr.Sub:
			stack = append(stack, addend{s.end[a], -k}, addend{a, k})
		case tok.Op == expr.Mul && tape[a].Op == expr.Const:
			stack = append(stack, addend{a + 1, k * tape[a].Value})
		case tok.Op == expr.Mul && tape[s.end[a]].Op == expr.Const:
			stack = append(stack, addend{a, k * tape[s.end[a]].Value})
		case tok.Op == expr.Div && tape[s.end[a]].Op == expr.Const && tape[s.end[a]].Value != 0:
			stack = append(stack, addend{a, k / tape[s.end[a]].Value})
		default:
			other(k, tape[p:s.end[p]])
		}
	}
	s.stack = stack
	return constant
}
