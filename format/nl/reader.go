package nl

import (
	"context"
	"fmt"
	"math"

	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/internal/textio"
)

// collector takes the functions of a file: an expr.Compiler or an expr.Recorder.
type collector interface {
	Add(row int, coef float64, tape []expr.Token)
	AddLinear(row int, vars []int32, coef []float64)
	Define(tape []expr.Token) []expr.Token
	Declare(f *expr.Function) expr.Token
}

// reader hands on each segment as it reads it, so it holds no more of the model
// than one expression.
type reader struct {
	scanner
	header
	problem   *Problem
	collector collector

	// What has been seen, to notice segments that are repeated or missing.
	rowParts, objectiveParts []parts
	jacobianSeen             int
	gradientSeen             int
	seen                     kinds

	row   int    // of the last C or J segment
	spans []span // to read again

	importer func(string, []Argument) (Function, error)
	imported map[int64]string      // the names of functions, by number
	bound    map[string]expr.Token // each function, by its name and arguments

	definitions [][]expr.Token // what stands for each defined variable
	tape        []expr.Token
	open        []opening
	addends     []addends
	factor      float64 // of the addend on the tape
	vars        []int32
	coef        []float64
}

// parts is a set of the segments of one function.
type parts uint8

const (
	nonlinearPart parts = 1 << iota
	linearPart
	plainRow // its nonlinear part is a number, and came first
)

// parse streams the file into the compiler. Smoothing and stages need all expressions at once, so a file that
// turns out to have a kink in a convex position, or nested defined variables, has those read a second time.
func (rd Reader) parse(data []byte) (*Problem, error) {
	r := &reader{scanner: scanner{data: data}, importer: rd.Import, bound: map[string]expr.Token{}}
	if r.header = r.readHeader(); r.err != nil {
		return nil, r.err
	}
	start, compiler := r.pos, expr.NewCompiler(r.variables, r.rows, 0)
	compiler.ExpectPatterns(r.jacobian, min(r.gradient, r.variables))
	compiler.Survey()
	tail := r.startTail(rd.Threads, compiler)
	defer tail.stop()
	if err := r.body(start, compiler, tail); err != nil {
		return nil, err
	}
	if len(r.integerVariables()) > 0 {
		r.problem.functions = r.again(start, compiler.Recorder())
	}
	kinked := compiler.Kinks().Smoothable(&r.problem.structure)
	if !kinked && !compiler.MayHaveStages() {
		return r.problem, r.problem.compile(compiler.Compile)
	}
	f, err := r.reread(compiler)
	if err != nil {
		return nil, err
	}
	return r.problem, r.problem.compile(func(ctx context.Context, stated expr.Statement) (*expr.Problem, error) {
		if f != nil {
			if p, err := f.CompileIfBetter(ctx, stated); p != nil || err != nil {
				return p, err
			}
		}
		return compiler.Compile(ctx, stated)
	})
}

// body reads all segments from a position on, into a new r.problem and a collector. The tail may be nil.
func (r *reader) body(start int, to collector, t *tail) error {
	for r.start(start, to); r.nextLine(); {
		from, letter := r.pos, r.data[r.pos]
		if t != nil && (letter == 'x' || letter == 'k') && (r.objectives == 0 || r.objectiveParts[0] != 0) && r.takeOver(t) {
			break
		}
		if r.segment(); r.err == nil {
			r.noteSegment(from)
		}
		if t != nil && letter != 'C' {
			r.seen |= kindOf(letter)
		}
	}
	r.checkComplete()
	r.problem.imports = len(r.bound) > 0
	return r.err
}

// start begins a reading into a new r.problem.
func (r *reader) start(at int, to collector) {
	r.pos, r.problem = at, &Problem{header: r.header}
	r.problem.structure.Start = make([]float64, r.variables)
	r.begin(to)
}

// begin starts a reading.
func (r *reader) begin(to collector) {
	r.rowParts, r.objectiveParts = make([]parts, r.rows), make([]parts, r.objectives)
	r.collector, r.jacobianSeen, r.gradientSeen = to, 0, 0
	r.definitions, r.imported = make([][]expr.Token, r.defined), map[int64]string{}
}

