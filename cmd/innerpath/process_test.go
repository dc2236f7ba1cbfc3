//go:build linux || darwin

package main

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// TestMain lets the test binary stand in for the command, as a process.
func TestMain(m *testing.M) {
	if os.Getenv("INNERPATH_TEST_MAIN") != "" {
		main()
	}
	os.Exit(m.Run())
}

func newProcess(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), "INNERPATH_TEST_MAIN=1")
	return cmd
}

// The file is also large enough to be mapped, and to have the heap tuned.
func TestDeeplyNestedSumSolves(t *testing.T) {
	enter(t, "testdata")
	const depth = 100_000
	variant(t, "deep.nl", "O0 1\n", "O0 1\n"+strings.Repeat("o0\n", depth), "r\n", strings.Repeat("n1\n", depth)+"r\n")
	output, err := newProcess(t, "deep.nl", "--json").Output()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	near(t, "the objective less its constants", []float64{*invocation{stdout: string(output)}.json(t).Objective - depth}, -7)
}

func TestSolFileAloneDecidesTheStatusOfAMPL(t *testing.T) {
	const full = "/dev/full"
	if _, err := os.Stat(full); err != nil {
		t.Skip(err)
	}
	enter(t, "testdata")
	for _, output := range []string{"--report", "--solution", "--trace", "output_file"} {
		innerpath("nearest", "-s", output+"="+full).expect(t, exitBadInput, "no space")
		if err := os.Remove("nearest.sol"); err != nil {
			t.Fatal(err)
		}
		innerpath("nearest", "-AMPL", output+"="+full).expect(t, 0, "no space")
		checkNearest(t, "nearest.sol", 1)
	}
	if err := errors.Join(os.Remove("nearest.sol"), os.Symlink(full, "nearest.sol")); err != nil {
		t.Fatal(err)
	}
	innerpath("nearest", "-AMPL").expect(t, exitBadInput, "nearest.sol: no space")
}

// The solve is held up by a matrix that it dumps into a pipe, until the signal
// has been sent.
func TestInterruptEndsWithTheBestPoint(t *testing.T) {
	enter(t, "testdata")
	if err := syscall.Mkfifo("k_0002.mtx", 0o600); err != nil {
		t.Skip(err)
	}
	cmd := newProcess(t, "nearest", "-AMPL", "kkt_dump=k")
	stdout, err := cmd.StdoutPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal("the command did not start", err)
	}
	for lines := bufio.NewScanner(stdout); lines.Scan() && !strings.HasPrefix(lines.Text(), "iter"); {
	}
	time.Sleep(200 * time.Millisecond) // for the handler to be set
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	time.Sleep(200 * time.Millisecond) // for it to run
	go func() { _, _ = os.ReadFile("k_0002.mtx") }()
	rest, _ := io.ReadAll(stdout)
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v:\n%s", err, rest)
	}
	if sol := readSol(t, "nearest.sol"); sol.code != 403 || sol.primals[0] > 2 || sol.primals[1] < 0 {
		t.Errorf("code %d at %v", sol.code, sol.primals)
	}
}
