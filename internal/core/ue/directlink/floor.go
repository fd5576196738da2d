package directlink

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// The first three are 3GPP's defaults for off-network floor control (TS 24.380 clause 7).
const (
	claims, claimEvery = 3, 40 * time.Millisecond
	floorSilence       = 4 * time.Second
	warning            = 3 * time.Second

	// listenFirst is how long a handset has been on a channel before it believes the floor to be free.
	listenFirst = 80 * time.Millisecond
	// handOver is how long a press waits for a busy floor. A quick reply is pressed while the release is on its way.
	handOver = 120 * time.Millisecond
	// A talker repeats its claim after beaconEvery or up to twice that. It can't hear another in the slots in which
	// it talks itself, so this is how two of them find out.
	beaconEvery  = 120 * time.Millisecond
	unheardAfter = 2 * time.Second
	releases     = 3
)

// Why Send refuses.
var (
	ErrNoFloor = errors.New("the floor has not been granted")
	ErrBacklog = errors.New("the channel is slower than the data")
)

type state uint8

const (
	listening state = iota
	claiming
	talking
)

// floor is this handset's own part in the floor.
type floor struct {
	state state
	own   burst
	// waitUntil is when a press that has found the floor busy is denied, or zero.
	waitUntil time.Time
	// claimAt is when the next claim is due, or, when none is left, the grant.
	claimAt            time.Time
	claimsLeft         int
	grantedAt, ackedAt time.Time
	warned, heard      bool
	sequence           uint16
}

// Press asks for the floor. Granted or Denied follows.
func (h *Link) Press(now time.Time) {
	h.Advance(now)
	switch {
	case h.state != listening, !h.waitUntil.IsZero():
	case h.cfg.Priority == 0:
		h.emit(Event{Kind: Denied, Reason: ListenOnly})
	case !h.tuned:
		h.emit(Event{Kind: Denied, Reason: NoChannel})
	default:
		h.waitUntil = now.Add(handOver)
		h.stepFloor()
	}
}

// stepPress claims the floor for a press that is waiting, or denies it.
func (h *Link) stepPress() {
	switch holder := h.holder(); {
	case h.finishing(): // Listeners drop the rest of a burst once they hear of the talker's next.
		h.wake(step)
	case holder == nil || holder.priority < h.cfg.Priority:
		h.becomeClaimant()
	case h.air.Now.Before(h.waitUntil):
		h.wake(step)
	default:
		h.lose(Busy, holder.talker)
	}
}

// finishing reports whether this handset's last burst is still going out.
func (h *Link) finishing() bool {
	waiting := func(it item) bool { return it.burst == &h.own && !h.stale(it) }
	return slices.ContainsFunc(h.queue, waiting) || h.splitters[direct.TalkLane].Busy() && !h.tuning.Mute
}

func (h *Link) becomeClaimant() {
	h.state = claiming
	h.waitUntil = time.Time{}
	h.claimsLeft = claims
	h.claimAt = h.air.Now
	if listened := h.tunedAt.Add(listenFirst); listened.After(h.claimAt) {
		h.claimAt = listened
	}
	h.own.number = (h.own.number + 1) % direct.Bursts
}

// Release lets go of the floor, after the frames that are waiting.
func (h *Link) Release(now time.Time) {
	h.Advance(now)
	if h.state == talking {
		h.stopTalking()
	} else {
		h.lose(LetGo, 0)
	}
}

func (h *Link) stopTalking() {
	h.state = listening
	for range releases {
		h.enqueue(item{burst: &h.own, kind: direct.Release})
	}
	h.unsignal(direct.Claim)
}

// Send queues a voice frame or a datagram, and returns its sequence number. It keeps the payload.
func (h *Link) Send(now time.Time, payload []byte, datagram bool) (uint16, error) {
	h.Advance(now)
	switch most := h.maxFrame(); {
	case h.state != talking:
		return 0, ErrNoFloor
	case len(payload) == 0 || len(payload) > most:
		return 0, fmt.Errorf("a frame of %d bytes is outside this channel's 1 to %d", len(payload), most)
	case datagram && h.backlog() > maxWait:
		return 0, ErrBacklog
	}
	h.sequence++
	h.enqueue(item{burst: &h.own, sequence: h.sequence, payload: payload, datagram: datagram})
	return h.sequence, nil
}

