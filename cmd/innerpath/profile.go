package main

import (
	"bufio"
	"errors"
	"io"
	"runtime"
	"runtime/pprof"
	"runtime/trace"

	"github.com/innerpath/innerpath/internal/textio"
)

// startProfiles starts the profiles that were asked for. The caller must call
// stop even after an error.
func startProfiles(a *arguments) (stop func() error, err error) {
	if a.memProfile != "" {
		runtime.MemProfileRate = 16 << 10
	}
	stopCPU, errCPU := record(a.cpuProfile, pprof.StartCPUProfile, pprof.StopCPUProfile)
	stopTrace, errTrace := record(a.trace, trace.Start, trace.Stop)
	return func() error { return errors.Join(stopCPU(), stopTrace(), writeAllocations(a.memProfile)) }, errors.Join(errCPU, errTrace)
}

// record sends a recording to path, unless that is empty.
func record(path string, start func(io.Writer) error, stop func()) (finish func() error, err error) {
	nothing := func() error { return nil }
	if path == "" {
		return nothing, nil
	}
	out, err := textio.Create(path)
	if err != nil {
		return nothing, err
	}
	if err := start(out); err != nil {
		out.Discard()
		return nothing, err
	}
	return func() error {
		stop()
		return out.Commit()
	}, nil
}

func writeAllocations(path string) error {
	if path == "" {
		return nil
	}
	runtime.GC() // the profile is as of the last collection
	return textio.WriteFile(path, func(w *bufio.Writer) error { return pprof.Lookup("allocs").WriteTo(w, 0) })
}
