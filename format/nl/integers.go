package nl

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/innerpath/innerpath/branch"
	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/solver"
)

// integerVariables returns the variables that the header calls integer or binary.
func (h *header) integerVariables() (list []int) {
	from := 0
	for _, r := range h.integers {
		end := min(r.end, h.variables)
		for j := max(from, end-r.length); j < end; j++ {
			list, from = append(list, j), j+1
		}
	}
	return list
}

// Discrete returns p with its integer variables, for package branch. p itself is their relaxation. Whether that is
// convex is judged within the bounds as they are now.
func (p *Problem) Discrete(ctx context.Context) branch.Problem {
	var functions *expr.Functions
	if p.evaluator.Functions() == nil && p.functions != nil {
		functions = p.functions()
	}
	d := branch.Problem{Relaxation: p, Integers: p.header.integerVariables(), Convex: p.evaluator.Convex(ctx, functions)}
	if !p.imports {
		d.Clone = func() solver.Problem { return p.Clone() }
	}
	return d
}

// again returns a function that reads the file's body into a graph, from a copy of its text.
func (r *reader) again(start int, recorder *expr.Recorder) func() *expr.Functions {
	second := &reader{scanner: r.scanner, header: r.header, importer: r.importer, bound: r.bound}
	second.data = bytes.Clone(r.data)
	return sync.OnceValue(func() *expr.Functions {
		if second.body(start, recorder, nil) != nil {
			return nil
		}
		return recorder.Functions()
	})
}

// tie states the discrete variables by linear integer ones at the end. An integer x gets a twin z, with x − z = 0.
// A choice gets a binary b for each value v, with x − Σ v·b = 0 and Σ b = 1.
func (c *contents) tie(p branch.Problem) {
	if len(p.Integers)+len(p.Choices) == 0 {
		return
	}
	c.Graph, c.Rows = c.Graph.Fork(), slices.Clip(c.Rows)
	c.VariableNames, c.RowNames = slices.Clip(c.VariableNames), slices.Clip(c.RowNames)
	for _, values := range []*[]float64{&c.Start, &c.Lower, &c.Upper, &c.RowLower, &c.RowUpper} {
		*values = slices.Clip(*values)
	}
	g := c.Graph
	variable := func(name string, lower, start, upper float64) expr.Ref {
		c.VariableNames, c.Lower, c.Start, c.Upper = append(c.VariableNames, name), append(c.Lower, lower), append(c.Start, start), append(c.Upper, upper)
		c.Variables, c.integers = c.Variables+1, c.integers+1
		return expr.VariableRef(c.Variables - 1)
	}
	equation := func(name string, body expr.Ref, side float64) {
		c.RowNames, c.Rows, c.RowLower, c.RowUpper = append(c.RowNames, name), append(c.Rows, body), append(c.RowLower, side), append(c.RowUpper, side)
	}
	for _, j := range p.Integers {
		twin := variable(c.VariableNames[j]+".integer", c.Lower[j], c.Start[j], c.Upper[j])
		equation(c.VariableNames[j]+".tie", g.Apply(expr.Sub, expr.VariableRef(j), twin), 0)
	}
	for _, choice := range p.Choices {
		name, rest, count := c.VariableNames[choice.Variable], expr.VariableRef(choice.Variable), g.Constant(0)
		for k, v := range choice.Values {
			var start float64
			if v == c.Start[choice.Variable] {
				start = 1
			}
			b := variable(fmt.Sprintf("%s.choice[%d]", name, k), 0, start, 1)
			rest, count = g.Apply(expr.Sub, rest, g.Apply(expr.Mul, g.Constant(v), b)), g.Apply(expr.Add, count, b)
		}
		equation(name+".tie", rest, 0)
		equation(name+".one", count, 1)
	}
}
