package team

import (
	"runtime"
	"runtime/pprof"
	"sync/atomic"
	"time"
)

// seat is the place of one member.
type seat struct {
	state atomic.Int32 // of its helper
	start func()       // made once, because go would allocate
	_     [cacheLine]byte

	next atomic.Int64 // the parts of its home that are left
	end  int64
	_    [cacheLine]byte
}

const cacheLine = 64

// The states of a helper.
const (
	absent = iota
	idle
	offered
	busy
	dismissed
)

// settle returns the state between jobs, once the helper has left the last.
func (s *seat) settle() int32 {
	for s.state.Load() == busy {
		runtime.Gosched()
	}
	return s.state.Load()
}

// offer asks the seat's helper to join the job, and starts one if there is none.
func (s *seat) offer() {
	for {
		switch state := s.settle(); {
		case !s.state.CompareAndSwap(state, offered):
		case state == absent:
			go s.start()
			return
		default:
			return
		}
	}
}

// help is the life of a helper.
func (t *Team) help(member int) {
	state := &t.seats[member].state
	for {
		called := spin(func() bool { return state.Load() != idle })
		switch {
		case state.CompareAndSwap(offered, busy):
			t.attend(member)
			state.Store(idle)
		case state.CompareAndSwap(dismissed, absent), !called && state.CompareAndSwap(idle, absent):
			return
		}
	}
}

// attend works on the job. After a failure the helper leaves for good, as Goexit gives it no choice.
func (t *Team) attend(member int) {
	returned := false
	defer func() {
		if value := recover(); !returned {
			t.abandon()
			t.failure.CompareAndSwap(nil, &failure{value})
			t.seats[member].state.Store(absent)
			defer runtime.Goexit()
		}
		t.running.Done()
	}()
	if t.labels != nil {
		pprof.SetGoroutineLabels(t.labels)
	}
	t.work(member)
	returned = true
}

// patience is how long a goroutine spins before it gives up its processor. To wake
// another takes about 100 µs, which is longer than most passes over a vector.
const patience = 500 * time.Microsecond

// spin waits for a condition, and reports whether that came within patience. It makes
// way for other goroutines and threads meanwhile.
func spin(ready func() bool) bool {
	const tries = 1000 // a microsecond or so
	var began time.Time
	for {
		for range tries {
			if ready() {
				return true
			}
		}
		if began.IsZero() {
			began = time.Now()
		} else if time.Since(began) > patience {
			return false
		}
		runtime.Gosched()
		yieldThread()
	}
}

// Await waits for a condition that another member is working toward.
func Await(ready func() bool) {
	for !spin(ready) {
		time.Sleep(time.Microsecond)
	}
}
