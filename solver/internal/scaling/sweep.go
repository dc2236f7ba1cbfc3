package scaling

// sweep moves the rows, the objective and the variables, and then all sizes together. It returns
// the sum of the squares of the first three moves, and that shift.
func (t *fit) sweep() (squares, shift float64) {
	return t.sweepRows() + t.sweepObjective() + t.sweepVariables(), t.shiftAll()
}

// rowsAtOnce rows are moved before any of them votes, so that none waits for its own mean.
const rowsAtOnce = 128

// sweepRows moves each row, and collects what its terms say of their variables.
// It returns the sum of the squares of the moves.
func (t *fit) sweepRows() (squares float64) {
	jac := t.p.Jacobian.Matrix
	clear(t.votes)
	for from := 0; from < len(t.c); from += rowsAtOnce {
		sizes := t.c[from:min(from+rowsAtOnce, len(t.c))]
		starts, anchors := jac.ColStart[from:][:len(sizes)+1], t.rowAnchors[from:][:len(sizes)]
		for i, c := range sizes {
			change := voteOnRow(anchors[i].ofRow(c), jac.RowIndex[starts[i]:starts[i+1]], t.jacobian[starts[i]:], t.x, c).change()
			sizes[i], squares = c+change, squares+change*change
		}
		voteOnVariables(t.votes, starts, jac.RowIndex, t.jacobian, t.x, sizes)
	}
	return squares
}

// voteOnRow adds to v what the terms of a row of size c say of it. Like voteOnVariables it is
// kept out of line, so that its loop stays in registers.
//
//go:noinline
func voteOnRow(v vote, columns []int32, logs []float32, x []float64, c float64) vote {
	logs = logs[:len(columns)]
	for q, j := range columns {
		if excess := float64(logs[q]) + x[j] - c; known(excess) {
			v = v.plus(rise(excess, 1))
		}
	}
	return v
}

//go:noinline
func voteOnVariables(votes []vote, starts, columns []int32, logs []float32, x, sizes []float64) {
	logs, votes = logs[:len(columns)], votes[:len(x)]
	q := int(starts[0])
	for i, end := range starts[1:] {
		for c := sizes[i]; q < int(end); q++ {
			j := columns[q]
			if excess := float64(logs[q]) + x[j] - c; known(excess) {
				votes[j] = votes[j].plus(fall(excess, 1))
			}
		}
	}
}

// sweepObjective is sweepRows for the objective, which has second-order terms too.
func (t *fit) sweepObjective() float64 {
	v, x, votes, f := preference(t.f, faintSay), t.x, t.votes, t.f
	for _, pull := range t.pulls {
		v = v.plus(rise(pull.excess(x, f), 1))
	}
	f += v.change()
	for _, pull := range t.pulls {
		votes[pull.j] = votes[pull.j].plus(fall(pull.excess(x, f), float64(pull.power)))
	}
	t.f = f
	return v.change() * v.change()
}

func (p pull) excess(x []float64, f float64) float64 {
	return float64(p.log) + float64(p.power)*x[p.j] - f
}

func (t *fit) sweepVariables() (squares float64) {
	sizes, votes, anchors := t.x, t.votes[:len(t.x)], t.varAnchors[:len(t.x)]
	for j, x := range sizes {
		change := votes[j].plus(anchors[j].ofVariable(x)).change()
		// Many tiny terms, as the powers of 0.1 are, would else outvote any start.
		if start := float64(anchors[j].value); change > strayBits-x && present(start, x) {
			change = min(change, max(0, start)+strayBits-x)
		}
		sizes[j], squares = x+change, squares+change*change
	}
	return squares
}

// shiftAll moves all sizes together. No first derivative minds that, so the sweeps
// would take long over it.
func (t *fit) shiftAll() float64 {
	v := preference(t.f, faintSay)
	for i, c := range t.c {
		v = v.plus(t.rowAnchors[i].ofRow(c))
	}
	for j, x := range t.x {
		v = v.plus(t.varAnchors[j].ofVariable(x))
	}
	for _, pull := range t.pulls {
		if pull.power == 2 {
			v = v.plus(fall(pull.excess(t.x, t.f), 1))
		}
	}
	shift := v.change()
	for _, sizes := range [...][]float64{t.x, t.c} {
		for k := range sizes {
			sizes[k] += shift
		}
	}
	t.f += shift
	return shift
}
