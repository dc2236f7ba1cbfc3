package nl

import (
	"strconv"

	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/internal/textio"
)

// Function evaluates an imported function on x, which holds those of its
// arguments that are numbers. Unless grad is nil it stores the gradient there,
// and unless hess is nil too, ∂²f/∂xᵢ∂xⱼ in hess[i·(i+1)/2+j] for j ≤ i. Both
// start as zeros, and only derivatives by the arguments that vary are read. An
// error makes the point undefined.
type Function func(x []float64, varies []bool, grad, hess []float64) (float64, error)

// Argument is one argument in a call of an imported function: a number, which
// is not known yet, or a string.
type Argument struct {
	IsString bool
	Text     string
}

// maxArguments limits the numbers in a call. One more is added to each.
const maxArguments = expr.MaxArguments - 1

// openCall is a call whose arguments are being read.
type openCall struct {
	name      string
	at        int // on the tape
	left      int // the arguments not yet begun
	arguments []Argument
}

// declaration reads an F segment. The library knows best what arguments the
// function takes, so what the file says of them is passed over.
func (r *reader) declaration() {
	i := r.integer("number of a function")
	r.integer("type of a function")
	r.integer("number of arguments")
	name := r.name()
	switch _, taken := r.imported[i]; {
	case r.importer == nil:
		r.fail("the imported function %s is not supported without a Reader that has its code", textio.Quote(name))
	case taken:
		r.fail("imported function %d has a second F segment", i)
	}
	r.imported[i] = name
	r.endLine()
}

// beginCall reads the head of a call, and returns how many operands are then needed.
func (r *reader) beginCall(need int) int {
	i := r.integer("number of a function")
	name, declared := r.imported[i]
	if !declared {
		r.fail("imported function %d is used before its F segment", i)
	}
	count := r.count("number of arguments")
	if need+count-1 > r.remaining() {
		r.fail("%w for its operands", errTruncated)
	}
	r.endLine()
	r.open = append(r.open, opening{need, &openCall{name: name, at: len(r.tape), left: count}})
	r.tape = append(r.tape, expr.Token{Op: expr.Call})
	return need + count - 1
}

// beginArgument notes the argument that starts with the letter c, if one is due,
// and reports whether it was a string, which it then has read.
func (r *reader) beginArgument(c byte, need int) (isString bool) {
	top := r.open[len(r.open)-1]
	call := top.call
	if call == nil || need != top.need-1+call.left {
		return false
	}
	call.left--
	if c != 'h' {
		call.arguments, r.tape = append(call.arguments, Argument{}), append(r.tape, expr.Token{Op: expr.Pair})
		return false
	}
	call.arguments = append(call.arguments, Argument{IsString: true, Text: r.text()})
	r.endLine()
	return true
}

// text reads a string: its length, in a text file a colon, and its bytes.
func (s *scanner) text() string {
	if s.order != nil {
		return s.name()
	}
	end := s.pos
	for end < len(s.data) && s.data[end]-'0' < 10 {
		end++
	}
	length, err := strconv.Atoi(string(s.data[s.pos:end]))
	if err != nil || length >= len(s.data)-end || s.data[end] != ':' {
		s.fail("a string must be a length, a colon, and that many bytes")
		return ""
	}
	s.pos = end + 1 + length
	return string(s.data[end+1 : s.pos])
}

// endCall completes a call on the tape. Each number stands behind a Pair, since
// it was not known to be the last, so a constant ends the list.
func (r *reader) endCall(call *openCall) {
	r.tape = append(r.tape, constant(0))
	signature, n := strconv.AppendQuote(nil, call.name), 0
	for _, a := range call.arguments {
		if a.IsString {
			signature = strconv.AppendQuote(signature, a.Text)
		} else {
			signature, n = append(signature, 'x'), n+1
		}
	}
	if n > maxArguments {
		r.fail("a call of %s has %d numbers, above the limit of %d", textio.Quote(call.name), n, maxArguments)
	}
	key := string(signature)
	if _, bound := r.bound[key]; !bound && r.err == nil {
		f, err := r.importer(call.name, call.arguments)
		if err != nil {
			r.fail("the imported function %s: %w", textio.Quote(call.name), err)
			return
		}
		r.bound[key] = r.collector.Declare(&expr.Function{Name: call.name, Eval: f.withoutLast(n)})
	}
	r.tape[call.at] = r.bound[key]
}

// withoutLast returns f as a function of its n arguments and one that it ignores.
func (f Function) withoutLast(n int) Function {
	return func(x []float64, varies []bool, grad, hess []float64) (float64, error) {
		return f(x[:n], varies[:n], grad[:min(len(grad), n)], hess[:min(len(hess), n*(n+1)/2)])
	}
}

// ImportError returns the latest error of an imported function, with its name
// and arguments, or nil. It can explain a solve that failed.
func (p *Problem) ImportError() error {
	failure := p.evaluator.LastCallError()
	if failure == nil {
		return nil
	}
	failure.Arguments = failure.Arguments[:len(failure.Arguments)-1]
	return failure
}
