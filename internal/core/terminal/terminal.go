// Package terminal joins a group's member and its handset: what the cell grants is what the direct link uses.
// The library and the emulator both drive it. It does no I/O and reads no clock.
package terminal

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// Preconfigured returns the channel that a group uses off network: ten PRBs of a carrier of its own, chosen by the
// group's identity so that up to ten groups keep apart, with all eight relay sets.
func Preconfigured(group lte.GroupID) lte.Channel {
	const width, half = 10, lte.Period / 2
	shape := lte.Shape{PRBs: lte.PRBRange{Start: lte.PRB(group%width) * width, Count: width}, MCS: 7, Talk: lte.Subframes(0, half)}
	for i := range shape.Relay {
		shape.Relay[i] = lte.Subframes(2*i+2, half+2*i+2)
	}
	shape.Signal = lte.AllSubframes &^ shape.Subframes()
	return lte.Channel{Group: group, Shape: shape}
}

// Output is what a Terminal has to say.
type Output struct {
	// Retuned says that Tuned has changed, in more than its times. The radio must follow before it sends Blocks.
	Retuned bool
	Uplinks [][]byte
	Blocks  []direct.Block
	Answers []membership.Answer
	Events  []directlink.Event
}

// A Terminal is one membership in one UE. Give inputs to its two halves, and then call Drain.
type Terminal struct {
	Member  *membership.Membership
	Handset *directlink.Link

	group  lte.GroupID
	online bool
	grant  membership.Grant
	tuned  bool
	// pressed holds a press back while the channel that was asked for is on its way.
	pressed bool
	// memberAt is the member's deadline as of the last Drain.
	memberAt time.Time
}

// New returns a terminal that is off network.
func New(m membership.Config, h directlink.Config) *Terminal {
	return &Terminal{Member: membership.New(m), Handset: directlink.New(h), group: m.Group}
}

// AwaitNetwork keeps off the preconfigured channel until the modem has said whether there is a cell.
func (t *Terminal) AwaitNetwork() { t.online = true }

// Connected reports a new cell or RNTI. In coverage the preconfigured channel is not used.
func (t *Terminal) Connected(now time.Time, cell lte.ECGI) {
	t.online = true
	t.Member.Connected(now, cell)
}

// Disconnected reports that there is no network.
func (t *Terminal) Disconnected() {
	t.online = false
	t.Member.Disconnected()
}

// Tuned returns the channel in use. A preconfigured one has no identity and no end.
func (t *Terminal) Tuned() (membership.Grant, bool) { return t.grant, t.tuned }

// SendsUntil returns the time up to which a radio may send, as things stand after a Drain, or zero if it may not.
// A radio can send on a granted channel only within reach of a cell, which must have confirmed it since the radio found that cell.
func (t *Terminal) SendsUntil(now, cellFound time.Time) time.Time {
	const day = 24 * time.Hour
	switch confirmed := t.Member.ConfirmedUntil(cellFound); {
	case !t.tuned || t.grant.Mute:
		return time.Time{}
	case t.grant.Channel.ID == 0: // The preconfigured channel has no end.
		return now.Truncate(day).Add(2 * day)
	case confirmed.Before(t.grant.Until):
		return confirmed
	}
	return t.grant.Until
}

// Press asks for the floor.
func (t *Terminal) Press() { t.pressed = true }

// Release lets go of it.
func (t *Terminal) Release(now time.Time) {
	if t.pressed {
		t.pressed = false
		t.Handset.Press(now)
	}
	t.Handset.Release(now)
}

// Deadline returns when the next Drain is due after the last, or zero.
func (t *Terminal) Deadline() time.Time {
	a := t.memberAt
	b := t.Handset.Deadline()
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// Drain runs what is due, and returns and forgets what there is to say.
func (t *Terminal) Drain(now time.Time) Output {
	t.Member.Advance(now)
	retuned := t.retune(now)
	if t.pressed && (t.tuned || !t.online || !t.Member.Expecting(now)) {
		t.pressed = false
		t.Handset.Press(now)
	}
	t.Handset.Advance(now)
	up := t.Member.Drain()
	link := t.Handset.Drain()
	t.memberAt = t.Member.Deadline()
	return Output{retuned, up.Uplinks, link.Blocks, up.Answers, link.Events}
}

// DrainLink is a quicker Drain for when only the Handset has had input since the last.
func (t *Terminal) DrainLink(now time.Time) Output {
	if t.pressed || t.grant.Mute || !t.memberAt.IsZero() && !now.Before(t.memberAt) {
		return t.Drain(now)
	}
	t.Handset.Advance(now)
	link := t.Handset.Drain()
	return Output{Blocks: link.Blocks, Events: link.Events}
}

func (t *Terminal) retune(now time.Time) bool {
	grant, tuned := t.Member.Grant(now)
	switch {
	case tuned:
	case !t.online:
		grant = membership.Grant{Channel: Preconfigured(t.group), Outcome: lte.Granted, Epoch: time.Unix(0, 0)}
		tuned = true
	case t.tuned && t.grant.Channel.ID != 0 && t.Member.Expecting(now):
		// A burst survives the moment between one set of blocks and the next.
		grant = t.grant
		tuned = true
		grant.Mute = true
	}
	if grant == t.grant && tuned == t.tuned {
		return false
	}
	old := t.grant
	t.grant = grant
	t.tuned = tuned
	if !tuned || (old.Channel.ID == 0) != (grant.Channel.ID == 0) {
		t.Handset.Untune(now)
	}
	if tuned {
		t.Handset.Tune(now, directlink.Tuning{Shape: grant.Channel.Shape, Epoch: grant.Epoch, Until: grant.Until, Mute: grant.Mute})
	}
	const period = lte.Period * time.Millisecond
	return old.Channel != grant.Channel || old.Mute != grant.Mute || old.Kind != grant.Kind || old.Epoch.Sub(grant.Epoch)%period != 0
}
