package terminal

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// describe puts an event into words, and brings the status line up to date.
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
		s.path = networkCall
		return "in the network call"
	case ueside.Dropped:
		if s.path == networkCall {
			s.path = "no call"
		}
	case ueside.FellBack:
		return "falling back to the direct channel: " + e.Reason
	case ueside.Returned:
		s.path = networkCall
		return "talking in the network call again"
	case ueside.Granted, ueside.Resumed:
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
		number := 1 + c.Shape.PRBs.Start/head.PreconfiguredPRBs
		return fmt.Sprintf("the preconfigured channel, %g kbit/s, number %d", c.Shape.Rate(), number)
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
