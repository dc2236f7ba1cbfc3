package report

import (
	"encoding/json"
	"io"
	"iter"
	"math"

	"github.com/innerpath/innerpath/cmd/internal/driver"
	"github.com/innerpath/innerpath/internal/textio"
	"github.com/innerpath/innerpath/solver"
)

// number is null where it is NaN or infinite, which JSON cannot express.
type number float64

func (x number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

type jsonRun struct {
	Status            string        `json:"status"`
	Message           string        `json:"message"`
	Objective         number        `json:"objective"`
	Stationarity      string        `json:"stationarity,omitempty"`
	Iterations        int           `json:"iterations"`
	Feasible          bool          `json:"feasible"`
	N                 int           `json:"n"`
	M                 int           `json:"m"`
	Residuals         jsonResiduals `json:"residuals"`
	Seconds           jsonSeconds   `json:"seconds"`
	Counts            jsonCounts    `json:"counts"`
	Warnings          []string      `json:"warnings,omitempty"`
	ConflictRows      []string      `json:"conflict_rows,omitempty"`
	ConflictVariables []string      `json:"conflict_variables,omitempty"`
	Conflict          *conflict     `json:"conflict,omitempty"`
	Ray               []motion      `json:"ray,omitempty"`
	RunawayVariables  []string      `json:"runaway_variables,omitempty"`
	Optima            []jsonOptimum `json:"optima,omitempty"`
	Variables         []jsonItem    `json:"variables,omitempty"`
	Rows              []jsonItem    `json:"rows,omitempty"`
}

type jsonOptimum struct {
	Objective number `json:"objective"`
	Starts    int    `json:"starts"`
}

type jsonResiduals struct {
	Violation       number `json:"violation"`
	Dual            number `json:"dual"`
	Complementarity number `json:"complementarity"`
	Error           number `json:"error"`
}

type jsonSeconds struct {
	Read     float64 `json:"read"`
	Setup    float64 `json:"setup"`
	Evaluate float64 `json:"evaluate"`
	Analyze  float64 `json:"analyze"`
	Factor   float64 `json:"factor"`
	Solve    float64 `json:"solve"`
	Total    float64 `json:"total"`
}

type jsonCounts struct {
	Objective      int `json:"objective"`
	Gradient       int `json:"gradient"`
	Constraints    int `json:"constraints"`
	Jacobian       int `json:"jacobian"`
	Hessian        int `json:"hessian"`
	Analyses       int `json:"analyses"`
	Factorizations int `json:"factorizations"`
	Solves         int `json:"solves"`
}

type jsonItem struct {
	Name       string `json:"name"`
	Value      number `json:"value"`
	Lower      number `json:"lower"`
	Upper      number `json:"upper"`
	Multiplier number `json:"multiplier"`
	Active     string `json:"active,omitempty"`
}

// WriteJSON writes one object on one line, with the solution or without.
func (r *Run) WriteJSON(w io.Writer, solution bool) error {
	res, s := r.Result, driver.Outline(r.Problem)
	e, t, c := res.Residuals, res.Times, res.Counts
	out := jsonRun{
		Status: res.Status.String(), Message: res.Message, Objective: number(res.Objective),
		Iterations: res.Iterations, Feasible: res.Feasible,
		N: len(s.Start), M: max(len(s.RowLower), len(s.RowUpper)),
		Residuals: jsonResiduals{number(e.Violation), number(e.Dual), number(e.Complementarity), number(e.Error)},
		Seconds: jsonSeconds{r.ReadTime.Seconds(), t.Setup.Seconds(), t.Evaluate.Seconds(), t.Analyze.Seconds(),
			t.Factor.Seconds(), t.Solve.Seconds(), (r.ReadTime + t.Total).Seconds()},
		Counts:            jsonCounts{c.Objective, c.Gradient, c.Constraints, c.Jacobian, c.Hessian, c.Analyses, c.Factorizations, c.Solves},
		Warnings:          r.Warnings,
		ConflictRows:      names(s, res.ConflictRows, driver.RowName),
		ConflictVariables: names(s, res.ConflictVariables, driver.VariableName),
		Conflict:          r.conflict(), Ray: r.ray(),
		RunawayVariables: names(s, res.RunawayVariables, driver.VariableName),
	}
	for _, o := range r.Optima {
		out.Optima = append(out.Optima, jsonOptimum{number(o.Objective), o.Starts})
	}
	if res.Stationarity != solver.Unclassified {
		out.Stationarity = res.Stationarity.String()
	}
	if solution {
		out.Variables, out.Rows = jsonItems(r.variables()), jsonItems(r.rows())
	}
	return json.NewEncoder(w).Encode(out)
}

func names(s *solver.Structure, indices []int, name func(*solver.Structure, int) string) (list []string) {
	for _, k := range indices {
		list = append(list, textio.Printable(name(s, k)))
	}
	return list
}

func jsonItems(all iter.Seq[item]) (list []jsonItem) {
	for it := range all {
		list = append(list, jsonItem{textio.Printable(it.name), number(it.value), number(it.lower), number(it.upper), number(it.multiplier), it.state})
	}
	return list
}
