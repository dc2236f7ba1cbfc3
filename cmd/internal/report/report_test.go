package report

import (
	"bufio"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// solved returns the run of a problem with the objective sign·‖x‖²/2, minimized
// or maximized so that x is small, and the rows x₀ and x₁ + x₂.
func solved(t *testing.T, sign float64, st solver.Structure) *Run {
	t.Helper()
	st.Start, st.Maximize = make([]float64, 3), sign < 0
	f := solver.Functions{
		Structure:   st,
		Objective:   func(x []float64) (float64, error) { return sign * (x[0]*x[0] + x[1]*x[1] + x[2]*x[2]) / 2, nil },
		Constraints: func(x, c []float64) error { c[0], c[1] = x[0], x[1]+x[2]; return nil },
	}
	p, err := f.Problem()
	must(t, err)
	r := &Run{Problem: p, Options: solver.DefaultOptions()}
	r.Result, err = solver.Solve(t.Context(), p, r.Options)
	must(t, err)
	return r
}

// feasible has the solution (−2, 3, 4).
func feasible() solver.Structure {
	inf := math.Inf(1)
	return solver.Structure{
		Lower: []float64{-1e20, -9, 4}, Upper: []float64{inf, 9, inf}, RowLower: []float64{-inf, 7}, RowUpper: []float64{-2, 7},
		VariableNames: []string{"free", "inside", "held"}, RowNames: []string{"cap", "sum"},
	}
}

type entry struct {
	Name, Active, Side                  string
	Value, Multiplier, Bound, Direction float64
	Lower, Upper                        *float64
}

type document struct {
	Status               string
	Objective            *float64
	Variables, Rows, Ray []entry
	Conflict             struct{ Variables, Rows []entry }
}

func decode(t *testing.T, r *Run) (d document) {
	t.Helper()
	var out strings.Builder
	must(t, r.WriteJSON(&out, true))
	must(t, json.Unmarshal([]byte(out.String()), &d))
	return d
}

func written(t *testing.T, write func(*bufio.Writer)) string {
	t.Helper()
	var out strings.Builder
	w := bufio.NewWriter(&out)
	write(w)
	must(t, w.Flush())
	return out.String()
}

func TestMultiplierIsTheSlopeOfTheOptimumInTheActiveBound(t *testing.T) {
	// The optimum is sign·(cap² + (sum − held)² + held²)/2, in the bounds of those names.
	want := []entry{
		{Name: "free", Value: -2},
		{Name: "inside", Value: 3},
		{Name: "held", Value: 4, Active: "lower", Multiplier: 1},
		{Name: "cap", Value: -2, Active: "upper", Multiplier: -2},
		{Name: "sum", Value: 7, Active: "equal", Multiplier: 3},
	}
	for _, sign := range []float64{1, -1} {
		d := decode(t, solved(t, sign, feasible()))
		if got := slices.Concat(d.Variables, d.Rows); !slices.EqualFunc(got, want, func(a, b entry) bool {
			return a.Name == b.Name && a.Active == b.Active && math.Abs(a.Value-b.Value) < 1e-6 && math.Abs(a.Multiplier-sign*b.Multiplier) < 1e-6
		}) {
			t.Errorf("with the sign %g the items are %+v", sign, got)
		}
	}
}

func TestJSONHasNullForWhatIsNotFinite(t *testing.T) {
	r := solved(t, 1, feasible())
	r.Result.Objective, r.Result.Rows[0], r.Result.Rows[1] = math.NaN(), math.NaN(), 8
	d := decode(t, r)
	if free, held := d.Variables[0], d.Variables[2]; d.Objective != nil || free.Lower != nil || free.Upper != nil || held.Lower == nil || *held.Lower != 4 {
		t.Errorf("the document is %+v", d)
	}
	if d.Rows[0].Active != "undefined" || d.Rows[1].Active != "violated" {
		t.Errorf("the rows are %+v, want one undefined and one violated", d.Rows)
	}
}

func TestConflictNamesTheSidesThatCannotHold(t *testing.T) {
	st := feasible()
	st.Lower[0] = 1 // and the row cap wants at most −2
	d := decode(t, solved(t, 1, st))
	if got, want := slices.Concat(d.Conflict.Variables, d.Conflict.Rows), []entry{
		{Name: "free", Side: "lower", Bound: 1}, {Name: "cap", Side: "upper", Bound: -2},
	}; d.Status != "infeasible" || !slices.Equal(got, want) {
		t.Errorf("the status is %s and the conflict %+v, want %+v", d.Status, got, want)
	}
}

func TestRayListsWhatMovesTheFastestFirst(t *testing.T) {
	r := solved(t, 1, feasible())
	r.Result.Ray = []float64{0.5, 0, -1}
	if got, want := decode(t, r).Ray, []entry{{Name: "held", Direction: -1}, {Name: "free", Direction: 0.5}}; !slices.Equal(got, want) {
		t.Errorf("the ray is %+v, want %+v", got, want)
	}
}

func TestNamesCannotBreakTheTableOrThePage(t *testing.T) {
	const name = "1<q>\r\x1b[2J"
	st := feasible()
	st.Lower[0], st.VariableNames[0], st.RowNames[0] = 1, name, name
	r := solved(t, 1, st)
	r.Model, r.Warnings, r.Result.Ray = name, []string{name}, []float64{1, 0, 0}
	var firstWords []string
	table := written(t, r.WriteVariables) + written(t, r.WriteRows)[1:]
	for line := range strings.Lines(table[1:]) {
		firstWords = append(firstWords, strings.Fields(line)[0])
	}
	if got, want := strings.Join(firstWords, " "), "name var var var name row row"; got != want || strings.ContainsAny(table, "\r\x1b") {
		t.Errorf("the table is %q, want lines that start with %q and no control characters", table, want)
	}
	page := written(t, func(w *bufio.Writer) { r.WriteHTML(w, &History{}) })
	if strings.Contains(page, "<q>") || !strings.Contains(page, "&lt;q&gt;") {
		t.Errorf("the name is not escaped in\n%s", page)
	}
}

func TestAxisCoversItsRangeWithAFewTicks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		size := math.Pow(10, 40*random.Float64()-20)
		low := 100 * size * random.NormFloat64()
		high := low + size
		a := newAxis(low, high, 0, 10, 20)
		ticks := a.ticks()
		if len(ticks) < 3 || len(ticks) > 7 || ticks[0] > low || ticks[len(ticks)-1] < high ||
			!(math.Abs(a.at(ticks[0])-10) < 1e-9 && math.Abs(a.at(ticks[len(ticks)-1])-20) < 1e-9) {
			t.Fatalf("from %g to %g the axis is %+v, with the ticks %v", low, high, a, ticks)
		}
	}
}

