// Package relay keeps one handset's route from one talker: which neighbour it listens through, and whom it repeats
// that talker to. It does no I/O and reads no clock.
package relay

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// A UE hears the talker, or its relay, until it has not for this long.
	silence = 240 * time.Millisecond
	// claimSilence is longer than the time between a talker's claims.
	claimSilence = 450 * time.Millisecond
	// starving is how long without new media before a UE stops offering itself as a relay.
	starving = 150 * time.Millisecond
	// sound is the least margin, in dB, at which hardly a block is lost. At zero one in ten is, and soon most.
	sound = 1
	// maxNeighbours bounds the table in a very large group.
	maxNeighbours = 256
)

// Config is the same for all of a handset's routes.
type Config struct {
	Self lte.MemberID
	Rule Rule
	// HopLimit is the most links between a talker and a listener.
	HopLimit int
	// Refuses makes the handset relay for nobody.
	Refuses bool
	// Asks keeps the figures out of media and acknowledgements. They are asked for instead.
	Asks bool
	Rand *rand.Rand
}

// Air is what the handset knows of its channel at the moment.
type Air struct {
	Now time.Time
	// Sets is the number of relay sets. InUse has a bit for each that has lately been heard.
	Sets  int
	InUse uint8
	// Patience is added to each timeout on a channel where a message takes long.
	Patience time.Duration
	// AckEvery is the time between this UE's acknowledgements. Backoff is at least that, and grows while the
	// signalling slots are crowded, when few of the neighbours' get through.
	AckEvery, Backoff time.Duration
}

// Signal is relay signalling that is to be sent.
type Signal struct {
	Type direct.Type
	To   lte.MemberID
}

// neighbour is a UE that has been heard on the subject of this talker.
type neighbour struct {
	id     lte.MemberID
	margin int
	// heardAt is its last message that showed it to hear the talker, and mediaAt its last Media, in set.
	heardAt, mediaAt time.Time
	set              int
	// figures leave this UE out of the quantity. via is its own relay.
	figures direct.Figures
	via     lte.MemberID
	// shunnedUntil follows a rejection or a route that never worked. weak marks one that was left for its value.
	shunnedUntil, leftAt time.Time
	weak                 bool

	// Its own reception: the set that it depends on, and all that it hears.
	dependsOn int
	inUse     uint8
	reportAt  time.Time
	// servedAt is when it last confirmed that it listens through this UE. It is zero if it doesn't.
	servedAt time.Time
}

// A Route is not safe for concurrent use.
type Route struct {
	cfg    *Config
	air    *Air
	Talker lte.MemberID

	// beganAt is the first sign of this burst, and freshAt its last new media from anyone.
	beganAt, freshAt time.Time
	// directUntil is how long the talker counts as heard, with this margin. A faint one loses frames.
	directUntil time.Time
	margin      int
	faint       bool

	neighbours []*neighbour
	expiredAt  time.Time
	uplink
	// set is the one that this UE relays in, since setAt.
	set     int
	setAt   time.Time
	signals []Signal
}

// NewRoute returns a route that knows nobody. The caller keeps air up to date.
func NewRoute(cfg *Config, air *Air, talker lte.MemberID) *Route {
	return &Route{cfg: cfg, air: air, Talker: talker, set: direct.NoSet}
}

// Begin starts a burst. What is left of the last one is trusted until it has had time to show itself.
func (r *Route) Begin() {
	now := r.air.Now
	r.beganAt = now
	r.freshAt = time.Time{}
	r.acceptedAt = now
	r.setAt = now
	for _, n := range r.neighbours {
		if !n.servedAt.IsZero() {
			n.servedAt = now
		}
	}
	if r.parent != nil {
		r.parent.heardAt = now
	}
}

func (r *Route) since(t time.Time) time.Duration { return r.air.Now.Sub(t) }

func (r *Route) hearsTalker() bool { return r.air.Now.Before(r.directUntil) }

// Direct reports whether the talker itself is listened to: it is heard well, or faintly with no relay to do better.
func (r *Route) Direct() bool { return r.hearsTalker() && (!r.faint || r.parent == nil) }

// Fed reports whether the talker is getting through at this moment.
func (r *Route) Fed() bool {
	return r.Direct() || r.since(r.freshAt) < starving+r.air.Patience
}

