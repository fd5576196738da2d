package main

import (
	"fmt"
	"io"
	"time"
)

// The pace of a progress line.
const (
	progressDelay      = 2 * time.Second // before the first
	progressInTerminal = time.Second / 4
	progressInLog      = 5 * time.Second
)

// progress tells how far some work has come, unless it is soon over. On a terminal it keeps to one line.
type progress struct {
	w        io.Writer
	unit     string
	terminal bool
	next     time.Time
	shown    bool
}

func newProgress(w io.Writer, unit string) *progress {
	return &progress{w: w, unit: unit, terminal: isTerminal(w), next: time.Now().Add(progressDelay)}
}

func (p *progress) show(done, total int) {
	if time.Now().Before(p.next) {
		return
	}
	end := "\n"
	pause := progressInLog
	if p.terminal {
		end = "\r"
		pause = progressInTerminal
	}
	fmt.Fprintf(p.w, "%d of %d %s%s", done, total, p.unit, end)
	p.next = time.Now().Add(pause)
	p.shown = true
}

func (p *progress) clear() {
	if p.shown && p.terminal {
		const eraseLine = "\x1b[K"
		fmt.Fprint(p.w, eraseLine)
	}
}
