package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/csv"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/cmd/internal/driver"
)

func TestWheelRecordsEveryMember(t *testing.T) {
	const stem = "innerpath-" + driver.Version
	packed, err := wheel("old_os.new_os", file{"innerpath", []byte("code"), true}, []file{{name: "LICENSE", data: []byte("terms")}})
	if err != nil {
		t.Fatal(err)
	}
	members, err := zip.NewReader(bytes.NewReader(packed.data), int64(len(packed.data)))
	if err != nil {
		t.Fatal(err)
	}
	read := func(name string) []byte {
		data, err := fs.ReadFile(members, name)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	record, err := csv.NewReader(bytes.NewReader(read(stem + ".dist-info/RECORD"))).ReadAll()
	if err != nil || len(record) != len(members.File) {
		t.Fatalf("%d members, and the record is %q (%v)", len(members.File), record, err)
	}
	for _, line := range record[:len(record)-1] {
		data := read(line[0])
		if sum := sha256.Sum256(data); line[1] != "sha256="+base64.RawURLEncoding.EncodeToString(sum[:]) || line[2] != strconv.Itoa(len(data)) {
			t.Errorf("%q does not describe %q", line, data)
		}
	}
	if info, err := fs.Stat(members, stem+".data/scripts/innerpath"); err != nil || info.Mode()&0o111 == 0 {
		t.Errorf("the command is not an executable script: %v", err)
	}
	if tags := string(read(stem + ".dist-info/WHEEL")); !strings.HasSuffix(tags, "Tag: py3-none-old_os\nTag: py3-none-new_os\n") {
		t.Errorf("WHEEL is %q", tags)
	}
}

func TestHeaderStatesTheSameIpopt(t *testing.T) {
	header, err := os.ReadFile("../../libinnerpath/IpoptConfig.h")
	if !bytes.Contains(header, []byte(strconv.Quote(driver.IpoptVersion))) {
		t.Errorf("IpoptConfig.h does not state %s (%v)", driver.IpoptVersion, err)
	}
}
