package testenv

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Patience bounds each wait for another process. It is long, so that a busy machine fails no test.
const Patience = 2 * time.Minute

const (
	pollEvery = 10 * time.Millisecond
	// stopTimeout is how long a process has between the interrupt and the kill.
	stopTimeout = 5 * time.Second
	// loggedOutput is how many bytes from the end of a process's output a failed test shows.
	loggedOutput = 3000
)

// Process is a program that a test has started, and that ends with the test.
type Process struct {
	t     testing.TB
	cmd   *exec.Cmd
	stdin io.Writer
	done  chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
	// seen is how much of the output Await has passed.
	seen int
}

// Start runs a command line in a folder.
func Start(t testing.TB, dir string, args ...string) *Process {
	t.Helper()
	p := &Process{t: t, cmd: exec.Command(args[0], args[1:]...), done: make(chan struct{})}
	p.cmd.Dir = dir
	p.cmd.Stdout = p
	p.cmd.Stderr = p
	var err error
	p.stdin, err = p.cmd.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		p.Stop()
		if t.Failed() {
			output := p.Output()
			t.Logf("%.200s:\n%s", p.cmd, output[max(0, len(output)-loggedOutput):])
		}
	})
	return p
}

// Write collects the process's output.
func (p *Process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

// Output returns all that it has printed, on both streams.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// Await waits for a line with this text, after the last that it returned.
func (p *Process) Await(text string) (line string) {
	p.t.Helper()
	Eventually(p.t, func() bool {
		ended := p.Ended()
		for line = range strings.Lines(p.Output()[p.seen:]) {
			if !strings.HasSuffix(line, "\n") {
				break
			}
			p.seen += len(line)
			if strings.Contains(line, text) {
				return true
			}
		}
		require.False(p.t, ended, "%.200s ended without printing %q", p.cmd, text)
		return false
	}, "%.200s never printed %q", p.cmd, text)
	return strings.TrimSpace(line)
}

// Type gives it a line of input.
func (p *Process) Type(line string) {
	_, err := io.WriteString(p.stdin, line+"\n")
	require.NoError(p.t, err)
}

// Offer is Type for a process that may have ended.
func (p *Process) Offer(line string) { _, _ = io.WriteString(p.stdin, line+"\n") }

// Ended reports whether the process has ended.
func (p *Process) Ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Wait returns its exit status once it has ended by itself.
func (p *Process) Wait() int {
	p.t.Helper()
	Eventually(p.t, p.Ended, "%.200s did not end", p.cmd)
	return p.cmd.ProcessState.ExitCode()
}

// PID returns its process identity.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends it a signal.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Kill ends it at once.
func (p *Process) Kill() {
	p.Signal(os.Kill)
	<-p.done
}

// Stop interrupts it, kills it if that is not enough, and returns its exit status.
func (p *Process) Stop() int {
	p.Signal(os.Interrupt)
	select {
	case <-p.done:
	case <-time.After(stopTimeout):
		p.Kill()
	}
	return p.cmd.ProcessState.ExitCode()
}

// Eventually waits for a condition, which it checks in the test's own goroutine.
func Eventually(t testing.TB, condition func() bool, format string, args ...any) {
	t.Helper()
	for began := time.Now(); !condition(); time.Sleep(pollEvery) {
		if time.Since(began) > Patience {
			t.Fatalf(format, args...)
		}
	}
}

// Run runs a command line to its end, requires success, and returns its standard output.
func Run(t testing.TB, dir string, args ...string) string {
	t.Helper()
	command := exec.Command(args[0], args[1:]...)
	command.Dir = dir
	return string(run(t, command))
}
