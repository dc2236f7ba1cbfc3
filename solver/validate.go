package solver

import (
	"errors"
	"fmt"
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// Validate returns an error that names the first field out of its range.
func (o *Options) Validate() error {
	const (
		positive    = "positive"
		notNegative = "at least 0"
		constant    = "one of its constants"
		levels      = "positive in every field"
		push        = "a positive Absolute and a Fraction in (0, 0.5]"
	)
	rules := [...]struct {
		field string
		holds bool
		want  string
	}{
		{"Method", o.Method >= Filter && o.Method <= Barrier, constant},
		{"StepRule", o.StepRule >= StepRuleA && o.StepRule <= StepRuleC, constant},
		{"Hessian", o.Hessian >= ExactHessian && o.Hessian <= FiniteDifference, constant},
		{"BroydenPhi", o.BroydenPhi >= 0 && o.BroydenPhi <= 1, "in [0, 1]"},
		{"History", o.History >= 1, "at least 1"},
		{"Centrality", o.Centrality >= NoCentrality && o.Centrality <= FullCentrality, constant},
		{"Path.Function", o.Path.Function >= LogBarrier && o.Path.Function <= ExponentialPenalty, constant},
		{"Path.Power", o.Path.Power >= 2 && vec.Finite(o.Path.Power), "at least 2"},
		{"Path.Offset", o.Path.Offset == 0 || isPositive(o.Path.Offset), notNegative},
		{"Path.EquationPower", isPositive(o.Path.EquationPower - 1), "above 1"},
		{"Path.Generator", o.Path.Generator == nil || consistent(o.Path.Generator), "increasing, with ψ(Inverse(y)) = y"},
		{"Path.Shrink", o.Path.Shrink > 0 && o.Path.Shrink < 1, "in (0, 1)"},
		{"Optimal", o.Optimal.valid(), levels},
		{"Acceptable", o.Acceptable.valid(), levels},
		{"AcceptableIterations", o.AcceptableIterations >= 0, notNegative},
		{"AcceptableObjectiveChange", o.AcceptableObjectiveChange >= 0, notNegative},
		{"MaxIterations", o.MaxIterations >= 0, notNegative},
		{"TimeLimit", o.TimeLimit >= 0, notNegative},
		{"DivergenceLimit", o.DivergenceLimit > 0, positive},
		{"MuStrategy", o.MuStrategy == AdaptiveMu || o.MuStrategy == MonotoneMu, constant},
		{"MuInit", isPositive(o.MuInit), positive},
		{"MuMin", isPositive(o.MuMin), positive},
		{"MuTarget", o.MuTarget == 0 || isPositive(o.MuTarget), notNegative},
		{"Push", o.Push.valid(), push},
		{"SlackPush", o.SlackPush.valid(), push},
		{"BoundMultiplierInit", isPositive(o.BoundMultiplierInit), positive},
		{"WarmPush", isPositive(o.WarmPush), positive},
		{"LowerInfinity", o.LowerInfinity < o.UpperInfinity, "below UpperInfinity"},
		{"Scaling", o.Scaling >= GradientScaling && o.Scaling <= UserScaling, constant},
		{"MaxGradient", o.MaxGradient > 0, positive},
		{"ObjectiveScale", isPositive(math.Abs(o.ObjectiveScale)), "finite and not 0"},
		{"MaxCorrections", o.MaxCorrections >= 0, notNegative},
		{"RestorationReduction", o.RestorationReduction > 0 && o.RestorationReduction < 1, "in (0, 1)"},
		{"PivotThreshold", o.PivotThreshold > 0 && o.PivotThreshold <= 0.5, "in (0, 0.5]"},
		{"Threads", o.Threads >= 0, notNegative},
		{"MemoryLimit", o.MemoryLimit >= 0, notNegative},
		{"LogEvery", o.LogEvery >= 1, "at least 1"},
	}
	for _, rule := range rules {
		if !rule.holds {
			return fmt.Errorf("solver: Options.%s must be %s (start from DefaultOptions)", rule.field, rule.want)
		}
	}
	return nil
}

func isPositive(v float64) bool { return v > 0 && vec.Finite(v) }

func (t Tolerances) valid() bool {
	return t.Error > 0 && t.Dual > 0 && t.Violation > 0 && t.Complementarity > 0
}

func (p Push) valid() bool { return isPositive(p.Absolute) && p.Fraction > 0 && p.Fraction <= 0.5 }

// size returns the numbers of variables and rows.
func (st *Structure) size() (n, m int) { return len(st.Start), max(len(st.RowLower), len(st.RowUpper)) }

// validateValues checks what may change between solves.
func (st *Structure) validateValues() error {
	if st == nil {
		return errors.New("solver: the problem's Structure is nil")
	}
	n, m := st.size()
	if int64(n)+2*int64(m) > sparse.MaxSize/2 {
		return fmt.Errorf("solver: %d variables and %d rows are too many for 32-bit indices", n, m)
	}
	if j := vec.FirstNotFinite(st.Start); j >= 0 {
		return fmt.Errorf("solver: %s starts at %g", st.variableName(j), st.Start[j])
	}
	return errors.Join(
		checkVector("Structure.Lower", st.Lower, n), checkVector("Structure.Upper", st.Upper, n),
		checkVector("Structure.RowLower", st.RowLower, m), checkVector("Structure.RowUpper", st.RowUpper, m),
		checkVector("Structure.VariableScale", st.VariableScale, n), checkVector("Structure.RowScale", st.RowScale, m),
		checkLength("Structure.VariableNames", len(st.VariableNames), n), checkLength("Structure.RowNames", len(st.RowNames), m),
	)
}

// validatePatterns checks what must stay the same between solves.
func (st *Structure) validatePatterns() error {
	n, m := st.size()
	return errors.Join(checkPattern("Jacobian", st.Jacobian, m, n), checkPattern("Hessian", st.Hessian, n, n), checkRankOne(st.RankOne, n))
}

func checkPattern(field string, pattern sparse.Pattern, rows, cols int) error {
	if len(pattern.Row) != len(pattern.Col) {
		return fmt.Errorf("solver: Structure.%s has %d row indices and %d column indices", field, len(pattern.Row), len(pattern.Col))
	}
	for p, i := range pattern.Row {
		if j := pattern.Col[p]; uint(i) >= uint(rows) || uint(j) >= uint(cols) {
			return fmt.Errorf("solver: entry %d of Structure.%s is (%d, %d), outside the %d×%d matrix", p, field, i, j, rows, cols)
		}
	}
	return nil
}

// checkLength accepts the wanted length, and 0 for a slice left out.
func checkLength(field string, length, want int) error {
	if length != 0 && length != want {
		return fmt.Errorf("solver: %s has %d entries, want %d", field, length, want)
	}
	return nil
}

func checkVector(field string, v []float64, want int) error {
	for i, x := range v {
		if math.IsNaN(x) {
			return fmt.Errorf("solver: %s[%d] is NaN", field, i)
		}
	}
	return checkLength(field, len(v), want)
}

// validate checks a warm start for a problem of n variables and m rows.
func (p *Point) validate(n, m int) error {
	parts := [...]struct {
		field  string
		values []float64
		want   int
	}{{"Point.X", p.X, n}, {"Point.Lambda", p.Lambda, m}, {"Point.ZLower", p.ZLower, n}, {"Point.ZUpper", p.ZUpper, n}}
	for _, part := range parts {
		if err := checkLength(part.field, len(part.values), part.want); err != nil {
			return err
		}
		if i := vec.FirstNotFinite(part.values); i >= 0 {
			return fmt.Errorf("solver: %s[%d] is %g", part.field, i, part.values[i])
		}
	}
	return nil
}

func (st *Structure) variableName(j int) string { return itemName("variable", st.VariableNames, j) }
func (st *Structure) rowName(i int) string      { return itemName("row", st.RowNames, i) }

// itemName quotes a name, so that no name can break a line of the log.
func itemName(kind string, names []string, i int) string {
	if i < len(names) && names[i] != "" {
		return fmt.Sprintf("%s %q", kind, names[i])
	}
	return fmt.Sprintf("%s %d", kind, i)
}