func TestPlotLiftsItsPenWhereAValueHasNoPlace(t *testing.T) {
	var h History
	for k, step := range []float64{1, 0.1, 0, math.NaN(), math.Inf(1), 0.01, 1} {
		h.AddIterate(&solver.Iteration{Number: k, PrimalStep: step})
	}
	plot := written(t, func(w *bufio.Writer) {
		h.writePlot(w, "", true, curve{value: func(it iterate) float64 { return it.step }})
	})
	// The frame has 66 units for an iteration, and 110 for a decade.
	if want := `d="M74.0 10.0h0L140.0 120.0M404.0 230.0h0L470.0 10.0"`; !strings.Contains(plot, want) {
		t.Errorf("the plot lacks %s:\n%s", want, plot)
	}
}

func TestPatternCountsBothTrianglesOfTheFirstMatrix(t *testing.T) {
	const n, last = 2 * patternCells, patternCells - 1
	first, err := sparse.New(n, n, sparse.Pattern{Row: []int32{0, 1, n - 1}, Col: []int32{0, 0, 2}}, []float64{1, 1, 1})
	must(t, err)
	second, err := sparse.From(mat.NewDiagDense(1, []float64{1}))
	must(t, err)
	var h History
	h.AddMatrix(first)
	h.AddMatrix(second)
	want := make([]int32, patternCells*patternCells)
	want[0], want[last*patternCells+1], want[patternCells+last] = 3, 1, 1
	if !slices.Equal(h.cells, want) {
		t.Errorf("the picture of order %d has the wrong cells", h.order)
	}
}
