package ldl

import (
	"syscall"
	"unsafe"
)

// adviseHugePages asks the kernel to back the whole huge pages within s by huge
// pages. Touching fresh memory 4 KiB at a time can take longer than the first
// factorization's arithmetic.
func adviseHugePages(s []float64) {
	const page = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), 8*len(s))
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % page)
	if whole := (len(bytes) - skip) / page * page; whole > 0 {
		_ = syscall.Madvise(bytes[skip:skip+whole], syscall.MADV_HUGEPAGE) // only advice
	}
}
