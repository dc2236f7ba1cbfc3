package ldl

import (
	"context"
	"fmt"
	"slices"

	"github.com/innerpath/innerpath/internal/ordering"
	"github.com/innerpath/innerpath/sparse"
)

// pairedGraph is a graph whose vertices are rows of the matrix, or pairs of rows
// that are to form a 2×2 pivot.
type pairedGraph struct {
	ordering.Graph
	plain   ordering.Graph // the graph of single rows
	members [][2]int32     // nil if there are no pairs
}

// rows returns the rows of vertex v. The second is none if there is only one.
func (g *pairedGraph) rows(v int32) [2]int32 {
	if g.members == nil {
		return [2]int32{v, none}
	}
	return g.members[v]
}

// chooseOrder orders the matrix of which a holds one triangle.
func chooseOrder(ctx context.Context, a *sparse.Matrix, opts *Options) (*tree, error) {
	plain, err := ordering.NewGraph(a)
	if err != nil {
		return nil, fmt.Errorf("ldl: %w", err)
	}
	g := &pairedGraph{Graph: plain, plain: plain}
	if opts.Permutation != nil {
		return newTree(g, opts.Permutation), ctx.Err()
	}
	if needy := zeroDiagonals(a); slices.Contains(needy, true) {
		g = pairUp(plain, ordering.MatchPairs(a, needy), needy)
	}
	perm, err := ordering.AMD(ctx, g.Graph)
	if err != nil {
		return nil, err
	}
	return newTree(g, perm), nil
}

// zeroDiagonals flags the rows that cannot be a 1×1 pivot before a neighbour is
// eliminated.
func zeroDiagonals(a *sparse.Matrix) []bool {
	zero := make([]bool, a.Cols)
	for j := range zero {
		rows, values := a.Column(j)
		last := len(rows) - 1
		zero[j] = last < 0 || (int(rows[0]) != j || values[0] == 0) && (int(rows[last]) != j || values[last] == 0)
	}
	return zero
}

// pairUp merges partners into one vertex each. The needy row of a pair goes
// second, so that two 1×1 pivots can stand in for the pair.
func pairUp(plain ordering.Graph, partner []int32, needy []bool) *pairedGraph {
	g := &pairedGraph{Graph: plain.Compress(partner).Graph, plain: plain}
	g.members = make([][2]int32, 0, g.Len())
	for i, mate := range partner {
		switch i := int32(i); {
		case mate == none || mate > i && !needy[i]:
			g.members = append(g.members, [2]int32{i, mate})
		case mate > i:
			g.members = append(g.members, [2]int32{mate, i})
		}
	}
	return g
}
