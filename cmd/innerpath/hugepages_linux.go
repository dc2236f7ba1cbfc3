package main

import (
	"bytes"
	"math"
	"os"
	"runtime/debug"
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugePagesOnRequest reports whether the system has huge pages only for those
// who ask. The runtime does not, though faulting in small pages can take a
// third of a short solve.
func hugePagesOnRequest() bool {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	return bytes.Contains(mode, []byte("[madvise]"))
}

// promoteFirstHeap asks for huge pages under the heap that the runtime starts
// with, which is all that a small model uses. Advice changes no content, and a
// system that refuses it goes on with small pages.
func promoteFirstHeap() {
	if !hugePagesOnRequest() {
		return
	}
	here := heapFrontier()
	advise(here&^(hugePage-1), hugePage, unix.MADV_COLLAPSE)
	advise(here&^(heapChunk-1), heapChunk, unix.MADV_HUGEPAGE)
}

// The heap grows by aligned chunks.
const hugePage, heapChunk = 2 * mebibyte, 4 * mebibyte

// heapFrontier returns an address near which the heap will next be used.
func heapFrontier() uintptr {
	// Too large for the stack, and never touched.
	return uintptr(unsafe.Pointer(unsafe.SliceData(make([]byte, 65<<10))))
}

func advise(address, length, advice uintptr) {
	_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, address, length, advice)
}

// reserveHugeHeap asks for huge pages under the next size bytes of the heap.
// Advice belongs to a range of addresses. So allocate the range, which touches
// none of it, give the advice, and free it for the heap to grow into.
func reserveHugeHeap(size int64) {
	if size > math.MaxInt/8 || !hugePagesOnRequest() || capped() || !canMap(2*int(size)) {
		return
	}
	advise(heapFrontier()&^(heapChunk-1), heapChunk, unix.MADV_HUGEPAGE)
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE)
	debug.FreeOSMemory()

	// That has broken up the huge pages already in use. Only one with some
	// memory behind it can be made whole again.
	first := heapFrontier() &^ (hugePage - 1)
	for page := first; page <= first+hugePage; page += hugePage {
		advise(page, 1, unix.MADV_POPULATE_WRITE)
		advise(page, hugePage, unix.MADV_COLLAPSE)
	}
}

// canMap reports whether the system grants that much address space. The runtime
// would not survive a refusal.
func canMap(size int) bool {
	probe, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	return err == nil && unix.Munmap(probe) == nil
}
