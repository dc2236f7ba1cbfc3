package ordering

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
)

type method struct {
	name  string
	order func(context.Context, *Graph) ([]int32, error)
}

var (
	amd, amf, dissect = method{"AMD", AMD}, method{"AMF", AMF}, method{"Dissect", dissectOn(3)}

	methods = []method{amd, amf, dissect}
)

func dissectOn(threads int) func(context.Context, *Graph) ([]int32, error) {
	return func(ctx context.Context, g *Graph) ([]int32, error) { return Dissect(ctx, g, threads) }
}

func (m method) run(t testing.TB, g *Graph) []int32 {
	t.Helper()
	perm, err := m.order(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	checkPermutation(t, perm, g.Len())
	return perm
}

func TestRandomGraphsGiveRepeatablePermutations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		g := randomGraph(rng, 1+rng.IntN([]int{5, 60, 2500}[trial%3]))
		adj := slices.Clone(g.adj)
		for _, m := range methods {
			if !slices.Equal(m.run(t, g), m.run(t, g)) {
				t.Fatalf("trial %d: two runs of %s differ", trial, m.name)
			}
			if !slices.Equal(adj, g.adj) {
				t.Fatalf("trial %d: %s changed the graph", trial, m.name)
			}
		}
	}
}

func TestThreadsGiveTheSameOrder(t *testing.T) {
	for _, g := range []*Graph{grid(200, 190, 1), grid(4, 9000, 1), randomGraph(rand.New(rand.NewPCG(9, 9)), 9000)} {
		want := method{"", dissectOn(0)}.run(t, g)
		for _, threads := range []int{2, 7} {
			if got := (method{"", dissectOn(threads)}).run(t, g); !slices.Equal(got, want) {
				t.Errorf("%d vertices: %d threads give another order than one", g.Len(), threads)
			}
		}
	}
}

func TestGraphsWithPerfectOrdersGetNoFill(t *testing.T) {
	const n = 500
	rng := rand.New(rand.NewPCG(2, 2))
	var tree, arrow, clique, blocks edges
	for v := 1; v < n; v++ {
		tree.join(v, rng.IntN(v))
		arrow.join(v, 0)
		for u := range v {
			clique.join(u, v)
			if u%25 == v%25 {
				blocks.join(u, v)
			}
		}
	}
	cases := map[string]*Graph{
		"empty": {}, "diagonal": new(edges).graph(n), "path": grid(300, 1, 1),
		"tree": tree.graph(n), "arrow": arrow.graph(n), "clique": clique.graph(n), "blocks": blocks.graph(n),
	}
	for name, g := range cases {
		for _, m := range methods {
			if got, _ := factorCost(g, m.run(t, g)); got != g.Len()+len(g.adj)/2 {
				t.Errorf("%s by %s: %d entries, want %d", name, m.name, got, g.Len()+len(g.adj)/2)
			}
		}
	}
}

// exactMinimumDegree returns the factor's entries under minimum degree on an explicit graph.
func exactMinimumDegree(g *Graph) (entries int) {
	adj := make([]map[int32]bool, g.Len())
	for v := range adj {
		adj[v] = map[int32]bool{}
		for _, u := range g.Neighbors(int32(v)) {
			adj[v][u] = true
		}
	}
	for range adj {
		p := none
		for v := range adj {
			if adj[v] != nil && (p == none || len(adj[v]) < len(adj[p])) {
				p = v
			}
		}
		entries += 1 + len(adj[p])
		for u := range adj[p] {
			delete(adj[u], int32(p))
			for v := range adj[p] {
				if u != v {
					adj[u][v] = true
				}
			}
		}
		adj[p] = nil
	}
	return entries
}

func TestAMDIsCloseToExactMinimumDegree(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 30 {
		g := randomGraph(rng, 100+rng.IntN(150))
		g.weights = nil
		got, _ := factorCost(g, amd.run(t, g))
		if exact := exactMinimumDegree(g); got > exact*107/100 {
			t.Errorf("trial %d: %d entries, against %d by exact degrees", trial, got, exact)
		}
	}
}

func TestWeightsCountInDegrees(t *testing.T) {
	// On the cycle 0-1-2-3, eliminating 1 or 3 would join the two heavy vertices.
	var e edges
	for v := range 4 {
		e.join(v, (v+1)%4)
	}
	g := e.graph(4)
	g.weights = []int32{9, 1, 9, 1}
	for _, m := range methods {
		if first := m.run(t, g)[0]; g.weights[first] != 9 {
			t.Errorf("%s begins with vertex %d", m.name, first)
		}
	}
}

func TestMarksSurviveClockOverflow(t *testing.T) {
	g := grid(20, 20, 3)
	var q quotient
	q.load(g, g.Len(), nil)
	q.clock = math.MaxInt32 - 3000
	if err := q.eliminateAll(t.Context(), unlimited); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(q.perm, amd.run(t, g)) {
		t.Error("the ordering depends on the clock")
	}
}

