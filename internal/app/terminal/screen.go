package terminal

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// screen prints a line for each event. With keys, it keeps a line below them that says how things stand.
type screen struct {
	cfg  Config
	keys bool
	// path is the channel or the call, and floor who talks by which route.
	path, floor string
}

const floorFree = "floor free"

func newScreen(cfg Config) *screen { return &screen{cfg: cfg, path: "no channel", floor: floorFree} }

const controlC, controlD = 3, 4

var keyCommands = map[byte]string{
	' ': "toggle", '!': "emergency", 'r': "request", 'd': "decline", 'e': "end", 'q': "quit", controlC: "quit", controlD: "quit",
}

// The status line is in reverse video and doesn't wrap, so that clearing one line always removes it.
const clearLine, beginStatus, endStatus = "\r\x1b[K", "\x1b[?7l\x1b[7m", "\x1b[0m\x1b[?7h"

// readCommands turns keys, or lines, into commands. The end of the input is not one.
func (s *screen) readCommands(ctx context.Context) (_ <-chan string, restore func()) {
	commands := make(chan string)
	input := bufio.NewScanner(s.cfg.In)
	restore = func() {}
	if file, ok := s.cfg.In.(*os.File); ok && !s.cfg.JSON && term.IsTerminal(int(file.Fd())) {
		if state, err := term.MakeRaw(int(file.Fd())); err == nil {
			s.keys, restore = true, func() {
				fmt.Fprint(s.cfg.Out, clearLine)
				_ = term.Restore(int(file.Fd()), state)
			}
			input.Split(bufio.ScanBytes)
			s.print("Space talks and lets go. r requests a channel, d declines it, e ends it, q quits.")
		}
	}
	go func() {
		for input.Scan() {
			command := input.Text()
			if s.keys {
				command = keyCommands[command[0]]
			}
			select {
			case commands <- command:
			case <-ctx.Done():
				return
			}
		}
	}()
	return commands, restore
}

// print drops control characters, which a name from the network could otherwise use to draw on the terminal.
func (s *screen) print(text string) {
	clean := func(text string) string {
		return strings.Map(func(r rune) rune {
			if r < ' ' || r >= 0x7f && r < 0xa0 {
				return -1
			}
			return r
		}, text)
	}
	line := time.Now().Format("15:04:05.000  ") + clean(text)
	if s.keys {
		fmt.Fprintf(s.cfg.Out, clearLine+"%s\r\n"+beginStatus+" %s | %s | %s "+endStatus, line, clean(s.cfg.Name), clean(s.floor), s.path)
	} else {
		fmt.Fprintln(s.cfg.Out, line)
	}
}

func (s *screen) notice(kind, text string) {
	if s.cfg.JSON {
		_ = json.NewEncoder(s.cfg.Out).Encode(ueside.Event{Kind: ueside.EventKind(kind), At: time.Now(), Reason: text})
	} else {
		s.print(kind + ": " + text)
	}
}

func (s *screen) released() {
	s.floor = floorFree
	s.notice("released", "you have let go")
}

func (s *screen) summary(heard voice.JitterCounters, c ueside.Counters) {
	const form = "%d frames heard, %d lost; on the direct link %d sent, %d relayed, " +
		"%d messages dropped as malformed, forged or replayed, and %d as under another key"
	s.notice("summary", fmt.Sprintf(form, heard.Played, heard.Lost, c.Sent, c.Relayed, c.Malformed+c.Forged+c.Replayed, c.Foreign))
}

func (s *screen) radioSummary(c ueside.RadioCounters) {
	const form = "%d subframes sent, of which %d were late and %d barred; %d decoded, %d collisions, %d not listened to"
	s.notice("radio", fmt.Sprintf(form, c.Sent, c.Late, c.Barred, c.Decoded, c.Collisions, c.Missed))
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

func (s *screen) describe(e ueside.Event) string {
	onFloor := func(text string) string {
		s.floor = text
		return text
	}
	switch e.Kind {
	case ueside.Tuned:
		s.path = describeChannel(e.Channel)
		return "on " + s.path
	case ueside.Untuned:
		s.path = "no channel"
		return "the channel has ended"
	case ueside.Joined:
		s.path = "network call"
		return "in the network call"
	case ueside.FellBack:
		return "falling back to the direct channel: " + e.Reason
	case ueside.Returned:
		s.path = "network call"
		return "talking in the network call again"
	case ueside.Granted:
		return onFloor("you are talking")
	case ueside.Heard:
		return onFloor("you are talking, and are heard")
	case ueside.Unheard:
		return onFloor("you are talking, but nobody answers")
	case ueside.Taken:
		return onFloor(e.Member + " is talking")
	case ueside.Routed:
		if e.Hops > 1 {
			return onFloor(fmt.Sprintf("%s is talking, through %s (%d hops)", e.Member, e.Via, e.Hops))
		}
		return onFloor(fmt.Sprintf("%s is talking, %s", e.Member, e.Via))
	case ueside.Idle:
		return onFloor(floorFree)
	case ueside.Revoked:
		s.floor = floorFree
	case ueside.Relaying:
		return fmt.Sprintf("relaying %s to %s", e.Member, cmp.Or(strings.Join(e.Served, ", "), "nobody"))
	case ueside.Datagram, ueside.Message:
		return fmt.Sprintf("%s from %s: %.60q", e.Kind, e.Member, e.Payload)
	case ueside.Warned:
		return "the time limit is near"
	case ueside.WrongKey:
		return onFloor(e.Member + " is muted: the keys differ; compare them with `talkaround key check`")
	}
	text := strings.TrimSuffix(fmt.Sprintf("%s: %s", e.Kind, e.Reason), ": ")
	if e.Member != "" {
		text += " (" + e.Member + ")"
	}
	return text
}

func describeChannel(c *ueside.Channel) string {
	if c.ID == 0 {
		return fmt.Sprintf("the preconfigured channel, %g kbit/s", c.Shape.Rate())
	}
	text := fmt.Sprintf("%s, %g kbit/s, timing advance %d, guard %s", c.Shape.Blocks(), c.Shape.Rate(), c.TA, c.Guard)
	if c.Outcome == lte.Undersized {
		text += ", undersized"
	}
	if c.ListenOnly {
		text += ", listening only"
	}
	return text
}
