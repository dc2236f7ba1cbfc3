package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"path"
	"time"
)

// file is a member of an archive, or an archive.
type file struct {
	name       string // with slashes
	data       []byte
	executable bool
}

func (f file) mode() fs.FileMode {
	if f.executable {
		return 0o755
	}
	return 0o644
}

// epoch is the date of every member, so that a build can be repeated to the byte.
var epoch = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// within returns the files moved into a folder.
func within(folder string, files ...file) (moved []file) {
	for _, f := range files {
		f.name = path.Join(folder, f.name)
		moved = append(moved, f)
	}
	return moved
}

// tarball returns stem.tar.gz, which unpacks into the folder stem.
func tarball(stem string, files []file) (file, error) {
	var packed bytes.Buffer
	compressor := gzip.NewWriter(&packed)
	w := tar.NewWriter(compressor)
	for _, f := range within(stem, files...) {
		if err := w.WriteHeader(&tar.Header{Name: f.name, Mode: int64(f.mode()), Size: int64(len(f.data)), ModTime: epoch}); err != nil {
			return file{}, err
		}
		if _, err := w.Write(f.data); err != nil {
			return file{}, err
		}
	}
	err := errors.Join(w.Close(), compressor.Close())
	return file{name: stem + ".tar.gz", data: packed.Bytes()}, err
}

// zipball returns stem.zip, which unpacks into the folder stem.
func zipball(stem string, files []file) (file, error) {
	return zipped(stem+".zip", within(stem, files...))
}

func zipped(name string, files []file) (file, error) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: epoch}
		header.SetMode(f.mode())
		member, err := w.CreateHeader(header)
		if err != nil {
			return file{}, err
		}
		if _, err := member.Write(f.data); err != nil {
			return file{}, err
		}
	}
	err := w.Close()
	return file{name: name, data: packed.Bytes()}, err
}
