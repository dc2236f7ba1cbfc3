package textio

import (
	"bufio"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// WriteFile gives path the contents that write produces, or leaves it as it
// was if anything fails. The writer keeps its first error and WriteFile reports
// it, so write need not check its calls.
func WriteFile(path string, write func(w *bufio.Writer) error) error {
	f, err := create(path)
	if err != nil {
		return err
	}
	defer f.discard()
	if err := write(f.Writer); err != nil {
		return err
	}
	return f.commit()
}

// output is a file that appears under its name only once it is complete.
type output struct {
	*bufio.Writer
	file   *os.File
	name   string // as the user gave it
	target string // what commit replaces; empty if file is the destination itself
}

// create starts to write path, by way of a temporary file beside it. A symbolic
// link is followed and an old file's permissions are kept. A device or pipe,
// such as /dev/stdout, is written directly.
func create(path string) (*output, error) {
	o := &output{name: path, target: path}
	info, err := os.Lstat(path)
	if err == nil && info.Mode()&fs.ModeSymlink != 0 {
		if o.target, err = filepath.EvalSymlinks(path); err == nil {
			info, err = os.Lstat(o.target)
		}
	}
	exists := err == nil
	if o.target == "" || exists && !info.Mode().IsRegular() || isDescriptor(path) {
		o.target = ""
		o.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	} else {
		name := ".innerpath-" + strconv.FormatUint(rand.Uint64(), 36)
		o.file, err = os.OpenFile(filepath.Join(filepath.Dir(o.target), name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil && exists {
			_ = o.file.Chmod(info.Mode().Perm()) // not every file system has permissions
		}
	}
	if err != nil {
		return nil, InFile(path, err)
	}
	o.Writer = bufio.NewWriterSize(o.file, 32<<10)
	return o, nil
}

// CheckWritable reports whether [WriteFile] would fail, so that a long computation
// need not be lost. It leaves devices and pipes alone.
func CheckWritable(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil
	}
	o, err := create(path)
	if err == nil {
		o.discard()
	}
	return err
}

// isDescriptor reports whether path names a file that the process has open.
func isDescriptor(path string) bool {
	return path == "/dev/stdout" || path == "/dev/stderr" || filepath.Dir(path) == "/dev/fd"
}

// commit finishes the file and gives it its name. It does not wait for the disk.
func (o *output) commit() error {
	err := errors.Join(o.Flush(), o.file.Close())
	if err == nil && o.target != "" {
		if err = os.Rename(o.file.Name(), o.target); err == nil {
			o.target = ""
		}
	}
	o.discard()
	return InFile(o.name, err)
}

// discard drops what was written. It does nothing after commit.
func (o *output) discard() {
	_ = o.file.Close()
	if o.target != "" {
		_ = os.Remove(o.file.Name())
		o.target = ""
	}
}
