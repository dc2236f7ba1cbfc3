package presolve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/innerpath/innerpath/sparse"
)

var inf = math.Inf(1)

// dense is a problem whose rows are all linear.
type dense struct {
	a          [][]float64
	constant   []float64
	vars, rows Box
}

func (d *dense) problem() *Problem {
	var pattern sparse.Pattern
	var values []float64
	for i, row := range d.a {
		for j, v := range row {
			if v != 0 || (i+j)%5 == 0 { // some zeros are stored
				pattern.Add(j, i)
				values = append(values, v)
			}
		}
	}
	if d.constant == nil {
		d.constant = make([]float64, len(d.a))
	}
	matrix, _ := sparse.New(len(d.vars[lower]), len(d.a), pattern, values)
	return &Problem{d.vars, d.rows, slices.Repeat([]bool{true}, len(d.a)), d.constant, matrix, 1e-9}
}

func (d *dense) value(i int, x []float64) float64 { return d.constant[i] + floats.Dot(d.a[i], x) }

// force returns Aᵀλ − zL + zU.
func (d *dense) force(m Multipliers) []float64 {
	force := make([]float64, len(m.ZLower))
	for i, row := range d.a {
		floats.AddScaled(force, m.Lambda[i], row)
	}
	floats.Sub(force, m.ZLower)
	floats.Add(force, m.ZUpper)
	return force
}

func (d *dense) feasible(x []float64, vars, rows Box, dropped []bool) bool {
	const slack = 1e-9
	for j, v := range x {
		if v < vars[lower][j]-slack || v > vars[upper][j]+slack {
			return false
		}
	}
	for i := range d.a {
		if c := d.value(i, x); (dropped == nil || !dropped[i]) && (c < rows[lower][i]-slack || c > rows[upper][i]+slack) {
			return false
		}
	}
	return true
}

// planted returns a problem with many bounds and short or repeated rows through
// one point, and that point. Its data are whole numbers, in units that round.
func planted(random *rand.Rand) (d *dense, x, unit []float64) {
	n, m := 2+random.IntN(6), 1+random.IntN(8)
	d = &dense{}
	around := func(box *Box, v, unit float64) {
		for side := range box {
			box[side] = append(box[side], v+outward(side)*unit*[]float64{0, 0, 1, 3, inf, inf}[random.IntN(6)])
		}
	}
	for j := range n {
		unit = append(unit, math.Pow(10, 2*random.Float64()-1))
		x = append(x, float64(random.IntN(5)-2)*unit[j])
		around(&d.vars, x[j], unit[j])
	}
	for i := range m {
		row, scale := make([]float64, n), math.Pow(10, 2*random.Float64()-1)
		if i > 0 && random.IntN(4) == 0 {
			floats.ScaleTo(row, float64(2*random.IntN(2)-1)*scale, d.a[random.IntN(i)])
		} else {
			for range random.IntN(4) {
				j := random.IntN(n)
				row[j] = float64(random.IntN(7)-3) * scale / unit[j]
			}
		}
		d.a, d.constant = append(d.a, row), append(d.constant, float64(random.IntN(3))*scale)
		around(&d.rows, d.value(i, x), scale)
	}
	return d, x, unit
}

// active returns a random multiplier that is allowed at the value v of item k.
func active(random *rand.Rand, box Box, k int, v float64) (multiplier float64) {
	for side := range box {
		if math.Abs(v-box[side][k]) < 1e-10 {
			multiplier += outward(side) * random.Float64()
		}
	}
	return multiplier
}

// gap returns the sum of each multiplier times its distance from its bound.
func (d *dense) gap(m Multipliers, x []float64, vars, rows Box) (gap float64) {
	add := func(multiplier, distance float64) {
		if multiplier != 0 {
			gap += math.Abs(multiplier * distance)
		}
	}
	for i, lambda := range m.Lambda {
		add(lambda, rows[toward(upper, lambda)][i]-d.value(i, x))
	}
	for j, v := range x {
		add(m.ZLower[j], v-vars[lower][j])
		add(m.ZUpper[j], vars[upper][j]-v)
	}
	return gap
}

