// Command release builds what a user without Go installs. From the top of a checkout:
//
//	go run ./cmd/internal/release
//
// It writes to dist an archive and a Python wheel of the command for each
// platform, an archive of the C library for this one, and their checksums. The
// same source and toolchain give the same bytes.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/innerpath/innerpath/cmd/internal/driver"
)

// platform is a system that the command is built for.
type platform struct {
	os, arch string
	static   bool   // for a Linux without glibc, at the price of imported functions
	wheelTag string // the oldest systems on which it runs
}

var platforms = []platform{
	{"linux", "amd64", false, "manylinux_2_17_x86_64.manylinux2014_x86_64"},
	{"linux", "arm64", false, "manylinux_2_17_aarch64.manylinux2014_aarch64"},
	{"linux", "amd64", true, "musllinux_1_1_x86_64"},
	{"linux", "arm64", true, "musllinux_1_1_aarch64"},
	{"darwin", "amd64", false, "macosx_12_0_x86_64"},
	{"darwin", "arm64", false, "macosx_12_0_arm64"},
	{"windows", "amd64", false, "win_amd64"},
	{"windows", "arm64", false, "win_arm64"},
}

func (p platform) String() string {
	if p.static {
		return p.os + "-" + p.arch + "-static"
	}
	return p.os + "-" + p.arch
}

func (p platform) isHost() bool { return p.os == runtime.GOOS && p.arch == runtime.GOARCH && !p.static }

func main() {
	log.SetFlags(0)
	log.SetPrefix("release: ")
	folder := flag.String("o", "dist", "the `folder` to write to")
	draft := flag.Bool("draft", false, "build for this platform alone, and without the flags that make a build slow")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q", flag.Arg(0))
	}
	if err := release(*folder, *draft); err != nil {
		log.Fatal(err)
	}
}

func release(folder string, draft bool) (err error) {
	if _, err := os.Stat(librarySource); err != nil {
		return errors.New("run this from the top of a checkout")
	}
	b := builder{draft: draft}
	if b.scratch, err = os.MkdirTemp("", "release"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}

	var sums []string
	for _, p := range platforms {
		if draft && !p.isHost() {
			continue
		}
		packages, err := b.packages(p)
		if err != nil {
			return fmt.Errorf("%s: %w", p, err)
		}
		for _, f := range packages {
			path := filepath.Join(folder, f.name)
			if err := os.WriteFile(path, f.data, 0o666); err != nil {
				return err
			}
			fmt.Println(path)
			sums = append(sums, fmt.Sprintf("%x  %s\n", sha256.Sum256(f.data), f.name))
		}
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), []byte(strings.Join(sums, "")), 0o666)
}

// packages builds all that is released for one platform.
func (b builder) packages(p platform) ([]file, error) {
	command, licences, err := b.command(p)
	if err != nil {
		return nil, err
	}
	readme, err := os.ReadFile("README.md")
	if err != nil {
		return nil, err
	}
	stem := "innerpath-" + driver.Version + "-" + p.String()
	pack := tarball
	if p.os == "windows" {
		pack = zipball
	}
	archive, errArchive := pack(stem, slices.Concat([]file{command, {name: "README.md", data: readme}}, licences))
	python, errWheel := wheel(p.wheelTag, command, licences)
	if err := errors.Join(errArchive, errWheel); err != nil || !p.isHost() || p.os == "windows" {
		return []file{archive, python}, err
	}
	tree, err := b.library(p)
	if err != nil {
		return nil, err
	}
	library, err := tarball("lib"+stem, tree)
	return []file{archive, python, library}, err
}
