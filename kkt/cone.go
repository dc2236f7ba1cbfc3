package kkt

import (
	"fmt"
	"math"
)

// Cone gives the slacks of a second-order cone a block of Σs in the place of a diagonal. The block has
// the eigenvalue σ·Plus along (1, Axis), σ·Minus along (1, −Axis), and σ otherwise, where σ is the entry
// of Sigma for the first slack. All its slacks get that one's share of δw.
type Cone struct {
	// Slacks lists two or more, by their places in SlackRow. None is in two cones.
	Slacks []int32
	// Axis is a unit vector, one shorter than Slacks. It may be zero if Plus equals Minus.
	Axis []float64
	// Plus and Minus are positive.
	Plus, Minus float64
}

// coneBlock is a Cone's place in the reduced matrix. The inverse of its block is a diagonal and two terms of
// rank one, which border the matrix. Formed, it would lose its least eigenvalue in the rounding of its largest.
type coneBlock struct {
	*Cone
	rows   []int32
	border int // the column of the first
	// inverse is the spectrum of (Σs + δw)⁻¹, and blend that of (Σs + δw + I)⁻¹.
	inverse, blend spectrum
}

// spectrum holds the eigenvalues of a matrix that has the eigenvectors of a cone's block.
type spectrum struct{ plus, minus, rest float64 }

func (b *Blocks) checkCones() error {
	taken := make([]bool, min(1, len(b.Cones))*len(b.SlackRow))
	for c, cone := range b.Cones {
		if len(cone.Slacks) < 2 || len(cone.Axis) != len(cone.Slacks)-1 {
			return fmt.Errorf("kkt: Blocks.Cones[%d] has %d slacks and an axis of %d, want at least 2 and one less", c, len(cone.Slacks), len(cone.Axis))
		}
		for _, q := range cone.Slacks {
			if q < 0 || int(q) >= len(taken) || taken[q] {
				return fmt.Errorf("kkt: Blocks.Cones[%d] has slack %d, which does not exist or is in a cone already", c, q)
			}
			taken[q] = true
		}
	}
	return nil
}

// coneBlocks returns the blocks, and for each row the column of its first border, or 0. Those follow the rank-one terms.
func (b *Blocks) coneBlocks() (blocks []coneBlock, borderOf []int32) {
	if len(b.Cones) == 0 {
		return nil, nil
	}
	blocks, borderOf = make([]coneBlock, len(b.Cones)), make([]int32, b.JacobianT.Cols)
	rows := make([]int32, 0, len(b.SlackRow))
	for c := range blocks {
		begin, border := len(rows), b.JacobianT.Cols+b.RankOne.Cols+2*c
		for _, q := range b.Cones[c].Slacks {
			rows, borderOf[b.SlackRow[q]] = append(rows, b.SlackRow[q]), int32(border)
		}
		blocks[c] = coneBlock{Cone: &b.Cones[c], rows: rows[begin:], border: border}
	}
	return blocks, borderOf
}

// loadCones subtracts (Σs + δw)⁻¹ of each cone from the block of its rows. Eliminating the pivot sign(w)
// beside √|w|·a adds −w·aaᵀ. It counts the pivots that are negative.
func (s *System) loadCones() {
	values, start := s.reduced.Values, s.reduced.ColStart
	s.negativeBorders = s.negativeOutside
	for k := range s.cones {
		c := &s.cones[k]
		roots, pivots := c.load(&s.blocks, s.shifts)
		for b, pivot := range pivots {
			if values[start[c.border+b]] = pivot; pivot < 0 {
				s.negativeBorders++
			}
		}
		for a, i := range c.rows {
			column := values[start[i]:][:3]
			s.slackInv[c.Slacks[a]], column[0], column[1], column[2] = 0, -(s.blocks.Dual[i] + s.shifts.Dual + c.inverse.rest), roots[0], roots[1]
			if a > 0 {
				column[1], column[2] = roots[0]*c.Axis[a-1], -roots[1]*c.Axis[a-1]
			}
		}
	}
}

// load finds the spectra, and returns the √|w| and the pivots of the two borders.
func (c *coneBlock) load(b *Blocks, shifts Shifts) (roots, pivots [2]float64) {
	head := b.Hessian.Cols + int(c.Slacks[0])
	sigma, shift := b.Sigma[head], shifts.Primal*b.ShiftShares[head]+leastSlackCurvature
	shifted := func(by float64) spectrum {
		return spectrum{1 / (sigma*c.Plus + by), 1 / (sigma*c.Minus + by), 1 / (sigma + by)}
	}
	c.inverse, c.blend = shifted(shift), shifted(shift+1)
	for k, w := range [...]float64{(c.inverse.plus - c.inverse.rest) / 2, (c.inverse.minus - c.inverse.rest) / 2} {
		if roots[k], pivots[k] = math.Sqrt(math.Abs(w)), 1; w < 0 {
			pivots[k] = -1
		}
	}
	return roots, pivots
}

// addProduct adds the matrix with the given spectrum, times src at the slacks, to dst at the indices.
func (c *Cone) addProduct(dst []float64, indices []int32, f spectrum, src []float64) {
	var along float64
	for a, q := range c.Axis {
		along += q * src[c.Slacks[a+1]]
	}
	head := src[c.Slacks[0]]
	plus, minus := (head+along)/2*f.plus, (head-along)/2*f.minus
	dst[indices[0]] += plus + minus
	for a, q := range c.Axis {
		dst[indices[a+1]] += f.rest*(src[c.Slacks[a+1]]-along*q) + (plus-minus)*q
	}
}

// recoverSlacks finds those of a cone in u from its other parts. Their own equations give them well
// only along the large eigenvalues, and their rows only along the small ones, so it takes the sum of both:
//
//	(Σs + δw + I)·ds = rs + dy + J·dx − (D + δc)·dy − ry.
//
// A slack's equation then has the same residual as its row.
//
// sum is workspace, with an entry for each slack.
func (s *System) recoverSlacks(c *coneBlock, u, rhs, sum []float64) {
	primal := len(s.blocks.Sigma)
	ds, dy := u[s.n:primal], u[primal:]
	for a, i := range c.rows {
		q := c.Slacks[a]
		total := rhs[s.n+int(q)] + dy[i] - (s.blocks.Dual[i]+s.shifts.Dual)*dy[i] - rhs[primal+int(i)]
		columns, values := s.blocks.JacobianT.Column(int(i))
		for p, j := range columns {
			total += values[p] * u[j]
		}
		sum[q], ds[q] = total, 0
	}
	c.addProduct(ds, c.Slacks, c.blend, sum)
}
