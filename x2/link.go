package x2

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
)

const (
	// Two associations that come within crossing of each other were started by both ends at once.
	crossing = 2 * time.Second
	// mostRivals is how many further associations from a neighbour's host may wait for a ruling.
	mostRivals = 4
	// While one waits, the association in use is checked this often for a sign of life.
	listenEvery = 20 * time.Millisecond
)

// link is an Endpoint's side of one neighbour. Only incoming, current and ownSetup are used outside keep.
type link struct {
	endpoint  *Endpoint
	index     int
	neighbour Neighbour
	incoming  chan conn
	current   atomic.Pointer[session]
	// ownSetup is the last X2 Setup Request or Response that was sent.
	ownSetup atomic.Pointer[[]byte]

	readings chan reading
	gate     x2peer.Gate
	rivals   []*rival
	redial   x2peer.Redial
	dialAt   *time.Timer
	// lastPort is the neighbour's port on the last association.
	lastPort uint16
}

// rival is a further association from the neighbour's host.
type rival struct {
	*session
	challenge *x2peer.Challenge
	// heardBefore is what the association in use had heard when this one came.
	heardBefore uint64
}

func newLink(e *Endpoint, index int) *link {
	l := &link{
		endpoint:  e,
		index:     index,
		neighbour: e.cfg.Neighbours[index],
		incoming:  make(chan conn),
		readings:  make(chan reading),
		dialAt:    time.NewTimer(0),
	}
	l.ownSetup.Store(new([]byte))
	return l
}

func (l *link) send(pdu []byte) {
	if x2peer.NamesSender(pdu) {
		l.ownSetup.Store(&pdu)
	}
	if s := l.current.Load(); s != nil {
		s.enqueue(pdu)
	}
}

// keep holds the neighbour's association up: it takes those that come in, and dials whenever there is none.
func (l *link) keep(ctx context.Context) {
	results := make(chan dialResult)
	// dialledAt is zero unless an attempt is under way.
	var dialledAt time.Time
	defer l.dialAt.Stop()
	defer l.dropAll()
	for {
		current := l.current.Load()
		var failed <-chan error
		if current != nil {
			failed = current.failed
		}
		var listen <-chan time.Time
		if len(l.rivals) > 0 {
			listen = time.After(listenEvery)
		}
		select {
		case <-ctx.Done():
			return
		case c := <-l.incoming:
			l.onIncoming(ctx, startSession(c, false, l.readings))
		case r := <-l.readings:
			l.onReading(ctx, r)
		case err := <-failed:
			l.onEnded(ctx, err)
		case <-listen:
		case <-l.dialAt.C:
			if current == nil && dialledAt.IsZero() && !l.neighbour.Passive {
				dialledAt = time.Now()
				go dialInto(ctx, l.endpoint.socket, l.target(), results)
			}
		case result := <-results:
			l.onDialled(ctx, result, time.Since(dialledAt))
			dialledAt = time.Time{}
		}
		l.ruleOnRivals(ctx)
	}
}

func (l *link) emit(ctx context.Context, kind EventKind, s *session, event Event) {
	event.Kind = kind
	event.Neighbour = l.index
	if s != nil {
		event.Local, event.Remote = s.addresses()
	}
	l.endpoint.emit(ctx, event)
}

// target is the address to dial. Inside UDP nothing refuses an attempt on a port that is no longer in use.
func (l *link) target() netip.AddrPort {
	if l.endpoint.cfg.Transport != UDP && l.redial.Pursuing(time.Now()) {
		return netip.AddrPortFrom(l.neighbour.Address.Addr(), l.lastPort)
	}
	return l.neighbour.Address
}

func (l *link) dialAfter(pause time.Duration) { l.dialAt.Reset(pause/2 + rand.N(pause/2+1)) }

func (l *link) onDialled(ctx context.Context, result dialResult, took time.Duration) {
	if result.err == nil {
		l.adopt(ctx, startSession(result.conn, true, l.readings), nil)
		return
	}
	pause, first := l.redial.Failed(time.Now(), took, result.refused())
	if first && l.current.Load() == nil {
		l.emit(ctx, Unreachable, nil, Event{Remote: l.neighbour.Address, Err: result.err})
	}
	l.dialAfter(pause)
}

func (l *link) onIncoming(ctx context.Context, s *session) {
	current := l.current.Load()
	if current == nil || restarts(s, current) {
		l.adopt(ctx, s, nil)
		return
	}
	if len(l.rivals) == mostRivals {
		l.turnAway(ctx, l.rivals[0], "too many associations from that host are waiting")
	}
	l.rivals = append(l.rivals, &rival{s, l.gate.Challenge(time.Now()), current.heard()})
	current.ping()
}

