package ue

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail"
)

// ErrNoPrivateCalls reports a private press that only a private call could carry, in a talkgroup that makes none.
var ErrNoPrivateCalls = errors.New("private calls are not turned on in this client")

// A ScanPriority ranks the talkgroups that are not selected. The higher one gets the speaker.
type ScanPriority uint8

// A Talkgroup is a group as the user has it: a Group, a Call or both, and perhaps a line for private calls. The
// talkgroups of a handset share its one key and its one speaker. A Group or a Call that is in none has its own.
type Talkgroup struct {
	handset  *Handset
	name     string
	priority ScanPriority
	// Each of these may be nil. They stay after they have ended, so that their last events still find the talkgroup.
	group *Group
	call  *Call
	line  *privateLine

	key talkKey
	// whisper is the last private burst that came to the member on the direct link.
	whisper whisper
}

// talkKey is the user's latest press in a talkgroup.
type talkKey struct {
	// into stays when the press ends, so that a late frame of a private burst can't go to the group.
	into          mouthpiece
	to            string
	down, granted bool
}

// A mouthpiece takes a burst: a Group, a Call or a privateLine.
type mouthpiece interface {
	Send(now time.Time, frame []byte) (sequence uint16, err error)
	Release(now time.Time)
}

// TalkgroupConfig has a Group, a Call or both.
type TalkgroupConfig struct {
	Name         string
	ScanPriority ScanPriority
	Group        *Group
	Call         *Call
}

// AddTalkgroup returns a talkgroup that lasts as long as its Group or its Call. It is selected if no other is.
func (h *Handset) AddTalkgroup(cfg TalkgroupConfig) *Talkgroup {
	t := &Talkgroup{handset: h, name: cfg.Name, priority: cfg.ScanPriority, group: cfg.Group, call: cfg.Call}
	h.talkgroups = append(slices.DeleteFunc(h.talkgroups, (*Talkgroup).Ended), t)
	if h.Selected() == nil {
		h.selected = t
	}
	return t
}

// SetCall gives the talkgroup the call that falls back to its Group.
func (t *Talkgroup) SetCall(c *Call) { t.call = c }

// LeaveCall ends the talkgroup's call and its line for private calls. A burst that is on the direct link goes on.
func (t *Talkgroup) LeaveCall(now time.Time) {
	t.handset.begin(now)
	if t.line.open() {
		t.line.end(cause.Closed, "the client has been closed")
		t.line.call.Leave(now)
		t.handset.shareLine()
	}
	if t.key.into == t.call && t.call.press.held[Direct] {
		t.key.into = t.group
	} else if t.key.into == t.call {
		t.endPress(now, "the client has been closed")
	}
	t.call.Leave(now)
}

// SetScanPriority changes the talkgroup's.
func (t *Talkgroup) SetScanPriority(priority ScanPriority) { t.priority = priority }

// Name returns TalkgroupConfig's.
func (t *Talkgroup) Name() string { return t.name }

// Group returns the talkgroup's, or nil if it has none any more.
func (t *Talkgroup) Group() *Group {
	if t.group == nil || t.group.closed {
		return nil
	}
	return t.group
}

// Call returns the talkgroup's, or nil if it has none any more.
func (t *Talkgroup) Call() *Call {
	if !slices.Contains(t.handset.calls, t.call) {
		return nil
	}
	return t.call
}

// Ended reports whether both its Group and its Call have. It takes no input then.
func (t *Talkgroup) Ended() bool { return t.Group() == nil && t.Call() == nil }

// Mailbox returns the one that its Group and its Call share.
func (t *Talkgroup) Mailbox() *Mailbox {
	if g := t.Group(); g != nil {
		return g.Mailbox()
	}
	return t.call.Mailbox()
}

// Talkgroups returns those that have not ended, the oldest first.
func (h *Handset) Talkgroups() []*Talkgroup {
	return slices.DeleteFunc(slices.Clone(h.talkgroups), (*Talkgroup).Ended)
}

// TalkgroupOf returns the one that an event belongs to, or nil.
func (h *Handset) TalkgroupOf(e *Event) *Talkgroup {
	for _, t := range slices.Backward(h.talkgroups) {
		ofCall := e.Call != nil && (e.Call == t.call || t.line.has(e))
		if ofCall || t.group != nil && e.Group == t.group.id {
			return t
		}
	}
	return nil
}

// Selected returns the talkgroup that the user talks in. When that ends there is none until the next Select, since the
// user must not find that it has talked in another.
func (h *Handset) Selected() *Talkgroup {
	if h.selected == nil || h.selected.Ended() {
		return nil
	}
	return h.selected
}

