package x2

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// A spool holds at most this many lines and bytes for a reader that has stalled.
	spoolLines = 1 << 16
	spoolBytes = 64 << 20
	// spoolPatience is how long a closing spool waits for a reader that takes nothing.
	spoolPatience = time.Second
)

// A spool writes lines in a goroutine of its own, so that a stalled reader delays no answer to a peer. Lines that find
// it full are counted and reported. It is safe for concurrent use.
type spool struct {
	// name says what the lines are, in the plural.
	name  string
	lines chan []byte
	// report tells the user of lost lines.
	report func(format string, args ...any)
	// failed gets the error that ended the writing.
	failed chan error
	// heldLines and heldBytes count what is not written yet.
	heldLines, heldBytes atomic.Int64

	mu     sync.Mutex
	closed bool
	// lost counts all the lines that were dropped, and gap those since the last one that was kept.
	lost, gap int64
}

func newSpool(name string, w io.Writer, report func(format string, args ...any)) *spool {
	s := &spool{name: name, lines: make(chan []byte, spoolLines), report: report, failed: make(chan error, 1)}
	if w == nil {
		w = io.Discard
	}
	go func() {
		for line := range s.lines {
			if _, err := w.Write(line); err != nil {
				s.failed <- fmt.Errorf("writing %s: %w", name, err)
				return
			}
			s.heldBytes.Add(-int64(len(line)))
			s.heldLines.Add(-1)
		}
	}()
	return s
}

// crowded reports whether the spool is half full.
func (s *spool) crowded() bool {
	return s.heldLines.Load() >= spoolLines/2 || s.heldBytes.Load() >= spoolBytes/2
}

func (s *spool) add(line []byte) {
	switch began, ended := s.offer(line); {
	case began:
		s.report("The reader has stalled, so %s are dropped until there is room.", s.name)
	case ended > 0:
		s.report("%d %s were dropped.", ended, s.name)
	}
}

// offer queues a line if there is room. It reports whether a gap began, or the length of the one that ended. A gap
// lasts until the spool is half empty, or a slow reader would cause a report for every line.
func (s *spool) offer(line []byte) (began bool, ended int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	full := s.heldLines.Load() >= spoolLines || s.heldBytes.Load() >= spoolBytes
	if s.closed || full || s.gap > 0 && s.crowded() {
		s.lost++
		s.gap++
		return s.gap == 1, 0
	}
	s.heldLines.Add(1)
	s.heldBytes.Add(int64(len(line)))
	s.lines <- line
	ended = s.gap
	s.gap = 0
	return false, ended
}

// close waits for as long as the reader takes lines. Its error counts every line that was not written.
func (s *spool) close() error {
	s.mu.Lock()
	s.closed = true
	lost := s.lost
	close(s.lines)
	s.mu.Unlock()
	held := s.heldLines.Load()
	for movedAt := time.Now(); held > 0 && time.Since(movedAt) < spoolPatience; {
		time.Sleep(time.Millisecond)
		if left := s.heldLines.Load(); left < held {
			held = left
			movedAt = time.Now()
		}
	}
	if lost+held > 0 {
		return fmt.Errorf("%d %s could not be written", lost+held, s.name)
	}
	return nil
}
