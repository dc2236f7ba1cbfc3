module github.com/innerpath/innerpath

go 1.25.0

require (
	github.com/agext/levenshtein v1.2.3
	github.com/james-bowman/sparse v0.0.0-20210729090128-1e6c7dd483e9
	golang.org/x/sys v0.43.0
	golang.org/x/term v0.41.0
	golang.org/x/text v0.37.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/tools v0.44.0 // indirect