func TestDenseVertices(t *testing.T) {
	// hubs returns a path of n vertices in which the first k also reach d others each.
	hubs := func(n, k, d int) *Graph {
		e := gridEdges(n, 1, 1)
		for v := range k * d {
			e.join(v/d, k+v%(n-k))
		}
		return e.graph(n)
	}
	for _, c := range []struct {
		name          string
		n, k, d, want int
	}{
		{"above 10√n", 10000, 3, 1100, 3},
		{"too cheap to matter", 10000, 3, 300, 0},
		{"few and costly", 40000, 30, 1500, 30},
		{"too many to put in one block", 400000, 3000, 400, 0},
	} {
		g := hubs(c.n, c.k, c.d)
		if got := len(denseVertices(g)); got != c.want {
			t.Errorf("%s: %d dense vertices, want %d", c.name, got, c.want)
		}
	}
}

func TestMeshesNeedFewerFlopsThanByAMD(t *testing.T) {
	shuffled := gridEdges(20, 20, 20)
	label := rand.New(rand.NewPCG(4, 4)).Perm(8000)
	for k, u := range shuffled.Row {
		i, j := label[u], label[shuffled.Col[k]]
		shuffled.Row[k], shuffled.Col[k] = int32(max(i, j)), int32(min(i, j))
	}
	for _, c := range []struct {
		name  string
		g     *Graph
		m     method
		ratio float64
	}{
		{"square", grid(150, 150, 1), dissect, 0.85},
		{"cube", grid(20, 20, 20), dissect, 0.5},
		{"shuffled cube", shuffled.graph(8000), dissect, 0.5},
		{"cube", grid(20, 20, 20), amf, 0.85},
	} {
		_, base := factorCost(c.g, amd.run(t, c.g))
		if _, got := factorCost(c.g, c.m.run(t, c.g)); got > c.ratio*base {
			t.Errorf("%s by %s: %.2f of AMD's flops, want at most %.2f", c.name, c.m.name, got/base, c.ratio)
		}
	}
}

// checkCut verifies that c separates g and that its summary is true.
func checkCut(t *testing.T, g *Graph, c *cut) {
	t.Helper()
	var weight balance
	var members []int32
	for v := range int32(g.Len()) {
		weight[c.side[v]] += g.weights[v]
		if c.side[v] == separator {
			members = append(members, v)
		}
		for _, u := range g.Neighbors(v) {
			if c.side[v] == left && c.side[u] == right {
				t.Fatalf("edge %d-%d crosses the cut", v, u)
			}
		}
	}
	if weight != c.weight || !slices.Equal(members, slices.Sorted(slices.Values(c.members))) {
		t.Fatalf("the cut claims weights %v and %d members, but has %v and %d", c.weight, len(c.members), weight, len(members))
	}
}

func TestCutsSeparate(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	var b bisector
	var c cut
	for range 200 {
		n := 2 + rng.IntN(600)
		e := gridEdges(n, 1, 1)
		for range rng.IntN(n) {
			v := rng.IntN(n)
			e.join(v, (v+rng.IntN(40))%n)
		}
		g := e.graph(n)
		for range n {
			g.weights = append(g.weights, 1+rng.Int32N(3))
		}
		b.sweep(g, rng.Int32N(int32(n)), &c)
		checkCut(t, g, &c)
		before := c.weight.cost()
		b.refine(g, &c)
		checkCut(t, g, &c)
		if after := c.weight.cost(); after > before {
			t.Fatalf("refinement raised the cost from %g to %g", before, after)
		}
		checkCut(t, g, b.multilevel(g))
	}
}

func TestMultilevelFindsAPlantedSeparator(t *testing.T) {
	// Two random halves touch only through the last five vertices.
	const half, bridges = 2000, 5
	rng := rand.New(rand.NewPCG(6, 6))
	var e edges
	for v := range 2 * half {
		for range 4 {
			e.join(v, 2*rng.IntN(half)+v%2)
		}
	}
	for k := range 10 * bridges {
		e.join(2*half+k/10, 2*rng.IntN(half)+k%2)
	}
	g := e.graph(2*half + bridges)
	g.weights = fill(make([]int32, g.Len()), 1)
	if c := new(bisector).multilevel(g); c.weight != (balance{half, half, bridges}) {
		t.Errorf("the cut has weights %v", c.weight)
	}
}

// expiring is a context that is cancelled once it has been asked three times.
type expiring struct {
	context.Context
	polls atomic.Int32
}

func (c *expiring) Err() error {
	if c.polls.Add(1) > 3 {
		return context.Canceled
	}
	return nil
}

func TestCancellationIsNoticedMidway(t *testing.T) {
	g := grid(150, 150, 1)
	for _, m := range methods {
		if _, err := m.order(&expiring{Context: t.Context()}, g); !errors.Is(err, context.Canceled) {
			t.Errorf("%s returned %v", m.name, err)
		}
	}
}

func BenchmarkOrder(b *testing.B) {
	for _, c := range []struct {
		name       string
		nx, ny, nz int
	}{{"strip", 4, 25000, 1}, {"long strip", 4, 500000, 1}, {"square", 300, 300, 1}, {"cube", 30, 30, 30}} {
		g := grid(c.nx, c.ny, c.nz)
		for _, m := range methods {
			b.Run("graph="+c.name+"/method="+m.name, func(b *testing.B) {
				for b.Loop() {
					if _, err := m.order(b.Context(), g); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
