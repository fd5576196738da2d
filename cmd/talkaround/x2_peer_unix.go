//go:build unix

package main

import (
	"errors"
	"io"
	"os/signal"
	"syscall"
	"time"
)

// inForeground reads a terminal only while the program has it. A background job that reads is otherwise stopped.
func inForeground(terminal io.Reader) io.Reader {
	signal.Ignore(syscall.SIGTTIN)
	return foregroundReader{terminal}
}

type foregroundReader struct{ terminal io.Reader }

func (r foregroundReader) Read(p []byte) (int, error) {
	const lookAgain = 250 * time.Millisecond
	for {
		if n, err := r.terminal.Read(p); !errors.Is(err, syscall.EIO) {
			return n, err
		}
		time.Sleep(lookAgain)
	}
}
