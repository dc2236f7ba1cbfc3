module github.com/innerpath/innerpath/simd/internal/vecmath/gen

go 1.25.0

require (
	golang.org/x/mod v0.35.0 // indirect
	golang.org/x/sync v0.20.0 // indirect
	golang.org/x/sys v0.43.0 // indirect
	golang.org/x/tools v0.44.0 // indirect
)

require (
	github.com/mmcloughlin/avo v0.6.0
)
