package dense

import "github.com/innerpath/innerpath/internal/front"

// product is the argument of the kernels that compute C −= W·Bᵀ, for a C of
// few columns and a whole number of blocks of rows. Distances count elements.
type product struct {
	c       []float64
	cStride int
	rows    int
	cols    int // at most the level's tile width
	depth   int

	w       []float64
	wStride int // from a column of W to the next
	wTile   int // from a tile's rows of W to the next tile's

	b       []float64
	bStride int // from the first column of B to the second; each later gap is one less
}

// tile returns the shape of the block of C that the level keeps in registers.
func (l Level) tile() (height, width int) {
	switch l {
	case AVX512:
		return 24, 8
	case AVX2:
		return 12, 4
	default:
		return 8, 4
	}
}

// Update applies eliminated columns to later ones:
//
//	A(i, j) −= Σ A(i, p)·L(j, p)
//
// for p in pivots, j in cols and i ≥ j in rows, whose ends are multiples of
// Lanes. Each sum is formed in order and then subtracted, so the result does
// not depend on how rows and columns are split among calls.
//
// If buffer is not nil, the rows of the pivot columns are first packed into it,
// which pays when there are many columns. It must hold that many values with
// the rows rounded up to TileRows.
func (l Level) Update(f *front.Front, pivots, cols, rows front.Span, buffer []float64) {
	if pivots.Len() <= 0 || rows.Len() <= 0 {
		return
	}
	height, width := l.tile()
	p := product{
		cStride: f.Stride, depth: pivots.Len(),
		wStride: f.Stride, wTile: height,
		bStride: f.Size - pivots.From - 2,
	}
	if buffer != nil {
		l.pack(buffer, f.A[pivots.From*f.Stride+rows.From:], f.Stride, rows.Len(), p.depth)
		p.wStride, p.wTile = height, height*p.depth
	}
	multipliers := front.Packed(f.Size, pivots.From) - pivots.From - 1
	for j := cols.From; j < min(cols.To, rows.To); j += width {
		i := max(rows.From, j&^(front.Lanes-1))
		p.cols = min(width, cols.To-j)
		p.b = f.L[multipliers+j:]
		if buffer == nil {
			p.c, p.rows, p.w = f.A[j*f.Stride+i:], rows.To-i, f.A[pivots.From*f.Stride+i:]
			l.multiply(&p)
			continue
		}
		// The diagonal may cut a packed tile: its lower part goes first.
		tile, cut := (i-rows.From)/height, (i-rows.From)%height
		if cut > 0 {
			p.c, p.rows, p.w = f.A[j*f.Stride+i:], min(height-cut, rows.To-i), buffer[tile*p.wTile+cut:]
			l.multiply(&p)
			i += p.rows
			tile++
		}
		if i < rows.To {
			p.c, p.rows, p.w = f.A[j*f.Stride+i:], rows.To-i, buffer[tile*p.wTile:]
			l.multiply(&p)
		}
	}
}

// pack copies a rows×depth matrix into tiles, each stored column after column.
func pack(dst, src []float64, stride, rows, depth int) {
	const height = front.Lanes
	for p := range depth {
		column := src[p*stride:][:rows]
		for i := 0; i < rows; i += height {
			copy(dst[i*depth+p*height:][:height], column[i:])
		}
	}
}

// multiply is the portable product kernel, for tiles Lanes high. It keeps four
// rows of two columns in registers.
func multiply(p *product) {
	for i := 0; i < p.rows; i += 4 {
		for j := 0; j < p.cols; j += 2 {
			var s00, s10, s20, s30, s01, s11, s21, s31 float64
			at, bt, gap := i/front.Lanes*p.wTile+i%front.Lanes, j, p.bStride
			second := min(1, p.cols-j-1) // a missing column repeats the first
			for range p.depth {
				w, b0, b1 := p.w[at:at+4:at+4], p.b[bt], p.b[bt+second]
				s00 += w[0] * b0
				s10 += w[1] * b0
				s20 += w[2] * b0
				s30 += w[3] * b0
				s01 += w[0] * b1
				s11 += w[1] * b1
				s21 += w[2] * b1
				s31 += w[3] * b1
				at += p.wStride
				bt += gap
				gap--
			}
			c := p.c[j*p.cStride+i:][:4]
			c[0], c[1], c[2], c[3] = c[0]-s00, c[1]-s10, c[2]-s20, c[3]-s30
			if second == 1 {
				c = p.c[(j+1)*p.cStride+i:][:4]
				c[0], c[1], c[2], c[3] = c[0]-s01, c[1]-s11, c[2]-s21, c[3]-s31
			}
		}
	}
}
