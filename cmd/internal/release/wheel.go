package main

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/innerpath/innerpath/cmd/internal/driver"
)

const metadata = `Metadata-Version: 2.1
Name: innerpath
Version: ` + driver.Version + `
Summary: A sparse nonlinear programming solver that stands in for the ipopt executable
Home-page: https://github.com/innerpath/innerpath
License: MIT
Description-Content-Type: text/markdown

Puts the command innerpath on the PATH. With Pyomo:

    SolverFactory("ipopt", executable=shutil.which("innerpath")).solve(model)
`

// wheel returns a Python wheel that holds no Python: an installer copies the
// command to the folder of scripts. platformTags is a list joined by dots.
func wheel(platformTags string, command file, licences []file) (file, error) {
	const stem = "innerpath-" + driver.Version
	const info = stem + ".dist-info"
	description := []byte("Wheel-Version: 1.0\nGenerator: innerpath\nRoot-Is-Purelib: false\n")
	for tag := range strings.SplitSeq(platformTags, ".") {
		description = fmt.Appendf(description, "Tag: py3-none-%s\n", tag)
	}
	files := slices.Concat(within(stem+".data/scripts", command), within(info, licences...),
		within(info, file{name: "METADATA", data: []byte(metadata)}, file{name: "WHEEL", data: description}))

	record := file{name: info + "/RECORD"}
	for _, f := range files {
		sum := sha256.Sum256(f.data)
		record.data = fmt.Appendf(record.data, "%s,sha256=%s,%d\n", f.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(f.data))
	}
	record.data = fmt.Appendf(record.data, "%s,,\n", record.name)
	return zipped(stem+"-py3-none-"+platformTags+".whl", append(files, record))
}
