// Command gen writes the assembly of package vecmath. Each kernel is described
// once, in terms of a vector unit, and generated for AVX2 and for AVX-512.
//
// It is a module of its own to keep avo out of the users' dependencies.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!noasm")
	pool := map[uint64]Mem{}
	for _, u := range []unit{{"AVX2", 4, pool}, {"AVX512", 8, pool}} {
		u.arithmetic()
		u.sum()
		u.exp()
		u.log()
		u.sine("sin", 0)
		u.sine("cos", 1)
	}
	Generate()
}

type vec = reg.VecVirtual

// unit is a vector instruction set.
type unit struct {
	name  string
	lanes int
	pool  map[uint64]Mem
}

func (u unit) vector() vec {
	if u.lanes == 8 {
		return ZMM()
	}
	return YMM()
}

// bits returns a register with the given bits in each lane.
func (u unit) bits(b uint64) vec {
	if _, ok := u.pool[b]; !ok {
		u.pool[b] = ConstData(fmt.Sprintf("c%016x", b), U64(b))
	}
	return u.broadcast(u.pool[b])
}

func (u unit) number(v float64) vec { return u.bits(math.Float64bits(v)) }

func (u unit) broadcast(m Mem) vec {
	r := u.vector()
	VBROADCASTSD(m, r)
	return r
}

// argument broadcasts a float64 argument.
func (u unit) argument(name string) vec {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return u.broadcast(b.Addr)
}

// do returns a new register with the result of a instruction b.
func (u unit) do(instruction func(...Op), a, b Op) vec {
	r := u.vector()
	instruction(b, a, r)
	return r
}

// horner returns Σ c[k]·xᵏ.
func (u unit) horner(x vec, c []float64) vec {
	sum := u.number(c[len(c)-1])
	for k := len(c) - 2; k >= 0; k-- {
		VFMADD213PD(u.number(c[k]), x, sum)
	}
	return sum
}

// kernel begins a function that returns how many elements it has handled.
func (u unit) kernel(name, parameters string) {
	TEXT(name+u.name, NOSPLIT, "func("+parameters+") int")
	Pragma("noescape")
}

// each sets the whole vectors of dst to body of those of the sources.
func (u unit) each(sources []string, body func(x []vec) vec) {
	i, dst, last := GP64(), Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	var bases []reg.Register
	for _, name := range sources {
		bases = append(bases, Load(Param(name).Base(), GP64()))
	}
	XORQ(i, i)
	SUBQ(U8(u.lanes), last)
	JL(LabelRef("done"))
	Label("loop")
	var x []vec
	for k, base := range bases {
		x = append(x, u.vector())
		VMOVUPD(Mem{Base: base, Index: i, Scale: 8}, x[k])
	}
	VMOVUPD(body(x), Mem{Base: dst, Index: i, Scale: 8})
	ADDQ(U8(u.lanes), i)
	CMPQ(i, last)
	JLE(LabelRef("loop"))
	Label("done")
	Store(i, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// require leaves the loop of each unless a ≤ b in all lanes, which NaN is not.
func (u unit) require(a, b vec) {
	const notLessOrEqual = U8(0x16)
	if u.lanes == 8 {
		k := K()
		VCMPPD(notLessOrEqual, b, a, k)
		KORTESTB(k, k)
	} else {
		fails := u.vector()
		VCMPPD(notLessOrEqual, b, a, fails)
		VTESTPD(fails, fails)
	}
	JNE(LabelRef("done"))
}

// choose returns b in the lanes where the top bit of mask is set, and a elsewhere.
func (u unit) choose(mask, a, b vec) vec {
	r := u.vector()
	if u.lanes == 8 {
		k := K()
		VPMOVQ2M(mask, k)
		VBLENDMPD(b, a, k, r)
	} else {
		VBLENDVPD(mask, b, a, r)
	}
	return r
}
