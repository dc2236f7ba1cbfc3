package team

import (
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type counting struct {
	visits []int
	parts  []int // done by each member
}

func (c *counting) Do(part, member int) {
	c.parts[member]++
	for k, to := Range(part, len(c.visits)); k < to; k++ {
		c.visits[k]++
	}
}

func TestThreadsVisitEachEntryOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for size := range 6 {
		team := New(size)
		ways := map[string]func(Job, int){"Run": team.Run, "Share": team.Share}
		if team != nil {
			ways["Start"] = func(job Job, parts int) { team.Start(job, parts); team.Join() }
		}
		for name, run := range ways {
			for _, n := range slices.Repeat([]int{0, 1, 2*partLength - 1, 2 * partLength, 9*partLength + 5}, 20) {
				c := &counting{make([]int, n), make([]int, min(team.Members(), Parts(n)+1))}
				if run(c, Parts(n)); slices.ContainsFunc(c.visits, func(v int) bool { return v != 1 }) {
					t.Fatalf("%s: a team of %d does not visit each of %d entries once", name, size, n)
				}
			}
		}
	}
}

// meeting is a job whose members each wait, in their first part, until all have come.
type meeting struct {
	come   sync.WaitGroup
	first  []int // the part of each member, plus 1
	during func(member int)
}

func meet(team *Team, parts int, during func(member int)) []int {
	m := &meeting{first: make([]int, team.Members()), during: during}
	m.come.Add(team.Members())
	team.Share(m, parts)
	return m.first
}

func (m *meeting) Do(part, member int) {
	if m.first[member] == 0 {
		m.first[member] = part + 1
		m.during(member)
		m.come.Done()
		m.come.Wait()
	}
}

func TestThreadsBeginAtHome(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	team := New(3)
	for range 10 {
		if first := meet(team, 12, func(int) {}); !slices.Equal(first, []int{1, 5, 9}) {
			t.Fatalf("the members began with the parts %v of 12, counted from 1", first)
		}
	}
}

func TestThreadsLeaveWhenDismissedOrUnused(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	t.Run("dismissed", func(t *testing.T) {
		synctest.Test(t, func(*testing.T) { // where the clock stands still, and which waits for all its goroutines
			team := New(3)
			meet(team, 3, func(int) {})
			team.Dismiss()
		})
	})
	team := New(3)
	meet(team, 3, func(int) {})
	for member := range team.seats {
		for deadline := time.Now().Add(time.Minute); team.seats[member].state.Load() != absent; time.Sleep(patience) {
			if time.Now().After(deadline) {
				t.Fatalf("helper %d stays", member)
			}
		}
	}
}

func TestThreadsCarryTheLabelsOfTheirJob(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	team := New(2)
	for _, phase := range []string{"factor", "solve"} {
		var profile strings.Builder
		team.Label(pprof.WithLabels(t.Context(), pprof.Labels("phase", phase)))
		meet(team, 2, func(member int) {
			if member == 1 {
				_ = pprof.Lookup("goroutine").WriteTo(&profile, 1)
			}
		})
		if want := `"phase":"` + phase; !strings.Contains(profile.String(), want) {
			t.Errorf("no goroutine has the label %s:\n%s", want, &profile)
		}
	}
}

func TestDefaultIsNoMoreThreadsThanProcessors(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(runtime.NumCPU() + 3))
	if got := Size(0); got != runtime.NumCPU() {
		t.Errorf("%d members on %d processors", got, runtime.NumCPU())
	}
}

// failing is a job whose helper fails while the caller is at work.
type failing struct {
	begun chan struct{}
	fail  func()
}

func (f failing) Do(_, member int) {
	if member > 0 {
		close(f.begun)
		f.fail()
	}
	<-f.begun
}

func TestFailureOfAThreadBecomesTheCallers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	team := New(2)
	for want, fail := range map[any]func(){"a slip": func() { panic("a slip") }, nil: runtime.Goexit} {
		for _, run := range []func(Job, int){team.Run, team.Share} {
			recovered := make(chan any)
			go func() {
				defer func() { recovered <- recover() }()
				run(failing{make(chan struct{}), fail}, 2)
				t.Errorf("the job returned after %v", want)
			}()
			if got := <-recovered; got != want {
				t.Errorf("the caller recovered %v, want %v", got, want)
			}
		}
	}
}
