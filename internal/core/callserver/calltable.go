package callserver

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// A callTable holds the calls, and knows which participant each dialog and each address belongs to.
// Every participant joins and leaves through it.
type callTable struct {
	out      *outbox
	records  *recorder
	requests *sipClient

	// list holds the calls in the order in which they began.
	list                   []*call
	byCallID               map[string]*leg
	floorPorts, mediaPorts portTable
	absentees              absentees
	// revision changes whenever someone joins or leaves.
	revision uint64
	// onLeave is given the server's tag of each dialog that ends.
	onLeave func(tag string)
}

// A leg is one participant's place in one call.
type leg struct {
	call *call
	who  *participant
}

func newCallTable(out *outbox, records *recorder, requests *sipClient) *callTable {
	return &callTable{
		out:        out,
		records:    records,
		requests:   requests,
		byCallID:   map[string]*leg{},
		floorPorts: newPortTable(),
		mediaPorts: newPortTable(),
		absentees:  absentees{out: out, requests: requests},
	}
}

// named returns the call of that name and kind, or nil.
func (t *callTable) named(name string, private bool) *call {
	for _, c := range t.list {
		if c.group.Name == name && c.private == private {
			return c
		}
	}
	return nil
}

// legOf returns a participant's leg, or nil if it has left.
func (t *callTable) legOf(p *participant) *leg {
	if l := t.byCallID[p.dialog.callID]; l != nil && l.who == p {
		return l
	}
	return nil
}

func (t *callTable) firstLeg(c *call) *leg { return t.legOf(c.audience.participants[0]) }

// usersIn names the participants of a group's call.
func (t *callTable) usersIn(group string) []string {
	var users []string
	if c := t.named(group, false); c != nil {
		for _, p := range c.audience.participants {
			users = append(users, p.user)
		}
	}
	return users
}

// legIn returns the leg whose dialog a client's request, or the response to one, belongs to, or nil.
func (t *callTable) legIn(m *sipmsg.Message) *leg {
	if l := t.byCallID[m.CallID]; l != nil && l.who.dialog.contains(m) {
		return l
	}
	return nil
}

// portsTaken reports whether another user has the floor or media address of a session, and keeps it.
func (t *callTable) portsTaken(user string, agreed terms) bool {
	floor, _ := t.floorPorts.clash(agreed.floorClaim(user))
	media, _ := t.mediaPorts.clash(agreed.mediaClaim(user))
	return floor == claimRefused || media == claimRefused
}

// join puts a participant in a group's call, which begins if need be. If the user is there already, as when its client
// has restarted or its address has changed, the old participant leaves.
func (t *callTable) join(now time.Time, p *participant, g model.Group, private bool, agreed terms) *leg {
	before := t.named(g.Name, private)
	if old := t.byCallID[p.dialog.callID]; old != nil {
		t.leave(now, old, "has joined again")
	}
	if c := t.named(g.Name, private); c != nil {
		if old := c.audience.find(p.user); old != nil {
			t.displace(now, t.legOf(old), p, agreed, "has joined again")
		}
	}
	t.freePorts(now, p, agreed)

	c := t.named(g.Name, private) // It has ended if the old participant was its last.
	if c == nil {
		c = newCall(now, g, private, t.out, t.records, t.requests)
		t.list = append(t.list, c)
		if before != nil && private { // The callee may get the old call's last floor message after the new INVITE.
			c.floor.sequence = before.floor.sequence.Next()
		}
	}
	p.priority = g.Member(p.user).Priority
	p.link = floorLink{out: t.out, heardAt: now}
	l := &leg{call: c, who: p}
	t.byCallID[p.dialog.callID] = l
	t.revision++
	t.applyTerms(now, l, agreed)
	c.add(now, p)
	return l
}

// displace has a leg make way for another of the same user. It gets a BYE, unless its own client has replaced it.
func (t *callTable) displace(now time.Time, old *leg, next *participant, agreed terms, how string) {
	if !old.who.isSameClient(next, agreed) {
		t.hangUp(now, old.who, sipmsg.ReasonReplaced)
	}
	t.leave(now, old, how)
}

