package expr

// system is a vector function of z: constant + linear·z + Σ terms + Σ stages. There are
// three: the objective, the rows, and the definitions of the intermediates.
type system struct {
	size     int
	constant []float64 // may be shorter than size
	// linear has an entry, perhaps 0, for each first derivative of a term too,
	// except in the objective. So its pattern is the Jacobian's.
	linear  matrix
	batches []*batch
	stages  []*stage

	degree   int  // a bound on the degree in x, unless that is 1
	listed   bool // whether a term need not add its entries to linear
	indirect bool // whether it depends on an intermediate
	fresh    bool // whether the blocks' saved columns belong to the current z
}

func (s *system) addConstant(row int32, v float64) {
	if v == 0 {
		return
	}
	if int(row) >= len(s.constant) {
		s.constant = append(s.constant, make([]float64, s.size-len(s.constant))...)
	}
	s.constant[row] += v
}

func (s *system) newBatch(sh *shape, level int32) *batch {
	b := &batch{shape: sh, level: level}
	s.batches = append(s.batches, b)
	return b
}

// seal ends the collecting of terms. It returns the size of the largest block.
func (s *system) seal(st *store, first int32) (width int) {
	for _, b := range s.batches {
		if b.site != nil {
			continue
		}
		b.flush(st)
		b.pendingIndices, b.pendingConstant = nil, nil
		for i := range b.blocks {
			b.blocks[i].slots = st.columns.take(len(b.gradient))
		}
		width = max(width, b.blocks[0].n)
		s.indirect = s.indirect || b.indirect
	}
	s.linear.compress(s.size)
	for i, end := range s.linear.start[1:] {
		if end > s.linear.start[i] && s.linear.col[end-1] >= first {
			s.indirect = true
		}
	}
	return width
}

// aimAtGradient directs first derivatives to a dense vector like z.
func (s *system) aimAtGradient() {
	for _, b := range s.batches {
		for _, blk := range b.blocks {
			for g, operand := range b.gradient {
				blk.slots[g] = blk.operands[operand]
			}
		}
	}
}

// aimAtJacobian directs first derivatives to the entries of s.linear, which it
// adds where they are missing.
func (s *system) aimAtJacobian(st *store) {
	if s.listed && s.indirect {
		s.dropListedZeros()
	}
	listed := len(s.linear.val)
	if s.findSlots(st); len(s.linear.val) > listed {
		s.linear.compress(s.size)
		s.findSlots(st)
	}
}

// dropListedZeros forgets entries that were listed only to give the pattern, if
// they are most of many. They would keep the rows dense where a hub is hidden.
func (s *system) dropListedZeros() {
	a := &s.linear
	var kept matrix
	for p, v := range a.val {
		if v != 0 {
			kept.add(a.row[p], a.col[p], v)
		}
		if len(a.val) <= max(liftedEntries, liftGain*len(kept.val)) {
			return
		}
	}
	kept.compress(s.size)
	*a = kept
}

func (s *system) findSlots(st *store) {
	a, listed := &s.linear, len(s.linear.val)
	var rowBuf, slotBuf [blockSize]int32
	for _, b := range s.batches {
		if b.site != nil {
			b.site.findSlots(a)
		}
		for k := range b.blocks {
			blk := &b.blocks[k]
			rows, slots := rowBuf[:blk.n], slotBuf[:blk.n]
			blk.rows.expand(rows)
			for g, operand := range b.gradient {
				blk.operands[operand].expand(slots)
				offset := int32(0) // within the row: it tends to repeat
				for t, i := range rows {
					j, p := slots[t], a.start[i]+offset
					if p >= a.start[i+1] || a.col[p] != j {
						if p = a.find(i, j); p < 0 {
							a.add(i, j, 0)
						}
						offset = max(p-a.start[i], 0)
					}
					slots[t] = p
				}
				if len(a.val) == listed {
					blk.slots[g] = st.column(slots, 1, blk.n)
				}
			}
		}
	}
}

// setConstant sets dst to the constant part.
func (s *system) setConstant(dst []float64) {
	clear(dst[copy(dst, s.constant):])
}
