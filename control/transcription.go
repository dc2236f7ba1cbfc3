package control

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/innerpath/innerpath/model"
)

// transcription is a Problem on one mesh, as a model. The variables and rows of each
// interval follow those of the one before, so that a plan moves on by a copy.
type transcription struct {
	*Problem
	scheme   Scheme
	nodes    []float64 // fractions of the horizon
	receding bool      // the first state and time are parameters, and the controls are constant in each interval

	model          *model.Model
	start, horizon model.Expr
	parameters     model.Vector
	intervals      []interval
	fit            model.Fit
	digits         int // that tell the times apart

	fault error // the first
}

// interval has the points that are variables: its end, or those of collocation.
type interval struct {
	first     Point // its start, under its own controls
	points    []Point
	variables int // the index of the first
	row       int
}

// A guess gives the values at a fraction of the horizon. The controls and algebraics are those just before it.
type guess func(fraction float64) Sample

func (t *transcription) fail(format string, args ...any) {
	if t.fault == nil {
		t.fault = fmt.Errorf(format, args...)
	}
}

// rates is Problem.Rates, with the right length whatever that returns.
func (t *transcription) rates(p Point) model.Vector {
	return t.ofLength(t.Rates(p), "Rates", len(t.States), "States")
}

func (t *transcription) equations(p Point) model.Vector {
	if t.Equations == nil {
		return nil
	}
	return t.ofLength(t.Equations(p), "Equations", len(t.Algebraics), "Algebraics")
}

func (t *transcription) ofLength(v model.Vector, function string, want int, field string) model.Vector {
	if len(v) != want {
		t.fail("%s returns %d items for %d %s", function, len(v), want, field)
		return make(model.Vector, want)
	}
	return v
}

// begin makes the model, with all that is constant in time.
func (t *transcription) begin() {
	m := model.New()
	if t.model = m; t.Declare != nil {
		t.Declare(m)
	}
	narrowest := 1.0
	for k, node := range t.nodes[1:] {
		narrowest = min(narrowest, node-t.nodes[k])
	}
	t.digits = 3 + int(math.Ceil(-math.Log10(narrowest)))

	t.horizon = model.Const(t.Horizon)
	if t.hasFreeHorizon() {
		t.horizon = m.Var("horizon").Within(t.HorizonWithin[0], t.HorizonWithin[1]).Start(t.Horizon)
	}
	if t.receding {
		t.start = m.Param("", 0)
	}
	for _, v := range t.Parameters {
		t.parameters = append(t.parameters, m.Var(v.name).Within(v.lower, v.upper).Start(v.guessAt(0)))
	}
}

// when names a time.
func (t *transcription) when(fraction float64) string {
	if t.hasFreeHorizon() {
		return strconv.FormatFloat(fraction, 'g', t.digits, 64) + "*horizon"
	}
	return strconv.FormatFloat(fraction*t.Horizon, 'g', t.digits, 64)
}

func (t *transcription) time(fraction float64) model.Expr {
	return t.start.Add(t.horizon.Times(fraction))
}

// declare adds the variables at a time.
func (t *transcription) declare(variables []Variable, fraction float64, start []float64) model.Vector {
	x, when := make(model.Vector, len(variables)), "("+t.when(fraction)+")"
	for i, v := range variables {
		x[i] = t.model.Var(v.name+when).Within(v.lower, v.upper).Start(start[i])
	}
	return x
}

func (t *transcription) firstState(start []float64) model.Vector {
	x := make(model.Vector, len(t.States))
	for i, v := range t.States {
		switch {
		case v.first != nil:
			x[i] = t.model.Param(v.name+"(0)", *v.first)
		case t.receding:
			x[i] = t.model.Param(v.name+"(0)", start[i])
		default:
			x[i] = t.declare(t.States[i:i+1], 0, start[i:])[0]
		}
	}
	return x
}

// build completes the model.
func (t *transcription) build(g guess) error {
	x, costs := t.firstState(g(0).X), model.Vector{}
	for k, end := range t.nodes[1:] {
		step := t.collocate
		if t.scheme == RK4 {
			step = t.shoot
		}
		in, cost := step(x, t.nodes[k], end, g)
		if k > 1 && in.row-t.intervals[k-1].row != t.intervals[1].row-t.intervals[0].row {
			t.fail("Path returns different numbers of relations at different times")
		}
		if t.fault != nil {
			return t.fault
		}
		t.intervals, costs, x = append(t.intervals, in), append(costs, cost), in.last().X
	}
	first, last := t.node(0), t.node(len(t.intervals))
	for i, v := range t.States {
		if v.last != nil && t.receding { // a bound's multiplier would move along with the plan
			t.model.Constrain("final "+v.name, model.Eq(x[i], *v.last))
		} else if v.last != nil {
			x[i].Within(*v.last, *v.last)
		}
	}
	if t.Ends != nil {
		relations := t.Ends(first, last)
		t.model.ConstrainEach("ends", len(relations), func(i int) model.Relation { return relations[i] })
	}
	if t.Terminal != nil {
		costs = append(costs, t.Terminal(last))
	}
	costs = append(costs, t.misses(), t.extend())
	if t.Maximize {
		t.model.Maximize(model.Sum(costs...))
	} else {
		t.model.Minimize(model.Sum(costs...))
	}
	return errors.Join(t.fault, t.model.Err())
}

