package terminal

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/ueside"
)

// screen prints a line for each event. With keys, it keeps a line below them that says how things stand.
type screen struct {
	cfg Config
	// status gives that line, and severalGroups says whether each event is to name its group.
	status        func() string
	severalGroups func() bool

	// keys says that the input is a terminal, on which each key is a command. columns is its width, or zero.
	keys    bool
	columns func() int
	// typing says that the keys go into typed, which then takes the place of the status line.
	typing bool
	typed  string
}

// A record is a line of JSON.
type record struct {
	ueside.Event
	// Text is a message's payload, if that is UTF-8.
	Text             string        `json:"text,omitempty"`
	LostMilliseconds *int64        `json:"lost_ms,omitempty"`
	Groups           []listedGroup `json:"groups,omitempty"`
}

// The status line is in reverse video and doesn't wrap, so that clearing one line always removes it.
const (
	clearLine   = "\r\x1b[K"
	beginStatus = "\x1b[?7l\x1b[7m"
	endStatus   = "\x1b[0m\x1b[?7h"

	timeOfDay = "15:04:05.000  "
)

// printLine writes a line after the time of day, and draws the status line again below it. The rest of a line that is
// wider than the screen is indented, so that it can't pass for a line of its own.
func (s *screen) printLine(text string) {
	now := time.Now().Format(timeOfDay)
	text = printable(text)
	if !s.keys {
		fmt.Fprintln(s.cfg.Out, now+text)
		return
	}
	if room := s.columns() - len(now); room > 0 {
		text = strings.Join(fold(text, room), "\r\n"+strings.Repeat(" ", len(now)))
	}
	fmt.Fprint(s.cfg.Out, clearLine+now+text+"\r\n")
	s.drawStatus()
}

func (s *screen) drawStatus() {
	if !s.keys {
		return
	}
	line := " " + printable(s.status()) + " "
	if s.typing {
		line = printable(s.typed)
		if room := s.columns() - len(">  "); room > 0 {
			pieces := fold(line, room)
			line = pieces[len(pieces)-1]
		}
		line = "> " + line
	}
	fmt.Fprint(s.cfg.Out, clearLine+beginStatus+line+endStatus)
}

// printAs prints a record as JSON, or else in the given words.
func (s *screen) printAs(r record, words string) {
	if !s.cfg.JSON {
		if r.Group != "" && s.severalGroups() {
			words = "[" + r.Group + "] " + words
		}
		s.printLine(words)
	} else if line, err := json.Marshal(r); err == nil {
		fmt.Fprintln(s.cfg.Out, PrintableJSON(line))
	}
}

// print prints something that the terminal itself has to say, in the form of an event.
func (s *screen) print(r record) {
	r.At = time.Now()
	s.printAs(r, string(r.Kind)+": "+r.Reason)
}

func (s *screen) notice(kind, text string) {
	s.print(record{Event: ueside.Event{Kind: ueside.EventKind(kind), Reason: text}})
}

func (s *screen) noticeIn(g *group, kind, text string) {
	s.print(record{Event: ueside.Event{Kind: ueside.EventKind(kind), Reason: text, Group: g.name}})
}

// failed is a notice that a command has failed, with the cause if the cell has refused it.
func (s *screen) failed(g *group, command string, err error) {
	e := ueside.Event{Kind: ueside.EventKind(command), Reason: err.Error(), Cause: ueside.CauseOther, Group: g.name}
	if refusal, ok := errors.AsType[*ueside.RefusalError](err); ok {
		e.Cause = ueside.Cause(cause.OfRefusal(refusal.Cause))
		e.Refusal = refusal.Cause
	}
	s.print(record{Event: e})
}

// lost is a notice of lost speech, which in JSON has its length as a number too.
func (s *screen) lost(length time.Duration, text string) {
	s.print(record{Event: ueside.Event{Kind: "lost", Reason: text}, LostMilliseconds: new(length.Milliseconds())})
}

func (s *screen) released(g *group) {
	g.view.floor = floorFree
	s.noticeIn(g, "released", "you have let go")
}

func (s *screen) groups(list []listedGroup) {
	var entries []string
	for _, g := range list {
		marks := "not scanned"
		if g.Selected {
			marks = "selected"
		} else if g.Scanned {
			marks = "scanned"
		}
		if g.Secure {
			marks += ", secure"
		}
		entries = append(entries, fmt.Sprintf("%s (%s)", g.Name, marks))
	}
	s.print(record{Event: ueside.Event{Kind: "groups", Reason: strings.Join(entries, ", ")}, Groups: list})
}

// show prints an event of a group. With only one, what the speaker plays goes without saying.
func (s *screen) show(g *group, e ueside.Event) {
	if e.Kind == ueside.Voice {
		return
	}
	r := record{Event: e}
	if (e.Kind == ueside.Message || e.Kind == ueside.GroupMessage) && utf8.Valid(e.Payload) {
		r.Text = string(e.Payload)
	}
	words := g.view.describe(e, s.cfg.Member)
	if e.Kind == ueside.Listening && (!s.severalGroups() || e.Member == "" && !s.cfg.JSON) {
		s.drawStatus()
	} else {
		s.printAs(r, words)
	}
}
