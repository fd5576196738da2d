package policycmd

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"time"
)

const (
	// maxAnswer bounds a line from the program, in bytes.
	maxAnswer = 1 << 16
	// lastWords is how long the pipes of a program that is ending are given.
	lastWords = 500 * time.Millisecond
)

var errLate = errors.New("late")

// process is a running program and its pipes. It ends together with any process that it has started.
type process struct {
	cmd                   *exec.Cmd
	stdin, stdout, stderr *os.File
	answers               *bufio.Reader
	// exited is closed when the program has ended, and silent when all its standard error has been passed on.
	exited, silent chan struct{}
	// stop may be called from any goroutine, and more than once.
	stop func()
}

func startProcess(words []string, onStderr func(line string)) (*process, error) {
	p := &process{cmd: exec.Command(words[0], words[1:]...), exited: make(chan struct{}), silent: make(chan struct{})}
	// The pipes are our own, because those of package exec take no deadline.
	in, stdin, errIn := os.Pipe()
	stdout, out, errOut := os.Pipe()
	stderr, log, errLog := os.Pipe()
	defer closeAll(in, out, log)
	p.cmd.Stdin = in
	p.cmd.Stdout = out
	p.cmd.Stderr = log
	p.cmd.SysProcAttr = ownGroup()
	err := errors.Join(errIn, errOut, errLog)
	if err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		closeAll(stdin, stdout, stderr)
		return nil, cantStart(words, err)
	}
	p.stdin = stdin
	p.stdout = stdout
	p.stderr = stderr
	p.answers = bufio.NewReaderSize(stdout, maxAnswer)
	kill := sync.OnceFunc(func() { killGroup(p.cmd.Process) })
	p.stop = sync.OnceFunc(func() {
		kill()
		<-p.exited
		_ = stderr.SetReadDeadline(time.Now().Add(lastWords)) // A process that left the group may hold the pipe.
		<-p.silent
		closeAll(stdin, stdout, stderr)
	})
	go func() {
		_ = p.cmd.Wait() // ProcessState has the result.
		kill()
		close(p.exited)
	}()
	go p.passOn(onStderr)
	return p, nil
}

func closeAll(files ...*os.File) {
	for _, file := range files {
		_ = file.Close()
	}
}

// passOn hands over standard error line by line, and a long line in pieces.
func (p *process) passOn(onStderr func(line string)) {
	defer close(p.silent)
	lines := bufio.NewReader(p.stderr)
	for {
		line, _, err := lines.ReadLine()
		if err != nil {
			return
		}
		onStderr(string(line))
	}
}

// exchange sends one line, and returns the answer, which is valid until the next call.
func (p *process) exchange(line []byte, deadline time.Time) ([]byte, error) {
	_ = p.stdin.SetWriteDeadline(deadline)
	_ = p.stdout.SetReadDeadline(deadline)
	// If the program has gone, what it wrote before says more than the broken pipe does.
	_, _ = p.stdin.Write(line)
	answer, err := p.answers.ReadSlice('\n')
	switch {
	case err == nil:
		return answer, nil
	case errors.Is(err, bufio.ErrBufferFull):
		return nil, fmt.Errorf("its answer is past the limit of %d bytes", maxAnswer)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, errLate
	case p.endsWithin(min(lastWords, time.Until(deadline))):
		return nil, fmt.Errorf("it ended without an answer (%s)", p.cmd.ProcessState)
	}
	return nil, errors.New("it closed its standard output without an answer")
}

// unasked returns any output that has been read beyond the last answer.
func (p *process) unasked() []byte {
	extra, _ := p.answers.Peek(p.answers.Buffered())
	return extra
}

func (p *process) endsWithin(patience time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(patience):
		return false
	}
}

// finish closes the program's input, and gives it some time to end. One that takes longer has done no harm.
func (p *process) finish(patience time.Duration) error {
	defer p.stop()
	_ = p.stdin.Close()
	_ = p.stdout.SetReadDeadline(time.Now().Add(patience))
	began := time.Now()
	if _, err := p.answers.Peek(1); err == nil {
		return errUnasked(p.unasked())
	}
	if p.endsWithin(patience-time.Since(began)) && !p.cmd.ProcessState.Success() {
		return fmt.Errorf("it failed (%s)", p.cmd.ProcessState)
	}
	return nil
}

func errUnasked(extra []byte) error {
	return fmt.Errorf("it printed %.80q, which answers nothing; print anything else to standard error", extra)
}
