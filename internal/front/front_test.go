package front

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPadGivesTheLeastWholeNumberOfBlocks(t *testing.T) {
	for n := range 4 * Lanes {
		if p := Pad(n); p%Lanes != 0 || p < n || p >= n+Lanes {
			t.Errorf("Pad(%d) is %d", n, p)
		}
	}
}

func TestColumnsFollowTheStatedLayout(t *testing.T) {
	for size := 1; size <= 2*Lanes+1; size++ {
		f := Front{Size: size, Stride: Pad(size), A: make([]float64, size*Pad(size))}
		label := func(i, j int) float64 { return float64(100*i + j) }
		for j := range size {
			if got := Packed(size, j); got != len(f.L) {
				t.Fatalf("size %d: column %d of L starts at %d, want %d", size, j, got, len(f.L))
			}
			for i := j + 1; i < size; i++ {
				f.A[i+j*f.Stride], f.L = label(i, j), append(f.L, label(i, j))
			}
		}
		for j := range size {
			var want []float64
			for i := size - 1; i > j; i-- {
				want = slices.Insert(want, 0, label(i, j))
				if a, l := f.Column(i, j), f.Multipliers(i, j); !slices.Equal(a, want) || !slices.Equal(l, want) {
					t.Fatalf("size %d: from (%d, %d) down, A has %v and L %v, want %v", size, i, j, a, l, want)
				}
			}
		}
	}
}

func TestRunsSpellOutTheirRowsBlockByBlock(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		var rows, spelled []int32
		for i, density := int32(0), random.Float64(); i < 600; i++ {
			if random.Float64() < density {
				rows = append(rows, i)
			}
		}
		earlier := Run{Block: 0, Rows: 1} // of another list, which must stay apart
		runs, last := AppendRuns([]Run{earlier}, rows), int32(-1)
		for _, run := range runs[1:] {
			start := len(spelled)
			for lane := range int32(Lanes) {
				if run.Rows>>lane&1 == 1 {
					spelled = append(spelled, run.Block+lane)
				}
			}
			if run.Block%Lanes != 0 || run.Block <= last || int(run.Rows>>Lanes) != start || run.End() != len(spelled) {
				t.Fatalf("after block %d, %+v ends at %d, and should cover the positions %d to %d", last, run, run.End(), start, len(spelled))
			}
			last = run.Block
		}
		if runs[0] != earlier || !slices.Equal(spelled, rows) {
			t.Fatalf("the runs %v spell %v, want %v", runs, spelled, rows)
		}
	}
}
