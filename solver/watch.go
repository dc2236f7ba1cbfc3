package solver

import (
	"context"
	"runtime/pprof"
	"runtime/trace"
	"time"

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

// watch times and counts the work of one solve, and marks it with the pprof
// label "phase" and with trace regions. It is the KKT system's monitor.
type watch struct {
	caller   context.Context // carries the labels to restore
	ctx      context.Context // caller, with the time limit
	labelled [phases]context.Context
	onMatrix func(*sparse.Matrix) error

	counts  Counts
	spent   [phases]time.Duration
	started time.Time
	mark    time.Duration // when the current phase began
	current phase
	base    phase // what End returns to
	region  *trace.Region
}

func (w *watch) start(ctx context.Context) {
	*w = watch{caller: ctx, ctx: ctx, onMatrix: w.onMatrix, started: time.Now()}
	for p := range phases {
		w.labelled[p] = pprof.WithLabels(ctx, pprof.Labels("phase", p.String()))
	}
	w.begin(settingUp)
}

func (w *watch) begin(p phase) {
	now := time.Since(w.started)
	w.spent[w.current] += now - w.mark
	w.current, w.mark = p, now
	if w.region != nil {
		w.region.End()
	}
	w.region = trace.StartRegion(w.ctx, p.String())
	pprof.SetGoroutineLabels(w.labelled[p])
}

// endSetup makes iterating the phase of work that has no other.
func (w *watch) endSetup() {
	w.base = iterating
	w.End()
}

// stop restores the goroutine's labels.
func (w *watch) stop() {
	w.region.End()
	w.region = nil
	pprof.SetGoroutineLabels(w.caller)
}

func (w *watch) times() Times {
	return Times{
		Setup: w.spent[settingUp], Evaluate: w.spent[evaluating], Analyze: w.spent[analyzing],
		Factor: w.spent[factoring], Solve: w.spent[solving], Total: time.Since(w.started),
	}
}

// Begin implements kkt.Monitor.
func (w *watch) Begin(work kkt.Work) {
	switch work {
	case kkt.Analysis:
		w.counts.Analyses++
		w.begin(analyzing)
	case kkt.Factorization:
		w.counts.Factorizations++
		w.begin(factoring)
	case kkt.Substitution:
		w.counts.Solves++
		w.begin(solving)
	}
}

// End implements kkt.Monitor.
func (w *watch) End() { w.begin(w.base) }

// Matrix implements kkt.Monitor.
func (w *watch) Matrix(a *sparse.Matrix) error {
	if w.onMatrix == nil {
		return nil
	}
	if err := w.onMatrix(a); err != nil {
		return &callbackError{"Options.OnMatrix", err}
	}
	return nil
}
