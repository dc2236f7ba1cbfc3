package ldl

import (
	"slices"

	"github.com/innerpath/innerpath/internal/front"
)

// script holds the pivot sequences that the last successful factorization found
// by searching. The next one tries them first, under the usual stability test,
// so that a search is repeated only where the values have changed enough.
//
// A delayed column is simply absent from its front's sequence. It gets a new
// chance there every time, so delays do not pile up over a series of matrices.
type script struct {
	scenes []scene // by front; nil until there has been a search
	fronts []int32 // those with a scene
	steps  []step
}

// scene is the sequence of one front.
type scene struct {
	from, to int32 // in steps
	age      int32 // replays since the last search
}

type step struct {
	row    int32
	paired bool // with the next step
}

// maxAge is the number of replays after which a front tries the plan's order
// again, which needs no exchanges.
const maxAge = 8

// outcome notes that a front departed from the plan's order.
type outcome struct{ front, age int32 }

func (sc *script) forget() {
	for _, s := range sc.fronts {
		sc.scenes[s] = scene{}
	}
	sc.fronts, sc.steps = sc.fronts[:0], sc.steps[:0]
}

// record adds the given fronts of a finished factorization.
func (sc *script) record(out *factors, outcomes []outcome) {
	for _, o := range outcomes {
		b := &out.blocks[o.front]
		if o.age >= maxAge || b.Pivots == 0 {
			continue
		}
		if sc.scenes == nil {
			sc.scenes = make([]scene, len(out.blocks))
		}
		from := len(sc.steps)
		for j, row := range b.Rows[:b.Pivots] {
			sc.steps = append(sc.steps, step{row, j+1 < b.Pivots && out.pivots[row].Mate == b.Rows[j+1]})
		}
		sc.scenes[o.front] = scene{int32(from), int32(len(sc.steps)), o.age}
		sc.fronts = append(sc.fronts, o.front)
	}
}

// has reports whether there is a sequence for front s.
func (sc *script) has(s int32) bool { return len(sc.fronts) > 0 && sc.scenes[s].to > 0 }

// replay puts the candidates of the assembled front s in their recorded order.
// Any that are new come last.
func (sc *script) replay(s int32, f *front.Front, candidates int) {
	j, pairing := 0, false
	for _, st := range sc.steps[sc.scenes[s].from:sc.scenes[s].to] {
		distance := slices.Index(f.Rows[j:candidates], st.row)
		if distance < 0 { // it is no longer delayed this far
			pairing = false
			continue
		}
		exchange(f, 0, 0, j, j+distance)
		if j > 0 {
			f.Paired[j-1] = pairing
		}
		f.Paired[j], pairing = false, st.paired
		j++
	}
}
