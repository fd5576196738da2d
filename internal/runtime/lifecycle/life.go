// Package lifecycle holds what a runtime needs to stop cleanly: a Close that works at any time, and waits that end
// with their context.
package lifecycle

import (
	"context"
	"errors"
	"sync"
)

// Why a run can't begin.
var (
	ErrClosed  = errors.New("it is closed")
	ErrRunning = errors.New("it is running already")
)

// A Life joins a runtime's Run to its Close. It is safe for concurrent use.
type Life struct {
	closed chan struct{}

	mu sync.Mutex
	// stopRun and runEnded are nil except during a run.
	stopRun  context.CancelFunc
	runEnded chan struct{}
}

// New returns a Life that is neither running nor closed.
func New() *Life { return &Life{closed: make(chan struct{})} }

// Run calls run with a context that Close ends too. It returns ErrClosed or ErrRunning if it can't.
func (l *Life) Run(ctx context.Context, run func(context.Context) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	if err := l.begin(stop); err != nil {
		return err
	}
	defer l.end()
	return run(ctx)
}

func (l *Life) begin(stop context.CancelFunc) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.IsClosed():
		return ErrClosed
	case l.stopRun != nil:
		return ErrRunning
	}
	l.stopRun = stop
	l.runEnded = make(chan struct{})
	return nil
}

func (l *Life) end() {
	l.mu.Lock()
	defer l.mu.Unlock()
	close(l.runEnded)
	l.stopRun = nil
	l.runEnded = nil
}

// Close stops a run, waits for it to end, and allows no other.
func (l *Life) Close() {
	l.MarkClosed()
	l.mu.Lock()
	stop := l.stopRun
	ended := l.runEnded
	l.mu.Unlock()
	if stop != nil {
		stop()
		<-ended
	}
}

// MarkClosed allows no further run. It doesn't wait, so a run may call it.
func (l *Life) MarkClosed() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.IsClosed() {
		close(l.closed)
	}
}

// Closed returns a channel that Close and MarkClosed close.
func (l *Life) Closed() <-chan struct{} { return l.closed }

// IsClosed reports whether Close or MarkClosed has been called.
func (l *Life) IsClosed() bool {
	select {
	case <-l.closed:
		return true
	default:
		return false
	}
}
