// Package hessian supplies the second derivatives of the Lagrangian: the
// problem's own, differences of gradients, or a quasi-Newton approximation.
package hessian

import (
	"errors"
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/sparse"
)

// source is a way to fill a Matrix.
type source interface {
	// pattern returns the entries and the rank-one terms that load fills.
	pattern() (sparse.Pattern, [][]int32)
	// reset forgets what earlier iterates taught.
	reset()
	// load puts the Hessian of objWeight·f + yᵀh at it into h.
	load(h *Matrix, it *nlp.Iterate, objWeight float64) error
	// exact reports whether negative curvature in that matrix is the problem's own.
	exact() bool
}

// Matrix is the Hessian of the scaled problem, in the parts that package kkt takes.
type Matrix struct {
	Lower   nlp.Derivative // every diagonal entry is stored, first in its column
	RankOne *sparse.Matrix
	Weights []float64   // of the columns of RankOne
	LowRank kkt.LowRank // the dense part of a limited-memory Hessian
	// GaussNewton makes Load leave out the curvature of the residuals of a least-squares objective.
	GaussNewton bool

	p         *nlp.Program
	source    source
	lambda    []float64 // y in the user's units
	undefined int       // how many loads in a row found the problem's Hessian so
}

// LayOut fits the parts to the program's present fixed variables.
func (h *Matrix) LayOut() error {
	p := h.p
	pattern, rankOne := h.Pattern()
	var keep func(i, j int32) bool
	if len(p.Fixed) > 0 {
		keep = func(i, j int32) bool { return p.Vars.Kind[i] != nlp.Pinned && p.Vars.Kind[j] != nlp.Pinned }
	}
	return h.Lower.LayOut(pattern, keep, func(absent []int32) (nlp.Derivative, error) {
		h.RankOne, h.Weights, h.lambda = NewRankOne(rankOne, p.N), make([]float64, len(rankOne)), make([]float64, p.M)
		lower, err := nlp.NewHessian(p.Model.Meter.Context(), p.N, pattern, absent)
		lower.User = append(lower.User, make([]float64, nlp.RankOneSize(rankOne))...)
		return lower, err
	})
}

// Pattern returns the entries of Lower.User, and the rank-one terms.
func (h *Matrix) Pattern() (sparse.Pattern, [][]int32) { return h.source.pattern() }

// Reset forgets what earlier iterates taught.
func (h *Matrix) Reset() {
	h.undefined = 0
	h.source.reset()
}

// Exact reports whether negative curvature in the matrix is the problem's own.
func (h *Matrix) Exact() bool { return h.source.exact() }

// LimitedMemory reports whether the matrix is made of the last few pairs.
func (h *Matrix) LimitedMemory() bool {
	qn, ok := h.source.(*quasiNewton)
	if ok {
		_, ok = qn.update.(*limitedMemory)
	}
	return ok
}

// Learn has an approximation take in the step that led to it, the point of the
// program's derivatives. Done before the problem's data change, that keeps the
// change from passing for curvature.
func (h *Matrix) Learn(it *nlp.Iterate) {
	if qn, ok := h.source.(*quasiNewton); ok && qn.started {
		qn.observe(it, qn.objWeight)
	}
}

// Load computes the Hessian of objWeight·f + yᵀh at it, the point of the
// program's derivatives. objWeight is 1 or 0.
func (h *Matrix) Load(it *nlp.Iterate, objWeight float64) error {
	if h.Lower.Constant == h.p.Epoch && objWeight == 1 {
		return nil
	}
	return h.source.load(h, it, objWeight)
}

// ErrNoPattern says that an approximation has no entries to take differences for.
var ErrNoPattern = errors.New("the Hessian approximation has no pattern")

// LoadExact is Load for the whole Lagrangian, with differences in the place of a
// quasi-Newton approximation.
func (h *Matrix) LoadExact(it *nlp.Iterate) error {
	if h.GaussNewton = false; h.Exact() {
		return h.Load(it, 1)
	}
	pattern, _ := h.Pattern()
	if pattern.Len() == 0 {
		return ErrNoPattern
	}
	d, err := newDifferences(h.p, pattern)
	if err != nil {
		return err
	}
	return d.load(h, it, 1)
}

// Clear makes the matrix zero.
func (h *Matrix) Clear() {
	clear(h.Lower.Values)
	clear(h.Weights)
	h.LowRank.Clear()
	h.Lower.Constant = 0
}

// userWeights returns the weights of the user's objective and rows in the Lagrangian.
func (h *Matrix) userWeights(it *nlp.Iterate, objWeight float64) (float64, []float64) {
	vec.Mul(h.lambda, it.Y, h.p.RowScale)
	return objWeight * h.p.Sense * h.p.ObjScale, h.lambda
}

// scale turns the values in Lower.User into the scaled matrix. Entries that are
// not finite, as that of x^1.5 at 0, are left out: any symmetric matrix gives a
// descent direction once its inertia is corrected.
func (h *Matrix) scale(objWeight float64) {
	p, lower := h.p, &h.Lower
	lower.Gather()
	num.DropNotFinite(lower.Values)
	h.scaleRankOne()
	lower.Constant = 0
	if p.Model.Structure.Quadratic && objWeight == 1 {
		lower.Constant = p.Epoch
	}
	if !p.ScaledVars {
		return
	}
	for j, unit := range p.Unit {
		rows, values := lower.Column(j)
		for q, i := range rows {
			values[q] *= unit * p.Unit[i]
		}
	}
}

// Rescale brings the objective's Hessian, as last loaded in the user's units, to the program's.
func (h *Matrix) Rescale() {
	if h.Given() && h.undefined == 0 {
		weighted := h.Lower.User[:len(h.Lower.User)-h.RankOne.NNZ()]
		vec.Scale(weighted, h.p.ObjScale, weighted)
		h.scale(1)
	}
}

// Given reports whether the matrix is the problem's own, and so cheap to load.
func (h *Matrix) Given() bool {
	_, ok := h.source.(given)
	return ok
}

// OffersGaussNewton reports whether GaussNewton may be set.
func (h *Matrix) OffersGaussNewton() bool { return h.Given() && h.p.Model.HasGaussNewton() }

// AbsMulVec stores |W|·x in dst, for the sparse and rank-one parts of W.
func (h *Matrix) AbsMulVec(dst, x []float64) {
	dst = dst[:len(x)]
	clear(dst)
	index, values, q := h.Lower.RowIndex, h.Lower.Values, uint(0)
	for j, end := range h.Lower.ColStart[1:][:len(x)] {
		xj, index := x[j], index[:end]
		sum := math.Abs(values[q]) * xj
		for q++; q < uint(len(index)); q++ {
			i, v := index[q], math.Abs(values[q])
			sum += v * x[i]
			dst[i] += v * xj
		}
		dst[j] += sum
	}
	for t, weight := range h.Weights {
		rows, a := h.RankOne.Column(t)
		var dot float64
		for q, j := range rows {
			dot += math.Abs(weight*a[q]) * x[j]
		}
		for q, j := range rows {
			dst[j] += dot * math.Abs(a[q])
		}
	}
}
