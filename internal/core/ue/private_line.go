package ue

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
)

// The kinds of event that stand for a private call's Joined and Dropped, which would pass for the group's.
const (
	PrivateBegan Kind = "private-began"
	PrivateEnded Kind = "private-ended"
)

const (
	// hangTime is how long a private call lasts while neither talks, and how long an answer takes the way back that a
	// private burst came by.
	hangTime = 30 * time.Second
	// freeWithin is how long a press waits for the line's last call to be over.
	freeWithin = 3 * time.Second
)

// A PrivateClient is a CallClient that makes and takes one private call after another. callclient.Private is the one.
type PrivateClient interface {
	CallClient
	// Dial calls a user. It is for a client that is free.
	Dial(now time.Time, user string)
	// HangUp ends the call, or the attempt at one, with no event. It is repeated until the client is free.
	HangUp(now time.Time) (free bool)
	// SetBusy has calls refused.
	SetBusy(busy bool)
	// Keys are those of its own group. SetOtherKeys lets it answer a call that is under the key of another.
	Keys() []keys.Media
	SetOtherKeys(others []keys.Media)
}

// A privateLine is a talkgroup's second client, which is there for private calls. It has no group to fall back to.
type privateLine struct {
	talkgroup *Talkgroup
	call      *Call
	client    PrivateClient

	// peer is the other user, from dialling or answering until the call ends.
	peer string
	// began says that the application has been told of the call.
	began bool
	// clearing is set from the end of a call until the client is free.
	clearing bool
	// dueAt is when the call ended, until the client has been told to hang up.
	dueAt time.Time
	// waitingSince is when a press began to wait for that, or zero.
	waitingSince time.Time
	// peerTalks follows Taken and Idle, and usedAt is when either user last talked.
	peerTalks bool
	usedAt    time.Time
}

// AddPrivateLine lets a talkgroup that has a call make and take private calls. The Call that it returns is for the
// network's inputs. The user's go to the talkgroup.
func (t *Talkgroup) AddPrivateLine(now time.Time, client PrivateClient, cfg CallConfig) *Call {
	cfg.Client = client
	t.line = &privateLine{talkgroup: t, client: client, call: t.handset.AddCall(now, cfg)}
	t.handset.shareLine()
	return t.line.call
}

// open and has take nil for a talkgroup that has no line.
func (l *privateLine) open() bool { return l != nil && slices.Contains(l.call.handset.calls, l.call) }

func (l *privateLine) has(e *Event) bool { return l != nil && e.Call == l.call }

// groupHasYetToLogIn holds the line's login back, so that a wrong password counts against the user only once.
func (l *privateLine) groupHasYetToLogIn() bool {
	if l == nil {
		return false
	}
	group := l.talkgroup.Call()
	return group != nil && !group.fallback.everJoined && !group.fallback.standby
}

func (l *privateLine) logInIfDue(now time.Time) {
	if l.call.awaitsLogin && !l.groupHasYetToLogIn() {
		l.call.connect(now)
		l.call.settle(now)
	}
}

// logInLineOf is for a call that has just been joined. Until its line has logged in too, the user can't be called.
func (h *Handset) logInLineOf(now time.Time, c *Call) {
	for _, t := range h.talkgroups {
		if t.line.open() && t.Call() == c {
			t.line.logInIfDue(now)
		}
	}
}

// press calls a user, unless the line is in a call with that one, and asks for the floor.
func (l *privateLine) press(now time.Time, to string) {
	if l.peer == to {
		if l.waitingSince.IsZero() {
			l.call.Press(now, false)
		}
		return
	}
	for _, t := range l.call.handset.talkgroups { // The user is in one private call at a time.
		if t.line.open() {
			t.line.hangUp(now)
		}
	}
	l.peer = to
	l.usedAt = now
	l.waitingSince = now
	l.call.handset.shareLine()
	l.advance(now)
}

func (l *privateLine) Send(now time.Time, frame []byte) (uint16, error) {
	if l.peer == "" || !l.waitingSince.IsZero() {
		return 0, directlink.ErrNoFloor
	}
	return l.call.Send(now, frame)
}

func (l *privateLine) Release(now time.Time) {
	l.call.handset.begin(now)
	l.usedAt = now
	if !l.waitingSince.IsZero() {
		l.end(cause.LetGo, "the key was let go before the floor was granted")
	}
	l.call.Release(now)
}

func (l *privateLine) hangUp(now time.Time) {
	l.call.handset.begin(now)
	l.end(cause.LetGo, "the user has hung up")
	l.advance(now)
}

