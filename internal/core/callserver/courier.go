package callserver

import (
	"maps"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// requestsPerTick bounds the work that letters make, so that speech and the floor are never kept waiting.
	requestsPerTick = 64
	// clientWindow is how many requests to one client may be unanswered. A phone gets one at a time, since it can't
	// put them in order.
	clientWindow = 8
	phoneWindow  = 1
)

// A correspondent is a client that can be sent letters.
type correspondent struct {
	user    string
	reach   reach
	gateway bool
	// dialled is the URI that a phone has called. It is empty for our own client.
	dialled string
}

// An address tells one correspondent from another.
type address struct {
	user, target string
	peer         siptx.Peer
}

func (c *correspondent) address() address { return address{c.user, c.reach.target, c.reach.peer} }

func (c *correspondent) isPhone() bool { return c.dialled != "" }

// A courier sends parcels and phones' texts. It takes the clients in turn, and those with an alarm first.
type courier struct {
	requests *sipClient

	// rounds holds only those that have something to send, or to be answered.
	rounds map[address]*round
	// urgent and ordinary list the rounds that await their turn.
	urgent, ordinary []*round
	// spent counts the requests since the last tick.
	spent int
	// serial numbers the last parcel.
	serial uint32
	// now is a field because the transaction layer calls back without it.
	now time.Time
}

// A round is what is on its way to one client.
type round struct {
	to   correspondent
	line siptx.Line
	// These say which of the courier's lists have it.
	inUrgent, inOrdinary bool
}

func newCourier(requests *sipClient) *courier {
	return &courier{requests: requests, rounds: map[address]*round{}, serial: requests.self.ssrc}
}

// wrap returns an errand that may be sent to any number of clients, which then share its bytes.
func (c *courier) wrap(parcel sipbody.Parcel) siptx.Errand {
	c.serial++
	return siptx.Errand{ContentType: sipbody.TypeLetters, Bodies: sipbody.Cut(c.serial, parcel.Marshal())}
}

// send reports whether it has taken the errand. One that it hasn't is made up for when its letter is posted again.
func (c *courier) send(now time.Time, to correspondent, errand siptx.Errand) bool {
	c.now = now
	r := c.rounds[to.address()]
	if r == nil {
		r = &round{line: siptx.Line{Window: clientWindow}}
		if to.isPhone() {
			r.line.Window = phoneWindow
		}
		c.rounds[to.address()] = r
	}
	r.to = to
	taken := r.line.Add(errand)
	c.enlist(r)
	c.work()
	return taken
}

// enlist has a round wait for its turn if it has a request ready, and forgets it if it is over.
func (c *courier) enlist(r *round) {
	switch next := r.line.Ready(); {
	case r.line.Idle() && c.rounds[r.to.address()] == r:
		delete(c.rounds, r.to.address())
	case next == nil:
	case next.Urgent && !r.inUrgent:
		r.inUrgent = true
		c.urgent = append(c.urgent, r)
	case !next.Urgent && !r.inOrdinary:
		r.inOrdinary = true
		c.ordinary = append(c.ordinary, r)
	}
}

func (c *courier) work() {
	for c.spent < requestsPerTick && len(c.urgent)+len(c.ordinary) > 0 {
		var r *round
		if len(c.urgent) > 0 {
			r = c.urgent[0]
			c.urgent = c.urgent[1:]
			r.inUrgent = false
		} else {
			r = c.ordinary[0]
			c.ordinary = c.ordinary[1:]
			r.inOrdinary = false
		}
		if next := r.line.Ready(); next != nil {
			c.request(r, next)
		}
		c.enlist(r)
	}
}

func (c *courier) request(r *round, errand *siptx.Errand) {
	c.spent++
	d := c.requests.newDialog(r.to.reach, r.to.user)
	if r.to.isPhone() {
		d.local.URI = r.to.dialled
	}
	m := d.nextRequest(sipmsg.Instant)
	answered := r.line.Start(errand, m)
	c.requests.transactions.RequestUntil(c.now, d.peer, m, errand.Outdated, func(response *sipmsg.Message) {
		answered(response)
		if isSilence(response) { // Each of the others would take as long to fail.
			r.line.Clear()
		}
		c.enlist(r)
		c.work()
	})
}

// advance is called at each tick.
func (c *courier) advance(now time.Time) {
	c.now = now
	c.spent = 0
	c.work()
}

// forget drops what waits for some users.
func (c *courier) forget(gone func(user string) bool) {
	maps.DeleteFunc(c.rounds, func(to address, r *round) bool {
		if gone(to.user) {
			r.line.Clear()
		}
		return gone(to.user)
	})
}
