package terminal

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// describe puts an event into words for the user of that name, and brings the view up to date.
func (v *view) describe(e ueside.Event, user string) string {
	if text := cmp.Or(v.describePath(e, user), v.describeFloor(e, user), v.describeMessage(e)); text != "" {
		return text
	}
	text := strings.TrimSuffix(fmt.Sprintf("%s: %s", e.Kind, e.Reason), ": ")
	if e.Member != "" {
		text += " (" + e.Member + ")"
	}
	return text
}

func (v *view) describePath(e ueside.Event, user string) string {
	switch e.Kind {
	case ueside.Tuned:
		v.path = describeChannel(e.Channel)
		return "on " + v.path
	case ueside.Untuned:
		v.path = "no channel"
		return "the channel has ended"
	case ueside.Joined:
		v.path = networkCall
		return "in the network call"
	case ueside.Dropped:
		if v.path == networkCall {
			v.path = "no call"
		}
	case ueside.FellBack:
		return "falling back to the direct channel: " + e.Reason
	case ueside.Returned:
		v.path = networkCall
		return "talking in the network call again"
	case ueside.Relaying:
		return fmt.Sprintf("relaying %s to %s", e.Member, cmp.Or(strings.Join(e.Served, ", "), "nobody"))
	case ueside.Gateway:
		v.gateway = e.Member
		return describeGateway(e.Member, user)
	case ueside.PrivateBegan:
		return "in a private call with " + e.Member
	case ueside.PrivateEnded:
		return fmt.Sprintf("the private call with %s has ended: %s", e.Member, e.Reason)
	}
	return ""
}

func describeGateway(gateway, user string) string {
	switch gateway {
	case "":
		return "no gateway joins the channel to the network call"
	case user:
		return "you are the gateway between the channel and the network call"
	}
	return gateway + " is the gateway to the network call"
}

func (v *view) describeFloor(e ueside.Event, user string) string {
	switch e.Kind {
	case ueside.Granted, ueside.Resumed:
		return v.begin(e, "you are talking", user)
	case ueside.Heard:
		return v.goOn("you are talking" + v.listener + ", and are heard")
	case ueside.Unheard:
		return v.goOn("you are talking" + v.listener + ", but nobody answers")
	case ueside.Taken:
		return v.begin(e, e.Member+" is talking", user)
	case ueside.Listening:
		if e.Member != "" && !strings.Contains(v.floor, e.Member+" is talking") {
			v.begin(e, e.Member+" is talking", user)
		}
		return "listening to " + e.Member
	case ueside.Routed:
		talking := e.Member + " is talking" + v.listener
		if e.Hops > 1 {
			return v.goOn(fmt.Sprintf("%s, through %s (%d hops)", talking, e.Via, e.Hops))
		}
		return v.goOn(talking + ", " + e.Via)
	case ueside.Idle:
		v.emergency = false
		v.listener = ""
		return v.goOn(floorFree)
	case ueside.Revoked:
		v.floor = floorFree
	case ueside.Warned:
		return "the time limit is near"
	case ueside.WrongKey:
		return v.goOn(e.Member + " is muted: the keys differ; compare them with `talkaround key check`")
	}
	return ""
}

// begin and goOn put a burst on the status line. Only its first event says what kind it is.
func (v *view) begin(e ueside.Event, talking, user string) string {
	v.emergency = e.Emergency
	v.listener = describeListener(e.To, user)
	return v.goOn(talking + v.listener)
}

func (v *view) goOn(text string) string {
	v.floor = text
	if v.emergency {
		v.floor = "EMERGENCY: " + text
	}
	return v.floor
}

func describeListener(to, user string) string {
	switch to {
	case "":
		return ""
	case user:
		return " privately to you"
	}
	return " privately to " + to
}

func (v *view) describeMessage(e ueside.Event) string {
	switch e.Kind {
	case ueside.Datagram:
		return fmt.Sprintf("datagram from %s: %.60q", e.Member, e.Payload)
	case ueside.Message:
		return fmt.Sprintf("message from %s: %s", e.Member, quoted(string(e.Payload)))
	case ueside.GroupMessage:
		return fmt.Sprintf("message to the group from %s: %s", e.Member, quoted(string(e.Payload)))
	case ueside.Position:
		return fmt.Sprintf("position of %s: %s", e.Member, e.Position)
	case ueside.Alert:
		v.setAlert(e.Member, true)
		if e.Position == nil {
			return "ALERT from " + e.Member
		}
		return fmt.Sprintf("ALERT from %s, at %s", e.Member, e.Position)
	case ueside.AlertCancelled:
		v.setAlert(e.Member, false)
		return fmt.Sprintf("the alert from %s is cancelled", e.Member)
	}
	return ""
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