// restarts reports whether two associations have the same ends, in which case SCTP has ended the older.
func restarts(newer, older *session) bool {
	local, remote := newer.addresses()
	oldLocal, oldRemote := older.addresses()
	return local == oldLocal && remote == oldRemote
}

func (l *link) onReading(ctx context.Context, r reading) {
	at := slices.IndexFunc(l.rivals, func(other *rival) bool { return other.session == r.from })
	switch inUse := r.from == l.current.Load(); {
	case inUse && r.err != nil:
		l.onEnded(ctx, r.err)
	case inUse:
		l.receive(ctx, r.from, r.pdu)
	case at >= 0 && r.err != nil:
		l.rivals = slices.Delete(l.rivals, at, at+1)
		l.endpoint.running.Go(r.from.shutDown)
	case at >= 0:
		l.rivals[at].challenge.Receive(r.pdu)
	}
}

func (l *link) receive(ctx context.Context, s *session, pdu []byte) {
	l.gate.Receive(pdu)
	l.emit(ctx, Received, s, Event{PDU: pdu})
}

func (l *link) onEnded(ctx context.Context, err error) {
	s := l.current.Swap(nil)
	s.shutDown()
	_, remote := s.addresses()
	l.lastPort = remote.Port()
	l.emit(ctx, Down, nil, Event{Err: err})
	l.dialAfter(l.redial.Ended(time.Now(), time.Since(s.began), errors.Is(err, errLost)))
	switch {
	case errors.Is(err, errRestarted): // The association that it has become is on its way.
		l.turnAllAway(ctx)
	case len(l.rivals) > 0:
		l.admit(ctx, l.rivals[len(l.rivals)-1])
	}
}

func (l *link) ruleOnRivals(ctx context.Context) {
	for _, r := range slices.Clone(l.rivals) {
		if l.current.Load().heard() > r.heardBefore {
			r.challenge.HolderLives()
		}
		ruling := r.challenge.Rule(time.Now(), *l.ownSetup.Load())
		if ruling.Send != nil {
			r.enqueue(ruling.Send)
		}
		switch {
		case ruling.Admit:
			l.admit(ctx, r)
			return
		case ruling.Refusal != "":
			l.turnAway(ctx, r, ruling.Refusal)
		}
	}
}

func (l *link) dismiss(r *rival) {
	l.rivals = slices.DeleteFunc(l.rivals, func(other *rival) bool { return other == r })
}

func (l *link) admit(ctx context.Context, r *rival) {
	l.dismiss(r)
	l.adopt(ctx, r.session, r.challenge.Held())
}

func (l *link) turnAway(ctx context.Context, r *rival, why string) {
	l.dismiss(r)
	l.endpoint.running.Go(r.shutDown)
	l.emit(ctx, TurnedAway, r.session, Event{Err: errors.New(why)})
}

// turnAllAway keeps the rivals from displacing a newer association, which may not have named its eNB yet.
func (l *link) turnAllAway(ctx context.Context) {
	for len(l.rivals) > 0 {
		l.turnAway(ctx, l.rivals[0], "another association has taken the place")
	}
}

// adopt puts an association in use, with the PDUs that it has brought so far. Of two that crossed, the one that
// this end started is kept: OpenAirInterface can lose only the one that it dialled. If the neighbour gives up the other
// as well, both dial again after a random pause.
func (l *link) adopt(ctx context.Context, s *session, held [][]byte) {
	if old := l.current.Load(); old != nil {
		crossed := old.dialled != s.dialled && s.began.Sub(old.began) < crossing && !restarts(s, old)
		if crossed && old.dialled {
			s.shutDown()
			return
		}
		l.current.Store(nil)
		old.shutDown()
	}
	l.current.Store(s)
	l.gate = x2peer.Gate{Expected: l.neighbour.ENB, SetupOnly: l.neighbour.SetupOnly}
	l.emit(ctx, Up, s, Event{Dialled: s.dialled})
	for _, pdu := range held {
		l.receive(ctx, s, pdu)
	}
	l.turnAllAway(ctx)
}

func (l *link) dropAll() {
	for _, r := range l.rivals {
		l.endpoint.running.Go(r.shutDown)
	}
	if s := l.current.Swap(nil); s != nil {
		s.shutDown()
	}
}
