package textio

import (
	"os"
	"syscall"
)

// mapFile returns a read-only view of f, or nil if there can be none. Mapping
// all pages in one call costs far less than faulting in a buffer to copy them to.
func mapFile(f *os.File, size int) []byte {
	data, err := syscall.Mmap(int(f.Fd()), 0, size, syscall.PROT_READ, syscall.MAP_PRIVATE|syscall.MAP_POPULATE)
	if err != nil {
		return nil
	}
	return data
}

func unmapFile(data []byte) {
	_ = syscall.Munmap(data) // fails only for memory that is not a mapping
}