func (r *reader) segment() {
	s := &r.problem.structure
	switch c := r.letter(); c {
	case 'C':
		r.row = r.claim(c, "row", r.rowParts, nonlinearPart)
		if r.endLine(); r.pos < len(r.data) && r.data[r.pos] == 'n' && r.rowParts[r.row] == nonlinearPart {
			r.rowParts[r.row] |= plainRow
		}
		r.function(r.row)
	case 'O':
		r.objective()
	case 'J':
		r.row = r.claim(c, "row", r.rowParts, linearPart)
		if r.jacobianSeen += r.linear(r.variables); r.err == nil {
			r.collector.AddLinear(r.row, r.vars, r.coef)
		}
	case 'G':
		i := r.claim(c, "objective", r.objectiveParts, linearPart)
		if r.gradientSeen += r.linear(r.variables); r.err == nil && i == 0 {
			r.collector.AddLinear(expr.Objective, r.vars, r.coef)
		}
	case 'V':
		r.definition()
	case 'b':
		r.bounds(c, &s.Lower, &s.Upper, r.variables)
	case 'r':
		r.bounds(c, &s.RowLower, &s.RowUpper, r.rows)
	case 'x':
		r.values("variable", s.Start)
	case 'd':
		r.values("row", ensure(&r.problem.duals, r.rows))
	case 'k', 'K':
		r.columnLengths()
	case 'S':
		r.suffix()
	case 'F':
		r.declaration()
	case 'L':
		r.fail("logical constraints are not supported")
	default:
		r.pos--
		r.fail("%s does not start a segment", r.here())
	}
}

// here quotes the input at the current position.
func (r *reader) here() string {
	if r.order != nil {
		return textio.Quote(r.data[r.pos : r.pos+1])
	}
	return textio.Quote(r.word())
}

// claim reads the number of a function, which must not have this part yet.
func (r *reader) claim(letter byte, what string, seen []parts, part parts) int {
	i := r.index(what, len(seen))
	if r.err != nil {
		return 0
	}
	if seen[i]&part != 0 {
		r.fail("%s %d has a second %c segment", what, i, letter)
	}
	seen[i] |= part
	return i
}

// objective compiles the first objective and only checks the others.
func (r *reader) objective() {
	i := r.claim('O', "objective", r.objectiveParts, nonlinearPart)
	maximize := r.integer("sense of the objective") != 0
	r.endLine()
	if i > 0 {
		r.expression(r.tape[:0])
		return
	}
	r.problem.structure.Maximize = maximize
	r.function(expr.Objective)
}

// linear reads a count, which it returns, and that many terms into r.vars and r.coef.
func (r *reader) linear(variables int) int {
	count := r.count("number of linear terms")
	r.endLine()
	r.terms(count, variables)
	return count
}

func (r *reader) terms(count, variables int) {
	if count > cap(r.vars) {
		r.vars, r.coef = make([]int32, count+count/4), make([]float64, count+count/4)
	}
	r.vars, r.coef = r.vars[:count], r.coef[:count]
	r.pairs("variable", variables, r.vars, r.coef)
}

func (r *reader) definition() {
	k := r.index("defined variable", r.variables+r.defined) - r.variables
	if k < 0 || r.err == nil && r.definitions[k] != nil {
		r.fail("variable %d is already defined", k+r.variables)
	}
	count := r.count("number of linear terms")
	if r.order != nil {
		r.integer("user of a defined variable")
	}
	r.endLine()
	r.terms(count, r.variables+r.defined)
	r.tape = r.tape[:0]
	for range count {
		r.tape = append(r.tape, expr.Token{Op: expr.Add})
	}
	for t := 0; t < count && r.err == nil && len(r.tape) <= maxTokens; t++ {
		if r.coef[t] != 1 {
			r.tape = append(r.tape, expr.Token{Op: expr.Mul}, constant(r.coef[t]))
		}
		r.reference(int(r.vars[t]))
	}
	if r.expression(r.tape); r.err == nil {
		r.definitions[k] = r.collector.Define(r.tape)
	}
}

func (r *reader) bounds(letter byte, lower, upper *[]float64, count int) {
	if *lower != nil {
		r.fail("there is a second %c segment", letter)
	}
	r.endLine()
	*lower, *upper = make([]float64, count), make([]float64, count)
	for i := 0; i < count && r.err == nil; i++ {
		if i += r.plainBounds((*lower)[i:], (*upper)[i:]); i == count {
			break
		}
		lo, hi := math.Inf(-1), math.Inf(1)
		c := r.letter()
		if r.order == nil && !r.endsField(r.pos) {
			c = 0
		}
		switch {
		case c == '0':
			lo = r.real()
			hi = r.real()
		case c == '1':
			hi = r.real()
		case c == '2':
			lo = r.real()
		case c == '3':
		case c == '4':
			lo = r.real()
			hi = lo
		case c == '5' && letter == 'r':
			lo, hi = r.complement(i)
		case r.err == nil:
			r.pos--
			r.fail("entry %d of the %d in the %c segment starts with %s, not with a type from 0 to 4", i+1, count, letter, r.here())
		}
		r.endLine()
		(*lower)[i], (*upper)[i] = lo, hi
	}
}

