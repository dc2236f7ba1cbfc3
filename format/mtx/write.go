package mtx

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/innerpath/innerpath/internal/textio"
	"github.com/innerpath/innerpath/sparse"
)

// Write writes a's stored entries in the coordinate layout, with the fewest
// digits that read back exactly. With [Symmetric], a must be a lower triangle.
// Nothing is written if a is invalid or has a value that is not finite.
func Write(w io.Writer, a *sparse.Matrix, symmetry Symmetry) error {
	if err := checkWritable(a, symmetry); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	line := fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real %s\n%d %d %d\n", symmetry, a.Rows, a.Cols, a.NNZ())
	if _, err := out.Write(line); err != nil {
		return err
	}
	for j := range a.Cols {
		rows, values := a.Column(j)
		for p, i := range rows {
			line = append(strconv.AppendInt(line[:0], int64(i)+1, 10), ' ')
			line = append(strconv.AppendInt(line, int64(j)+1, 10), ' ')
			line = append(strconv.AppendFloat(line, values[p], 'g', -1, 64), '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

// WriteFile is [Write] to the named file, which is written whole or left as it was.
func WriteFile(path string, a *sparse.Matrix, symmetry Symmetry) error {
	return textio.WriteFile(path, func(w *bufio.Writer) error { return Write(w, a, symmetry) })
}

func checkWritable(a *sparse.Matrix, symmetry Symmetry) error {
	if err := a.Validate(); err != nil {
		return err
	}
	if symmetry != General && symmetry != Symmetric {
		return fmt.Errorf("mtx: unknown symmetry %d", symmetry)
	}
	if symmetry == Symmetric && (a.Rows != a.Cols || !a.IsLower()) {
		return errors.New("mtx: a symmetric matrix must be square and given as its lower triangle")
	}
	for j := range a.Cols {
		rows, values := a.Column(j)
		for p, v := range values {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return fmt.Errorf("mtx: entry (%d, %d) is %v, which the format cannot hold", rows[p], j, v)
			}
		}
	}
	return nil
}
