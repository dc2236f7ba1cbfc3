package verdict

import (
	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// parts measures stationarity, the bounds and the rows apart, so that each can
// have a thread.
type parts struct {
	start measurement
	team  *team.Team // nil for a small problem
	done  [3]measurement
}

// Do implements team.Job.
func (job *parts) Do(part, _ int) {
	m := job.start
	switch part {
	case 0:
		m.measureStationarity()
	case 1:
		m.measureBounds()
	default:
		if job.team == nil { // an error that is known saves a closer look at most rows
			m.q.Error = max(job.done[0].q.Error, job.done[1].q.Error)
		}
		m.measureRows()
		m.measureCones()
	}
	job.done[part] = m
}

// run returns the measurement of all three.
func (job *parts) run() measurement {
	if p := job.start.p; team.Parts(p.Primal+p.M) > 1 {
		job.team = p.Team
	}
	job.team.Share(job, len(job.done))
	m := job.done[0]
	for _, part := range job.done[1:] {
		m.gap, m.q.Infeasibility = m.gap+part.gap, max(m.q.Infeasibility, part.q.Infeasibility)
		m.doubt, m.askew, m.tilt = m.doubt+part.doubt, max(m.askew, part.askew), max(m.tilt, part.tilt)
		m.q.raise(part.q.Residuals)
		m.q.excess.raise(part.q.excess)
	}
	return m
}

func (r *Residuals) raise(to Residuals) {
	num.Raise(&r.Violation, to.Violation)
	num.Raise(&r.Dual, to.Dual)
	num.Raise(&r.Complementarity, to.Complementarity)
	num.Raise(&r.Error, to.Error)
}
