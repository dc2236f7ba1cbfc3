package newton

import (
	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/simd/vec"
)

// boundTerms are the terms of the bounds. The passes that each solve needs are jobs for the program's team.
type boundTerms struct {
	sys        *System
	forces     barrierForces
	completion completion
	recentring boundRecentring
}

func newBoundTerms(sys *System) boundTerms {
	return boundTerms{sys: sys, completion: completion{sys: sys, rates: make([]rates, team.Parts(sys.p.Bounds.Len()))}}
}

func (t *boundTerms) run(job team.Job) { t.sys.p.Team.Share(job, team.Parts(t.sys.p.Bounds.Len())) }

// scale adds z/gap, [WB06] eq. (11).
func (t *boundTerms) scale() {
	sigma, index, it := t.sys.Sigma, t.sys.p.Bounds.Index, t.sys.at.Cur
	gap, inv, z := it.Gap[:len(index)], t.sys.GapInv[:len(index)], it.Z[:len(index)]
	for k, j := range index {
		inv[k] = 1 / gap[k]
		sigma[j] += z[k] * inv[k]
	}
}

func (t *boundTerms) addForces(g Goal) {
	if g.Mu != 0 || g.Target != nil {
		t.forces = barrierForces{t.sys, g}
		t.run(&t.forces)
	}
}

// complete follows [WB06] eq. (12).
func (t *boundTerms) complete(d *Direction, g Goal) (fastest rates) {
	t.completion.d, t.completion.goal = d, g
	t.run(&t.completion)
	for _, r := range t.completion.rates {
		fastest = fastest.or(r)
	}
	return fastest
}

func (t *boundTerms) products(d *Direction, primal, dual float64) (sum float64) {
	gaps := t.sys.at.Cur.Gap
	z, dgap, dz := t.sys.at.Cur.Z[:len(gaps)], d.Gap[:len(gaps)], d.Z[:len(gaps)]
	for k, gap := range gaps {
		sum += (gap + primal*dgap[k]) * (z[k] + dual*dz[k])
	}
	return sum
}

func (t *boundTerms) correct(d *Direction, mu, weight float64) {
	target := t.sys.Target
	dgap, dz := d.Gap[:len(target)], d.Z[:len(target)]
	for k := range target {
		target[k] = mu - weight*dgap[k]*dz[k]
	}
}

func (t *boundTerms) recentre(r recentring) {
	t.recentring = boundRecentring{t.sys, r}
	t.run(&t.recentring)
}

func (t *boundTerms) barrierSlope(d *Direction) float64 {
	return vec.Dot(t.sys.p.Bounds.Drift, d.Gap) - vec.Dot(t.sys.GapInv, d.Gap)
}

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

// boundRecentring is the recentring of the bounds.
type boundRecentring struct {
	sys *System
	recentring
}

// Do implements team.Job.
func (job *boundRecentring) Do(part, _ int) {
	it, d := job.sys.at.Cur, job.d
	from, to := job.sys.p.Bounds.Part(part)
	targets := job.goal.Target[from:to]
	gap, z, next := it.Gap[from:][:len(targets)], it.Z[from:][:len(targets)], job.next.Target[from:][:len(targets)]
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
