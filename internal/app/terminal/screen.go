package terminal

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/ueside"
)

// screen prints a line for each event. With keys, it keeps a line below them that says how things stand.
type screen struct {
	cfg Config
	// keys says that the input is a terminal, on which each key is a command.
	keys bool
	// path names the channel or the call, for the status line.
	path string
	// floor says who talks by which route, for the status line.
	floor string
}

const (
	floorFree   = "floor free"
	networkCall = "network call"
)

func newScreen(cfg Config) *screen { return &screen{cfg: cfg, path: "no channel", floor: floorFree} }

// The status line is in reverse video and doesn't wrap, so that clearing one line always removes it.
const (
	clearLine   = "\r\x1b[K"
	beginStatus = "\x1b[?7l\x1b[7m"
	endStatus   = "\x1b[0m\x1b[?7h"
)

// print writes a line after the time of day, and draws the status line again below it.
func (s *screen) print(text string) {
	line := time.Now().Format("15:04:05.000  ") + printable(text)
	if !s.keys {
		fmt.Fprintln(s.cfg.Out, line)
		return
	}
	status := fmt.Sprintf(" %s | %s | %s ", printable(s.cfg.Name), printable(s.floor), s.path)
	fmt.Fprint(s.cfg.Out, clearLine+line+"\r\n"+beginStatus+status+endStatus)
}

// printable drops control characters, which a name from the network could otherwise use to draw on the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, text)
}

// notice prints something that the terminal itself has to say, in the form of an event.
func (s *screen) notice(kind, text string) {
	s.printOwn(ueside.Event{Kind: ueside.EventKind(kind), Reason: text})
}

// failed is a notice that a command has failed, with the cause if the cell has refused it.
func (s *screen) failed(command string, err error) {
	e := ueside.Event{Kind: ueside.EventKind(command), Reason: err.Error(), Cause: ueside.CauseOther}
	if refusal, ok := errors.AsType[*ueside.RefusalError](err); ok {
		e.Cause = ueside.Cause(cause.OfRefusal(refusal.Cause))
		e.Refusal = refusal.Cause
	}
	s.printOwn(e)
}

func (s *screen) printOwn(e ueside.Event) {
	if s.cfg.JSON {
		e.At = time.Now()
		_ = json.NewEncoder(s.cfg.Out).Encode(e)
	} else {
		s.print(string(e.Kind) + ": " + e.Reason)
	}
}

// lost is a notice of lost speech, which in JSON has its length as a number too.
func (s *screen) lost(length time.Duration, text string) {
	if !s.cfg.JSON {
		s.notice("lost", text)
		return
	}
	_ = json.NewEncoder(s.cfg.Out).Encode(struct {
		ueside.Event
		Milliseconds int64 `json:"lost_ms"`
	}{ueside.Event{Kind: "lost", Reason: text, At: time.Now()}, length.Milliseconds()})
}

func (s *screen) released() {
	s.floor = floorFree
	s.notice("released", "you have let go")
}

func (s *screen) show(e ueside.Event) {
	if e.Kind == ueside.Voice {
		return
	}
	if text := s.describe(e); s.cfg.JSON {
		_ = json.NewEncoder(s.cfg.Out).Encode(e)
	} else {
		s.print(text)
	}
}