// Select makes it the talkgroup that the user talks in, and ends a press in another.
func (t *Talkgroup) Select(now time.Time) {
	h := t.handset
	if last := h.Selected(); last != nil && last != t {
		last.endPress(now, "another group was selected")
	}
	h.selected = t
}

// Press selects the talkgroup and asks for its floor. It returns the path on which it does.
func (t *Talkgroup) Press(now time.Time, emergency bool) Path {
	c := t.Call()
	if c == nil {
		t.PressDirect(now, emergency)
		return Direct
	}
	t.beginPress(now, c, "")
	return c.Press(now, emergency)
}

// PressDirect is Press on the direct link, whatever the call does. The talkgroup must have a Group.
func (t *Talkgroup) PressDirect(now time.Time, emergency bool) {
	t.beginPress(now, t.group, "")
	if emergency {
		t.group.PressEmergency(now)
	} else {
		t.group.Press(now)
	}
}

// PressPrivate is Press for a burst that only one member hears. That goes in a private call while the group's call is
// on the network path, and otherwise on the direct link. It never changes path.
// It fails with mail.ErrNoMember or ErrNoPrivateCalls.
func (t *Talkgroup) PressPrivate(now time.Time, to string) (Path, error) {
	switch {
	case t.privatePath(now, to) == Direct:
		return Direct, t.PressPrivateDirect(now, to)
	case !t.line.open():
		return Network, ErrNoPrivateCalls
	case to == "" || to == t.call.user:
		return Network, noMember(to)
	}
	t.beginPress(now, t.line, to)
	t.line.press(now, to)
	return Network, nil
}

// PressPrivateDirect is PressPrivate on the direct link, whatever the call does. The talkgroup must have a Group.
func (t *Talkgroup) PressPrivateDirect(now time.Time, to string) error {
	if id := t.group.roster.id(to); id == 0 || id == t.group.self {
		return noMember(to)
	}
	t.beginPress(now, t.group, to)
	err := t.group.PressPrivate(now, to)
	if err != nil {
		t.key.down = false
	}
	return err
}

func noMember(name string) error { return fmt.Errorf("%w: %q", mail.ErrNoMember, name) }

// beginPress ends any other press, since there is one microphone. The same press again changes nothing.
func (t *Talkgroup) beginPress(now time.Time, into mouthpiece, to string) {
	t.Select(now)
	if t.key.down && t.key.into == into && t.key.to == to {
		return
	}
	t.endPress(now, "another press has taken its place")
	t.key = talkKey{into: into, to: to, down: true}
	t.handset.takeLink(now)
}

// endPress lets go on the user's behalf. A press that was not yet granted gets its Denied as at any Release.
func (t *Talkgroup) endPress(now time.Time, why string) {
	key := t.key
	if !key.down {
		return
	}
	t.Release(now)
	if key.granted {
		t.handset.emit(t.event(Event{Kind: Revoked, Cause: cause.LetGo, Reason: why, To: key.to}))
	}
}

// Release lets go of the floor, wherever the press went.
func (t *Talkgroup) Release(now time.Time) {
	if into := t.mouthpiece(); into != nil {
		into.Release(now)
	}
	t.key.down = false
	t.key.granted = false
}

// Send takes a frame, and returns its sequence number. It keeps the bytes.
func (t *Talkgroup) Send(now time.Time, frame []byte) (uint16, error) {
	if into := t.mouthpiece(); into != nil {
		return into.Send(now, frame)
	}
	return 0, directlink.ErrNoFloor
}

// mouthpiece returns where the latest press went, or nil if that has ended or there has been none.
func (t *Talkgroup) mouthpiece() mouthpiece {
	into := t.key.into
	if into == t.Group() || into == t.Call() || into == t.line && t.line.open() {
		return into
	}
	return nil
}

// HangUp ends a private burst, and the private call if there is one.
func (t *Talkgroup) HangUp(now time.Time) {
	if t.key.down && t.key.to != "" {
		t.Release(now)
	}
	if t.line.open() {
		t.line.hangUp(now)
	}
}

// event marks an event as the talkgroup's.
func (t *Talkgroup) event(e Event) Event {
	e.Call = t.call
	if t.group != nil {
		e.Group = t.group.id
	}
	return e
}

// follow keeps the key in step with an event that the application is about to get.
func (t *Talkgroup) follow(e *Event) {
	t.noteWhisper(e)
	if t.line.has(e) != (t.key.into == t.line) {
		return
	}
	switch e.Kind {
	case Granted:
		t.key.granted = t.key.down
	case Denied, Revoked:
		t.key.down = false
		t.key.granted = false
	}
}
