//go:build cgo

package main

import (
	"slices"

	"github.com/innerpath/innerpath/cmd/internal/option"
)

// memo holds a derivative that the caller has promised to be constant.
type memo struct {
	constant bool
	values   []float64 // nil until known
}

// fill stores the derivative in dst, with the help of evaluate if need be.
func (m *memo) fill(dst []float64, evaluate func() error) error {
	if m.values != nil {
		copy(dst, m.values)
		return nil
	}
	err := evaluate()
	if m.constant && err == nil {
		m.values = slices.Clone(dst)
	}
	return err
}

// takePromises notes which derivatives need to be asked for only once.
func (p *problem) takePromises(promised option.Constant) {
	s, linear := &p.structure, true
	for i, lower := range s.RowLower {
		isEquation := lower == s.RowUpper[i]
		linear = linear && (isEquation && promised.Equations || !isEquation && promised.Inequalities)
	}
	p.gradient.constant, p.jacobian.constant, p.hessian.constant = promised.Gradient, linear, promised.Hessian
}
