package relay

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/readahead"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Route is one UE's route from one talker. It is not safe for concurrent use.
type Route struct {
	out outbox

	Talker lte.MemberID

	cfg *Config

	reception  reception
	neighbours neighbourTable
	uplink     uplink
	bridge     bridge
}

// NewRoute returns a route that knows nobody. The caller keeps air up to date.
func NewRoute(cfg *Config, air *Air, talker lte.MemberID) *Route {
	r := &Route{Talker: talker, cfg: cfg}
	r.reception = reception{air: air}
	r.neighbours = neighbourTable{air: air}
	r.uplink = uplink{
		cfg: cfg, air: air, reception: &r.reception, neighbours: &r.neighbours, out: &r.out,
		dismissal: dismissal{cfg: cfg, air: air, out: &r.out},
		requester: requester{cfg: cfg, air: air, neighbours: &r.neighbours, out: &r.out},
		headroom:  headroom{cfg: cfg, air: air, neighbours: &r.neighbours, out: &r.out},
	}
	r.bridge = bridge{
		cfg: cfg, air: air, uplink: &r.uplink, neighbours: &r.neighbours, out: &r.out,
		sets: setChooser{
			cfg: cfg, air: air, uplink: &r.uplink, neighbours: &r.neighbours, out: &r.out, current: direct.NoSet,
		},
	}
	return r
}

// Begin starts a burst. The parent and the served UEs of the last one are kept, and their timeouts start afresh.
func (r *Route) Begin() {
	r.reception.begin()
	r.uplink.begin()
	r.bridge.begin()
}

// Reshape follows a change to the channel's slots. The parent and the served UEs are kept, with their timeouts started
// afresh since they may follow a moment later. A neighbour that could not relay on the old slots may be asked again.
func (r *Route) Reshape(fewerSets bool) {
	r.uplink.begin()
	r.bridge.begin()
	for _, n := range r.neighbours.all {
		n.barredUntil = time.Time{}
		if fewerSets {
			n.forgetSets()
		}
	}
	r.bridge.sets.reshape()
}

// HearTalker notes a Media or a Claim from the talker itself.
func (r *Route) HearTalker(claim bool, margin lte.Decibels) { r.reception.noteTalker(claim, margin) }

// Fresh notes media that has not been heard before, whoever brought it.
func (r *Route) Fresh() { r.reception.noteNewMedia() }

// Clash notes a collision in a relay set.
func (r *Route) Clash(set int) { r.uplink.noteClash(set) }

// Hear takes another UE's message about this talker.
func (r *Route) Hear(m *direct.Message, block direct.Block) {
	n := r.neighbours.note(m.Own, block.Margin)
	if n == nil {
		return
	}
	switch m.Type {
	case direct.Media:
		r.uplink.hearMedia(n, int(block.Lane-direct.RelayLane))
		r.uplink.hearFigures(n, m.Figures)
		r.bridge.hearMedia(n, m)
	case direct.Ack:
		n.via = m.Other
		r.uplink.hearFigures(n, m.Figures)
		r.bridge.hearReport(n, m)
	case direct.Accept:
		n.via = m.Destination
		r.uplink.hearAccept(n, m.Figures)
		losesSpeech := m.Figures.Hops > 0 && m.Figures.Value < reliableMargin
		if losesSpeech && m.Destination != r.cfg.Self {
			r.bridge.offerTo(n, r.cfg.HopLimit-1)
		}
		r.bridge.hearReport(n, m)
	case direct.Request:
		r.bridge.hearRequest(n)
	case direct.Response:
		r.uplink.hearFigures(n, m.Figures)
	case direct.Shorten:
		if !r.bridge.cannotRelay() && n != r.uplink.parent {
			r.uplink.headroom.hearShorten(n, m.Figures.Hops)
			r.bridge.offerTo(n, m.Figures.Hops)
		}
	default:
		if m.Destination == r.cfg.Self {
			r.hearAddressed(n, m.Type)
		}
	}
}

// hearAddressed takes the signalling that matters only to the UE that it is addressed to.
func (r *Route) hearAddressed(n *neighbour, kind direct.Type) {
	switch kind {
	case direct.KeepAlive:
		r.bridge.renew(n)
	case direct.Deactivate:
		n.via = 0
		r.bridge.hearDeactivate(n)
	case direct.Deactivated:
		r.uplink.hearDeactivated(n)
	case direct.Reject:
		r.uplink.hearReject(n)
	}
}

// Steer chooses and keeps the relay, and expires the tables. Call it every few frames while the talker is wanted.
func (r *Route) Steer() { r.uplink.step() }

// KeepAlive asks the relay to keep the route between bursts.
func (r *Route) KeepAlive() { r.uplink.keepAlive() }

// Drain returns and forgets the signalling that is to be sent. A FewSets is for the link to space out and pass on.
func (r *Route) Drain() []Signal { return r.out.drain() }

// Describe fills in a message's figures and what it says of this UE's reception. An Accept has figures in either form
// of set-up, so that the next hop need not wait to ask for them.
func (r *Route) Describe(m *direct.Message) {
	if !r.cfg.Asks || m.Type == direct.Response || m.Type == direct.Accept {
		m.Figures = r.Offer()
	}
	r.uplink.describe(m)
}

// Direct reports whether the talker itself is listened to: it is heard well, or faintly with no relay to do better.
func (r *Route) Direct() bool { return r.uplink.direct() }

// Fed reports whether the talker is getting through at this moment.
func (r *Route) Fed() bool { return r.uplink.fed() }

// LosesSpeech reports whether there is no route, or it has a link that is too weak to carry all of the speech.
func (r *Route) LosesSpeech() bool { return r.uplink.figures().Value < reliableMargin }

// Via returns the relay that was chosen and the hops from the talker: the talker and 1 if it is heard, or zeros.
func (r *Route) Via() (lte.MemberID, int) {
	if r.Direct() {
		return r.Talker, 1
	}
	if relay := r.uplink.relay(); relay != nil && relay.route().Hops <= r.cfg.HopLimit {
		return relay.id, relay.route().Hops
	}
	return 0, 0
}

// Offer returns this UE's figures, which are absent if it can't or won't relay.
func (r *Route) Offer() direct.Figures { return r.bridge.offer() }

// LastHop reports whether the talker gets no further than this UE, whoever asks.
func (r *Route) LastHop() bool { return r.bridge.cannotRelay() || r.Offer().Hops >= r.cfg.HopLimit }

// Set returns the relay set to repeat the talker in, or false if nobody needs that.
func (r *Route) Set() (int, bool) { return r.bridge.set() }

// Served lists the UEs that listen through this one.
func (r *Route) Served() []lte.MemberID { return r.bridge.served() }

// Serves reports whether a UE listens through this one.
func (r *Route) Serves(id lte.MemberID) bool {
	n := r.neighbours.find(id)
	return n != nil && n.served()
}

// Footprint returns the memory that is read for each frame which comes from the talker itself.
func (r *Route) Footprint() readahead.Span { return readahead.Fields(&r.out, &r.uplink.parent) }
