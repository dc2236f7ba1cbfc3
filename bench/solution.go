package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/innerpath/innerpath/solver"
)

// maxViolation is the largest relative violation that a solved problem may have.
const maxViolation = 1e-6

// check evaluates p at the point returned, and withdraws a claim of a solution
// that is not feasible. It then lets the point go.
func (r *result) check(p solver.Problem) {
	s, x := p.Structure(), r.x
	r.x = nil
	if len(x) == len(s.Start) {
		rows, jacobian := make([]float64, max(len(s.RowLower), len(s.RowUpper))), make([]float64, s.Jacobian.Len())
		objective, err := p.Objective(x)
		if errors.Join(err, p.Constraints(x, rows)) == nil {
			// A row is measured against the size of its terms, where those are known.
			terms := make([]float64, len(rows))
			if p.Jacobian(x, jacobian) == nil {
				for k, v := range jacobian {
					if term := math.Abs(v * x[s.Jacobian.Col[k]]); term > terms[s.Jacobian.Row[k]] && !math.IsInf(term, 0) {
						terms[s.Jacobian.Row[k]] = term
					}
				}
			}
			r.objective = objective
			r.violation = max(violation(x, x, s.Lower, s.Upper), violation(rows, terms, s.RowLower, s.RowUpper))
		}
	}
	if r.outcome == solved && !(r.violation <= maxViolation) {
		r.outcome = "violated"
	}
}

// violation returns the most by which a value lies outside its bounds, relative
// to the largest of 1, itself and its size.
func violation(values, sizes, lower, upper []float64) (worst float64) {
	for i, v := range values {
		scale := max(1, math.Abs(v), math.Abs(sizes[i]))
		if lower != nil {
			worst = max(worst, (lower[i]-v)/scale)
		}
		if upper != nil {
			worst = max(worst, (v-upper[i])/scale)
		}
	}
	return worst
}

var errSolution = errors.New("the .sol file is cut short or malformed")

// readSolution returns the solve code and the variables of a .sol file.
// A file without a solve code gives -1.
func readSolution(path string) (code int, x []float64, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return 0, nil, err
	}
	if len(data) > 4 && bytes.HasPrefix(data[4:], []byte("binary")) {
		return parseBinarySolution(data)
	}
	return parseTextSolution(strings.ReplaceAll(string(data), "\r\n", "\n"))
}

// parseTextSolution reads: a message, "Options", a count of options and those,
// four sizes, the duals, the variables, and "objno 0 CODE".
func parseTextSolution(text string) (code int, x []float64, err error) {
	_, body, _ := strings.Cut(text, "\nOptions\n")
	body, _, _ = strings.Cut(body, "\nsuffix ")
	body, status, hasStatus := strings.Cut(body, "\nobjno ")
	var numbers []float64
	for word := range strings.FieldsSeq(body) {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return 0, nil, errSolution
		}
		numbers = append(numbers, v)
	}
	if len(numbers) < 5 || !(numbers[0] >= 0 && numbers[0] <= float64(len(numbers)-5)) {
		return 0, nil, errSolution
	}
	sizes, tolerances := 1+int(numbers[0]), 0
	if sizes > 4 && numbers[2] == 3 { // a tolerance follows the sizes, and counts as two options
		sizes, tolerances = sizes-2, 1
	}
	duals, primals, values := numbers[sizes+1], numbers[sizes+3], numbers[sizes+4+tolerances:]
	if duals < 0 || primals < 0 || duals+primals != float64(len(values)) {
		return 0, nil, errSolution
	}
	code = -1
	if hasStatus {
		if _, err := fmt.Sscan(status, new(int), &code); err != nil {
			return 0, nil, errSolution
		}
	}
	return code, values[int(duals):], nil
}

// parseBinarySolution reads the same items as records, each between two copies
// of its length. The message ends with an empty record.
func parseBinarySolution(data []byte) (code int, x []float64, err error) {
	order := binary.NativeEndian
	var records [][]byte
	for len(data) >= 8 && uint64(order.Uint32(data)) <= uint64(len(data)-8) {
		end := 4 + int(order.Uint32(data))
		records, data = append(records, data[4:end]), data[end+4:]
	}
	options := slices.IndexFunc(records, func(r []byte) bool { return bytes.HasPrefix(r, []byte("Options")) })
	if options < 0 || len(records) < options+3 {
		return 0, nil, errSolution
	}
	for b := records[options+2]; len(b) >= 8; b = b[8:] {
		x = append(x, math.Float64frombits(order.Uint64(b)))
	}
	if rest := records[options+3:]; len(rest) > 0 && len(rest[0]) == 8 {
		return int(int32(order.Uint32(rest[0][4:]))), x, nil
	}
	return -1, x, nil
}
