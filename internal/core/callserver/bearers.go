package callserver

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

// A purpose is what a bearer carries. The status shows these words.
type purpose string

const (
	forFloor purpose = "floor"
	forMedia purpose = "media"
	forBoth  purpose = "shared"
)

// The classes for mission-critical signalling and voice (TS 23.203).
const (
	signallingQCI mb2.QCI = 69
	voiceQCI      mb2.QCI = 65
)

func (p purpose) qci() mb2.QCI {
	if p == forMedia {
		return voiceQCI
	}
	return signallingQCI
}

const (
	// floorBearerKbps is the rate of a cell's one floor bearer, and the step by which it grows when it is full.
	floorBearerKbps = 64
	// mediaBearerKbps is the rate of a bearer for speech. When one is full, another is added.
	mediaBearerKbps = 128
	// usualSpeechKbps is what the speech of a group with the default codec takes.
	usualSpeechKbps = 24 + headerKbps
	// callFloorKbps is what one call's Maps and floor messages take.
	callFloorKbps = 4
	// floorHeadroomKbps is the least to spare on a bearer with floor messages, which can't wait for the average rate.
	floorHeadroomKbps = 2 * callFloorKbps

	// askAgainAfter is when an unanswered or refused request is made again.
	askAgainAfter = 5 * time.Second
	// waitForTMGI is how long the other cells wait for a manager that is to allocate their TMGI.
	waitForTMGI = 500 * time.Millisecond
	// stopUnusedAfter is how long a bearer that no call wants is kept.
	stopUnusedAfter = time.Second
)

// A bearer is an MBMS bearer that has been asked for. It is active from when the manager grants it until it is lost.
type bearer struct {
	*service
	kbps int
	// usedAt is when it was last wanted.
	usedAt time.Time
	// startAt, unless zero, is when the manager begins to pass its packets on.
	startAt time.Time
	// asked is the last request to start or enlarge it.
	asked bearerRequest

	// address is where its MB2-U packets go. It is set only while the bearer is active.
	address netip.AddrPort
	tmgi    lte.TMGI
	// ownTMGI says that the manager has refused the TMGI that the service has in other cells.
	ownTMGI bool
	// lifetime is that of the TMGI, which is refreshed half way through. Zero means that it doesn't expire.
	lifetime  time.Duration
	refreshAt time.Time
}

type bearerRequest struct {
	// id is the Diameter hop-by-hop identifier, which the answer repeats.
	id   uint32
	kbps int
	at   time.Time
	// namesTMGI says that it is to start the bearer on another cell's TMGI.
	namesTMGI bool
	refused   bool
}

func (b *bearer) active() bool { return b.address.IsValid() }

func (b *bearer) answerExpected(now time.Time) bool {
	return !b.active() && !b.asked.refused && now.Sub(b.asked.at) < waitForTMGI
}

// keep notes that the bearer is wanted.
func (b *bearer) keep(now time.Time) { b.usedAt = now }

func (b *bearer) becomeActive(now time.Time, granted mb2.BearerResponse) {
	b.address = granted.Address
	b.tmgi = *granted.TMGI
	b.lifetime = granted.Lifetime
	b.refreshAt = now.Add(b.lifetime / 2)
}

func (b *bearer) becomeLost() { b.address = netip.AddrPort{} }

// endedBy reports whether a notification from the manager says that the bearer is gone.
func (b *bearer) endedBy(m *mb2.Message) bool {
	terminates := func(e mb2.BearerEvent) bool { return e.TMGI == b.tmgi && e.Event&mb2.BearerTerminated != 0 }
	return slices.Contains(m.Expired, b.tmgi) || slices.ContainsFunc(m.Events, terminates)
}

// A bearerPool starts, enlarges, refreshes and stops the bearers of one cell. It knows rates, and nothing of calls.
type bearerPool struct {
	out     *outbox
	cell    Cell
	area    *serviceArea
	manager mb2Client

	bearers []*bearer
	// open is set once the manager has accepted the capabilities exchange.
	open bool
	// congested is set once the cell has had no room for a bearer. Until the pool is next empty, bearers are then
	// asked for with no rate to spare.
	congested bool
}

