package ldl

import (
	"sync"
	"sync/atomic"
)

// signal lets goroutines wait for a condition on atomic variables. Most waits are
// shorter than a wake-up, so they spin at first. Then they sleep, in case the
// thread that they wait for needs their processor.
type signal struct {
	mutex    sync.Mutex
	wake     sync.Cond // on mutex
	sleepers atomic.Int32
}

func (s *signal) await(ready func() bool) {
	const spins = 400000 // about 0.4 ms, the time of a large front's panel
	for range spins {
		if ready() {
			return
		}
	}
	s.mutex.Lock()
	s.sleepers.Add(1)
	for !ready() {
		s.wake.Wait()
	}
	s.sleepers.Add(-1)
	s.mutex.Unlock()
}

// notify must follow each change that can make a condition true.
func (s *signal) notify() {
	if s.sleepers.Load() > 0 {
		s.mutex.Lock()
		s.wake.Broadcast()
		s.mutex.Unlock()
	}
}