func (in *interval) last() Point { return in.points[len(in.points)-1] }

// node returns the point that ends interval k − 1.
func (t *transcription) node(k int) Point {
	if k == 0 {
		return t.intervals[0].first
	}
	return t.intervals[k-1].last()
}

func (t *transcription) running(p Point) model.Expr {
	if t.Running == nil {
		return model.Expr{}
	}
	return t.Running(p)
}

// shoot adds an interval of multiple shooting from the state x, and returns it with its cost.
func (t *transcription) shoot(x model.Vector, from, to float64, g guess) (in interval, cost model.Expr) {
	u, h := t.declare(t.Controls, from, g((from+to)/2).U), t.horizon.Times(to-from)
	end := Point{T: t.time(to), X: t.declare(t.States, to, g(to).X), U: u, P: t.parameters}
	reached := rungeKutta(x, h, func(fraction, weight float64, x model.Vector) model.Vector {
		p := Point{T: t.time(from + fraction*(to-from)), X: x, U: u, P: t.parameters}
		cost = cost.Add(t.running(p).Times(weight))
		return t.rates(p)
	})
	in = interval{first: Point{T: t.time(from), X: x, U: u, P: t.parameters}, points: []Point{end}, variables: slices.Concat(u, end.X)[0].Index()}
	in.row = t.impose(end, to, end.X.Sub(reached))
	return in, cost.Mul(h)
}

// collocate is shoot for Radau's scheme.
func (t *transcription) collocate(x model.Vector, from, to float64, g guess) (in interval, cost model.Expr) {
	h, places, slopes := t.horizon.Times(to-from), radauPoints(), radauSlopes()
	var u model.Vector
	for i, place := range places {
		fraction := to - (1-place)*(to-from)
		start := g(fraction)
		if !t.receding {
			u = t.declare(t.Controls, fraction, start.U)
		} else if i == 0 {
			u = t.declare(t.Controls, from, start.U)
		}
		in.points = append(in.points, Point{t.time(fraction), t.declare(t.States, fraction, start.X), u, t.declare(t.Algebraics, fraction, start.Z), t.parameters})
	}
	in.first = Point{t.time(from), x, make(model.Vector, len(u)), make(model.Vector, len(t.Algebraics)), t.parameters}
	in.variables = slices.Concat(in.points[0].U, in.points[0].X)[0].Index()
	for i, p := range in.points {
		slope, back := x.Times(slopes[i][0]), lagrange(places[:], 0)[i]
		for j, q := range in.points {
			slope = slope.Add(q.X.Times(slopes[i][j+1]))
		}
		if row := t.impose(p, to-(1-places[i])*(to-from), slope.Sub(t.rates(p).Scale(h))); i == 0 {
			in.row = row
		}
		cost = cost.Add(t.running(p).Times(radauMatrix()[2][i]))
		in.first.U, in.first.Z = in.first.U.Add(p.U.Times(back)), in.first.Z.Add(p.Z.Times(back))
	}
	return in, cost.Mul(h)
}

// impose adds the rows of a point, and returns the index of the first.
func (t *transcription) impose(p Point, fraction float64, defects model.Vector) (first int) {
	when := " at " + t.when(fraction)
	for i, defect := range defects {
		if c := t.model.Constrain("rate of "+t.States[i].name+when, model.Eq(defect, 0)); i == 0 {
			first = c.Index()
		}
	}
	for i, residual := range t.equations(p) {
		t.model.Constrain("equation "+strconv.Itoa(i)+when, model.Eq(residual, 0))
	}
	if t.Path != nil {
		for i, relation := range t.Path(p) {
			t.model.Constrain("path "+strconv.Itoa(i)+when, relation)
		}
	}
	return first
}

// misses returns the cost of the measurements.
func (t *transcription) misses() model.Expr {
	var residuals model.Vector
	for k, m := range t.Measurements {
		p := t.node(sort.SearchFloat64s(t.nodes, m.Time/t.Horizon-2*sameNode))
		outputs := p.X
		if t.Observe != nil {
			outputs = t.Observe(p)
		}
		if len(m.Values) != len(outputs) || t.Deviations != nil && len(t.Deviations) != len(outputs) {
			t.fail("measurement %d has %d values, for %d outputs and %d Deviations", k, len(m.Values), len(outputs), len(t.Deviations))
			break
		}
		for i, value := range m.Values {
			if miss := outputs[i].Plus(-value); !math.IsNaN(value) && t.Deviations != nil {
				residuals = append(residuals, miss.Times(1/t.Deviations[i]))
			} else if !math.IsNaN(value) {
				residuals = append(residuals, miss)
			}
		}
	}
	t.fit = model.LeastSquares(len(residuals), func(i int) model.Expr { return residuals[i] })
	return t.fit.Cost()
}

func (t *transcription) extend() model.Expr {
	if t.Extend == nil {
		return model.Expr{}
	}
	nodes := make([]Point, len(t.nodes))
	for k := range nodes {
		nodes[k] = t.node(k)
	}
	return t.Extend(t.model, nodes)
}
