package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

const (
	mebibyte = 1 << 20
	// minHeap is the heap at which the runtime first collects when GOGC is 100.
	minHeap = 4 * mebibyte
	// The sizes of file below which a solve is usually over before it has repaid the clearing of
	// one huge page, and the collection that obtains more.
	tinyModel, smallModel = 32 << 10, 128 << 10
)

func userTunesMemory() bool { return os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" }

// tuneMemory fits the heap to one solve of a model whose text has the given
// size. Such a solve allocates ten to thirty times that before its first
// iteration, and nothing after. A third is workspace of reading and analysis,
// which the factor can reuse if it is collected in time. The heap holds few
// pointers, so a collection costs less than touching that much fresh memory.
func tuneMemory(size int64) {
	if size < tinyModel || userTunesMemory() {
		return
	}
	if size < smallModel {
		promoteFirstHeap()
		return
	}
	debug.SetGCPercent(-1)
	reserveHugeHeap(min(32*mebibyte+48*size, 8<<30))

	const pace = 20 // per cent of growth between collections
	first := min(max(3*size, 12*mebibyte), 512*mebibyte)
	debug.SetGCPercent(int(100 * first / minHeap))
	runtime.AddCleanup(new(*byte), func(percent int) { debug.SetGCPercent(percent) }, pace)
}

// collect frees the workspace of a phase before the next one allocates. The
// runtime's own collection runs beside the solve, and often ends too late for that.
// What lies ahead may be large arrays, for which that workspace has left only holes. Those then go back to the system.
func collect(size int64, largeAhead bool) {
	switch {
	case size <= mebibyte || userTunesMemory():
	case largeAhead:
		debug.FreeOSMemory()
	default:
		runtime.GC()
	}
}