func newBearerPool(out *outbox, cell Cell, index int, area *serviceArea) *bearerPool {
	return &bearerPool{out: out, cell: cell, area: area, manager: mb2Client{out: out, cell: index}}
}

func (p *bearerPool) connect() { p.manager.exchangeCapabilities() }

func (p *bearerPool) connected() bool { return p.open }

func (p *bearerPool) disconnect() {
	p.open = false
	p.congested = false
	p.drop(func(*bearer) bool { return true })
}

// drop forgets the bearers that a function picks. Whoever still holds one finds that it isn't active.
func (p *bearerPool) drop(pick func(*bearer) bool) {
	p.bearers = slices.DeleteFunc(p.bearers, func(b *bearer) bool {
		picked := pick(b)
		if picked {
			b.becomeLost()
		}
		return picked
	})
}

// A need is room on a bearer for one group.
type need struct {
	purpose purpose
	kbps    int
	// usual, unless nil, is the service that carries the group in the area's other cells.
	usual *service
}

// acquire returns a bearer that meets a need now. If there is none, it sees that one is asked for, and returns nil.
// load says how much of a bearer is taken.
func (p *bearerPool) acquire(now time.Time, n need, load func(*bearer) int) *bearer {
	hasRoom := func(b *bearer) bool { return b.kbps-load(b) >= n.kbps }
	b := p.choose(n, hasRoom)
	if b == nil {
		p.start(now, n, time.Time{})
		return nil
	}
	b.keep(now)
	switch {
	case !b.active(), now.Before(b.startAt):
	case hasRoom(b):
		return b
	default:
		p.enlarge(now, b, p.rateToAsk(n.purpose, n.kbps))
	}
	return nil
}

// choose returns the bearer for a need, which may have to grow, or nil if it takes a new one. The usual service is
// given up only in a congested cell, where any bearer is better than none.
func (p *bearerPool) choose(n need, hasRoom func(*bearer) bool) *bearer {
	if n.usual != nil {
		if b := p.bearerOf(n.usual); !p.congested || b != nil && b.active() && hasRoom(b) {
			return b
		}
	}
	// There is only one floor bearer, full or not, so that an idle client has only one to decode.
	return p.find(func(b *bearer) bool { return b.purpose == n.purpose && (n.purpose == forFloor || hasRoom(b)) })
}

// find returns the first bearer that a function picks, or nil.
func (p *bearerPool) find(pick func(*bearer) bool) *bearer {
	if at := slices.IndexFunc(p.bearers, pick); at >= 0 {
		return p.bearers[at]
	}
	return nil
}

func (p *bearerPool) bearerOf(s *service) *bearer {
	return p.find(func(b *bearer) bool { return b.service == s })
}

// full reports whether the manager has refused even the least that a group needs.
func (p *bearerPool) full() bool {
	return p.congested && p.find(func(b *bearer) bool { return b.asked.refused }) != nil
}

// keepUp holds one bearer of a purpose although no group may need it. It carries nothing before startAt.
func (p *bearerPool) keepUp(now time.Time, use purpose, startAt time.Time) {
	if b := p.find(func(b *bearer) bool { return b.purpose == use }); b != nil {
		b.keep(now)
		return
	}
	n := need{purpose: use, kbps: usualSpeechKbps}
	if use == forFloor {
		n.kbps = callFloorKbps
	}
	if !startAt.After(now) {
		startAt = time.Time{}
	}
	p.start(now, n, startAt)
}

// rateToAsk returns how many kbit/s to ask for when a call needs some. The rest is for later calls.
func (p *bearerPool) rateToAsk(use purpose, kbps int) int {
	switch {
	case p.congested && use == forMedia:
		return kbps
	case p.congested:
		return kbps + floorHeadroomKbps
	case use == forFloor:
		return floorBearerKbps
	default:
		return max(mediaBearerKbps, kbps)
	}
}

