package callserver

import (
	"hash/crc32"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/lte"
)

// A call is a group's, or two users'. It lasts as long as it has participants.
type call struct {
	out      *outbox
	records  *recorder
	requests *sipClient

	// group holds the call's settings. The audience and the arbiter read them, and only the call table changes them.
	group    model.Group
	private  bool
	audience audience
	floor    arbiter
	// frames counts the speech frames that were accepted from its talkers.
	frames int
	// The stays' records were last updated at updatedAt, when the bursts that had ended had framesUpdated.
	updatedAt     time.Time
	framesUpdated int
}

func newCall(now time.Time, g model.Group, private bool, out *outbox, records *recorder, requests *sipClient) *call {
	c := &call{out: out, records: records, requests: requests, group: g, private: private}
	c.audience = audience{out: out, group: &c.group}
	c.floor = newArbiter(now, out, records, &c.group, &c.audience)
	return c
}

func (c *call) ended() bool { return c.audience.size() == 0 }

// destination describes the call as one of its users would ask for it.
func (c *call) destination(user string) *destination {
	to := &destination{group: c.group}
	for _, member := range c.group.Members {
		if c.private && member.User != user {
			to.callee = member.User
		}
	}
	return to
}

func (c *call) add(now time.Time, p *participant) {
	if c.ended() {
		c.out.noteCall(now, c.group.Name, "the call begins")
	}
	c.out.noteCall(now, c.group.Name, "%s joins", p.user)
	p.joinedAt = now
	c.beginStay(now, p)
	c.audience.add(p)
	c.floor.joined(now, p)
}

func (c *call) remove(now time.Time, p *participant, how string) {
	c.out.note(now, c.group.Name, "%s %s", p.user, how)
	c.audience.remove(p)
	c.floor.release(now, p)
	c.finishStay(now, p, how)
	if c.ended() {
		c.floor.close(now)
		c.out.noteCall(now, c.group.Name, "the call ends")
	}
}

func (c *call) setPriority(now time.Time, p *participant, priority lte.FloorPriority) {
	p.priority = priority
	c.silenceIfBarred(now, p)
}

// silenceIfBarred takes the floor from a talker who may only listen from here on.
func (c *call) silenceIfBarred(now time.Time, p *participant) {
	if !p.mayTalk() && c.floor.release(now, p) {
		c.floor.revoke(now, p, floor.RevokeNoPermission)
	}
}

func (c *call) beginStay(now time.Time, p *participant) {
	p.stay = stay{record: c.records.begin(now, model.CallRecord, c.group.Name, p, false), framesBefore: c.frames}
}

func (c *call) finishStay(now time.Time, p *participant, why string) {
	c.records.finish(now, p.stay.soFar(c.frames), why)
}

func (c *call) advance(now time.Time) {
	c.floor.advance(now)
	c.sendMaps(now)
	c.advancePhones(now)
}

// heardFrom notes a participant's sign of life.
func (c *call) heardFrom(now time.Time, p *participant) {
	if p.link.heard(now) {
		c.floor.playIfAwake(now)
	}
}

// remind repeats a Floor Revoke or a check that a participant hasn't answered, or checks one that has long been silent.
func (c *call) remind(now time.Time, p *participant) {
	link := &p.link
	switch {
	case !link.mayRepeat(now):
	case link.revoking():
		link.repeatRevoke(now, c.floor.sequence)
	case link.awaitsAnswer(), link.answersChecks && silentFor(link.silence(now), c.group.Timers.Check, p.user):
		link.check(now, c.group.Timers.LateRiser)
	}
}

// silentFor reports whether a user's silence has lasted its period of checks.
func silentFor(silence, period time.Duration, user string) bool {
	return silence >= period && silence >= staggered(period, user)
}

// staggered lengthens the period of checks by up to a quarter, by an amount that depends on the user, so that a large
// group isn't paged at once.
func staggered(period time.Duration, user string) time.Duration {
	const steps = 256
	step := period / (4 * steps)
	return period + step*time.Duration(crc32.ChecksumIEEE([]byte(user))%steps)
}
