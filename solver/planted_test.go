package solver_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/solver"
)

func smallIntegers(random *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return float64(random.IntN(7) - 3) }, a)
	return a
}

func timesVector(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// plantedFit is min ½‖V·(x − t)‖² − ½‖V·t‖² over x ≥ 0, for a V with the given number of rows and a t ≥ 0 of the given size.
func plantedFit(random *rand.Rand, rows, n int, size float64) (q *solver.QuadraticProgram, t []float64, optimum float64) {
	v, t := smallIntegers(random, rows, n), make([]float64, n)
	for j := range t {
		t[j] = size * float64(1+random.IntN(11))
	}
	var square mat.Dense
	square.Mul(v.T(), v)
	q = &solver.QuadraticProgram{Q: &square, C: timesVector(&square, t), Lower: make([]float64, n)}
	for j, c := range q.C {
		q.C[j], optimum = -c, optimum-c*t[j]/2
	}
	return q, t, optimum
}

func solveMatrices(t *testing.T, q *solver.QuadraticProgram) *solver.Result {
	t.Helper()
	p, err := q.Problem()
	if err != nil {
		t.Fatal(err)
	}
	options := solver.DefaultOptions()
	options.MaxIterations = 600
	result, err := solver.Solve(t.Context(), p, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// The solutions fill a cone, along which the rounding of a large gradient moves the iterates.
func TestAFaceOfSolutionsIsOptimalAndNotUnbounded(t *testing.T) {
	const count = 200
	soon := 0
	for seed := range uint64(count) {
		random := rand.New(rand.NewPCG(seed, 1))
		q, _, optimum := plantedFit(random, 3, 10, math.Pow(10, float64(5+seed%5)))
		switch result := solveMatrices(t, q); {
		case result.Status == solver.Unbounded, result.Status == solver.Optimal && math.Abs(result.Objective-optimum) > 1e-8*math.Abs(optimum):
			t.Errorf("seed %d: %v at %g, want %g", seed, result.Status, result.Objective, optimum)
		case result.Status == solver.Optimal && result.Iterations <= 30:
			soon++
		}
	}
	if soon < count*9/10 {
		t.Errorf("%d of %d are optimal within 30 iterations", soon, count)
	}
}

func TestAFarMinimumOfAParabolaNeedsNoEmbedding(t *testing.T) {
	const count = 100
	total := 0
	for seed := range uint64(count) {
		q, _, _ := plantedFit(rand.New(rand.NewPCG(seed, 2)), 6, 3, 1e9)
		result := solveMatrices(t, q)
		if total += result.Iterations; result.Status != solver.Optimal {
			t.Errorf("seed %d: %v", seed, result.Status)
		}
	}
	if total > 5*count {
		t.Errorf("%d programs took %d iterations", count, total)
	}
}

// The multipliers of a convex fit to concave data are far larger than those of the start.
func TestAQuadraticProgramGrowsFromTooSmallAStart(t *testing.T) {
	const n = 600
	identity, bends := mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), mat.NewDense(n-2, n, nil)
	q := &solver.QuadraticProgram{Q: identity, A: bends, C: make([]float64, n), RowLower: make([]float64, n-2)}
	for j := range n {
		q.C[j] = -math.Sin(math.Pi * float64(j) / (n - 1))
	}
	for i := range n - 2 {
		copy(bends.RawRowView(i)[i:], []float64{1, -2, 1})
	}
	result, mean := solveMatrices(t, q), -mat.Sum(mat.NewVecDense(n, q.C))/n
	if result.Status != solver.Optimal || result.Iterations > 20 || math.Abs(result.X[n/2]-mean) > 1e-3 {
		t.Errorf("%v after %d iterations, at the level %g; want the mean %g", result.Status, result.Iterations, result.X[n/2], mean)
	}
}

// Rows that sum to a contradiction, under a curved objective.
func TestAnInfeasibleQuadraticProgramGetsItsProof(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 3))
		q, near, _ := plantedFit(random, 40, 30, 100)
		slices.Reverse(near)
		a := smallIntegers(random, 20, len(near))
		for j := range near {
			a.Set(0, j, a.At(0, j)-mat.Sum(a.ColView(j)))
		}
		q.A, q.RowLower = a, timesVector(a, near)
		q.RowLower[0]++
		if result := solveMatrices(t, q); result.Status != solver.Infeasible || !result.Conflict.Global || result.Iterations > 25 {
			t.Errorf("seed %d: %v after %d iterations", seed, result.Status, result.Iterations)
		}
	}
}

// The ray shows before any point has met the rows, so a second attempt must find one, or prove that there is none.
func TestALinearProgramWithARayIsSoonToldUnboundedOrInfeasible(t *testing.T) {
	const rows, n, count = 40, 60, 10
	total := 0
	for seed := range uint64(count) {
		random := rand.New(rand.NewPCG(seed, 4))
		a, x := smallIntegers(random, rows, n), make([]float64, n)
		for j := range n - 1 {
			x[j] = math.Pow(10, 6*random.Float64())
		}
		a.SetCol(n-1, make([]float64, rows))
		a.SetRow(0, append(slices.Repeat([]float64{1}, n-1), 0))
		q := &solver.QuadraticProgram{A: a, C: make([]float64, n), Lower: make([]float64, n), RowLower: timesVector(a, x)}
		q.C[n-1], q.RowUpper = -1, q.RowLower
		want := solver.Unbounded
		if seed%2 == 1 {
			q.RowLower[0], want = q.RowLower[0]/100, solver.Infeasible
		}
		result := solveMatrices(t, q)
		if total += result.Iterations; result.Status != want {
			t.Errorf("seed %d: %v, want %v", seed, result.Status, want)
		}
	}
	if total > 8*count {
		t.Errorf("%d programs took %d iterations", count, total)
	}
}

// An LP's primal and dual steps take off their residuals apart, so a middling predictor is no cause for the embedding's solves.
func TestAFeasibleLinearProgramSeldomPaysForTheEmbedding(t *testing.T) {
	const rows, n, count = 40, 80, 60
	iterations, solves := 0, 0
	for seed := range uint64(count) {
		random := rand.New(rand.NewPCG(seed, 5))
		a, x := smallIntegers(random, rows, n), make([]float64, n)
		q := &solver.QuadraticProgram{A: a, C: make([]float64, n), Lower: make([]float64, n)}
		for j := range rows { // the optimum is 0, at x
			x[j], q.C[rows+j] = math.Pow(10, 3*random.Float64()), math.Pow(10, 3*random.Float64())
		}
		q.RowLower = timesVector(a, x)
		q.RowUpper = q.RowLower
		result := solveMatrices(t, q)
		if result.Status != solver.Optimal || math.Abs(result.Objective) > 1e-5 {
			t.Errorf("seed %d: %v, with the objective %g", seed, result.Status, result.Objective)
		}
		iterations, solves = iterations+result.Iterations, solves+result.Counts.Solves
	}
	if float64(solves) > 3.65*float64(iterations) {
		t.Errorf("%d iterations took %d solves", iterations, solves)
	}
}