// Via returns the relay that was chosen and the hops from the talker: the talker and 1 if it is heard, or zeros.
func (r *Route) Via() (lte.MemberID, int) {
	if r.Direct() {
		return r.Talker, 1
	}
	if r.parent == nil || r.through(r.parent).Hops > r.cfg.HopLimit {
		return 0, 0
	}
	return r.parent.id, r.through(r.parent).Hops
}

// through returns the figures of the route by way of a neighbour.
func (r *Route) through(n *neighbour) direct.Figures {
	if n.figures.Hops == 0 {
		return direct.Figures{Value: n.margin, Hops: 2}
	}
	return direct.Figures{Value: min(n.margin, n.figures.Value), Hops: n.figures.Hops + 1, Quantity: n.figures.Quantity}
}

// Fresh notes media that has not been heard before.
func (r *Route) Fresh() { r.freshAt = r.air.Now }

// HearTalker notes a Media or a Claim from the talker itself.
func (r *Route) HearTalker(claim bool, margin lte.Decibels) {
	trust := silence
	if claim {
		trust = claimSilence
	}
	if until := r.air.Now.Add(trust + r.air.Patience); until.After(r.directUntil) {
		r.directUntil = until
	}
	r.margin = valueOf(margin)
	r.faint = r.margin < sound || r.faint && r.margin < Hysteresis
}

func valueOf(margin lte.Decibels) int { return int(min(max(margin+1e-6, 0), direct.MaxValue)) }

// Hear takes another UE's message about this talker.
func (r *Route) Hear(m *direct.Message, block direct.Block) {
	n := r.neighbour(m.Own)
	if n == nil {
		return
	}
	now := r.air.Now
	mine := m.Destination == r.cfg.Self
	n.margin = valueOf(block.Margin)
	switch m.Type {
	case direct.Media:
		n.mediaAt = now
		n.set = int(block.Lane - direct.RelayLane)
		if n != r.parent {
			r.Clash(n.set)
		}
		r.noteFigures(n, m)
	case direct.Ack:
		n.via = m.Other
		r.noteFigures(n, m)
		r.noteReception(n, m, m.Other == r.cfg.Self)
	case direct.Response:
		r.noteFigures(n, m)
	case direct.Accept:
		n.via = m.Destination
		r.noteReception(n, m, mine)
	case direct.KeepAlive:
		if mine && !n.servedAt.IsZero() {
			n.servedAt = now
		}
	case direct.Request:
		if r.Offer().Hops > 0 && r.Fed() {
			r.signal(direct.Response, n.id)
		}
	case direct.Deactivate:
		if mine {
			n.servedAt = time.Time{}
			n.via = 0
			r.signal(direct.Deactivated, n.id)
		}
	case direct.Deactivated, direct.Reject:
		if mine {
			r.hearFarewell(n, m.Type == direct.Reject)
		}
	}
}

func (r *Route) neighbour(id lte.MemberID) *neighbour {
	for _, n := range r.neighbours {
		if n.id == id {
			return n
		}
	}
	if len(r.neighbours) == maxNeighbours {
		return nil
	}
	r.neighbours = append(r.neighbours, &neighbour{id: id, set: direct.NoSet, dependsOn: direct.NoSet})
	return r.neighbours[len(r.neighbours)-1]
}

func (r *Route) noteFigures(n *neighbour, m *direct.Message) {
	n.heardAt = r.air.Now
	if m.Figures.Hops == 0 {
		return
	}
	// A relay that was left may not know of it yet.
	n.figures = m.Figures
	if n == r.parent || r.since(n.leftAt) < time.Second {
		n.figures.Quantity = max(n.figures.Quantity-1, 0)
	}
}

func (r *Route) signal(kind direct.Type, to lte.MemberID) {
	if s := (Signal{kind, to}); !slices.Contains(r.signals, s) {
		r.signals = append(r.signals, s)
	}
}

// Drain returns and forgets the signalling that is to be sent.
func (r *Route) Drain() []Signal {
	signals := r.signals
	r.signals = nil
	return signals
}

// Describe fills in a message's figures and what it says of this UE's reception.
func (r *Route) Describe(m *direct.Message) {
	m.Set = direct.NoSet
	m.InUse = r.air.InUse
	if !r.cfg.Asks || m.Type == direct.Response {
		m.Figures = r.Offer()
	}
	if r.parent != nil && !r.Direct() {
		m.Set, m.Trouble = r.parent.set, r.spoiled()
		if m.Type == direct.Ack {
			m.Other = r.parent.id
		}
	}
	if m.Type == direct.Request {
		m.Candidates = r.shortlist()
	}
}
