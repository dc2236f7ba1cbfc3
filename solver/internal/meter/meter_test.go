package meter

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/sparse"
)

// Under synctest the clock is simulated: only Sleep moves it, and exactly.

func TestEachPhaseIsChargedItsOwnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m Meter
		m.Start(t.Context(), 0)
		defer m.Stop()
		work := func(kind kkt.Work, d time.Duration) {
			m.Begin(kind)
			time.Sleep(d)
			m.End()
		}
		time.Sleep(time.Nanosecond)
		work(kkt.Analysis, 2)
		time.Sleep(4 * time.Nanosecond) // set-up goes on
		m.EndSetup()
		m.BeginEvaluation()
		time.Sleep(8 * time.Nanosecond)
		m.End()
		time.Sleep(16 * time.Nanosecond) // in the total alone
		for range 2 {
			work(kkt.Factorization, 100)
		}
		for range 3 {
			work(kkt.Substitution, 1000)
		}
		if got, want := m.Times(), (Times{Setup: 5, Evaluate: 8, Analyze: 2, Factor: 200, Solve: 3000, Total: 3231}); got != want {
			t.Errorf("the times are %+v, want %+v", got, want)
		}
		if want := (Counts{Analyses: 1, Factorizations: 2, Solves: 3}); m.Counts != want {
			t.Errorf("the counts are %+v, want %+v", m.Counts, want)
		}
	})
}

func TestLimitEndsTheSolveAndNotItsCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m Meter
		m.Start(t.Context(), time.Hour)
		defer m.Stop()
		<-m.Context().Done()
		if err, total := m.Context().Err(), m.Times().Total; !errors.Is(err, context.DeadlineExceeded) || total != time.Hour {
			t.Errorf("the solve ended with %v after %v", err, total)
		}
		if err := m.Caller().Err(); err != nil {
			t.Errorf("the caller ended with %v", err)
		}
	})
}

func TestStartForgetsAllButTheMatrixHook(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		refusal := errors.New("refused")
		m := Meter{OnMatrix: func(*sparse.Matrix) error { return refusal }}
		m.Start(t.Context(), 1)
		m.Begin(kkt.Factorization)
		time.Sleep(2 * time.Nanosecond)
		m.End()
		m.Stop()

		m.Start(t.Context(), 0)
		defer m.Stop()
		if m.Counts != (Counts{}) || m.Times() != (Times{}) || m.Context().Err() != nil {
			t.Errorf("the second solve starts with %+v, %+v and the error %v", m.Counts, m.Times(), m.Context().Err())
		}
		if err := m.Matrix(nil); !errors.Is(err, refusal) {
			t.Errorf("Matrix returns %v, want the hook's error", err)
		}
	})
}
