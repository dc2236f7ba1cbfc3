package family

import "github.com/innerpath/innerpath/model"

// charges finds the rest positions of n ordered charges on a line, which repel
// each other logarithmically in a quadratic well:
//
//	minimize ½ Σ xᵢ² − Σ log(xⱼ − xᵢ) over i < j.
//
// Every pair interacts, so the Hessian is full. The solution is known: the
// zeros of the Hermite polynomial Hₙ.
func charges(n int) *model.Model {
	m := model.New()
	x := m.Vars("x", n)
	for i := range x {
		x[i].Start(float64(i) / 10)
	}
	m.ConstrainEach("order", n-1, func(i int) model.Relation { return model.Le(x[i], x[i+1]) })
	m.Minimize(model.SumOf(n, func(j int) model.Expr {
		repulsion := model.SumOf(j, func(i int) model.Expr { return model.Log(x[j].Sub(x[i])) })
		return x[j].Pow(2).Times(0.5).Sub(repulsion)
	}))
	return m
}
