package report

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/textio"
)

// member is a row, or the bound of a variable, in a conflict.
type member struct {
	Name   string `json:"name"`
	Index  int    `json:"index"`
	Side   string `json:"side"`
	Bound  number `json:"bound"`
	Weight number `json:"weight"`
}

// conflict is the evidence for the status infeasible, the largest share first.
type conflict struct {
	Global    bool     `json:"global"`
	Rows      []member `json:"rows,omitempty"`
	Variables []member `json:"variables,omitempty"`
}

// motion is an entry of a ray that is not 0.
type motion struct {
	Name      string `json:"name"`
	Index     int    `json:"index"`
	Direction number `json:"direction"`
}

func (r *Run) conflict() *conflict {
	res := r.Result
	if res.Conflict == nil {
		return nil
	}
	return &conflict{res.Conflict.Global,
		members(res.ConflictRows, res.Conflict.Rows, r.row), members(res.ConflictVariables, res.Conflict.Bounds, r.variable)}
}

func members(indices []int, weights []float64, get func(int) item) (list []member) {
	for _, k := range indices {
		it := get(k)
		side, bound := "lower", it.lower
		if it.lower == it.upper {
			side = "equal"
		} else if weights[k] > 0 {
			side, bound = "upper", it.upper
		}
		list = append(list, member{textio.Printable(it.name), k, side, number(bound), number(weights[k])})
	}
	return list
}

// ray returns the evidence for the status unbounded, the largest entry first.
func (r *Run) ray() (list []motion) {
	for j, d := range r.Result.Ray {
		if d != 0 {
			list = append(list, motion{textio.Printable(r.variable(j).name), j, number(d)})
		}
	}
	slices.SortStableFunc(list, func(a, b motion) int {
		return cmp.Compare(math.Abs(float64(b.Direction)), math.Abs(float64(a.Direction)))
	})
	return list
}

// shownEvidence is the most lines of one kind on the page.
const shownEvidence = 30

// writeLines writes the first lines of a table, and says how many are left out.
func writeLines[T any](w *bufio.Writer, list []T, line func(T)) {
	for _, entry := range list[:min(len(list), shownEvidence)] {
		line(entry)
	}
	if rest := len(list) - shownEvidence; rest > 0 {
		fmt.Fprintf(w, "<tr><td>and %d more, which --json lists</td></tr>\n", rest)
	}
}

func (r *Run) writeEvidence(w *bufio.Writer) {
	if c := r.conflict(); c != nil {
		w.WriteString("<figure><figcaption>The conflict</figcaption><table><tr><th>name</th><th>kind</th><th>must be</th><th>weight</th></tr>\n")
		write := func(kind string, list []member) {
			writeLines(w, list, func(m member) {
				relation := map[string]string{"lower": "≥", "equal": "=", "upper": "≤"}[m.Side]
				fmt.Fprintf(w, "<tr><td>%s</td><td>%s</td><td>%s %.8g</td><td>%.4g</td></tr>\n", text(m.Name), kind, relation, m.Bound, m.Weight)
			})
		}
		write("row", c.Rows)
		write("variable", c.Variables)
		where := "near the last point, though another start may find a feasible one"
		if c.Global {
			where = "everywhere"
		}
		fmt.Fprintf(w, `</table><p class="legend">Take each less its bound, times its weight. At a feasible point the sum would be at most 0, `+
			"but it is positive %s.</p></figure>\n", where)
	}
	if ray := r.ray(); ray != nil {
		w.WriteString("<figure><figcaption>The ray</figcaption><table><tr><th>variable</th><th>from</th><th>direction</th></tr>\n")
		writeLines(w, ray, func(m motion) {
			fmt.Fprintf(w, "<tr><td>%s</td><td>%.8g</td><td>%.4g</td></tr>\n", text(m.Name), r.Result.X[m.Index], m.Direction)
		})
		w.WriteString(`</table><p class="legend">Every point on it is feasible, and the objective improves without limit.</p></figure>` + "\n")
	}
}
