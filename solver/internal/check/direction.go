package check

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Scope says which first derivatives the user has written.
type Scope struct {
	Gradient, Jacobian bool
	Rows               int // how many are the user's, and may be named
}

// Doubt is a derivative that is plainly wrong along a direction.
type Doubt struct {
	Text string
	// Decisive reports that it is the objective's, or that of a row which binds.
	Decisive bool
}

// The direction moves each variable by about its own size. A slope along it is
// wrong if it is off by the share wrongSlope of its terms, and by so much that
// the function's curvature would move a stationary point by wrongPlace.
const (
	wrongSlope = 1e-3
	wrongPlace = 1e-5
	longStep   = 0x1p-14
	shortStep  = 0x1p-19
	aside      = 0x1p-10
)

// Direction compares the first derivatives at a point with differences along
// one direction, in a few evaluations, of which the last is at the point. It
// objects only if two steps agree against them, which noise does not do, and do
// so again at a point nearby, which a kink does not.
func Direction(m *nlp.Model, at *nlp.Point, scope Scope) (*Doubt, error) {
	n, rows := m.Structure.Size()
	scope.Jacobian = scope.Jacobian && rows > 0
	if !scope.Gradient && !scope.Jacobian {
		return nil, nil
	}
	l := &line{checker: checker{model: m, structure: m.Structure, box: m.Structure.Box(), n: n, m: rows, x: make([]float64, n)}, scope: scope, origin: at.X}
	l.chooseDirection()
	doubt, err := l.examine(at.Lambda)
	if err == nil {
		_, err = l.sample(0)
	}
	if nlp.IsUndefined(err) {
		return nil, nil
	}
	return doubt, err
}

// line is origin + t·d. Function 0 is the objective, and 1 + i is row i.
type line struct {
	checker
	scope     Scope
	origin, d []float64
	changedX  bool // whether a derivative's callback wrote into x
}

// chooseDirection draws a fixed random one that has room inside the bounds.
func (l *line) chooseDirection() {
	var random rand.PCG
	l.d = make([]float64, l.n)
	for j, x := range l.origin {
		lower, upper := l.box.Limits(j)
		size := min(max(1, math.Abs(x)), upper-lower) * (1 + num.Uniform(&random)) / 2
		if down := num.Uniform(&random) < 0.5; down && x-lower > 2*aside*size || upper-x < 2*aside*size {
			size = -size
		}
		l.d[j] = size
	}
}

func (l *line) moveTo(t float64) []float64 {
	vec.AddScaled(l.x, l.origin, t, l.d)
	return l.x
}

func (l *line) sample(t float64) ([]float64, error) {
	values := make([]float64, 1+l.m)
	return values, l.functions(l.moveTo(t), values)
}

// slopes returns the given slopes at t, and the sizes of their terms.
func (l *line) slopes(t float64) (slope, size []float64, err error) {
	slope, size = make([]float64, 1+l.m), make([]float64, 1+l.m)
	add := func(k, j int, derivative float64) {
		if l.d[j] != 0 {
			slope[k], size[k] = slope[k]+derivative*l.d[j], size[k]+math.Abs(derivative*l.d[j])
		}
	}
	call := func(f func(x, dst []float64) error, count int) []float64 {
		dst, x := make([]float64, count), slices.Clone(l.moveTo(t))
		if err == nil {
			err = f(x, dst)
		}
		l.changedX = l.changedX || !slices.Equal(x, l.x)
		return dst
	}
	if l.scope.Gradient {
		for j, g := range call(l.model.Gradient, l.n) {
			add(0, j, g)
		}
	}
	if pattern := l.structure.Jacobian; l.scope.Jacobian {
		for q, v := range call(l.model.Jacobian, pattern.Len()) {
			add(1+int(pattern.Row[q]), int(pattern.Col[q]), v)
		}
	}
	return slope, size, err
}

// miss is a function whose given slope is not that of its differences.
type miss struct {
	function               int
	given, estimated, size float64
}

// compare returns those of the suspects that miss at t, and the size of the
// terms of the objective's slope.
func (l *line) compare(t float64, suspects []miss) (_ []miss, objectiveSize float64, _ error) {
	base, err := l.sample(t)
	if err != nil {
		return nil, 0, err
	}
	given, size, err := l.slopes(t)
	if err != nil {
		return nil, 0, err
	}
	for _, h := range [...]float64{longStep, shortStep} {
		if len(suspects) == 0 {
			break
		}
		near, err := l.sample(t + h)
		if err != nil {
			return nil, 0, err
		}
		far, err := l.sample(t + 2*h)
		if err != nil {
			return nil, 0, err
		}
		left := suspects[:0]
		for _, s := range suspects {
			k := s.function
			a, b := near[k]-base[k], far[k]-base[k]
			slope, curvature := (2*a-b/2)/h, (b-2*a)/(h*h)
			gap, allowed := math.Abs(slope-given[k]), wrongSlope*size[k]+0x1p-46*math.Abs(base[k])/h
			if h == longStep && gap > allowed+wrongPlace*math.Abs(curvature) || h == shortStep && gap > allowed && math.Abs(slope-s.estimated) < gap/10 {
				left = append(left, miss{k, given[k], slope, size[k]})
			}
		}
		suspects = left
	}
	return suspects, size[0], nil
}

func (l *line) examine(lambda []float64) (*Doubt, error) {
	var suspects []miss
	for k := range 1 + l.m {
		if k == 0 && l.scope.Gradient || k > 0 && l.scope.Jacobian {
			suspects = append(suspects, miss{function: k})
		}
	}
	suspects, objectiveSize, err := l.compare(0, suspects)
	if err == nil && len(suspects) > 0 {
		suspects, _, err = l.compare(aside, suspects)
	}
	if err != nil || len(suspects) == 0 {
		return nil, err
	}
	const bindingForce = 1e-6 // of the objective's slope, or of 1
	k := slices.IndexFunc(suspects, func(s miss) bool {
		return s.function == 0 || math.Abs(lambda[s.function-1]*(s.estimated-s.given)) > bindingForce*max(1, objectiveSize)
	})
	worst, name := suspects[max(k, 0)], "a function"
	if worst.function <= l.scope.Rows {
		name = l.functionName(worst.function - 1)
	}
	advice := "CheckDerivatives names the entries"
	if l.changedX {
		advice = "the callback has changed x, which is its first argument"
	}
	return &Doubt{fmt.Sprintf("the derivatives of %s disagree with its values (along one direction they give the slope %.6g, and differences %.6g); %s",
		name, worst.given, worst.estimated, advice), k >= 0}, nil
}
