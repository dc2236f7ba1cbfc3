//go:build (linux || darwin) && (amd64 || arm64) && !android && !ios && !noamplfunc

package amplfunc

import (
	"runtime"

	"github.com/ebitengine/purego"
)

func cLibrary() string {
	if runtime.GOOS == "darwin" {
		return "/usr/lib/libSystem.B.dylib"
	}
	return "libc.so.6"
}

func openLibrary(path string) (uintptr, error) {
	runtime.LockOSThread() // the reason of a failure is kept by thread
	defer runtime.UnlockOSThread()
	return purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
}

// findSymbol returns the first of the names that the library has, or 0.
func findSymbol(library uintptr, names ...string) uintptr {
	for _, name := range names {
		if address, err := purego.Dlsym(library, name); err == nil {
			return address
		}
	}
	return 0
}
