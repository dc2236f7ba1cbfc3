package kkt

import "math"

// lanes is the length of a quad.
const lanes = 4

// quad is a short vector. The compiler keeps a struct in registers, and an array in memory.
type quad struct{ a, b, c, d float64 }

func quadOf(v *[lanes]float64) quad { return quad{v[0], v[1], v[2], v[3]} }

func (u quad) array() [lanes]float64 { return [lanes]float64{u.a, u.b, u.c, u.d} }
func (u quad) dot(v quad) float64    { return u.a*v.a + u.b*v.b + (u.c*v.c + u.d*v.d) }
func (u quad) times(v quad) quad     { return quad{u.a * v.a, u.b * v.b, u.c * v.c, u.d * v.d} }
func (u quad) scaled(k float64) quad { return quad{k * u.a, k * u.b, k * u.c, k * u.d} }
func (u quad) plus(v quad) quad      { return quad{u.a + v.a, u.b + v.b, u.c + v.c, u.d + v.d} }
func (u quad) minus(v quad) quad     { return quad{u.a - v.a, u.b - v.b, u.c - v.c, u.d - v.d} }

// places says where the entries of a quad are in a longer vector, with none for a zero.
type places [lanes]int32

const none = -1

func nowhere() places { return places{none, none, none, none} }

func entry(v []float64, i int32) float64 {
	if uint(i) < uint(len(v)) {
		return v[i]
	}
	return 0
}

func setEntry(v []float64, i int32, value float64) {
	if uint(i) < uint(len(v)) {
		v[i] = value
	}
}

// get and set are spelt out, so that the compiler inlines them. A call would spill the quads in hand.
func (p *places) get(v []float64) (u quad) {
	if uint(p[0]) < uint(len(v)) {
		u.a = v[p[0]]
	}
	if uint(p[1]) < uint(len(v)) {
		u.b = v[p[1]]
	}
	if uint(p[2]) < uint(len(v)) {
		u.c = v[p[2]]
	}
	if uint(p[3]) < uint(len(v)) {
		u.d = v[p[3]]
	}
	return u
}

func (p *places) set(v []float64, u quad) {
	if uint(p[0]) < uint(len(v)) {
		v[p[0]] = u.a
	}
	if uint(p[1]) < uint(len(v)) {
		v[p[1]] = u.b
	}
	if uint(p[2]) < uint(len(v)) {
		v[p[2]] = u.c
	}
	if uint(p[3]) < uint(len(v)) {
		v[p[3]] = u.d
	}
}

// square is a matrix, by rows.
type square [lanes]quad

func (m *square) mul(v quad) quad { return quad{m[0].dot(v), m[1].dot(v), m[2].dot(v), m[3].dot(v)} }

func (m *square) transMul(v quad) quad {
	return m[0].scaled(v.a).plus(m[1].scaled(v.b)).plus(m[2].scaled(v.c).plus(m[3].scaled(v.d)))
}

// leastPivot, as a share of its column, shows that a column depends on the others.
const leastPivot = 1e-4

// complete replaces the columns of m from the given one on by unit vectors that make it regular, and finds
// its inverse. It reports whether the columns before are independent.
func (m *square) complete(columns int, inverse *square) bool {
	var given, work [lanes][lanes]float64
	var pivots [lanes]int
	var taken [lanes]bool
	sums := square{{a: 1}, {b: 1}, {c: 1}, {d: 1}} // of the rows of m that make those of work
	for i := range m {
		given[i] = m[i].array()
	}
	work = given
	for j := range lanes {
		p, size := none, 0.0
		for i := range lanes {
			if size = max(size, math.Abs(given[i][j])); !taken[i] && (p == none || math.Abs(work[i][j]) > math.Abs(work[p][j])) {
				p = i
			}
		}
		if j >= columns {
			given[p][j], work[p][j] = 1, 1
		} else if !(math.Abs(work[p][j]) > leastPivot*size) {
			return false
		}
		pivots[j], taken[p] = p, true
		for i := range lanes {
			if i != p && work[i][j] != 0 {
				k := work[i][j] / work[p][j]
				work[i], sums[i] = quadOf(&work[i]).minus(quadOf(&work[p]).scaled(k)).array(), sums[i].minus(sums[p].scaled(k))
			}
		}
	}
	for j, p := range pivots {
		m[j], inverse[j] = quadOf(&given[j]), sums[p].scaled(1/work[p][j])
	}
	return true
}

// triangle is the factors L·D·Lᵀ of a positive semidefinite matrix.
type triangle struct {
	d                      quad
	ba, ca, da, cb, db, dc float64
}

// add adds w·vvᵀ by rotations without roots [G73]. Unlike a sum that is factored afterwards, they
// keep the small eigenvalues, however large w is.
func (t *triangle) add(w float64, v quad) {
	const negligible = 1 / immense // and its inverse might overflow
	var keep, take float64
	if w*v.a*v.a > negligible {
		keep, take = rotate(&t.d.a, w, v.a)
		t.ba, t.ca, t.da, v.b, v.c, v.d = keep*t.ba+take*v.b, keep*t.ca+take*v.c, keep*t.da+take*v.d, v.b-v.a*t.ba, v.c-v.a*t.ca, v.d-v.a*t.da
		w *= keep
	}
	if w*v.b*v.b > negligible {
		keep, take = rotate(&t.d.b, w, v.b)
		t.cb, t.db, v.c, v.d = keep*t.cb+take*v.c, keep*t.db+take*v.d, v.c-v.b*t.cb, v.d-v.b*t.db
		w *= keep
	}
	if w*v.c*v.c > negligible {
		keep, take = rotate(&t.d.c, w, v.c)
		t.dc, v.d = keep*t.dc+take*v.d, v.d-v.c*t.dc
		w *= keep
	}
	t.d.d += w * v.d * v.d
}

// rotate adds w·v² to a pivot, and returns the shares of its old column and of the new vector in its new column.
func rotate(pivot *float64, w, v float64) (keep, take float64) {
	old := *pivot
	*pivot += w * v * v
	inverse := 1 / *pivot
	return old * inverse, w * v * inverse
}

// forward returns L⁻¹·v.
func (t *triangle) forward(v quad) quad {
	v.b -= t.ba * v.a
	v.c -= t.ca*v.a + t.cb*v.b
	v.d -= t.da*v.a + t.db*v.b + t.dc*v.c
	return v
}

// backward returns L⁻ᵀ·v.
func (t *triangle) backward(v quad) quad {
	v.c -= t.dc * v.d
	v.b -= t.db*v.d + t.cb*v.c
	v.a -= t.da*v.d + t.ca*v.c + t.ba*v.b
	return v
}

// mul returns L·v.
func (t *triangle) mul(v quad) quad {
	return quad{v.a, v.b + t.ba*v.a, v.c + t.ca*v.a + t.cb*v.b, v.d + t.da*v.a + t.db*v.b + t.dc*v.c}
}
