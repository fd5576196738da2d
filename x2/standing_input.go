package x2

import (
	"errors"
	"io"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/standing"
	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
)

// readInput passes on the user's messages until they end. A bad one is reported and skipped.
func (s *stander) readInput(typed chan<- standing.Typed) {
	defer close(typed)
	script := x2json.NewScript("standard input", s.cfg.Input)
	for {
		entry, err := script.Next()
		select {
		case <-s.stopped:
			return
		default:
		}
		switch {
		case errors.Is(err, io.EOF):
			return
		case err != nil:
			s.notice("%v", err)
		default:
			select {
			case typed <- standing.Typed{To: standing.Number(entry.To), PDU: entry.PDU, Line: entry.Line}:
			case <-s.stopped:
				return
			}
		}
	}
}

// reportUnread tells of input that is there when this end stops. An idle terminal has none, and never says so.
func (s *stander) reportUnread() {
	const longestWait = 100 * time.Millisecond
	if s.typed == nil {
		return
	}
	select {
	case message, more := <-s.typed:
		if more {
			s.notice("The input had not ended: nothing from line %d on was sent.", message.Line)
		}
	case <-time.After(longestWait):
	}
}
