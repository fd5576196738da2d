package mixer

import (
	"context"
	"fmt"
	"io"
	"net"

	"github.com/talkaround-lte/talkaround/internal/wire/head"
)

// clockSuffix follows a cell's name in the socket at which its plugin learns the air's clock.
const clockSuffix = ".clock"

// cellClock returns the clock of one of the cells. Their frames lie apart, as those of real cells do, so that a UE
// doesn't get every cell's synchronisation signals at once.
func cellClock(index int) clock {
	const apart = 13 * subframe
	return clock{origin: instant(index) * apart % period}
}

// serveClock writes how far the air's clock is ahead of the radio's, each time that the radio joins. It ends when the
// radio leaves, since its samples are then counted anew.
func (s *stream) serveClock(ctx context.Context, conn net.Conn) {
	m := s.m
	ctx, cancel := m.attend(ctx, conn)
	defer cancel()
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, conn)
	}()
	var told head.Timing
	for {
		m.mu.Lock()
		if told == 0 {
			m.await(ctx, func() bool { return s.started })
		} else {
			m.await(ctx, func() bool { return !s.started || s.radio.joins != told })
		}
		ended := ctx.Err() != nil || !s.started
		told = s.radio.joins
		micros := s.radio.origin / subframe * 1000
		m.mu.Unlock()
		if ended {
			return
		}
		if _, err := fmt.Fprintf(conn, `{"version":1,"ahead_us":%d}`+"\n", micros); err != nil {
			return
		}
	}
}
