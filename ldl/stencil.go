package ldl

import "github.com/innerpath/innerpath/internal/front"

// shape is the factorization of a twig, with the places of the matrix's entries.
type shape struct {
	front.Shape
	entries     []front.Offset
	coordinates [][2]uint16 // the row and the column of each
}

func (s *shape) size() int { return s.Pivots + s.Rest }

// stencil is a shape with what only the analysis needs of it.
type stencil struct {
	*shape
	twigs  int
	depths []int32 // how far down its column of the matrix each entry was in the last twig, and is likely to be in the next
}

// newStencil carries out the symbolic factorization of the twigs with a signature.
func newStencil(signature string) *stencil {
	s := &stencil{shape: new(shape)}
	var entries [][2]int
	size := 0
	for p := 0; p < len(signature); p += 2 {
		switch word := int(signature[p]) | int(signature[p+1])<<8; word {
		case nextPivot:
			s.Nodes = append(s.Nodes, front.Node{})
			fallthrough
		case nextColumn:
			s.Nodes[len(s.Nodes)-1].Width++
			s.Pivots++
		default:
			entries = append(entries, [2]int{word, s.Pivots - 1})
			size = max(size, word+1)
		}
	}
	size = max(size, s.Pivots)
	s.Rest = size - s.Pivots
	s.depths = make([]int32, len(entries))
	nonzero := make([]bool, size*size)
	for _, at := range entries {
		s.coordinates, nonzero[at[0]+at[1]*size] = append(s.coordinates, [2]uint16{uint16(at[0]), uint16(at[1])}), true
	}
	place := s.layOut(nonzero)
	for _, at := range entries {
		s.entries = append(s.entries, place[at[0]+at[1]*size])
	}
	below := s.Below
	for _, node := range s.Nodes {
		for i, row := range below[:node.Below] {
			for _, col := range below[:i+1] {
				s.Targets = append(s.Targets, place[row.Index()+col.Index()*size])
			}
		}
		below = below[node.Below:]
	}
	return s
}

// layOut eliminates the nodes from a pattern, lists what each one keeps, and returns
// the place of each element in the workspace.
func (s *shape) layOut(nonzero []bool) (place []front.Offset) {
	size := s.size()
	place = make([]front.Offset, len(nonzero))
	put := func(i, j int) front.Offset {
		place[i+j*size] = front.OffsetOf(s.Places)
		s.Places++
		return place[i+j*size]
	}
	first := 0
	for n := range s.Nodes {
		node := &s.Nodes[n]
		end := first + int(node.Width)
		for i := first; i < end; i++ {
			for j := first; j <= i; j++ {
				s.Kept = append(s.Kept, put(i, j))
			}
		}
		from := len(s.Below)
		for i := end; i < size; i++ {
			if nonzero[i+first*size] || nonzero[i+(end-1)*size] {
				s.Below = append(s.Below, front.OffsetOf(i))
				for j := first; j < end; j++ {
					put(i, j)
				}
			}
		}
		below := s.Below[from:]
		node.Below = uint16(len(below))
		for j := first; j < end; j++ {
			for _, row := range below {
				if at := row.Index() + j*size; nonzero[at] {
					s.Kept, s.KeptRows = append(s.Kept, place[at]), append(s.KeptRows, row)
					node.Kept[j-first]++
				}
			}
		}
		for i, row := range below {
			for _, col := range below[:i+1] {
				nonzero[row.Index()+col.Index()*size] = true
			}
		}
		first = end
	}
	for i := s.Pivots; i < size; i++ {
		for j := s.Pivots; j <= i; j++ {
			put(i, j)
		}
	}
	return place
}
