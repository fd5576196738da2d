package directlink

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// A gateway that serves sends a Gateway after gatewayEvery, or up to twice that. It counts as gone when none has
	// come for gatewayGoneAfter.
	gatewayEvery     = 200 * time.Millisecond
	gatewayGoneAfter = 2 * time.Second
	// listenForRivals is how long a UE that could serve waits first, so that one which does is left to go on.
	listenForRivals = 7 * gatewayEvery / 4
	// A new verdict goes in verdictCopies, each within verdictEvery of the last.
	verdictCopies = 4
	verdictEvery  = 40 * time.Millisecond
	// A claimant waits verdictWithin for the verdict, and verdictPerHop more for each hop from the gateway.
	verdictWithin = 750 * time.Millisecond
	verdictPerHop = 250 * time.Millisecond
	// An emergency can hardly be refused, so it waits less.
	emergencyWaits = 400 * time.Millisecond
	// slotsPerForwarder keeps the passing on of Gateways to an eighth of the signalling slots, in a crowd too.
	slotsPerForwarder = 8
	// betweenFor is long, because a gateway that stands by gives no sign of being there.
	betweenFor  = time.Hour
	maxGateways = 16
)

// A Verdict is the serving gateway's word on a Burst.
type Verdict struct {
	Burst BurstID
	Says  direct.Verdict
	// Winner is the member who has the floor instead, or 0.
	Winner lte.MemberID
	// Stranger, unless empty, names the speaker in the call, whom the gateway's roster lacks.
	Stranger string
}

// heardGateway is another member that serves, or lately did.
type heardGateway struct {
	id      lte.MemberID
	beat    uint8
	hops    int
	heardAt time.Time
	// verdict is its latest.
	verdict Verdict
	// passedAt is when this UE last passed its word on.
	passedAt time.Time
}

// gateways knows which member joins the channel to a network call, and passes that member's word on. If this UE could
// be the one, it decides whether it is: the first to serve goes on, and of two that find each other serving, the one
// with the larger identity.
type gateways struct {
	heard []heardGateway
	// offeredAt is since when this UE could serve, or zero.
	offeredAt time.Time
	// told is the one that the last Gateway event named.
	told    lte.MemberID
	serving bool

	self     lte.MemberID
	hopLimit int
	forwards bool
	clock    *clock
	channel  *channel
	hops     *hopTable
	signals  *signalQueue
	events   *eventLog

	// Until betweenUntil it passes its neighbour's word on in any case, for another gateway that depends on that.
	betweenUntil time.Time

	beat    uint8
	verdict Verdict
	// servedAt is when it last stopped serving.
	servedAt time.Time
	// far says that the verdict's talker is not a neighbour.
	far bool
	// The next Gateway is due at sendAt, and copiesLeft of them are to come quickly.
	sendAt     time.Time
	copiesLeft int
}

// other returns the member that serves, unless that is this UE or nobody.
func (g *gateways) other() (best *heardGateway) {
	for i := range g.heard {
		if h := &g.heard[i]; g.serves(h) && (best == nil || h.id > best.id) {
			best = h
		}
	}
	return best
}

func (g *gateways) serves(h *heardGateway) bool {
	return h.verdict.Says != direct.Retiring && g.clock.since(h.heardAt) < gatewayGoneAfter
}

// has reports whether another member serves.
func (g *gateways) has(id lte.MemberID) bool {
	h := g.find(id)
	return h != nil && g.serves(h)
}

// carries reports whether a burst has the server's floor, by the last word of the gateway that serves.
func (g *gateways) carries(id BurstID) bool {
	carried := Verdict{Burst: id, Says: direct.Carried}
	if g.serving {
		return g.verdict == carried
	}
	h := g.other()
	return h != nil && h.verdict == carried
}

func (g *gateways) find(id lte.MemberID) *heardGateway {
	if at := slices.IndexFunc(g.heard, func(h heardGateway) bool { return h.id == id }); at >= 0 {
		return &g.heard[at]
	}
	return nil
}

// answerTime returns how long a verdict is waited for.
func (g *gateways) answerTime(emergency bool) time.Duration {
	if emergency {
		return emergencyWaits
	}
	if h := g.other(); h != nil {
		return verdictWithin + time.Duration(h.hops)*verdictPerHop
	}
	return 0
}

// hear takes a Gateway, and reports whether it is newer than any before it.
func (g *gateways) hear(m *direct.Message) bool {
	h := g.find(m.Originator)
	switch {
	case m.Originator == g.self, h == nil && len(g.heard) == maxGateways:
		return false
	case h == nil:
		g.heard = append(g.heard, heardGateway{id: m.Originator})
		h = &g.heard[len(g.heard)-1]
	case int8(m.Beat-h.beat) <= 0 && g.clock.since(h.heardAt) < gatewayGoneAfter:
		return false
	}
	h.beat = m.Beat
	h.hops = m.Figures.Hops + 1
	h.heardAt = g.clock.now
	verdict := Verdict{Burst: BurstID{Talker: m.Destination, Number: m.Burst}, Says: m.Verdict, Winner: m.Other}
	if len(m.Frames) == 1 {
		verdict.Stranger = string(m.Frames[0])
		g.events.add(Event{Kind: Named, Payload: m.Frames[0]})
	}
	if m.Hurried && verdict != h.verdict {
		h.passedAt = time.Time{}
	}
	h.verdict = verdict
	g.passOn(h, *m)
	g.step()
	return true
}

