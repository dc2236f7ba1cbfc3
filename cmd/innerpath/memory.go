package main

import (
	"os"
	"runtime/debug"
)

func tuneMemory(int64) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(400)
	}
}
