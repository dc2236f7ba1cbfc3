package ldl

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/ordering"
	"github.com/innerpath/innerpath/sparse"
)

// pairedGraph is a graph whose vertices are rows of the matrix, or pairs of rows
// that are to form a 2×2 pivot.
type pairedGraph struct {
	*ordering.Graph
	plain   *ordering.Graph // the graph of single rows
	members [][2]int32      // nil if there are no pairs
}

// rows returns the rows of vertex v. The second is none if there is only one.
func (g *pairedGraph) rows(v int32) [2]int32 {
	if g.members == nil {
		return [2]int32{v, none}
	}
	return g.members[v]
}

// An ordering is tried after minimum fill only if the factorization has so many
// operations for each edge of the graph that about ten of them would repay it.
const (
	flopsToUnpair  = 1000
	flopsToDissect = 3500
)

// chooseOrder orders the matrix of which a holds one triangle.
func chooseOrder(ctx context.Context, a *sparse.Matrix, opts *Options) (*tree, error) {
	plain, err := ordering.NewGraph(a)
	if err != nil {
		return nil, fmt.Errorf("ldl: %w", err)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g := &pairedGraph{Graph: plain, plain: plain}
	if opts.Permutation != nil {
		return newTree(ctx, g, opts.Permutation)
	}
	var partner []int32
	needy := needyRows(a, plain)
	if slices.Contains(needy, true) {
		partner = matchPairs(a, needy)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if g, err = pairUp(plain, partner, needy); err != nil {
			return nil, err
		}
	}
	dissect := func(ctx context.Context, g *ordering.Graph) ([]int32, error) {
		return ordering.Dissect(ctx, g, opts.Threads)
	}
	switch opts.Ordering {
	case MinimumDegree:
		return g.order(ctx, ordering.AMD)
	case NestedDissection:
		return g.order(ctx, dissect)
	}

	best, err := g.order(ctx, ordering.AMF)
	if err != nil {
		return nil, err
	}
	edges := float64(2 * g.Edges())
	if partner != nil && best.flops > flopsToUnpair*edges && releaseSafePairs(a, plain, partner, needy) {
		loose, err := pairUp(plain, partner, needy)
		if err != nil {
			return nil, err
		}
		t, err := loose.order(ctx, ordering.AMF)
		if err != nil {
			return nil, err
		}
		// Without pairs some pivots will be delayed, which the cost leaves out.
		if t.cost() < 0.75*best.cost() {
			g, best = loose, t
		}
	}
	// Where most of the work is one dense block, the graph has no small separators.
	if best.flops > flopsToDissect*edges && best.denseTailFlops() < 0.5*best.flops {
		t, err := g.order(ctx, dissect)
		if err != nil {
			return nil, err
		}
		if t.cost() < best.cost() {
			best = t
		}
	}
	return best, nil
}

func (g *pairedGraph) order(ctx context.Context, method func(context.Context, *ordering.Graph) ([]int32, error)) (*tree, error) {
	perm, err := method(ctx, g.Graph)
	if err != nil {
		return nil, err
	}
	return newTree(ctx, g, perm)
}

// cost predicts the time that depends on the ordering.
func (t *tree) cost() float64 { return entryCost*t.fill + flopCost*t.flops }

// denseTailFlops returns the operations in the largest dense block that ends a
// connected component.
func (t *tree) denseTailFlops() float64 {
	above := make([]int32, len(t.parent)) // the rows from each node up to its root
	largest := int32(0)
	for j := int32(len(above)) - 1; j >= 0; j-- {
		if above[j] = t.weight(j); t.parent[j] != none {
			above[j] += above[t.parent[j]]
		}
		if t.count[j] == above[j] {
			largest = max(largest, above[j])
		}
	}
	return frontFlops(int(largest), int(largest))
}

// releaseSafePairs dissolves the pairs whose second row can do without one,
// because the first is a good pivot alone and, having clearly fewer neighbours, is likely
// to go before it anyway. It reports whether there were enough to matter.
func releaseSafePairs(a *sparse.Matrix, g *ordering.Graph, partner []int32, needy []bool) bool {
	const safeGrowth = 100
	released := 0
	for v, mate := range partner {
		if mate == none || needy[v] {
			continue
		}
		// A row with no other neighbour costs its pair nothing.
		if d := degree(g, int32(v)); d == 1 || 7*d > 5*degree(g, mate) {
			continue
		}
		if coupling := a.At(v, int(mate)) + a.At(int(mate), v); math.Abs(coupling) <= safeGrowth*math.Abs(a.At(v, v)) {
			partner[v], partner[mate] = none, none
			released++
		}
	}
	return released > len(partner)/32
}

// needyRows flags the rows that need a partner: those with a zero diagonal,
// except hubs. A hub is eliminated long after its neighbours have given it a
// diagonal, and would only drag its partner through all the fronts on the way.
func needyRows(a *sparse.Matrix, g *ordering.Graph) []bool {
	needy := make([]bool, a.Cols)
	for j := range needy {
		rows, values := a.Column(j)
		last := len(rows) - 1
		zero := last < 0 || (int(rows[0]) != j || values[0] == 0) && (int(rows[last]) != j || values[last] == 0)
		needy[j] = zero && !isHub(g, int32(j))
	}
	return needy
}

// isHub reports whether v has many neighbours, most of which have far fewer.
func isHub(g *ordering.Graph, v int32) bool {
	const many, fewer = 16, 3
	d := degree(g, v)
	if d <= many {
		return false
	}
	var small int32
	for _, u := range g.Neighbors(v) {
		if degree(g, u) <= d/fewer {
			small++
		}
	}
	return small > d/2
}

func degree(g *ordering.Graph, v int32) int32 { return int32(len(g.Neighbors(v))) }

// pairUp merges partners into one vertex each. The needy row of a pair goes
// second, so that two 1×1 pivots can stand in for the pair.
func pairUp(plain *ordering.Graph, partner []int32, needy []bool) (*pairedGraph, error) {
	group, members := make([]int32, len(partner)), make([][2]int32, 0, len(partner))
	for i, mate := range partner {
		group[i] = int32(len(members))
		switch i := int32(i); {
		case mate == none || mate > i && !needy[i]:
			members = append(members, [2]int32{i, mate})
		case mate > i:
			members = append(members, [2]int32{mate, i})
		default:
			group[i] = group[mate]
		}
	}
	g, err := plain.Contract(group)
	return &pairedGraph{g, plain, members}, err
}
