package driver

import (
	"bytes"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// screen is a buffer that the console's timer may write to.
type screen struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *screen) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *screen) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

func TestConsoleKeepsAPersonInformed(t *testing.T) {
	for _, terminal := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			var stdout, stderr screen
			c := NewConsole(&stdout, &stderr, int(Summary), terminal)
			c.Printf(Summary, "shown\n")
			c.Printf(Table, "hidden\n")
			c.Busy("reading")
			if stdout.String() != "" {
				t.Error("a line was not buffered")
			}
			time.Sleep(2 * tickPeriod)
			if stdout.String() != "shown\n" || stderr.String() != "" {
				t.Errorf("after a moment: %q and %q", stdout.String(), stderr.String())
			}

			time.Sleep(2 * time.Second)
			if err := c.Close(); err != nil {
				t.Error(err)
			}
			const status = "reading ... 2.0 s"
			shown := strings.Contains(stderr.String(), status) && strings.HasSuffix(stderr.String(), "\r"+strings.Repeat(" ", len(status))+"\r")
			if shown != terminal || !terminal && stderr.String() != "" {
				t.Errorf("with terminal %v, standard error is %q", terminal, stderr.String())
			}
		})
	}
}
