package ue

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail"
)

const radioBusy = "the radio is talking for another group in the same subframes"

// Press asks for the floor. Granted or Denied follows. While a channel that was asked for is on its way, it waits.
func (g *Group) Press(now time.Time) { g.press(now, directlink.Wish{}) }

// PressEmergency is Press with a rank above every priority, unless the group forbids that.
func (g *Group) PressEmergency(now time.Time) { g.pressOwn(now, directlink.Wish{Emergency: true}) }

func (g *Group) pressOwn(now time.Time, w directlink.Wish) {
	w.Emergency = w.Emergency && !g.noEmergency
	if w.Emergency && g.priority > 0 && !g.key.down {
		g.needChannelUrgently(g.handset.begin(now))
	}
	g.press(now, w)
}

// PressPrivate is Press for a burst that only one member hears. It fails with mail.ErrNoMember.
func (g *Group) PressPrivate(now time.Time, to string) error {
	id := g.roster.id(to)
	if id == 0 || id == g.self {
		return fmt.Errorf("%w: %q", mail.ErrNoMember, to)
	}
	g.press(now, directlink.Wish{To: id})
	return nil
}

func (g *Group) press(now time.Time, w directlink.Wish) {
	at := g.handset.begin(now)
	if g.carriesCall() && w.Speaker == 0 {
		g.call.emit(Event{Path: Direct, Kind: Denied, Cause: cause.Busy, Reason: string(directlink.Busy)})
		return
	}
	if !g.key.down {
		g.wish = w
	}
	g.waiting = true
	g.settle(at)
}

func (g *Group) pressLink(at time.Time) {
	h := g.handset
	g.waiting = false
	if !g.key.down {
		if !g.takeRadio(at, g.wish.Emergency) || g.wouldDeafenGateway() {
			g.emit(Event{Kind: Denied, Cause: cause.RadioBusy, Reason: radioBusy})
			return
		}
		h.radio.presses++
		g.key = key{order: h.radio.presses, down: true, tailEnds: g.key.tailEnds}
	}
	g.link.PressFor(at, g.wish)
}

// takeRadio reports whether no other group talks in this one's talk subframes. An emergency ends their ordinary
// presses.
func (g *Group) takeRadio(at time.Time, emergency bool) bool {
	h := g.handset
	for other := h.rival(g); other != nil && emergency && !other.wish.Emergency; other = h.rival(g) {
		other.yieldRadio(at)
	}
	return h.rival(g) == nil
}

// wouldDeafenGateway reports whether the press would keep the radio from hearing a burst that it carries into another
// group's call. Only an emergency may do that, to an ordinary burst.
func (g *Group) wouldDeafenGateway() bool {
	return slices.ContainsFunc(g.handset.groups, func(other *Group) bool {
		guest, carries := guestOf(other)
		return other != g && carries && other.talkPhases&g.talkPhases != 0 && (guest.Emergency || !g.wish.Emergency)
	})
}

// Release lets go of the floor, after the frames that are waiting.
func (g *Group) Release(now time.Time) {
	if !g.carriesCall() {
		g.release(now)
	}
}

func (g *Group) release(now time.Time) {
	at := g.handset.begin(now)
	g.catchUp(at)
	if g.waiting { // Every press gets an answer, even one that never reached the link.
		g.pressLink(at)
	}
	g.advanceLink(at)
	g.link.Release(at)
	g.key = g.key.lifted(at)
	g.settle(at)
}

// yieldRadio ends a press because another group needs the transmitter.
func (g *Group) yieldRadio(at time.Time) {
	g.advanceLink(at)
	if g.key.granted {
		g.emit(Event{Kind: Revoked, Cause: cause.RadioBusy, Reason: radioBusy})
	} else if g.key.down {
		g.emit(Event{Kind: Denied, Cause: cause.RadioBusy, Reason: radioBusy})
	}
	g.link.Release(at)
	g.key = g.key.lifted(at)
	// The link takes this for the user letting go, which must not be reported as well.
	said := g.link.Drain()
	said.Events = slices.DeleteFunc(said.Events, func(e directlink.Event) bool { return e.Reason == directlink.LetGo })
	g.passOn(at, &said)
}

// followFloor keeps the key in step with the link's floor.
func (g *Group) followFloor(at time.Time, kind Kind) {
	switch kind {
	case Granted:
		g.key.granted = true
	case Denied, Revoked:
		g.key = g.key.lifted(at)
	}
}

// tellBusy tells the call that falls back to this group whether anybody talks. It asks the link, since events don't
// show it: after a denial or a pre-emption this member's press is over, but somebody else has the floor.
func (g *Group) tellBusy() {
	if g.call != nil {
		busy := g.link.Busy() && (g.call.bridge == nil || g.key.down) // Others wait for a gateway to return.
		g.call.fallback.setBusy(g.handset.now, busy)
	}
}

// Send takes a voice frame while the floor is granted, and returns its sequence number. It keeps the bytes.
func (g *Group) Send(now time.Time, frame []byte) (uint16, error) { return g.send(now, frame, false) }

// SendDatagram is Send for data.
func (g *Group) SendDatagram(now time.Time, data []byte) (uint16, error) {
	return g.send(now, data, true)
}

func (g *Group) send(now time.Time, payload []byte, datagram bool) (uint16, error) {
	if g.carriesCall() {
		return 0, directlink.ErrNoFloor
	}
	at := g.handset.begin(now)
	g.catchUp(at)
	defer g.settle(at)
	if datagram {
		g.meeting.CarryingData(at)
	}
	return g.link.Send(at, payload, datagram)
}

// Sending reports whether the member's own frames, messages or release are still waiting for their slots.
func (g *Group) Sending() bool { return g.link.Sending() }
