package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/innerpath/innerpath/format/mps"
	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/internal/textio"
	"github.com/innerpath/innerpath/solver"
)

const (
	stdinPath = "-"
	stdinName = "standard input"
)

// problem is a model from a file of any format.
type problem interface {
	solver.Problem
	Warnings() []string
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// cutExtension splits path into a stub and its format's extension in lower
// case, which is empty unless the format is known. A last ".gz" is dropped.
func cutExtension(path string) (stub, extension string) {
	stub = path
	if strings.EqualFold(filepath.Ext(stub), ".gz") {
		stub = stub[:len(stub)-len(".gz")]
	}
	switch extension = strings.ToLower(filepath.Ext(stub)); extension {
	case ".nl", ".mps", ".qps":
		return stub[:len(stub)-len(extension)], extension
	}
	return path, ""
}

// findModel returns the file that an argument means: a stub stands for its .nl.
func findModel(argument string) string {
	if _, extension := cutExtension(argument); argument == stdinPath || extension != "" && isFile(argument) {
		return argument
	}
	for _, extension := range []string{".nl", ".nl.gz"} {
		if isFile(argument + extension) {
			return argument + extension
		}
	}
	return argument
}

// textSize estimates the size of a model's text, once unpacked.
func textSize(path string) int64 {
	info, err := os.Stat(path)
	switch {
	case err != nil || !info.Mode().IsRegular():
		return mebibyte // a stream
	case strings.EqualFold(filepath.Ext(path), ".gz"):
		return 6 * info.Size()
	}
	return info.Size()
}

// readModel reads a file in the format that its name gives, or else its content.
func readModel(path string, stdin io.Reader, reader nl.Reader) (problem, error) {
	byContent := func(data []byte) (problem, error) { return readByContent(data, reader) }
	switch _, extension := cutExtension(path); {
	case path == stdinPath:
		return textio.Parse(stdinName, stdin, byContent)
	case extension == "":
		return textio.ParseFile(path, byContent)
	case extension == ".nl":
		return reader.ReadFile(path)
	}
	return mps.ReadFile(path)
}

// readByContent knows an .nl file by its first letter and the digit after it.
func readByContent(data []byte, reader nl.Reader) (problem, error) {
	switch start := bytes.TrimSpace(data); {
	case len(start) == 0:
		return nil, errors.New("the input is empty")
	case len(start) > 1 && strings.IndexByte("gbzhGBZH", start[0]) >= 0 && strings.IndexByte("0123456789 \t\r\n", start[1]) >= 0:
		return reader.Read(bytes.NewReader(data))
	case bytes.HasPrefix(start, []byte("%%")):
		return nil, errors.New("this is a matrix, not a model in an .nl, MPS or QPS file")
	}
	return mps.Read(bytes.NewReader(data))
}