func TestReducedProblemHasTheSamePointsAndMultipliers(t *testing.T) {
	random, reduced := rand.New(rand.NewPCG(1, 2)), 0
	var s Presolver
	for trial := range 4000 {
		d, x, unit := planted(random)
		if s.Run(d.problem()) != Reduced { // rounding in the data makes a rare one Contradicted
			continue
		}
		reduced++
		for k := range 30 {
			y := slices.Clone(x)
			for range min(k, 1+k%3) {
				j := random.IntN(len(y))
				y[j] += float64(random.IntN(9)-4) / 2 * unit[j]
			}
			if d.feasible(y, d.vars, d.rows, nil) != d.feasible(y, s.Vars, s.Rows, s.Dropped) {
				t.Fatalf("trial %d: only one of the problems allows %v: %+v", trial, y, d)
			}
		}

		m := Multipliers{make([]float64, len(d.a)), make([]float64, len(x)), make([]float64, len(x))}
		for i, dropped := range s.Dropped {
			if !dropped {
				m.Lambda[i] = active(random, s.Rows, i, d.value(i, x))
			}
		}
		for j, v := range x {
			z := active(random, s.Vars, j, v)
			m.ZLower[j], m.ZUpper[j] = max(-z, 0), max(z, 0)
		}
		force := d.force(m)
		check := func(stage string, vars, rows Box) {
			if gap := d.gap(m, x, vars, rows); !floats.EqualApprox(d.force(m), force, 1e-9) || !(gap < 1e-8) {
				t.Fatalf("trial %d, %s: the force is %v, not %v, and the gap %g: %+v", trial, stage, d.force(m), force, gap, d)
			}
		}
		s.Postsolve(m)
		check("postsolve", d.vars, d.rows)
		s.Presolve(m)
		check("presolve", s.Vars, s.Rows)
		for i, dropped := range s.Dropped {
			if dropped && m.Lambda[i] != 0 {
				t.Fatalf("trial %d: the dropped row %d keeps a multiplier", trial, i)
			}
		}
	}
	if reduced < 3000 {
		t.Errorf("only %d problems were reduced", reduced)
	}
}

func TestEveryProofHolds(t *testing.T) {
	random, proofs := rand.New(rand.NewPCG(3, 4)), 0
	var s Presolver
	for trial := range 4000 {
		d, _, _ := planted(random)
		d.constant[random.IntN(len(d.a))] += 5 * random.NormFloat64()
		if s.Run(d.problem()) != Contradicted {
			continue
		}
		proofs++
		total, slope := 0.0, make([]float64, len(d.vars[lower]))
		for i, weight := range s.Farkas() {
			if weight != 0 {
				total += weight * (d.rows[toward(upper, weight)][i] - d.constant[i])
				floats.AddScaled(slope, weight, d.a[i])
			}
		}
		for j, g := range slope {
			if math.Abs(g) > 1e-10 {
				total -= g * d.vars[toward(lower, g)][j]
			}
		}
		if !(total < 0) {
			t.Fatalf("trial %d: the weights %v add up to 0 ≤ %g: %+v", trial, s.Farkas(), total, d)
		}
	}
	if proofs < 1000 {
		t.Errorf("only %d problems were proved infeasible", proofs)
	}
}

func TestReductions(t *testing.T) {
	positive := Box{{0, 0, 0}, {inf, inf, inf}}
	for name, c := range map[string]struct {
		dense
		outcome    Outcome
		vars, rows Box // of the rows that are kept
	}{
		"a row of one variable": {dense{a: [][]float64{{0, -2, 0}}, vars: positive, rows: Box{{-6}, {inf}}},
			Reduced, Box{{0, 0, 0}, {inf, 3, inf}}, Box{}},
		"a forcing row": {dense{a: [][]float64{{1, 2, 0}}, vars: positive, rows: Box{{-inf}, {0}}},
			Reduced, Box{{0, 0, 0}, {0, 0, inf}}, Box{}},
		"opposite inequalities": {dense{a: [][]float64{{1, -1, 0}, {-2, 2, 0}}, vars: positive, rows: Box{{1, -2}, {inf, inf}}},
			Reduced, positive, Box{{-2}, {-2}}},
		"a row that the bounds imply": {dense{a: [][]float64{{1, 1, 1}}, vars: positive, rows: Box{{-1}, {inf}}},
			Reduced, positive, Box{}},
		"a slight contradiction": {dense{a: [][]float64{{1, 0, 0}, {1, 1, 0}}, vars: positive, rows: Box{{1, 0}, {1, 1 - 1e-10}}},
			Contradicted, Box{}, Box{}},
		"room for a variable with a tiny coefficient": {dense{a: [][]float64{{1, 1e-15, 0}}, vars: Box{{1, 0, 0}, {2, 1, 1}}, rows: Box{{-inf}, {1 + 4e-16}}},
			Unchanged, Box{}, Box{}},
		"a chain of equations": {dense{a: [][]float64{{0, 1, -1}, {1, -2, 0}, {3, 0, 0}}, vars: positive, rows: Box{{0, 0, 6}, {0, 0, 6}}},
			Reduced, Box{{2, 1, 1}, {2, 1, 1}}, Box{}},
		"rows that contradict each other": {dense{a: [][]float64{{1, -1, 0}, {1, -1, 0}}, vars: positive, rows: Box{{0, -inf}, {inf, -1}}},
			Contradicted, Box{}, Box{}},
	} {
		var s Presolver
		if got := s.Run(c.problem()); got != c.outcome {
			t.Errorf("%s: the outcome is %d, want %d", name, got, c.outcome)
		}
		for side := 0; side < 2 && c.outcome == Reduced; side++ {
			var kept []float64
			for i, dropped := range s.Dropped {
				if !dropped {
					kept = append(kept, s.Rows[side][i])
				}
			}
			if !slices.Equal(s.Vars[side], c.vars[side]) || !slices.Equal(kept, c.rows[side]) {
				t.Errorf("%s: the bounds are %v and %v, less the rows %v", name, s.Vars, s.Rows, s.Dropped)
			}
		}
	}
}
