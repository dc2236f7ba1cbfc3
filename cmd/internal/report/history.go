package report

import (
	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

// patternCells is the most cells along a side of the picture of the KKT matrix.
const patternCells = 200

// History gathers during a solve what the HTML page shows.
type History struct {
	iterates []iterate

	order, entries int     // of the first KKT matrix, and of its lower triangle
	side           int     // cells along a side of the picture
	cells          []int32 // entries in each, row by row
}

type iterate struct {
	number              int
	restoration         bool
	objective, mu, step float64
	residuals           solver.Residuals
}

// AddIterate records an iterate.
func (h *History) AddIterate(it *solver.Iteration) {
	h.iterates = append(h.iterates, iterate{it.Number, it.Restoration, it.Objective, it.Mu, it.PrimalStep, it.Residuals})
}

// AddMatrix records the pattern of the first KKT matrix that it is given.
func (h *History) AddMatrix(lower *sparse.Matrix) {
	if h.order > 0 {
		return
	}
	h.order, h.entries, h.side = lower.Rows, lower.NNZ(), min(lower.Rows, patternCells)
	h.cells = make([]int32, h.side*h.side)
	cell := func(k int) int { return int(int64(k) * int64(h.side) / int64(h.order)) }
	for j := range lower.Cols {
		rows, _ := lower.Column(j)
		for _, i := range rows {
			h.cells[cell(int(i))*h.side+cell(j)]++
			if int(i) != j {
				h.cells[cell(j)*h.side+cell(int(i))]++
			}
		}
	}
}
