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
	// callFloorKbps is what one call's Maps and floor messages take.
	callFloorKbps = 4
	// floorHeadroomKbps is the least to spare on a bearer with floor messages, which can't wait for the average rate.
	floorHeadroomKbps = 2 * callFloorKbps

	// askAgainAfter is when an unanswered or refused request is made again.
	askAgainAfter = 5 * time.Second
	// stopUnusedAfter is how long a bearer that no call wants is kept.
	stopUnusedAfter = time.Second
)

// A bearer is an MBMS bearer that has been asked for. It is active from when the manager grants it until it is lost.
type bearer struct {
	purpose purpose
	kbps    int
	// usedAt is when a call last wanted it.
	usedAt time.Time
	// asked is the last request to start or enlarge it.
	asked bearerRequest

	// address is where its MB2-U packets go. It is set only while the bearer is active.
	address netip.AddrPort
	tmgi    lte.TMGI
	// lifetime is that of the TMGI, which is refreshed half way through. Zero means that it doesn't expire.
	lifetime  time.Duration
	refreshAt time.Time
}

type bearerRequest struct {
	// id is the Diameter hop-by-hop identifier, which the answer repeats.
	id   uint32
	kbps int
	at   time.Time
}

func (b *bearer) active() bool { return b.address.IsValid() }

// keep notes that a call wants the bearer.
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
	manager mb2Client

	bearers []*bearer
	// open is set once the manager has accepted the capabilities exchange.
	open bool
	// congested is set once the cell has had no room for a bearer. Until the pool is next empty, bearers are then
	// asked for with no rate to spare.
	congested bool
}

func newBearerPool(out *outbox, cell Cell, index int) *bearerPool {
	return &bearerPool{out: out, cell: cell, manager: mb2Client{out: out, cell: index}}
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

// acquire returns an active bearer with so many kbit/s to spare. If there is none, it sees that one is asked for, and
// returns nil. load says how much of a bearer is taken.
func (p *bearerPool) acquire(now time.Time, use purpose, kbps int, load func(*bearer) int) *bearer {
	hasRoom := func(b *bearer) bool { return b.kbps-load(b) >= kbps }
	at := slices.IndexFunc(p.bearers, func(b *bearer) bool {
		// There is only one floor bearer, full or not, so that an idle client has only one to decode.
		return b.purpose == use && (use == forFloor || hasRoom(b))
	})
	if at < 0 {
		p.start(now, use, p.rateToAsk(use, kbps))
		return nil
	}
	b := p.bearers[at]
	b.keep(now)
	switch {
	case !b.active(): // The manager has yet to grant it.
	case hasRoom(b):
		return b
	default:
		p.enlarge(now, b, p.rateToAsk(use, kbps))
	}
	return nil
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

func (p *bearerPool) start(now time.Time, use purpose, kbps int) {
	asked := bearerRequest{id: p.manager.startBearer(p.cell.Area, use.qci(), kbps), kbps: kbps, at: now}
	p.bearers = append(p.bearers, &bearer{purpose: use, kbps: kbps, usedAt: now, asked: asked})
}

// enlarge asks for a higher rate, unless a recent request for one has not been granted.
func (p *bearerPool) enlarge(now time.Time, b *bearer, moreKbps int) {
	if b.asked.kbps != b.kbps && now.Sub(b.asked.at) <= askAgainAfter {
		return
	}
	kbps := b.kbps + moreKbps
	b.asked = bearerRequest{id: p.manager.updateBearer(b.tmgi, b.purpose.qci(), kbps), kbps: kbps, at: now}
}

// receive takes a message from the manager, and reports whether it answers a request for one of the bearers.
func (p *bearerPool) receive(now time.Time, pdu []byte) (answered bool) {
	switch m, err := mb2.Parse(pdu); {
	case err != nil:
		p.out.counters.Malformed++
	case m.Request:
		p.drop(func(b *bearer) bool { return b.endedBy(&m) })
		p.manager.acknowledge(&m)
	case m.Command == mb2.CapabilitiesExchange:
		p.open = m.Result == mb2.Success
	case len(m.Responses) > 0:
		if at := slices.IndexFunc(p.bearers, func(b *bearer) bool { return b.asked.id == m.HopByHop }); at >= 0 {
			p.takeAnswer(now, p.bearers[at], m.Responses[0], m.Error)
			return true
		}
	}
	return false
}

func (p *bearerPool) takeAnswer(now time.Time, b *bearer, r mb2.BearerResponse, errorText string) {
	switch {
	case r.Result.OK() && b.active(): // It has been enlarged.
		b.kbps = b.asked.kbps
	case r.Result.OK() && r.TMGI != nil:
		b.becomeActive(now, r)
	case r.Result == mb2.ResourcesExceeded && !b.active() && !p.congested:
		// Once it is forgotten, the next acquire asks for a smaller one without waiting.
		p.congested = true
		p.drop(func(other *bearer) bool { return other == b })
	default:
		why := cmp.Or(errorText, r.Result.String())
		p.out.note(now, "", "cell %s refused a %s bearer: %s", p.cell.ECGI, b.purpose, why)
	}
}

// advance forgets the requests that have come to nothing, stops the bearers that no call has kept, and refreshes the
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
