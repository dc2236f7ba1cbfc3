package expr

import (
	"runtime"
	"sync/atomic"

	"github.com/innerpath/innerpath/internal/team"
)

const (
	// partInstructions on whole blocks take some tens of microseconds.
	partInstructions = 256
	// leastParts of a batch repay waking the threads.
	leastParts = 8
)

// crew runs the blocks of a large batch on several threads. Terms of different
// blocks add to the same outputs, so each part holds back its additions until
// those of the part before are made. Every sum then has the order, and the bits,
// that it has on one thread.
type crew struct {
	team     *team.Team
	machines []*machine // by member, made when first needed

	batch *batch
	phase phase
	size  int          // the blocks in a part
	turn  atomic.Int64 // the part that may add
}

// addition is a scatter that waits for its turn.
type addition struct {
	to     *column
	factor float64
	count  int
}

// setThreads lets m use so many threads, or GOMAXPROCS for 0.
func (m *machine) setThreads(threads int) {
	if threads = team.Size(threads); threads == 1 {
		m.crew = nil
	} else if m.crew == nil || m.crew.team.Members() != threads {
		m.crew = &crew{team: team.New(threads)}
	}
}

// run runs a batch for m, and reports false if it is not worth sharing. A user's
// Function is never called from two threads.
func (c *crew) run(m *machine, b *batch, ph phase) bool {
	if c == nil || b.call != nil {
		return false
	}
	c.size = 1 + partInstructions/(1+len(b.programs[ph]))
	parts := (len(b.blocks) + c.size - 1) / c.size
	if parts < leastParts {
		return false
	}
	for len(c.machines) < c.team.Members() {
		own := newMachine(m.z, len(m.view), m.width)
		c.machines = append(c.machines, &own)
	}
	for _, own := range c.machines {
		own.z, own.weights, own.out, own.inner, own.saved, own.holding = m.z, m.weights, m.out, m.inner, m.saved, true
		own.exact = m.exact
	}
	c.batch, c.phase = b, ph
	c.turn.Store(0)
	c.team.Start(c, parts)
	c.team.Join()
	for _, own := range c.machines {
		own.weights, own.out = nil, nil
	}
	return true
}

// rest ends a run of batches, between which the helpers have lingered.
func (c *crew) rest() {
	if c != nil {
		c.team.Dismiss()
	}
}

// Do implements team.Job.
func (c *crew) Do(part, member int) {
	m, blocks := c.machines[member], c.batch.blocks
	for i := part * c.size; i < min((part+1)*c.size, len(blocks)); i++ {
		m.runBlock(c.batch, c.phase, &blocks[i])
	}
	if c.phase == hessianPhase { // each term has entries of its own
		return
	}
	for c.turn.Load() != int64(part) {
		runtime.Gosched()
	}
	values := m.heldValues
	for _, a := range m.held {
		a.to.scatter(m.out, a.factor, values[:a.count])
		values = values[a.count:]
	}
	m.held, m.heldValues = m.held[:0], m.heldValues[:0]
	c.turn.Add(1)
}
