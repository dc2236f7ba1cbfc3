package main

import (
	"bytes"
	"math"
	"os"
	"runtime/debug"
	"syscall"
)

// useHugePages has the next size bytes of the heap backed by huge pages. Many
// systems give those only on request and the runtime makes none, though faulting
// in small pages can take a third of a short solve.
//
// The request belongs to a range of addresses. So allocate the range, which
// touches none of it, make the request, and free it for the heap to grow into.
func useHugePages(size int64) {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	if !bytes.Contains(mode, []byte("[madvise]")) || size > math.MaxInt/8 || !canMap(2*int(size)) {
		return
	}
	_ = syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) // small pages do as well
	debug.FreeOSMemory()
}

// canMap reports whether the system grants that much address space. The runtime
// would not survive a refusal.
func canMap(size int) bool {
	probe, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	return err == nil && syscall.Munmap(probe) == nil
}
