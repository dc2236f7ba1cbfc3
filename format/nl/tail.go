package nl

import (
	"bytes"
	"runtime/debug"
	"strings"

	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/internal/team"
)

// sharedSize is the size of file from which a second thread saves time.
const sharedSize = 512 << 10

// tailLetters start the segments that have no expressions. Programs write most of them last.
const tailLetters = "xrbkJG"

// kinds is a set of tailLetters.
type kinds uint8

func kindOf(letter byte) kinds { return 1 << (strings.IndexByte(tailLetters, letter) + 1) >> 1 }

// tail is the end of a text, which a second thread reads while the first is busy with the expressions. Where it
// starts is a guess. It counts only if the first arrives there, and nothing in it is amiss; else that reads on, and finds the errors.
type tail struct {
	reader
	terms *expr.LinearParts
	team  *team.Team

	from  int
	sound bool
	read  []linearSegment
}

// linearParts is a collector for a tail, which calls only AddLinear.
type linearParts struct {
	collector
	into *expr.LinearParts
}

func (l linearParts) AddLinear(row int, vars []int32, coef []float64) { l.into.Add(row, vars, coef) }

// linearSegment is a J or G segment.
type linearSegment struct {
	span
	row int
}

// startTail begins to read the tail, if that is worth it. It must be stopped.
func (r *reader) startTail(threads int, compiler *expr.Compiler) *tail {
	if threads < 2 || team.Size(2) < 2 || len(r.data) < sharedSize || r.order != nil {
		return nil
	}
	t := &tail{reader: reader{scanner: r.scanner, header: r.header}, terms: compiler.LinearParts(), team: team.New(2)}
	t.team.Start(t, 1)
	return t
}

// stop waits for the second thread.
func (t *tail) stop() {
	if t != nil {
		defer t.team.Dismiss()
		t.team.Join()
	}
}

// lineOf returns where the first line with a letter starts in data[from:to], or else to.
func lineOf(letter byte, data []byte, from, to int) int {
	for {
		k := bytes.IndexByte(data[from:to], letter)
		if k < 0 {
			return to
		}
		if from += k + 1; data[from-2] == '\n' {
			return from - 1
		}
	}
}

// Do implements team.Job.
func (t *tail) Do(_, _ int) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true)) // as the caller does, for a mapped file
	if t.objectives > 0 {
		t.pos = lineOf('O', t.data, t.pos, len(t.data))
	}
	t.from = lineOf('k', t.data, t.pos, lineOf('x', t.data, t.pos, len(t.data)))
	t.read = make([]linearSegment, 0, t.rows+1)
	for t.start(t.from, linearParts{into: t.terms}); t.nextLine(); {
		from, letter := t.pos, t.data[t.pos]
		if kindOf(letter) == 0 {
			return
		}
		if t.segment(); letter == 'J' || letter == 'G' {
			t.read = append(t.read, linearSegment{span{from, t.pos}, t.row})
		}
		t.seen |= kindOf(letter)
	}
	t.sound = t.err == nil
}

// takeOver makes r skip the rest of the file, if it stands where t began.
func (r *reader) takeOver(t *tail) bool {
	if t.stop(); t.from != r.pos || !t.sound || t.seen&r.seen != 0 {
		return false
	}
	own, its := &r.problem.structure, &t.problem.structure
	if t.seen&kindOf('x') != 0 {
		own.Start = its.Start
	}
	if t.seen&kindOf('b') != 0 {
		own.Lower, own.Upper = its.Lower, its.Upper
	}
	if t.seen&kindOf('r') != 0 {
		own.RowLower, own.RowUpper, own.BoundComplements = its.RowLower, its.RowUpper, its.BoundComplements
	}
	r.jacobianSeen, r.gradientSeen = r.jacobianSeen+t.jacobianSeen, r.gradientSeen+t.gradientSeen
	t.terms.Commit()
	for _, s := range t.read {
		r.row, r.pos = s.row, s.to
		r.noteSegment(s.from)
	}
	r.pos = len(r.data)
	return true
}
