package team

import (
	"runtime"
	"slices"
	"testing"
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
		for _, n := range []int{0, 1, 2*partLength - 1, 2 * partLength, 9*partLength + 5} {
			c := &counting{make([]int, n), make([]int, team.Members())}
			if team.Run(c, Parts(n)); slices.ContainsFunc(c.visits, func(v int) bool { return v != 1 }) {
				t.Errorf("a team of %d does not visit each of %d entries once", size, n)
			}
		}
	}
}
