// Package meter times and counts the work of one solve, marks it with the pprof
// label "phase" and with trace regions, and holds the context that can end it.
package meter

import (
	"context"
	"reflect"
	"runtime/pprof"
	"runtime/trace"
	"time"

	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/sparse"
)

// phase is a kind of work that is timed and labelled for profiles.
type phase int

const (
	settingUp phase = iota
	evaluating
	analyzing
	factoring
	solving
	iterating // all the rest
	phases
)

func (p phase) String() string {
	return [phases]string{"setup", "evaluate", "analyze", "factor", "solve", "iterate"}[p]
}

// Counts has the fields of solver.Counts.
type Counts struct {
	Objective, Gradient, Constraints, Jacobian, Hessian int
	Analyses, Factorizations, Solves                    int
}

// Times has the fields of solver.Times.
type Times struct {
	Setup, Evaluate, Analyze, Factor, Solve, Total time.Duration
}

// Meter measures one solve at a time. It is the KKT system's monitor.
type Meter struct {
	// OnMatrix, if not nil, is shown each matrix before it is factored.
	OnMatrix func(*sparse.Matrix) error
	// Team does the passes of the solve. Its helpers get the labels too, and none lingers during an evaluation.
	Team   *team.Team
	Counts Counts

	caller   context.Context // carries the labels to restore
	ctx      context.Context // caller, with the time limit
	cancel   context.CancelFunc
	labelled [phases]context.Context

	spent   [phases]time.Duration
	started time.Time
	mark    time.Duration // when the current phase began
	current phase
	base    phase // what End returns to
	region  *trace.Region
}

// Start begins a solve, which ends with ctx or after a limit that is not 0.
func (m *Meter) Start(ctx context.Context, limit time.Duration) {
	same := (ctx == context.Background() || reflect.TypeOf(ctx).Kind() == reflect.Pointer) && ctx == m.caller // others may not compare
	*m = Meter{caller: ctx, ctx: ctx, OnMatrix: m.OnMatrix, Team: m.Team, labelled: m.labelled, started: time.Now()}
	if limit > 0 {
		m.ctx, m.cancel = context.WithTimeout(ctx, limit)
	}
	for p := phase(0); p < phases && !same; p++ {
		m.labelled[p] = pprof.WithLabels(ctx, pprof.Labels("phase", p.String()))
	}
	m.begin(settingUp)
}

// Context returns the context of the solve, with its time limit.
func (m *Meter) Context() context.Context { return m.ctx }

// Caller returns the context that Start was given.
func (m *Meter) Caller() context.Context { return m.caller }

// BeginEvaluation begins a call of the user's code, which End ends.
func (m *Meter) BeginEvaluation() {
	m.Team.Dismiss()
	m.begin(evaluating)
}

func (m *Meter) begin(p phase) {
	now := time.Since(m.started)
	m.spent[m.current] += now - m.mark
	m.current, m.mark = p, now
	if m.region != nil {
		m.region.End()
	}
	m.region = trace.StartRegion(m.ctx, p.String())
	pprof.SetGoroutineLabels(m.labelled[p])
	m.Team.Label(m.labelled[p])
}

// EndSetup makes iterating the phase of work that has no other.
func (m *Meter) EndSetup() {
	m.base = iterating
	m.End()
}

// Stop restores the goroutine's labels.
func (m *Meter) Stop() {
	m.Team.Dismiss()
	m.region.End()
	m.region = nil
	if m.cancel != nil {
		m.cancel()
	}
	pprof.SetGoroutineLabels(m.caller)
}

// Times returns the time spent so far.
func (m *Meter) Times() Times {
	return Times{
		Setup: m.spent[settingUp], Evaluate: m.spent[evaluating], Analyze: m.spent[analyzing],
		Factor: m.spent[factoring], Solve: m.spent[solving], Total: time.Since(m.started),
	}
}

// Begin implements kkt.Monitor.
func (m *Meter) Begin(work kkt.Work) {
	switch work {
	case kkt.Analysis:
		m.Counts.Analyses++
		m.begin(analyzing)
	case kkt.Factorization:
		m.Counts.Factorizations++
		m.begin(factoring)
	case kkt.Substitution:
		m.Counts.Solves++
		m.begin(solving)
	}
}

// End implements kkt.Monitor.
func (m *Meter) End() { m.begin(m.base) }

// Matrix implements kkt.Monitor.
func (m *Meter) Matrix(a *sparse.Matrix) error {
	if m.OnMatrix == nil {
		return nil
	}
	return m.OnMatrix(a)
}