// complement reads the variable that row i complements, and returns the bounds that
// this puts on the row.
func (r *reader) complement(i int) (lower, upper float64) {
	finite := r.integer("kind of a complementarity")
	j := r.integer("variable of a complementarity")
	if r.err == nil && (finite < 0 || finite > 3 || j < 1 || j > int64(r.variables)) {
		r.fail("row %d has the complementarity %d %d, not a kind from 0 to 3 and a variable from 1 to %d", i, finite, j, r.variables)
	}
	s := &r.problem.structure
	s.BoundComplements = append(s.BoundComplements, [2]int{i, int(j - 1)})
	if finite&2 != 0 {
		lower = math.Inf(-1)
	}
	if finite&1 != 0 {
		upper = math.Inf(1)
	}
	return lower, upper
}

func ensure(v *[]float64, n int) []float64 {
	if *v == nil {
		*v = make([]float64, n)
	}
	return *v
}

// values reads a count and that many entries of dst.
func (r *reader) values(what string, dst []float64) {
	count := r.count("number of values")
	r.endLine()
	var at [64]int32
	var values [len(at)]float64
	for ; count > 0; count -= len(at) {
		n := min(count, len(at))
		if r.pairs(what, len(dst), at[:n], values[:n]); r.err != nil {
			return
		}
		for k, i := range at[:n] {
			dst[i] = values[k]
		}
	}
}

// columnLengths skips a segment that says nothing the J segments do not.
func (r *reader) columnLengths() {
	count := r.count("number of columns")
	r.endLine()
	for k := 0; k < count && r.err == nil; k++ {
		if k += r.plainIntegers(count - k); k == count {
			break
		}
		r.nextLine()
		r.integer("length of a column")
		r.endLine()
	}
}

func (r *reader) suffix() {
	kind := r.integer("kind of a suffix")
	count := r.count("number of values")
	name := r.name()
	if kind < 0 || kind > 7 {
		r.fail("the kind of suffix %s is %d, not 0 to 7", textio.Quote(name), kind)
		return
	}
	r.endLine()
	what := [...]string{"variable", "row", "objective", "problem"}[kind&3]
	size := [...]int{r.variables, r.rows, r.objectives, 1}[kind&3]
	dst := r.problem.suffix(what, name, size)
	for k := 0; k < count && r.err == nil; k++ {
		r.nextLine()
		i := r.index(what, size)
		var v float64
		if kind&4 != 0 || r.order == nil {
			v = r.real()
		} else {
			v = float64(r.integer("value"))
		}
		if dst != nil && r.err == nil {
			if dst[i] = v; math.IsInf(v, 0) {
				r.fail("the %s of %s %d is infinite", name, what, i)
			}
		}
		r.endLine()
	}
}

// checkComplete notices a file that was cut between two segments.
func (r *reader) checkComplete() {
	missing := func(format string, args ...any) {
		r.fail("%w: %s", errTruncated, fmt.Sprintf(format, args...))
	}
	for i := 0; i < r.nonlinearRows && r.err == nil; i++ {
		if r.rowParts[i]&nonlinearPart == 0 {
			missing("row %d has no C segment", i)
		}
	}
	for i := 0; i < r.objectives && r.err == nil; i++ {
		if r.objectiveParts[i]&nonlinearPart == 0 {
			missing("objective %d has no O segment", i)
		}
	}
	switch s := &r.problem.structure; {
	case r.rows > 0 && s.RowLower == nil:
		missing("it has no r segment")
	case r.variables > 0 && s.Lower == nil:
		missing("it has no b segment")
	case r.jacobianSeen < r.jacobian:
		missing("its J segments have %d of the header's %d entries", r.jacobianSeen, r.jacobian)
	case r.gradientSeen < r.gradient:
		missing("its G segments have %d of the header's %d entries", r.gradientSeen, r.gradient)
	}
}
