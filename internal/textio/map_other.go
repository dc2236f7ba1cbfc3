//go:build !linux

package textio

import "os"

func mapFile(*os.File, int) []byte { return nil }

func unmapFile([]byte) {}
