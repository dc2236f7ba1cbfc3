package scaling

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Rule is a way to choose the scale factors.
type Rule int

// The rules.
const (
	Unscaled     Rule = iota
	AsGiven           // the factors in Structure
	Fitted            // from the sizes in the data
	Equilibrated      // the same, and then constant rows and their variables are balanced
)

// Options say how to scale a problem.
type Options struct {
	Rule        Rule
	MaxGradient float64 // the steepness to which functions are shrunk
	Objective   float64 // a further factor on the objective
	Warm        bool    // the data are likely to be near those of the last fit
	Kept        bool    // and only bounds have changed, so that its sizes hold
}

// Scaler chooses the scale factors of a program. The zero Scaler is ready.
type Scaler struct {
	Options
	fit
	last    logSizes // of the last whole fit
	sizes   nlp.Sizes
	factors nlp.Factors
	typical []float64
	spreads []spread
}

// Shrink gives up the workspace, which the next call of Scale then takes anew.
func (s *Scaler) Shrink() { *s = Scaler{last: s.last} }

const (
	// A row whose terms are all below smallRow is scaled up to size 1.
	smallRow = 0.1
	// leastScale keeps one steep point from wiping out a function.
	leastScale = 1e-8
)

// Scale finds the sizes of p, which is unscaled, from the given start and from the derivatives
// at it, whose y is zero. It scales both, and reports whether some unit has changed. The
// push of the start off its bounds depends on the units, and should then be made again.
func (s *Scaler) Scale(p *nlp.Program, h *hessian.Matrix, it *nlp.Iterate, start []float64, o Options) (moved bool, err error) {
	s.Options, s.factors = o, nlp.Factors{Unit: num.Resize(s.factors.Unit, p.N), Row: num.Resize(s.factors.Row, p.M)}
	if err := s.size(p, h, it, start); err != nil {
		return false, err
	}
	k := &s.factors
	k.Objective = 1
	vec.Fill(k.Row, 1)
	vec.Fill(k.Unit, 1)
	switch s.Rule {
	case AsGiven:
		s.takeGiven()
	case Fitted:
		s.chooseUnits()
		s.scaleRows()
		s.scaleObjective()
	case Equilibrated:
		s.chooseUnits()
		s.equilibrate()
		s.scaleObjective()
	}
	s.joinCones()
	k.Objective *= s.Objective
	for _, j := range p.Fixed {
		k.Unit[j] = 1
	}
	p.Rescale(it, k)
	return p.ScaledVars && s.Rule == Fitted && p.Bounds.Variable > 0, nil
}

// size finds the sizes.
func (s *Scaler) size(p *nlp.Program, h *hessian.Matrix, it *nlp.Iterate, start []float64) error {
	if s.Warm && s.Kept && s.p == p {
		p.Size = s.sizes
		return nil
	}
	if s.begin(p, start); h.Given() {
		s.h = h
		if err := h.Load(it, 1); err != nil {
			return err
		}
	}
	s.read()
	if !s.Warm || !s.confirms(&s.last) {
		s.solve()
		s.last = logSizes{append(s.last.x[:0], s.x...), append(s.last.c[:0], s.c...), s.f}
	}
	s.storeSizes()
	return nil
}

// storeSizes gives the program the fitted sizes. No variable is smaller than its
// start or larger than its bounds, and no row smaller than a term or its side.
func (s *Scaler) storeSizes() {
	p, size := s.p, nlp.Sizes{X: num.Resize(s.sizes.X, s.p.N), C: num.Resize(s.sizes.C, s.p.M)}
	for j, log := range s.x {
		if start := log2(p.Vars.Clamp(j, s.start[j])); start > log {
			log = start
		}
		if p.Vars.Kind[j] == nlp.HasLower|nlp.HasUpper {
			log = min(log, extent(&p.Vars, j))
		}
		size.X[j] = exp2(log)
	}
	for i, log := range s.c {
		columns, values := p.Jacobian.Column(i)
		largest := exp2(log)
		for q, j := range columns {
			num.Raise(&largest, math.Abs(values[q])*size.X[j])
		}
		size.C[i] = max(largest, math.Abs(p.Rows.Clamp(i, 0)))
	}
	size.InObjective = num.Resize(s.sizes.InObjective, len(s.pulls))[:0]
	for _, pull := range s.pulls {
		size.InObjective = append(size.InObjective, pull.j)
	}
	if len(s.pulls) > 0 {
		size.F = exp2(s.f)
	}
	size.InObjective = slices.Compact(size.InObjective)
	p.Size, s.sizes = size, size
}

