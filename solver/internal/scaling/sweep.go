package scaling

// sweep moves the rows, the objective and the variables, and then all sizes together: no first derivative minds
// that, so the other moves would take long over it. It returns the sum of the squares of those, and the shift.
func (t *fit) sweep() (squares, shift float64) {
	rows, objective := t.pass((*fit).sweepRows)
	t.f += objective
	variables, shift := t.pass((*fit).sweepVariables)
	for _, sizes := range [...][]float64{t.x, t.c} {
		for k := range sizes {
			sizes[k] += shift
		}
	}
	t.f += shift
	return rows + objective*objective + variables, shift
}

// pass takes a step on all pieces, and returns the sum of their squares and the outcome of their common vote.
func (t *fit) pass(step func(*fit, *piece)) (squares, change float64) {
	for k := range t.pieces {
		t.pieces[k].common = vote{}
	}
	t.pieces[0].common = preference(t.f, faintSay)
	t.each(step)
	var v vote
	for k := range t.pieces {
		v, squares = v.plus(t.pieces[k].common), squares+t.pieces[k].squares
	}
	return squares, v.change()
}

// sweepRows moves the rows of a piece, and votes on the objective.
func (t *fit) sweepRows(pc *piece) {
	squares, v, x, f := t.moveRows(pc), pc.common, t.x, t.f
	for _, pull := range pc.pulls {
		v = v.plus(rise(pull.excess(x, f), 1))
	}
	pc.squares, pc.common = squares, v
}

// sweepVariables moves its variables, and votes on the shift.
func (t *fit) sweepVariables(pc *piece) {
	pc.squares = t.moveVariables(pc)
	pc.common = t.voteOnShift(pc)
}

// rowsAtOnce rows are moved before any of them votes, so that none waits for its own mean.
const rowsAtOnce = 128

// moveRows moves the rows of a piece, and collects what its terms say of their variables.
// It returns the sum of the squares of the moves.
func (t *fit) moveRows(pc *piece) (squares float64) {
	jac := t.p.Jacobian.Matrix
	clear(pc.votes)
	for from := pc.rows.from; from < pc.rows.to; from += rowsAtOnce {
		sizes := t.c[from:min(from+rowsAtOnce, pc.rows.to)]
		starts, anchors := jac.ColStart[from:][:len(sizes)+1], t.rowAnchors[from:][:len(sizes)]
		for i, c := range sizes {
			change := voteOnRow(anchors[i].ofRow(c), jac.RowIndex[starts[i]:starts[i+1]], t.jacobian[starts[i]:], t.x, c).change()
			sizes[i], squares = c+change, squares+change*change
		}
		voteOnVariables(pc.votes, starts, jac.RowIndex, t.jacobian, t.x, sizes)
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

func (p pull) excess(x []float64, f float64) float64 {
	return float64(p.log) + float64(p.power)*x[p.j] - f
}

// moveVariables is moveRows for the variables.
func (t *fit) moveVariables(pc *piece) (squares float64) {
	from, to := pc.variables.from, pc.variables.to
	sizes, votes, anchors := t.x[from:to], pc.votes[from:to], t.varAnchors[from:to]
	for k := range t.pieces {
		if other := &t.pieces[k]; other != pc {
			for j, v := range other.votes[from:to] {
				votes[j] = votes[j].plus(v)
			}
		}
	}
	for _, pull := range pc.pulls {
		pc.votes[pull.j] = pc.votes[pull.j].plus(fall(pull.excess(t.x, t.f), float64(pull.power)))
	}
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

// voteOnShift adds to the common vote of a piece what its data say of a shift of all sizes.
func (t *fit) voteOnShift(pc *piece) vote {
	v := pc.common
	for i := pc.rows.from; i < pc.rows.to; i++ {
		v = v.plus(t.rowAnchors[i].ofRow(t.c[i]))
	}
	for j := pc.variables.from; j < pc.variables.to; j++ {
		v = v.plus(t.varAnchors[j].ofVariable(t.x[j]))
	}
	for _, pull := range pc.pulls {
		if pull.power == 2 {
			v = v.plus(fall(pull.excess(t.x, t.f), 1))
		}
	}
	return v
}