// start asks for a bearer, on the TMGI that its service has in the area's other cells. While another cell's manager is
// allocating that TMGI it does nothing, and a later attempt finds it.
func (p *bearerPool) start(now time.Time, n need, startAt time.Time) {
	s := n.usual
	if s == nil || p.bearerOf(s) != nil {
		s = p.area.serviceFor(p, n.purpose)
	}
	var tmgi *lte.TMGI
	if holder := p.area.holder(s); holder != nil {
		tmgi = &holder.tmgi
	} else if p.area.allocating(now, s) {
		return
	}
	b := &bearer{service: s, kbps: p.rateToAsk(n.purpose, n.kbps), usedAt: now, startAt: startAt}
	p.bearers = append(p.bearers, b)
	p.askToStart(now, b, tmgi)
}

func (p *bearerPool) askToStart(now time.Time, b *bearer, tmgi *lte.TMGI) {
	id := p.manager.startBearer(tmgi, p.cell.Area, guaranteed(b.purpose.qci(), b.kbps), b.startAt)
	b.asked = bearerRequest{id: id, kbps: b.kbps, at: now, namesTMGI: tmgi != nil}
}

// enlarge asks for a higher rate, unless a recent request for one has not been granted.
func (p *bearerPool) enlarge(now time.Time, b *bearer, moreKbps int) {
	if b.asked.kbps != b.kbps && now.Sub(b.asked.at) <= askAgainAfter {
		return
	}
	kbps := b.kbps + moreKbps
	b.asked = bearerRequest{id: p.manager.updateBearer(b.tmgi, b.purpose.qci(), kbps), kbps: kbps, at: now}
}

// receive takes a message from the manager. It returns the bearer whose request that answers, or nil.
func (p *bearerPool) receive(now time.Time, pdu []byte) (answered *bearer) {
	switch m, err := mb2.Parse(pdu); {
	case err != nil:
		p.out.counters.Malformed++
	case m.Request:
		p.drop(func(b *bearer) bool { return b.endedBy(&m) })
		p.manager.acknowledge(&m)
	case m.Command == mb2.CapabilitiesExchange:
		p.open = m.Result == mb2.Success
	default:
		if b := p.find(func(b *bearer) bool { return b.asked.id == m.HopByHop }); b != nil {
			p.takeAnswer(now, b, &m)
			return b
		}
	}
	return nil
}

func (p *bearerPool) takeAnswer(now time.Time, b *bearer, m *mb2.Message) {
	r := mb2.BearerResponse{Result: mb2.Unauthorized} // This stands for a request that was refused as a whole.
	if len(m.Responses) > 0 {
		r = m.Responses[0]
	}
	switch why := cmp.Or(m.Error, r.Result.String()); {
	case r.Result.OK() && b.active(): // It has been enlarged.
		b.kbps = b.asked.kbps
	case r.Result.OK() && r.TMGI != nil:
		b.becomeActive(now, r)
	case r.Result == mb2.ResourcesExceeded && !b.active() && !p.congested:
		// Once it is forgotten, the next acquire asks for a smaller one without waiting.
		p.congested = true
		p.drop(func(other *bearer) bool { return other == b })
	case r.Result != mb2.ResourcesExceeded && b.asked.namesTMGI:
		// A manager of an earlier release knows only the TMGIs that it has allocated itself.
		const form = "cell %s refused its area's TMGI for a %s bearer, and is asked for one of its own: %s"
		p.out.note(now, "", form, p.cell.ECGI, b.purpose, why)
		b.ownTMGI = true
		p.askToStart(now, b, nil)
	default:
		b.asked.refused = true
		p.congested = p.congested || r.Result == mb2.ResourcesExceeded
		p.out.note(now, "", "cell %s refused a %s bearer: %s", p.cell.ECGI, b.purpose, why)
	}
}

// advance forgets the requests that have come to nothing, stops the bearers that nobody has kept, and refreshes the
// TMGIs of the others.
func (p *bearerPool) advance(now time.Time) {
	p.drop(func(b *bearer) bool {
		switch {
		case !b.active():
			return now.Sub(b.asked.at) > askAgainAfter
		case now.Sub(b.usedAt) > stopUnusedAfter:
			p.manager.stopBearer(b.tmgi)
			return true
		case b.lifetime > 0 && !now.Before(b.refreshAt):
			b.refreshAt = now.Add(b.lifetime / 2)
			p.manager.refreshTMGI(b.tmgi)
		}
		return false
	})
	if len(p.bearers) == 0 {
		p.congested = false
	}
}