// joinCones gives the rows of each cone one size, the largest, and one scale: the power of two
// that is nearest to the geometric mean of those with entries.
func (s *Scaler) joinCones() {
	p := s.p
	for k := range p.Cones.Sign {
		var size, logs, count float64
		for _, i := range p.Cones.Rows(k) {
			if columns, _ := p.Jacobian.Column(int(i)); len(columns) > 0 {
				size, logs, count = max(size, p.Size.C[i]), logs+math.Log2(s.factors.Row[i]), count+1
			}
		}
		for _, i := range p.Cones.Rows(k) {
			s.factors.Row[i], p.Size.C[i] = math.Exp2(math.Round(logs/max(1, count))), max(size, p.Size.C[i])
		}
	}
}

func (s *Scaler) takeGiven() {
	st, k := s.p.Model.Structure, &s.factors
	k.Objective = positiveOrOne(st.ObjectiveScale)
	for i, scale := range st.RowScale {
		k.Row[i] = positiveOrOne(scale)
	}
	for j, scale := range st.VariableScale {
		k.Unit[j] = 1 / positiveOrOne(scale)
	}
}

// scaleRows shrinks the rows that are steep, [WB06] section 3.8, and enlarges
// those that are small.
func (s *Scaler) scaleRows() {
	p, k := s.p, &s.factors
	for i := range k.Row {
		var slope float64
		columns, values := p.Jacobian.Column(i)
		for q, j := range columns {
			num.Raise(&slope, math.Abs(values[q])*k.Unit[j])
		}
		if size := max(slope, p.Size.C[i]); size < smallRow && p.Rules.Has(rule.SmallRows) {
			k.Row[i] = 1 / max(leastScale, size)
		} else {
			k.Row[i] = shrink(slope, s.MaxGradient)
		}
	}
}

// scaleObjective is scaleRows for the objective, whose size is the sum of its terms.
func (s *Scaler) scaleObjective() {
	p, k := s.p, &s.factors
	var slope float64
	for j, unit := range k.Unit {
		num.Raise(&slope, math.Abs(p.Grad[j])*unit)
	}
	if size := max(slope, p.Size.F*float64(len(p.Size.InObjective))); size < 1 && size > 0 {
		k.Objective = 1 / size
	} else {
		k.Objective = shrink(slope, s.MaxGradient)
	}
}

func positiveOrOne(scale float64) float64 {
	if num.IsPositive(scale) {
		return scale
	}
	return 1
}

// shrink returns the factor that brings a gradient's norm down to limit.
func shrink(norm, limit float64) float64 {
	if norm <= limit {
		return 1
	}
	return max(leastScale, limit/norm)
}

// balance returns the power of two that puts 1 between the magnitudes low and
// high. Entries far below the largest are not given much say.
func balance(low, high float64) float64 {
	if high == 0 {
		return 1
	}
	const bias = 1023
	mean := math.Sqrt(max(low, high*(1.0/(1<<remoteBits)))) * math.Sqrt(high/2)
	exponent := int(math.Float64bits(mean)>>52) - (bias - 1)
	return math.Float64frombits(uint64(bias-max(-2*remoteBits, min(2*remoteBits, exponent))) << 52)
}

// spread is the least and the largest of some magnitudes above zero, as bits, which compare fastest.
// The least is one too low, so that a zero wraps round and counts for nothing.
type spread struct{ least, most uint64 }

func noSpread() spread { return spread{least: math.MaxUint64} }

func (s spread) with(v float64) spread {
	bits := math.Float64bits(v) &^ (1 << 63)
	return spread{min(s.least, bits-1), max(s.most, bits)}
}

func (s spread) balance() float64 {
	return balance(math.Float64frombits(s.least+1), math.Float64frombits(s.most))
}

// equilibrationSweeps halve the spread of magnitudes, each.
const equilibrationSweeps = 6

// equilibrate scales the constant rows of a linear or quadratic program, and
// its variables, until the largest and smallest entries of each straddle 1.
// The factors are powers of two, so scaling rounds nothing.
func (s *Scaler) equilibrate() {
	p, k := s.p, &s.factors
	s.spreads = slices.Grow(s.spreads[:0], p.N)[:p.N]
	spreads, unit := s.spreads, k.Unit[:p.N]
	for j := range spreads {
		spreads[j] = noSpread()
	}
	for sweep, moved := 0, true; sweep < equilibrationSweeps && moved; sweep++ {
		for i := range k.Row {
			columns, values := p.Jacobian.Column(i)
			row := noSpread()
			for q, j := range columns {
				row = row.with(values[q] * unit[j])
			}
			scale := row.balance()
			for q, j := range columns {
				spreads[j] = spreads[j].with(values[q] * scale)
			}
			k.Row[i] = scale
		}
		moved = false
		for j, column := range spreads {
			if column.most > 0 {
				before := unit[j]
				unit[j], spreads[j] = column.balance(), noSpread()
				moved = moved || unit[j] != before
			}
		}
	}
}
