package relay

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// overlap is how long a UE that has changed relay is still served, so that it has time to hear the new one.
const overlap = 700 * time.Millisecond

// bridge is the part of a route that looks away from the talker. It keeps track of the neighbours that this UE serves.
type bridge struct {
	cfg        *Config
	air        *Air
	uplink     *uplink
	neighbours *neighbourTable
	out        *outbox

	sets setChooser
}

func (b *bridge) begin() {
	b.sets.begin()
	for _, n := range b.neighbours.all {
		b.renew(n)
	}
}

// cannotRelay also holds for a UE that listens in a channel's only set, since a radio can't send and receive at once.
func (b *bridge) cannotRelay() bool {
	return b.cfg.Refuses || b.air.Sets == 0 || b.air.Sets == 1 && b.uplink.relay() != nil
}

func (b *bridge) offer() direct.Figures {
	if b.cannotRelay() {
		return direct.Figures{}
	}
	own := b.uplink.figures()
	if own.Hops == 0 {
		return own
	}
	for range b.neighbours.served {
		own.Quantity++
	}
	return own
}

func (b *bridge) served() (ids []lte.MemberID) {
	for n := range b.neighbours.served {
		ids = append(ids, n.id)
	}
	return ids
}

// set returns the set to repeat the talker in, or false if this UE is not a relay.
func (b *bridge) set() (int, bool) {
	own := b.offer()
	if own.Quantity == 0 || own.Hops >= b.cfg.HopLimit {
		return 0, false
	}
	return b.sets.usable(own.Hops), true
}

// hearReport takes an Ack or an Accept. Either says which relay the neighbour has chosen, and how it hears the sets.
func (b *bridge) hearReport(n *neighbour, m *direct.Message) {
	n.reportAt = b.air.Now
	n.listensIn = m.Set
	n.setsHeard = m.InUse
	chosen := n.via == b.cfg.Self
	switch {
	case chosen && b.cannotRelay():
		b.out.send(direct.Reject, n.id)
		if !b.cfg.Refuses && b.uplink.figures().Hops < b.cfg.HopLimit {
			b.out.send(direct.FewSets, b.cfg.Self)
		}
		return
	case chosen:
		b.serve(n)
	case n.served() && (b.air.since(n.servedAt) > overlap || !b.uplink.fed() || n == b.uplink.parent):
		n.stopServing()
	}
	if _, relaying := b.set(); relaying && b.uplink.fed() {
		b.sets.avoidClash(n, chosen && m.Trouble)
	}
}

// hearMedia takes from another relay's Media the set that it listens in, which is fresher there than in its Acks.
func (b *bridge) hearMedia(n *neighbour, m *direct.Message) {
	n.reportAt = b.air.Now
	n.listensIn = m.Set
}

func (b *bridge) serve(n *neighbour) {
	if b.cfg.Asks && !n.served() { // Those who overhear it learn the new quantity.
		b.out.send(direct.Response, n.id)
	}
	wasRelaying := b.offer().Quantity > 0
	b.neighbours.serve(n)
	if !wasRelaying {
		b.sets.choose()
	}
}

func (b *bridge) hearRequest(n *neighbour) {
	if b.offer().Hops > 0 && b.uplink.fed() {
		b.out.send(direct.Response, n.id)
	}
}

// offerTo tells a neighbour that is losing speech of this UE's route, if that is good and has at most so many hops.
// The next Ack may be long in coming.
func (b *bridge) offerTo(n *neighbour, hops int) {
	own := b.offer()
	if min(own.Value, n.margin) >= reliableMargin && own.Hops <= hops && b.uplink.fed() && !n.served() {
		b.out.send(direct.Response, b.cfg.Self)
	}
}

// renew starts the timeout of a served neighbour afresh. It serves no neighbour that was not served.
func (b *bridge) renew(n *neighbour) {
	if n.served() {
		n.servedAt = b.air.Now
	}
}

func (b *bridge) hearDeactivate(n *neighbour) {
	n.stopServing()
	b.out.send(direct.Deactivated, n.id)
}
