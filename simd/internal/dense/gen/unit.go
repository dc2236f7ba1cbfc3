package main

import (
	"math"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/innerpath/innerpath/internal/front"
)

// unit is a vector instruction set. Its methods hide the difference that
// matters here: AVX-512 has mask registers, and AVX2 masks with vectors.
type unit struct {
	name  string
	lanes int
	*tables
}

type vec = reg.VecVirtual

// tables holds the constants that kernels read.
type tables struct {
	count          Mem // 0, 1, …, 7
	magnitude, one Mem // all bits but the sign; 1.0
	largest        Mem // finite number
	minDeterminant Mem
	window         Mem // four zero lanes, four full ones, four zero ones
	spread         Mem // for each 4-bit mask, the VPERMD that expands a vector by it
}

func newTables() *tables {
	table := func(name string, values ...uint64) Mem {
		m := GLOBL(name, RODATA|NOPTR)
		for i, v := range values {
			DATA(8*i, U64(v))
		}
		return m
	}
	var spread []uint64
	for mask := range uint(16) {
		for lane := range 4 {
			from := uint64(3) // a lane that is zero unless the mask is full
			if mask>>lane&1 == 1 {
				from = uint64(bits.OnesCount(mask & (1<<lane - 1)))
			}
			spread = append(spread, 2*from|(2*from+1)<<32)
		}
	}
	const full = math.MaxUint64
	return &tables{
		count:          table("count", 0, 1, 2, 3, 4, 5, 6, 7),
		magnitude:      table("magnitude", math.MaxInt64),
		one:            table("one", math.Float64bits(1)),
		largest:        table("largest", math.Float64bits(math.MaxFloat64)),
		minDeterminant: table("minDeterminant", math.Float64bits(front.MinDeterminant)),
		window:         table("window", 0, 0, 0, 0, full, full, full, full, 0, 0, 0, 0),
		spread:         table("spread", spread...),
	}
}

func (u unit) wide() bool { return u.lanes == 8 }

// size returns the bytes in a vector.
func (u unit) size() int { return 8 * u.lanes }

func (u unit) vector() vec {
	if u.wide() {
		return ZMM()
	}
	return YMM()
}

func (u unit) zero() vec {
	v := u.vector()
	VXORPD(v, v, v)
	return v
}

func (u unit) load(m Mem) vec {
	v := u.vector()
	VMOVUPD(m, v)
	return v
}

// broadcast repeats a float64 from memory or from an XMM register.
func (u unit) broadcast(src Op) vec {
	v := u.vector()
	VBROADCASTSD(src, v)
	return v
}

// broadcastInt repeats an integer.
func (u unit) broadcastInt(r gp) vec {
	v := u.vector()
	if u.wide() {
		VPBROADCASTQ(r, v)
	} else {
		VMOVQ(r, v.AsX())
		VPBROADCASTQ(v.AsX(), v)
	}
	return v
}

// subtractMultiple sets acc −= v·s for a float64 s in memory.
func (u unit) subtractMultiple(acc, v vec, s Mem) {
	if u.wide() {
		VFNMADD231PD_BCST(s, v, acc)
	} else {
		VFNMADD231PD(u.broadcast(s), v, acc)
	}
}

// between returns the mask of the lanes in which low < index < high.
func (u unit) between(low, index, high vec) Op {
	if u.wide() {
		above, both := K(), K()
		VPCMPGTQ(low, index, above)
		VPCMPGTQ(index, high, above, both)
		return both
	}
	above, below := YMM(), YMM()
	VPCMPGTQ(low, index, above)
	VPCMPGTQ(index, high, below)
	VPAND(above, below, below)
	return below
}

// lastLanes returns the mask of the last n lanes, for 0 < n ≤ lanes.
func (u unit) lastLanes(n gp) Op {
	if u.wide() {
		k, v := K(), u.broadcastInt(n)
		VPADDQ(u.count, v, v)
		VPCMPGTQ_BCST(u.count.Offset(8*7), v, k)
		return k
	}
	return u.load(at(lea(u.window), n))
}

// loadMasked reads the lanes of the mask, and zeroes the others.
func (u unit) loadMasked(m Mem, mask Op) vec {
	v := u.vector()
	if u.wide() {
		VMOVUPD_Z(m, mask, v)
	} else {
		VMASKMOVPD(m, mask, v)
	}
	return v
}

func (u unit) storeMasked(v vec, mask Op, m Mem) {
	if u.wide() {
		VMOVUPD(v, mask, m)
	} else {
		VMASKMOVPD(v, mask, m)
	}
}

const notAtMost = U8(0x16) // the comparison that holds for > and for NaN

// jumpIfAbove jumps if |v| exceeds the bound, or is NaN, in a lane of the mask.
func (u unit) jumpIfAbove(v, magnitude, bound vec, mask Op, target LabelRef) {
	abs := u.vector()
	VANDPD(magnitude, v, abs)
	if u.wide() {
		k := K()
		VCMPPD(notAtMost, bound, abs, mask, k)
		KORTESTB(k, k)
	} else {
		VCMPPD(notAtMost, bound, abs, abs)
		VTESTPD(mask, abs)
	}
	JNE(target)
}

// fold adds the lanes of v down to two.
func (u unit) fold(v vec) vec {
	sum := XMM()
	if u.wide() {
		half := YMM()
		VEXTRACTF64X4(U8(1), v, half)
		VADDPD(v.AsY(), half, half)
		VEXTRACTF64X2(U8(1), half, sum)
		v = half
	} else {
		VEXTRACTF128(U8(1), v, sum)
	}
	VADDPD(v.AsX(), sum, sum)
	return sum
}