// hearMedia takes new Media of a talker. A gateway's shows that it is there, better than its signalling does.
func (g *gateways) hearMedia(talker lte.MemberID) {
	if h := g.find(talker); h != nil && g.serves(h) {
		h.heardAt = g.clock.now
	}
}

// relays reports whether this UE repeats for others.
func (g *gateways) relays() bool { return g.forwards || !g.offeredAt.IsZero() && !g.serving }

// isBetweenTwo reports whether this UE is a neighbour of a gateway and of another that serves. Their speech collides
// here until they hear of each other.
func (g *gateways) isBetweenTwo(h *heardGateway) bool {
	isOther := func(other heardGateway) bool { return other.id != h.id && other.hops == 1 && g.serves(&other) }
	return h.hops == 1 && slices.ContainsFunc(g.heard, isOther)
}

func (g *gateways) passOn(h *heardGateway, m direct.Message) {
	if g.isBetweenTwo(h) {
		g.betweenUntil = g.clock.now.Add(betweenFor)
	}
	if between := h.hops == 1 && !g.clock.reached(g.betweenUntil); !between && (!g.relays() || h.hops >= g.hopLimit) {
		return
	}
	every := time.Duration(slotsPerForwarder*(1+g.hops.neighbours())) * g.channel.signalSlotEvery()
	within := min(every, gatewayEvery)
	if m.Hurried {
		every /= verdictCopies
		within = verdictEvery
	}
	if g.clock.since(h.passedAt) >= every {
		h.passedAt = g.clock.now
		m.Figures.Hops = h.hops
		g.signals.add(signal{message: m, at: g.clock.randomWithin(within)})
	}
}

// offer says whether this UE could serve.
func (g *gateways) offer(could bool) {
	switch {
	case could == !g.offeredAt.IsZero():
		return
	case could:
		g.offeredAt = g.clock.now
	default:
		g.offeredAt = time.Time{}
	}
	g.step()
}

// judge takes the verdict to give. It is repeated quickly for as long as its talker still claims.
func (g *gateways) judge(v Verdict, far, stillClaims bool) {
	unheard := stillClaims && g.copiesLeft == 0 && g.clock.until(g.sendAt) < gatewayEvery-verdictEvery
	if !g.serving || v == g.verdict && !unheard {
		return
	}
	g.verdict = v
	g.far = far || v.Stranger != ""
	if v.Says != direct.NoVerdict || v.Stranger != "" {
		g.hurry()
		g.step()
	}
}

func (g *gateways) hurry() {
	g.copiesLeft = verdictCopies
	g.sendAt = g.clock.now
}

func (g *gateways) step() {
	if len(g.heard) == 0 && g.offeredAt.IsZero() && !g.serving && g.copiesLeft == 0 {
		return
	}
	g.heard = slices.DeleteFunc(
		g.heard,
		func(h heardGateway) bool { return g.clock.since(h.heardAt) > gatewayGoneAfter },
	)
	g.elect()
	if (g.serving || g.copiesLeft > 0) && g.clock.reached(g.sendAt) {
		g.send()
	}
	g.tell()
	if g.copiesLeft > 0 {
		g.clock.stepWithin(stepEvery)
	} else {
		g.clock.stepWithin(gatewayEvery / 2)
	}
}

func (g *gateways) elect() {
	rival := g.other()
	if rival != nil && rival.hops >= max(g.hopLimit, 3) { // Its speech would end here, and theirs never collides.
		rival = nil
	}
	offered := !g.offeredAt.IsZero()
	listened := g.clock.since(g.offeredAt) >= listenForRivals || g.clock.since(g.servedAt) < gatewayGoneAfter
	switch {
	case g.serving && (!offered || rival != nil && rival.id > g.self):
		g.serving = false
		g.servedAt = g.clock.now
		g.verdict = Verdict{Says: direct.Retiring}
		g.far = true
		g.hurry()
	case !g.serving && offered && rival == nil && listened:
		g.serving = true
		g.verdict = Verdict{}
		g.far = true
		g.hurry()
	}
}

func (g *gateways) send() {
	g.beat++
	v := &g.verdict
	m := direct.Message{
		Type: direct.Gateway, Originator: g.self, Beat: g.beat, Hurried: g.far && g.copiesLeft > 0,
		Verdict: v.Says, Destination: v.Burst.Talker, Burst: v.Burst.Number, Other: v.Winner,
	}
	if v.Stranger != "" {
		m.Frames = [][]byte{[]byte(v.Stranger)}
	}
	g.signals.add(signal{message: m, at: g.clock.randomWithin(stepEvery)})
	if g.copiesLeft = max(g.copiesLeft-1, 0); g.copiesLeft > 0 {
		g.sendAt = g.clock.now.Add(verdictEvery)
	} else {
		g.sendAt = g.clock.randomWithin(gatewayEvery / 2).Add(gatewayEvery)
	}
}

// tell gives an event when the member that serves has changed.
func (g *gateways) tell() {
	var serving lte.MemberID
	if g.serving {
		serving = g.self
	} else if h := g.other(); h != nil {
		serving = h.id
	}
	if serving != g.told {
		g.told = serving
		g.events.add(Event{Kind: Gateway, Member: serving})
	}
}

// reset is for a link that has left its channel.
func (g *gateways) reset() {
	g.heard = nil
	g.offeredAt = time.Time{}
	g.serving = false
	g.copiesLeft = 0
	g.tell()
}