// end tells the application that its press, the other's burst and the call are over. It may be called from within the
// call's own work, so the client hangs up at the next advance.
func (l *privateLine) end(why cause.Cause, words string) {
	if l.peer == "" {
		return
	}
	if key := l.talkgroup.key; key.into == l && key.down && key.to == l.peer {
		kind := Denied
		if key.granted {
			kind = Revoked
		}
		l.tell(Event{Kind: kind, Cause: why, Reason: words, To: l.peer})
	}
	if group := l.talkgroup.Call(); why == cause.NoAnswer && group != nil { // It may be too quiet to have noticed.
		group.client.Doubt()
	}
	if l.peerTalks {
		l.tell(Event{Kind: Idle, Member: l.peer, To: l.call.user})
	}
	if l.began {
		l.tell(Event{Kind: PrivateEnded, Member: l.peer, Cause: why, Reason: words})
	}
	*l = privateLine{talkgroup: l.talkgroup, call: l.call, client: l.client, clearing: true, dueAt: l.call.handset.now}
	l.call.handset.shareLine()
}

func (l *privateLine) tell(e Event) {
	e = l.talkgroup.event(e)
	e.Call = l.call
	l.call.handset.emitIn(l.talkgroup, e)
}

// advance is called at each of the client's ticks, and after the user's inputs.
func (l *privateLine) advance(now time.Time) {
	l.logInIfDue(now)
	key := &l.talkgroup.key
	if l.peerTalks || key.into == l && key.down {
		l.usedAt = now
	}
	if l.peer != "" && now.Sub(l.usedAt) >= hangTime {
		l.end(cause.Ended, "nobody has talked for 30 s")
	}
	if l.clearing {
		l.dueAt = time.Time{}
		l.call.Release(now)
		free := l.client.HangUp(now)
		l.call.settle(now)
		l.clearing = !free
		l.call.handset.shareLine()
	}
	switch {
	case l.waitingSince.IsZero():
	case !l.clearing:
		l.waitingSince = time.Time{}
		l.client.Dial(now, l.peer)
		l.call.Press(now, false)
	case now.Sub(l.waitingSince) >= freeWithin:
		l.end(cause.NoAnswer, "the server doesn't answer")
	}
}

// report takes an event of the line's call, and gives the application those that concern it.
func (l *privateLine) report(e Event) {
	if l.clearing {
		return
	}
	switch e.Kind {
	case Joined:
		l.peer = e.Member
		l.began = true
		l.usedAt = l.call.handset.now
		l.call.handset.shareLine()
		l.tell(Event{Kind: PrivateBegan, Member: l.peer})
	case Dropped:
		l.end(e.Cause, e.Reason)
	case Taken, Idle, Voice, Routed, WrongKey:
		if e.Kind == Taken || e.Kind == Idle {
			l.peerTalks = e.Kind == Taken
		}
		e.To = l.call.user
		l.tell(e)
	case Granted, Resumed, Queued, Warned, Denied, Revoked:
		e.To = l.peer
		l.tell(e)
		if e.Kind == Denied && !l.began {
			l.end(e.Cause, e.Reason)
		}
	}
}

// shareLine makes the handset's lines act as one. All refuse calls while one is in use, and any may answer for another.
func (h *Handset) shareLine() {
	var lines []*privateLine
	for _, t := range h.talkgroups {
		if t.line.open() {
			lines = append(lines, t.line)
		}
	}
	inUse := slices.ContainsFunc(lines, func(l *privateLine) bool { return l.peer != "" })
	for _, l := range lines {
		var others []keys.Media
		for _, other := range lines {
			if other != l {
				others = append(others, other.client.Keys()...)
			}
		}
		l.client.SetBusy(inUse || l.clearing)
		l.client.SetOtherKeys(others)
	}
}

// lineOf returns the line whose call it is, or nil.
func (h *Handset) lineOf(c *Call) *privateLine {
	for _, t := range h.talkgroups {
		if t.line != nil && t.line.call == c {
			return t.line
		}
	}
	return nil
}

// A whisper is a private burst that has come on the direct link.
type whisper struct {
	from string
	at   time.Time
}

func (t *Talkgroup) noteWhisper(e *Event) {
	if e.Kind == Voice && e.Path == Direct && e.To != "" {
		t.whisper = whisper{e.Member, t.handset.now}
	}
}

// privatePath returns where a private press goes. A member who has just spoken directly may have no other way.
func (t *Talkgroup) privatePath(now time.Time, to string) Path {
	c := t.Call()
	switch {
	case c == nil:
		return Direct
	case t.Group() == nil:
		return Network
	case t.key.down && t.key.to == to && t.key.into == t.group:
		return Direct
	case t.line.open() && t.line.peer == to:
		return Network
	case t.group.tuned && t.whisper.from == to && now.Sub(t.whisper.at) < hangTime:
		return Direct
	}
	path := c.fallback.press(now)
	c.followPath(now)
	return path
}