// changeSession gives a participant a later SDP. A talker that may no longer talk by it loses the floor.
func (t *callTable) changeSession(now time.Time, l *leg, agreed terms) {
	t.freePorts(now, l.who, agreed)
	t.applyTerms(now, l, agreed)
	l.call.silenceIfBarred(now, l.who)
}

// freePorts ends the user's legs in other calls that have the addresses of a session.
func (t *callTable) freePorts(now time.Time, p *participant, agreed terms) {
	free := func(ports *portTable, c claim) {
		if outcome, holder := ports.clash(c); outcome == holderLeaves && holder.leg.who != p {
			t.displace(now, holder.leg, p, agreed, "has gone to another call")
		}
	}
	free(&t.floorPorts, agreed.floorClaim(p.user))
	free(&t.mediaPorts, agreed.mediaClaim(p.user))
}

// applyTerms leaves alone a port whose claim is as before, since it may have been found behind its NAT.
func (t *callTable) applyTerms(now time.Time, l *leg, agreed terms) {
	p := l.who
	rebind := func(ports *portTable, own *port, c claim) {
		if own.claim != c {
			ports.unbind(own)
			ports.bind(now, own, l, c)
		}
	}
	rebind(&t.floorPorts, &p.link.port, agreed.floorClaim(p.user))
	rebind(&t.mediaPorts, &p.media, agreed.mediaClaim(p.user))
	p.setSession(now, agreed)
	if !l.call.audience.hasOthersThan(p.user) {
		l.call.audience.codec = agreed.codec
	}
	t.noteAddress(l)
}

// noteAddress is for a participant that can be reached at a new floor address.
func (t *callTable) noteAddress(l *leg) {
	joined, _ := l.call.participation(l.who)
	t.absentees.forget(joined)
	t.out.changeState()
}

// leave takes a participant out of its call without telling it. how follows the user's name in the timeline.
// A group's call ends with its last participant, and a private call with either of its two.
func (t *callTable) leave(now time.Time, l *leg, how string) {
	c := l.call
	delete(t.byCallID, l.who.dialog.callID)
	t.revision++
	t.floorPorts.unbind(&l.who.link.port)
	t.mediaPorts.unbind(&l.who.media)
	t.onLeave(l.who.dialog.local.Tag)
	t.out.changeState()
	c.remove(now, l.who, how)
	if c.ended() {
		t.list = slices.DeleteFunc(t.list, func(other *call) bool { return other == c })
	} else if c.private {
		t.expel(now, t.firstLeg(c), l.who.user+" has left")
	}
}

// expel sends a participant a BYE, and takes it out of its call.
func (t *callTable) expel(now time.Time, l *leg, why string) {
	t.hangUp(now, l.who, why)
	t.leave(now, l, "is dropped: "+why)
}

func (t *callTable) hangUp(now time.Time, p *participant, why string) {
	t.requests.bye(now, &p.dialog, why)
	if p.phone != nil {
		t.mediaPorts.retire(now, &p.media)
	}
}

// expelForNow is expel for a participant that may miss the BYE, and is welcome back.
func (t *callTable) expelForNow(now time.Time, l *leg, why string) {
	if absent, reachable := l.call.participation(l.who); reachable && l.who.link.answersChecks {
		t.absentees.add(absent)
	}
	t.expel(now, l, why)
}

func (t *callTable) leaveAll(now time.Time, how string) {
	for len(t.list) > 0 {
		t.leave(now, t.firstLeg(t.list[0]), how)
	}
}

func (t *callTable) expelAll(now time.Time, why string) {
	for len(t.list) > 0 {
		t.expelForNow(now, t.firstLeg(t.list[0]), why)
	}
}

func (t *callTable) advance(now time.Time) {
	for _, c := range t.list {
		c.advance(now)
	}
	t.absentees.advance(now)
}