func (h *Link) stepFloor() {
	now := h.air.Now
	if !h.waitUntil.IsZero() {
		h.stepPress()
	}
	if h.state == claiming && !now.Before(h.claimAt) {
		if h.claimsLeft == 0 {
			h.becomeTalker()
		} else {
			h.claimsLeft--
			h.claim(claimEvery)
			h.claimAt = now.Add(claimEvery)
		}
	}
	if h.state == talking {
		h.stepTalker()
	}
	if h.state != listening {
		h.wake(step)
	}
}

func (h *Link) becomeTalker() {
	now := h.air.Now
	h.state = talking
	h.grantedAt = now
	h.claimAt = now
	h.warned = false
	h.heard = false
	h.queue = nil
	h.listen(nil)
	for _, b := range h.bursts {
		b.heldUntil = time.Time{}
	}
	h.emit(Event{Kind: Granted})
}

func (h *Link) stepTalker() {
	switch talked := h.since(h.grantedAt); {
	case talked >= h.cfg.TalkLimit:
		h.stopTalking()
		h.emit(Event{Kind: Revoked, Reason: TooLong})
		return
	case talked >= h.cfg.TalkLimit-warning && !h.warned:
		h.warned = true
		h.emit(Event{Kind: Warned})
	}
	if heard := h.since(h.ackedAt) < max(unheardAfter, 4*h.air.Backoff); heard != h.heard {
		h.heard = heard
		if heard {
			h.emit(Event{Kind: Heard})
		} else {
			h.emit(Event{Kind: Unheard})
		}
	}
	if !h.air.Now.Before(h.claimAt) {
		h.claim(beaconEvery)
		h.claimAt = h.within(beaconEvery).Add(beaconEvery)
	}
	if len(h.queue) == 0 && h.since(h.queuedAt) >= 2*step && !h.splitters[direct.TalkLane].Busy() {
		h.enqueue(item{burst: &h.own}) // so that a talker with nothing to say is still heard
	}
}

// claim addresses the talker that is being pre-empted, so that relays carry the claim to it.
func (h *Link) claim(within time.Duration) {
	m := direct.Message{Type: direct.Claim, Originator: h.cfg.ID, Destination: h.cfg.ID, Priority: h.cfg.Priority, Burst: h.own.number}
	if holder := h.holder(); holder != nil {
		m.Destination = holder.talker
		m.Other, _ = holder.route.Via()
	}
	h.unsignal(direct.Claim)
	h.signal(signal{message: m, at: h.within(within)})
}

// lose ends a press or a burst against the application's will.
func (h *Link) lose(why Reason, to lte.MemberID) {
	switch h.state {
	case listening:
		if !h.waitUntil.IsZero() {
			h.waitUntil = time.Time{}
			h.emit(Event{Kind: Denied, Reason: why, Member: to})
		}
		return
	case claiming:
		h.emit(Event{Kind: Denied, Reason: why, Member: to})
	case talking:
		h.emit(Event{Kind: Revoked, Reason: why, Member: to})
		h.queue = nil
		h.splitters[direct.TalkLane] = direct.Splitter{}
	}
	h.state = listening
	h.unsignal(direct.Claim)
	h.signalRelease(&h.own, claimEvery) // The talker's slots may be another's now.
}

// signalRelease sends a release in the signalling slots, once in each of the next two whiles.
func (h *Link) signalRelease(b *burst, while time.Duration) {
	release := direct.Message{Type: direct.Release, Originator: b.talker, Destination: b.talker, Burst: b.number}
	h.signal(signal{message: release, at: h.within(while)})
	h.signal(signal{message: release, at: h.within(while).Add(while)})
}

// contest decides between this handset and another that claims or talks at the same time.
func (h *Link) contest(other *burst) {
	switch {
	case h.state == listening:
	case h.state == claiming && (other.outranks(&h.own) || h.claimsLeft == claims && other.priority == h.own.priority):
		h.lose(Busy, other.talker)
	case other.outranks(&h.own):
		h.lose(Preempted, other.talker)
	case h.state == talking && h.claimAt.Sub(h.air.Now) > claimEvery && other.route.Direct():
		h.claimAt = h.within(claimEvery)
	}
}
