package newton

import (
	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/simd/vec"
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
	rhs, mu := sys.RHS, job.goal.Mu
	if job.goal.Target == nil {
		for k, j := range index {
			rhs[j] += sign[k] * (mu*inv[k] - mu*drift[k])
		}
		return
	}
	target := job.goal.Target[from:][:len(index)]
	for k, j := range index {
		rhs[j] += sign[k] * (target[k]*inv[k] - mu*drift[k])
	}
}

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

// blockLength entries of a few vectors stay in the first-level cache between kernels.
const blockLength = 256

// Do implements team.Job.
func (job *completion) Do(part, _ int) {
	sys, d, b := job.sys, job.d, &job.sys.p.Bounds
	var room [blockLength]float64
	var fastest rates
	for from, to := b.Part(part); from < to; from += blockLength {
		index := b.Index[from:min(from+blockLength, to)]
		inv, z, dgap, dz := sys.GapInv[from:], sys.at.Cur.Z[from:], d.Gap[from:][:len(index)], d.Z[from:][:len(index)]
		for w, k := d.W, 0; k < len(index); k++ {
			dgap[k] = w[index[k]]
		}
		vec.Mul(dgap, dgap, b.Sign[from:])
		t := room[:len(index)]
		vec.Mul(t, dgap, inv)
		fastest.gap = max(fastest.gap, -vec.MostNegative(t))
		// dz = target/gap − z − z·dgap/gap
		vec.Mul(t, t, z)
		vec.AddScaled(t, z, 1, t)
		if job.goal.Target == nil {
			vec.Combine(dz, job.goal.Mu, inv, -1, t)
		} else {
			vec.Mul(dz, job.goal.Target[from:], inv)
			vec.AddScaled(dz, dz, -1, t)
		}
		vec.Div(t, dz, z)
		fastest.z = max(fastest.z, -vec.MostNegative(t))
	}
	job.rates[part] = fastest
}

// recentring sets the targets of a centrality corrector: it moves the products
// that the given steps along sys.Step would leave far from μ back toward it. The
// right side, which is that for the old targets, follows.
type recentring struct {
	sys              *System
	goal             Goal
	next             []float64
	mu, primal, dual float64
}

// Do implements team.Job.
func (job *recentring) Do(part, _ int) {
	it, d := job.sys.at.Cur, job.sys.Step
	from, to := job.sys.p.Bounds.Part(part)
	targets := job.goal.Target[from:to]
	gap, z, next := it.Gap[from:][:len(targets)], it.Z[from:][:len(targets)], job.next[from:][:len(targets)]
	dgap, dz := d.Gap[from:][:len(targets)], d.Z[from:][:len(targets)]
	low, high, primal, dual := lowProduct*job.mu, highProduct*job.mu, job.primal, job.dual
	b, rhs, inv := &job.sys.p.Bounds, job.sys.RHS, job.sys.GapInv[from:][:len(targets)]
	index, sign := b.Index[from:][:len(targets)], b.Sign[from:][:len(targets)]
	for k, target := range targets {
		change := centringChange((gap[k]+primal*dgap[k])*(z[k]+dual*dz[k]), low, high)
		if next[k] = target + change; change == 0 {
			continue
		}
		rhs[index[k]] += sign[k] * change * inv[k]
	}
}

// centringChange returns what brings a product between low and high, but takes off no more than high.
func centringChange(product, low, high float64) float64 {
	switch {
	case product < low:
		return low - product
	case product > 2*high:
		return -high
	case product > high:
		return high - product
	}
	return 0
}

// overBounds runs one of these jobs.
func (sys *System) overBounds(job team.Job) { sys.p.Team.Run(job, team.Parts(sys.p.Bounds.Len())) }
