package hessian

import (
	"errors"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/sparse"
)

// ErrStaysUndefined says that the problem has refused its Hessian undefinedLimit
// times in a row. Steps without one can leave a singular point, and do no more.
var ErrStaysUndefined = errors.New("the Hessian stays undefined")

const undefinedLimit = 3

// given takes second derivatives from the problem.
type given struct{ model *nlp.Model }

func (g given) pattern() (sparse.Pattern, [][]int32) {
	return g.model.Structure.Hessian, g.model.Structure.RankOne
}

func (given) reset()      {}
func (given) exact() bool { return true }

func (g given) load(h *Matrix, it *nlp.Iterate, objWeight float64) error {
	if len(h.Lower.User) == 0 || g.model.Structure.Quadratic && objWeight == 0 {
		h.Clear()
		return nil
	}
	h.p.ToUser(h.p.X, it.W)
	weight, lambda := h.userWeights(it, objWeight)
	evaluate := g.model.Hessian
	if h.GaussNewton {
		evaluate = g.model.GaussNewton
	}
	switch err := evaluate(h.p.X, weight, lambda, h.Lower.User); {
	case nlp.IsUndefined(err):
		h.undefined++
		if h.undefined >= undefinedLimit {
			return ErrStaysUndefined
		}
		h.Clear()
	case err != nil:
		return err
	default:
		h.undefined = 0
		h.scale(objWeight)
	}
	return nil
}
