package newton

import (
	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// The passes over the bounds that each solve needs, as jobs for the program's team.

// barrierForces adds the bounds' terms to the right side.
type barrierForces struct {
	sys  *System
	goal Goal
}

// Do implements team.Job.
func (job *barrierForces) Do(part, _ int) {
	sys, b := job.sys, &job.sys.p.Bounds
	from, to := b.Part(part)
	index := b.Index[from:to]
	sign, drift, inv := b.Sign[from:][:len(index)], b.Drift[from:][:len(index)], sys.GapInv[from:][:len(index)]
	rhs, targets, target, mu := sys.RHS, job.goal.targetsFrom(from), job.goal.Mu, job.goal.Mu
	for k, j := range index {
		if k < len(targets) {
			target = targets[k]
		}
		rhs[j] += sign[k] * (target*inv[k] - mu*drift[k])
	}
}

func (g *Goal) targetsFrom(k int) []float64 { return g.Target[min(k, len(g.Target)):] }

// completion recovers the steps of the gaps and of z.
type completion struct {
	sys   *System
	d     *Direction
	goal  Goal
	rates []rates // by part
}

// rates are the fastest relative decrease of a gap and of a z.
type rates struct{ gap, z float64 }

func newCompletion(sys *System, b *nlp.Bounds) completion {
	return completion{sys: sys, rates: make([]rates, team.Parts(b.Len()))}
}

// Do implements team.Job.
func (job *completion) Do(part, _ int) {
	sys, d, b := job.sys, job.d, &job.sys.p.Bounds
	from, to := b.Part(part)
	index := b.Index[from:to]
	sign, inv, z := b.Sign[from:][:len(index)], sys.GapInv[from:][:len(index)], sys.at.Cur.Z[from:][:len(index)]
	dgap, dz := d.Gap[from:][:len(index)], d.Z[from:][:len(index)]
	w, targets, target := d.W, job.goal.targetsFrom(from), job.goal.Mu
	var gapRate, zRate float64
	for k, j := range index {
		if k < len(targets) {
			target = targets[k]
		}
		step := sign[k] * w[j]
		dgap[k] = step
		rate := step * inv[k]
		change := target*inv[k] - z[k]*(1+rate)
		dz[k] = change
		if -rate > gapRate {
			gapRate = -rate
		}
		if -change > zRate*z[k] {
			zRate = -change / z[k]
		}
	}
	job.rates[part] = rates{gapRate, zRate}
}

// recentring sets the targets of a centrality corrector: it moves the products
// that the given steps along sys.Step would leave far from μ back toward it. The
// right side, which is that for the old targets, follows.
type recentring struct {
	sys          *System
	goal         Goal
	next         []float64
	primal, dual float64
}

// Do implements team.Job.
func (job *recentring) Do(part, _ int) {
	it, d := job.sys.at.Cur, job.sys.Step
	from, to := job.sys.p.Bounds.Part(part)
	targets := job.goal.Target[from:to]
	gap, z, next := it.Gap[from:][:len(targets)], it.Z[from:][:len(targets)], job.next[from:][:len(targets)]
	dgap, dz := d.Gap[from:][:len(targets)], d.Z[from:][:len(targets)]
	low, high, primal, dual := lowProduct*job.goal.Mu, highProduct*job.goal.Mu, job.primal, job.dual
	b, rhs, inv := &job.sys.p.Bounds, job.sys.RHS, job.sys.GapInv[from:][:len(targets)]
	index, sign := b.Index[from:][:len(targets)], b.Sign[from:][:len(targets)]
	for k, target := range targets {
		var change float64
		switch product := (gap[k] + primal*dgap[k]) * (z[k] + dual*dz[k]); {
		case product < low:
			change = low - product
		case product > 2*high:
			change = -high
		case product > high:
			change = high - product
		default:
			next[k] = target
			continue
		}
		next[k] = target + change
		rhs[index[k]] += sign[k] * change * inv[k]
	}
}

// overBounds runs one of these jobs.
func (sys *System) overBounds(job team.Job) { sys.p.Team.Run(job, team.Parts(sys.p.Bounds.Len())) }
