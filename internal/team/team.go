// Package team shares jobs among goroutines, without allocating. Its helpers
// leave by themselves, so a Team needs no closing.
package team

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Job is work in parts that may run at once.
type Job interface {
	// Do does one part. Each member does one at a time.
	Do(part, member int)
}

// Team runs jobs, one at a time. The caller is member 0, and the others are its
// helpers. A nil Team is the caller alone.
type Team struct {
	seats  []seat // by member
	labels context.Context
	called bool // a helper may be lingering

	job     Job
	homes   int // the seats that hold its parts
	offers  int // the helpers that were asked
	running sync.WaitGroup
	failure atomic.Pointer[failure]
}

// failure holds what a member panicked with, or nil if it called runtime.Goexit.
type failure struct{ value any }

// New returns a Team of the given size, where 0 means all processors.
func New(size int) *Team {
	if size = Size(size); size == 1 {
		return nil
	}
	t := &Team{seats: make([]seat, size)}
	for member := 1; member < size; member++ {
		t.seats[member].start = func() { t.help(member) }
	}
	return t
}

// Size returns the number of members that New gives for a size. More than GOMAXPROCS
// would only wait for each other, and more than there are processors would spin as they do.
func Size(size int) int {
	if size < 1 {
		size = runtime.NumCPU()
	}
	return min(size, runtime.GOMAXPROCS(0))
}

// Members returns the size of t.
func (t *Team) Members() int {
	if t == nil {
		return 1
	}
	return len(t.seats)
}

// Run does the parts of a job, which begin in order, and returns when all are done. A panic
// or Goexit of any member becomes the caller's, once the others have finished the parts that they had begun.
func (t *Team) Run(job Job, parts int) {
	if t == nil || parts < 2 {
		alone(job, parts)
		return
	}
	t.offer(job, parts, 1, parts-1)
	defer t.Dismiss()
	defer t.finish()
	t.work(0)
}

// Share is Run for one of many short jobs on the same data, whose parts may come in any order.
// Each member begins with the parts of its [Home], which its cache still holds, and
// the helpers linger for the next job.
func (t *Team) Share(job Job, parts int) {
	if t == nil || parts < 2 {
		alone(job, parts)
		return
	}
	t.offer(job, parts, min(parts, len(t.seats)), parts-1)
	t.Join()
}

// Home returns the parts with which a member begins, if there is at least one for each.
func Home(member, members, parts int) (from, to int) {
	return member * parts / members, (member + 1) * parts / members
}

// Start has the helpers begin a job, in order, while the caller does something else.
// Join must follow, and t must not be nil.
func (t *Team) Start(job Job, parts int) { t.offer(job, parts, 1, parts) }

// Join helps with what is left of the job, if there is one, and waits for the rest. The helpers linger.
func (t *Team) Join() {
	if t.job == nil {
		return
	}
	defer t.finish()
	t.work(0)
	for member := 1; member <= t.offers; member++ {
		s := &t.seats[member]
		spin(func() bool { return s.state.Load() != busy })
	}
}

// Dismiss sends the lingering helpers away, because no job will come soon.
func (t *Team) Dismiss() {
	if t == nil || !t.called {
		return
	}
	for member := range t.seats {
		if s := &t.seats[member]; s.settle() == idle {
			s.state.CompareAndSwap(idle, dismissed)
		}
	}
	t.called = false
}

// Label gives the helpers of later jobs the pprof labels of ctx.
func (t *Team) Label(ctx context.Context) {
	if t != nil {
		t.labels = ctx
	}
}

func alone(job Job, parts int) {
	for part := range parts {
		job.Do(part, 0)
	}
}

func (t *Team) offer(job Job, parts, homes, helpers int) {
	t.job, t.homes, t.offers, t.called = job, homes, min(helpers, len(t.seats)-1), true
	for member := range homes {
		from, to := Home(member, homes, parts)
		t.seats[member].next.Store(int64(from))
		t.seats[member].end = int64(to)
	}
	t.running.Add(t.offers)
	for member := 1; member <= t.offers; member++ {
		t.seats[member].offer()
	}
}

// work takes the parts of a member's own home, and then those that the others have not reached.
func (t *Team) work(member int) {
	for k := range t.homes {
		home := &t.seats[(member+k)%t.homes]
		for home.next.Load() < home.end {
			if part := home.next.Add(1) - 1; part < home.end {
				t.job.Do(int(part), member)
			}
		}
	}
}

// abandon drops the parts that nobody has begun.
func (t *Team) abandon() {
	for member := range t.homes {
		if home := &t.seats[member]; home.next.Load() < home.end {
			home.next.Store(home.end)
		}
	}
}

// finish takes back the offers that are still open, so that a helper who is slow to wake delays nobody.
func (t *Team) finish() {
	t.abandon()
	for member := 1; member <= t.offers; member++ {
		if t.seats[member].state.CompareAndSwap(offered, idle) {
			t.running.Done()
		}
	}
	t.running.Wait()
	t.job = nil
	switch f := t.failure.Swap(nil); {
	case f == nil:
	case f.value == nil:
		runtime.Goexit()
	default:
		panic(f.value)
	}
}
