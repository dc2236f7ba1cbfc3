package driver

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/innerpath/innerpath/internal/textio"
)

// Level is the least print_level at which a line is shown.
type Level int

// The levels.
const (
	Always  Level = 0
	Outcome Level = 1
	Summary Level = 3
	Table   Level = 5
)

const (
	tickPeriod  = 50 * time.Millisecond // the longest that a line waits in a buffer
	statusDelay = time.Second           // the silence after which the status line appears
)

// Console is the log of a solve, on the screen and in a file, each at its own
// level. It buffers lines, so that a quick solve costs one system call, and
// sends them on within a twentieth of a second. A terminal also gets a status
// line during long silences.
type Console struct {
	mu           sync.Mutex
	screen, file sink
	logFile      *os.File
	stderr       io.Writer
	ticker       *time.Timer // nil once closed

	terminal    bool   // whether stderr is one
	activity    string // what the status line says
	since       time.Time
	statusWidth int // of the line now on the screen
}

type sink struct {
	w     *bufio.Writer // nil for none
	level Level
}

func (s sink) shows(level Level) bool { return s.w != nil && s.level >= level }

// NewConsole returns a console that the caller must close.
func NewConsole(stdout, stderr io.Writer, level int, terminal bool) *Console {
	c := &Console{screen: sink{bufio.NewWriterSize(stdout, 8<<10), Level(level)}, stderr: stderr, terminal: terminal}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ticker = time.AfterFunc(tickPeriod, c.tick)
	return c
}

// OpenFile copies the log to a file from now on. The file grows as the solve
// goes, so that it can be watched.
func (c *Console) OpenFile(path string, level int, keep bool) error {
	mode := os.O_TRUNC
	if keep {
		mode = os.O_APPEND
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if err != nil {
		return textio.InFile(path, err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.logFile, c.file = f, sink{bufio.NewWriter(f), Level(level)}
	return nil
}

// Close sends what is buffered and reports whether all could be written.
func (c *Console) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ticker == nil {
		return nil
	}
	c.ticker.Stop()
	c.ticker = nil
	c.showStatus("")
	err := c.flush()
	if c.logFile != nil {
		err = errors.Join(err, c.logFile.Close())
	}
	return err
}

func (c *Console) shows(level Level) bool { return c.screen.shows(level) || c.file.shows(level) }

// Printf adds whole lines to the log.
func (c *Console) Printf(level Level, format string, args ...any) {
	if c.shows(level) {
		c.print(level, fmt.Sprintf(format, args...))
	}
}

func (c *Console) print(level Level, text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	text = textio.Printable(text)
	if c.screen.shows(level) {
		c.showStatus("")
		c.screen.w.WriteString(text)
	}
	if c.file.shows(level) {
		c.file.w.WriteString(text)
	}
}

// Notice tells the user something on standard error, unless print_level is 0.
func (c *Console) Notice(text string) { c.remark("Note: "+text, c.screen.level != Always) }

// Warn tells the user on standard error of a doubt about the model or result.
func (c *Console) Warn(text string) { c.remark("Warning: "+text, true) }

func (c *Console) remark(text string, onScreen bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	text = textio.Printable(text) + "\n"
	if c.file.shows(Outcome) {
		c.file.w.WriteString(text)
	}
	if onScreen {
		c.showStatus("")
		_ = c.flush() // the buffers keep an error for Close
		fmt.Fprint(c.stderr, text)
	}
}

// Busy sets what the status line says, and restarts its clock.
func (c *Console) Busy(activity string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.showStatus("")
	c.activity, c.since = activity, time.Now()
}

func (c *Console) tick() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ticker == nil {
		return
	}
	_ = c.flush() // the buffers keep an error for Close
	if elapsed := time.Since(c.since); c.terminal && c.activity != "" && elapsed > statusDelay {
		c.showStatus(fmt.Sprintf("%s ... %.1f s", c.activity, elapsed.Seconds()))
	}
	c.ticker.Reset(tickPeriod)
}

// showStatus overwrites the status line, by carriage returns alone so that it
// works on any terminal.
func (c *Console) showStatus(text string) {
	if text != "" || c.statusWidth > 0 {
		fmt.Fprintf(c.stderr, "\r%-*s\r", c.statusWidth, text)
		c.statusWidth = len(text)
	}
}

func (c *Console) flush() error {
	err := c.screen.w.Flush()
	if c.file.w != nil {
		err = errors.Join(err, c.file.w.Flush())
	}
	return err
}

// solverLog sorts the lines of the solver's log into table and summary.
type solverLog struct {
	console *Console
	period  time.Duration // the least between two rows of the table
	lastRow time.Time
}

func (l *solverLog) Write(text []byte) (int, error) {
	for line := range bytes.Lines(text) {
		start := bytes.TrimLeft(line, " ")
		switch isRow := len(start) > 0 && start[0]-'0' < 10; {
		case !isRow && !bytes.HasPrefix(start, []byte("iter ")):
			l.console.print(Summary, string(line))
		case l.period == 0 || l.lastRow.IsZero() || isRow && time.Since(l.lastRow) >= l.period:
			l.console.print(Table, string(line))
			if isRow {
				l.lastRow = time.Now()
			}
		}
	}
	return len(text), nil
}
