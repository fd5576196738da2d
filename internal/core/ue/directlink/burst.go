package directlink

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// rumour is how long a talker counts as talking after any sign of it.
	rumour = time.Second
	// routeLife is how long a route outlasts its burst or its last keep-alive.
	routeLife      = 10 * time.Second
	keepAliveEvery = 3 * time.Second
	maxBursts      = 64
)

// burst is a talker's last turn, and the route from that talker.
type burst struct {
	talker   lte.MemberID
	priority lte.FloorPriority
	number   uint8
	route    *relay.Route

	// signAt is the last sign of it. heldUntil keeps the floor for a talker whose media has stopped with no release.
	signAt, heldUntil, keptAt time.Time
	released                  bool

	// Frames up to highest have been seen where the bit that far from it is set.
	highest uint16
	seen    uint64
	beat    uint8
	beatAt  time.Time

	ackAt, keepAliveAt time.Time
	// acknowledged lists the UEs whose acknowledgements are still to be carried back.
	acknowledged []lte.MemberID
	// via, hops and served are as the application last heard.
	via    lte.MemberID
	hops   int
	served []lte.MemberID
}

func (b *burst) outranks(other *burst) bool {
	return b.priority > other.priority || b.priority == other.priority && b.talker > other.talker
}

func (h *Link) live(b *burst) bool {
	return !b.released && h.since(b.signAt) < rumour+h.air.Patience
}

// holder returns whoever else has the floor, as far as this handset knows.
func (h *Link) holder() (top *burst) {
	for _, b := range h.bursts {
		if (h.live(b) || !b.released && h.air.Now.Before(b.heldUntil)) && (top == nil || b.outranks(top)) {
			top = b
		}
	}
	return top
}

func (h *Link) burstOf(talker lte.MemberID) *burst {
	for _, b := range h.bursts {
		if b.talker == talker {
			return b
		}
	}
	return nil
}

// sign notes a message about a talker's burst, and returns that burst unless it is over.
func (h *Link) sign(talker lte.MemberID, m *direct.Message) *burst {
	b := h.burstOf(talker)
	// Relays lag, so a slightly lower number is an old burst.
	switch {
	case b == nil && len(h.bursts) == maxBursts:
		return nil
	case b == nil:
		b = &burst{talker: talker, route: relay.NewRoute(&h.cfg.Relay, &h.air, talker)}
		h.bursts = append(h.bursts, b)
	case h.since(b.signAt) < 2*rumour:
		ahead := (m.Burst - b.number) % direct.Bursts
		if ahead == 0 && !b.released {
			b.signAt = h.air.Now
			return b
		}
		if ahead == 0 || ahead >= direct.Bursts-2 {
			return nil
		}
	}
	if h.current == b {
		h.listen(nil)
	}
	*b = burst{talker: talker, priority: m.Priority, number: m.Burst, route: b.route, signAt: h.air.Now}
	b.route.Begin()
	h.wake(step)
	return b
}

// choose listens to the highest talker that gets through, or else waits for whoever has the floor.
func (h *Link) choose() {
	var best *burst
	for _, b := range h.bursts {
		if h.live(b) && b.route.Fed() && (best == nil || b.outranks(best)) {
			best = b
		}
	}
	if best == nil {
		best = h.holder()
	}
	if h.state == talking {
		best = nil
	}
	h.listen(best)
}

func (h *Link) listen(b *burst) {
	old := h.current
	if b == old {
		return
	}
	h.current = b
	if b == nil {
		if h.state != talking {
			h.emit(Event{Kind: Idle, Member: old.talker})
		}
		return
	}
	if old != nil && b.route.Fed() {
		old.heldUntil = time.Time{}
	}
	b.ackAt = h.within(h.air.AckEvery)
	h.emit(Event{Kind: Taken, Member: b.talker, Priority: b.priority})
}

func (h *Link) stepBursts() {
	h.choose()
	h.bursts = slices.DeleteFunc(h.bursts, func(b *burst) bool {
		keeping := h.cfg.KeepAlive && b.via != b.talker && b.via != 0 && h.since(b.signAt) < time.Hour
		return b != h.current && !keeping && min(h.since(b.signAt), h.since(b.keptAt)) > routeLife
	})
	for _, b := range h.bursts {
		if h.live(b) && h.state != talking && (h.current == nil || !h.current.outranks(b)) {
			b.route.Steer()
			h.wake(step)
		} else {
			h.rest(b)
		}
		h.sendRelaySignals(b)
	}
	if b := h.current; b != nil && b.route.Fed() && h.state == listening {
		h.report(b)
		if via, _ := b.route.Via(); via != 0 && b.ackAt.Sub(h.air.Now) < step {
			h.signal(signal{message: direct.Message{Type: direct.Ack}, about: b, at: b.ackAt})
			b.ackAt = h.within(h.air.AckEvery).Add(h.air.AckEvery / 2)
		}
	}
}

// rest looks after the route of a talker that is not being listened to.
func (h *Link) rest(b *burst) {
	h.wake(rumour / 4)
	if h.cfg.KeepAlive && !h.air.Now.Before(b.keepAliveAt) {
		b.keepAliveAt = h.within(keepAliveEvery / 2).Add(keepAliveEvery / 2)
		b.route.KeepAlive()
	}
}

func (h *Link) report(b *burst) {
	if via, hops := b.route.Via(); via != 0 && (via != b.via || hops != b.hops) {
		b.via = via
		b.hops = hops
		h.emit(Event{Kind: Routed, Member: b.talker, Via: via, Hops: hops})
	}
	if served := b.route.Served(); !slices.Equal(served, b.served) {
		b.served = served
		h.emit(Event{Kind: Relaying, Member: b.talker, Served: served})
	}
}

func (h *Link) sendRelaySignals(b *burst) {
	for _, s := range b.route.Drain() {
		within := claimEvery
		if s.Type == direct.Response { // Many answer at once.
			within = max(4*claimEvery, h.air.AckEvery)
		}
		h.signal(signal{message: direct.Message{Type: s.Type, Destination: s.To, Other: b.talker}, about: b, at: h.within(within)})
	}
}

// unseen reports whether a frame is new, and remembers it.
func (b *burst) unseen(sequence uint16) bool {
	switch ahead := int16(sequence - b.highest); {
	case b.seen == 0 || ahead > 0:
		b.highest = sequence
		b.seen = b.seen<<uint16(ahead) | 1
	case ahead <= -64 || b.seen>>-ahead&1 == 1:
		return false
	default:
		b.seen |= 1 << -ahead
	}
	return true
}
