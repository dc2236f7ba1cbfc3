package expr

import "context"

// pollWork is how many tokens or entries are compiled between looks at the context.
const pollWork = 1 << 15

// poller looks at a context now and then. The zero poller is never cancelled.
type poller struct {
	ctx  context.Context
	work int // since ctx was last found alive
}

// cancelled counts some work. Once it is true it stays so.
func (p *poller) cancelled(work int) bool {
	p.work += work
	return p.work > pollWork && p.look()
}

func (p *poller) look() bool {
	if p.ctx != nil && p.ctx.Err() != nil {
		p.work = pollWork + 1
		return true
	}
	p.work = 0
	return false
}
