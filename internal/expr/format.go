package expr

import (
	"strconv"
	"strings"
)

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

func formatCall(name string, args []float64) string {
	texts := make([]string, len(args))
	for i, v := range args {
		texts[i] = formatNumber(v)
	}
	return name + "(" + strings.Join(texts, ", ") + ")"
}

// Names gives the names of variables and parameters.
type Names struct{ Variable, Parameter func(int) string }

// opNames has the operators that a model can hold.
var opNames = map[Op]string{
	Neg: "-", Abs: "abs", Sqrt: "sqrt", Exp: "exp", Log: "log", Log10: "log10",
	Sin: "sin", Cos: "cos", Tan: "tan", Sinh: "sinh", Cosh: "cosh", Tanh: "tanh",
	Asin: "asin", Acos: "acos", Atan: "atan", Asinh: "asinh", Acosh: "acosh", Atanh: "atanh",
	Pow: "^", Atan2: "atan2", Add: " + ", Sub: " - ", Mul: "*", Div: "/", Min: "min", Max: "max", Huber: "huber",
	LessEq: " <= ", Equal: " == ", GreaterEq: " >= ", And: " and ", If: "if",
}

// How tightly operators bind.
const (
	anyLevel = iota
	relationLevel
	sumLevel
	productLevel
	powerLevel
	atomLevel
)

// A text is cut short from formatLength bytes, or at a depth of formatDepth.
const (
	formatLength = 160
	formatDepth  = 16
)

// Format returns r in the usual notation, with … for what is too long.
func (g *Graph) Format(r Ref, names Names) string {
	p := printer{g: g, names: names}
	p.print(r, anyLevel, 0)
	return p.String()
}

type printer struct {
	strings.Builder
	g     *Graph
	names Names
}

func (p *printer) level(r Ref) int {
	if v, ok := p.g.number(r); ok && v < 0 {
		return productLevel
	}
	if r.kind() != nodeRef {
		return atomLevel
	}
	switch op, _ := p.g.operator(r.index()); op {
	case And:
		return anyLevel
	case LessEq, Equal, GreaterEq:
		return relationLevel
	case Add, Sub:
		return sumLevel
	case Mul, Div, Neg:
		return productLevel
	case Pow:
		return powerLevel
	default:
		return atomLevel
	}
}

// print writes r, in parentheses unless it binds at least so tightly.
func (p *printer) print(r Ref, least, depth int) {
	level := p.level(r)
	if level < least {
		p.WriteByte('(')
		defer p.WriteByte(')')
	}
	switch v, _ := p.g.number(r); {
	case r.kind() == constantRef:
		p.WriteString(formatNumber(v))
	case r.kind() == variableRef:
		p.WriteString(p.names.Variable(r.index()))
	case r.kind() == parameterRef:
		p.WriteString(p.names.Parameter(r.index()))
	case depth > formatDepth || p.Len() > formatLength:
		p.WriteString("…")
	case level == sumLevel:
		p.sum(r, depth+1)
	default:
		p.operation(r, level, depth+1)
	}
}

func (p *printer) operation(r Ref, level, depth int) {
	op, all := p.g.operator(r.index())
	if op == Output {
		k, _ := p.g.number(all[1])
		p.print(all[0], level, depth)
		p.WriteString("[" + strconv.Itoa(int(k)) + "]")
		return
	}
	name, args := opNames[op], all[:op.Arity()]
	switch {
	case op == Neg:
		p.WriteString(name)
		p.print(args[0], powerLevel, depth)
		return
	case level < atomLevel:
		if op == Pow {
			level++
		}
		p.print(args[0], level, depth)
		p.WriteString(name)
		p.print(args[1], min(level+1, atomLevel), depth)
		return
	case op == Call:
		var f *Function
		f, args = p.g.callOf(r.index())
		name = f.Name
	}
	p.WriteString(name + "(")
	for i, arg := range args {
		if i > 0 {
			p.WriteString(", ")
		}
		p.print(arg, anyLevel, depth)
	}
	p.WriteByte(')')
}

// sum writes a chain of additions and subtractions, which may be very long.
func (p *printer) sum(r Ref, depth int) {
	var chain []Ref
	for p.level(r) == sumLevel {
		_, args := p.g.operator(r.index())
		chain, r = append(chain, r), args[0]
	}
	p.print(r, sumLevel, depth)
	for left := len(chain); left > 0; left-- {
		if p.Len() > formatLength/2 && left > 2 {
			p.WriteString(" + … (" + strconv.Itoa(left) + " more terms)")
			return
		}
		op, args := p.g.operator(chain[left-1].index())
		if v, ok := p.g.number(args[1]); ok && v < 0 && op == Add {
			p.WriteString(" - " + formatNumber(-v))
			continue
		}
		p.WriteString(opNames[op])
		p.print(args[1], productLevel, depth)
	}
}
