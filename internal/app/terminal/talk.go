package terminal

import (
	"errors"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/ueside"
)

const (
	// packetAllowance is the bytes that are allowed for the length before each packet, with some to spare.
	packetAllowance = 5
	// packetOverhead is a voice packet's share of the headers when two go in one message.
	packetOverhead = direct.MediaOverhead/2 + packetAllowance
	// leadIn is the pause before a file on a direct channel, in which four hops of relays are found. A person pauses
	// too.
	leadIn = 400 * time.Millisecond
)

// press asks for the floor, unless the file needs more than the direct channel carries.
func (t *Terminal) press() {
	if t.pressed {
		return
	}
	if t.clip != nil && !t.inCall && t.rate > 0 {
		if err := t.clip.Fit(float64(t.rate), packetOverhead); err != nil {
			t.finish(badInput{fmt.Errorf("%s: %w", t.cfg.Send, err)})
			return
		}
	}
	t.pressed = true
	t.sent = 0
	if urgent, can := t.talker.(interface{ PressEmergency() }); can && t.emergency {
		urgent.PressEmergency()
	} else {
		t.talker.Press()
	}
}

func (t *Terminal) letGo() {
	t.pressed = false
	t.sendAt = time.Time{}
	t.talker.Release()
	t.screen.released()
}

// sendDue sends the packets of the clip whose time has come, and lets go after the last.
func (t *Terminal) sendDue() {
	for !t.sendAt.IsZero() && !t.pace.now().Before(t.sendAt) {
		if t.sent == len(t.clip) {
			t.letGo()
			t.finish(nil)
			return
		}
		packet := t.clip[t.sent]
		if err := t.talker.Send(packet); err != nil && !errors.Is(err, ueside.ErrNoFloor) {
			t.letGo()
			t.finish(err)
			return
		}
		t.sent++
		t.sendAt = t.sendAt.Add(voice.Duration(packet))
	}
}

// happened shows an event, and follows the floor and the path that speech takes.
func (t *Terminal) happened(e ueside.Event) {
	t.screen.show(e)
	switch e.Kind {
	case ueside.Voice:
		byNetwork := e.Via == "unicast" || e.Via == "mbms"
		t.pace.follow(!byNetwork)
		t.hear(t.pace.now(), e)
	case ueside.Idle, ueside.Taken:
		t.jitter.Restart()
	case ueside.Granted:
		if t.clip != nil && t.pressed {
			t.pace.follow(!t.inCall)
			t.sendAt = t.pace.now()
			if !t.inCall {
				t.sendAt = t.sendAt.Add(leadIn)
			}
		}
	case ueside.Denied, ueside.Revoked:
		t.pressed = false
		t.sendAt = time.Time{}
		if t.unattended {
			t.finish(fmt.Errorf("the floor was %s: %s", e.Kind, e.Reason))
		}
	case ueside.Untuned:
		t.rate = 0
	case ueside.Dropped:
		t.inCall = false
	case ueside.Tuned, ueside.Joined:
		t.inCall = t.inCall || e.Kind == ueside.Joined
		if e.Channel != nil {
			t.rate = e.Channel.Shape.Rate()
		}
		if t.unattended {
			t.press()
		}
	}
}
