package x2

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// The wait before dialling again doubles with each failure, from firstRedial to lastRedial.
	firstRedial = 250 * time.Millisecond
	lastRedial  = 4 * time.Second
	// Two associations that come within crossing of each other were started by both ends at once.
	crossing = 2 * time.Second
	// sendQueue is how many PDUs may wait for a neighbour before it counts as dead.
	sendQueue = 4096
	// eventQueue is how many events may wait for the caller before reading from the neighbours stops.
	eventQueue = 256
)

// Config describes one end of X2.
type Config struct {
	Transport  Transport
	Listen     netip.AddrPort
	Neighbours []Neighbour
}

// Neighbour is a peer that may connect. Anyone else is turned away.
type Neighbour struct {
	Address netip.AddrPort
	// Passive waits for it to connect, and never dials.
	Passive bool
}

// EventKind is what has happened with a neighbour.
type EventKind uint8

// The kinds of event.
const (
	// Up reports a new association, which replaces any that there was.
	Up EventKind = iota
	Down
	Received
	// Unreachable reports the first failure to connect since the last association.
	Unreachable
)

// Event concerns the neighbour at an index of Config.Neighbours.
type Event struct {
	Kind          EventKind
	Neighbour     int
	Local, Remote netip.AddrPort
	// Dialled says, with Up, that this end started the association.
	Dialled bool
	PDU     []byte
	Err     error
}

// An Endpoint keeps an association with each neighbour, whichever end starts it. It is safe for concurrent use.
type Endpoint struct {
	cfg     Config
	socket  socket
	events  chan Event
	links   []*link
	refused atomic.Uint64
	cancel  context.CancelFunc
	running sync.WaitGroup
}

type link struct {
	index    int
	incoming chan conn
	current  atomic.Pointer[session]
}

// session is an association in use.
type session struct {
	conn
	dialled bool
	began   time.Time
	queue   chan []byte
	ended   chan error
}

// Open listens, and starts connecting.
func Open(cfg Config) (*Endpoint, error) {
	e := &Endpoint{cfg: cfg, events: make(chan Event, eventQueue)}
	var err error
	e.socket, err = open(cfg.Transport, cfg.Listen, func(from netip.AddrPort) bool {
		known := e.neighbourAt(from) >= 0
		if !known {
			e.refused.Add(1)
		}
		return known
	})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	e.cancel = cancel
	for i := range cfg.Neighbours {
		e.links = append(e.links, &link{index: i, incoming: make(chan conn)})
	}
	for _, l := range e.links {
		e.running.Go(func() { e.keep(ctx, l) })
	}
	go e.accept(ctx) // Not waited for: closing a kernel socket doesn't always end its accept.
	return e, nil
}

// neighbourAt goes by the host when the port is no neighbour's, since a peer may dial from any port.
func (e *Endpoint) neighbourAt(from netip.AddrPort) int {
	if at := slices.IndexFunc(e.cfg.Neighbours, func(n Neighbour) bool { return n.Address == from }); at >= 0 {
		return at
	}
	sameHost := func(n Neighbour) bool { return n.Address.Addr() == from.Addr() }
	at := slices.IndexFunc(e.cfg.Neighbours, sameHost)
	if at >= 0 && slices.ContainsFunc(e.cfg.Neighbours[at+1:], sameHost) {
		return -1
	}
	return at
}

// Events must be read until Close.
func (e *Endpoint) Events() <-chan Event { return e.events }

// Refused counts the attempts to connect from addresses that are no neighbour's.
func (e *Endpoint) Refused() uint64 { return e.refused.Load() }

// Send never blocks. With no association the PDU is dropped.
func (e *Endpoint) Send(neighbour int, pdu []byte) {
	if s := e.links[neighbour].current.Load(); s != nil {
		select {
		case s.queue <- pdu:
		default:
			s.end(fmt.Errorf("%d PDUs are waiting to be sent", sendQueue))
		}
	}
}

// Close sends what is waiting, if it can at once, and ends every association.
func (e *Endpoint) Close() {
	e.cancel()
	e.running.Wait()
	e.socket.close()
}

func (e *Endpoint) accept(ctx context.Context) {
	for {
		c, err := e.socket.accept()
		if err != nil {
			return
		}
		_, remote := c.addresses()
		select {
		case e.links[e.neighbourAt(remote)].incoming <- c:
		case <-ctx.Done():
			c.close()
		}
	}
}

func (e *Endpoint) emit(ctx context.Context, event Event) {
	select {
	case e.events <- event:
	case <-ctx.Done():
	}
}

type dialResult struct {
	conn conn
	err  error
}

// keep holds one neighbour's association up: it takes those that come in, and dials whenever there is none.
func (e *Endpoint) keep(ctx context.Context, l *link) {
	neighbour := e.cfg.Neighbours[l.index]
	wait := firstRedial
	redial := time.NewTimer(0)
	results := make(chan dialResult)
	dialling := false
	defer redial.Stop()
	defer e.drop(l)
	for {
		var ended chan error
		if s := l.current.Load(); s != nil {
			ended = s.ended
		}
		select {
		case <-ctx.Done():
			return
		case c := <-l.incoming:
			e.adopt(ctx, l, c, false)
		case <-redial.C:
			if ended == nil && !dialling && !neighbour.Passive {
				dialling = true
				go e.dial(ctx, neighbour.Address, results)
			}
		case result := <-results:
			dialling = false
			if result.err == nil {
				e.adopt(ctx, l, result.conn, true)
				continue
			}
			if wait == firstRedial && ended == nil {
				e.emit(ctx, Event{Kind: Unreachable, Neighbour: l.index, Remote: neighbour.Address, Err: result.err})
			}
			wait = min(2*wait, lastRedial)
			redial.Reset(wait/2 + rand.N(wait/2))
		case err := <-ended:
			wait = min(2*wait, lastRedial)
			if time.Since(l.current.Load().began) > lastRedial {
				wait = firstRedial
			}
			e.drop(l)
			e.emit(ctx, Event{Kind: Down, Neighbour: l.index, Err: err})
			redial.Reset(wait/2 + rand.N(wait/2))
		}
	}
}

func (e *Endpoint) dial(ctx context.Context, remote netip.AddrPort, results chan<- dialResult) {
	c, err := e.socket.dial(ctx, remote)
	select {
	case results <- dialResult{c, err}:
	case <-ctx.Done():
		if err == nil {
			c.close()
		}
	}
}

// adopt takes the newer association, since its peer may have restarted. Of two that crossed, both ends keep the one
// that the lower address started.
func (e *Endpoint) adopt(ctx context.Context, l *link, c conn, dialled bool) {
	local, remote := c.addresses()
	weAreLower := netip.AddrPortFrom(local.Addr(), e.cfg.Listen.Port()).Compare(e.cfg.Neighbours[l.index].Address) < 0
	old := l.current.Load()
	crossed := old != nil && old.dialled != dialled && time.Since(old.began) < crossing
	if crossed && old.dialled == weAreLower {
		c.close()
		return
	}
	e.drop(l)
	s := &session{
		conn:    c,
		dialled: dialled,
		began:   time.Now(),
		queue:   make(chan []byte, sendQueue),
		ended:   make(chan error, 1),
	}
	l.current.Store(s)
	e.emit(ctx, Event{Kind: Up, Neighbour: l.index, Local: local, Remote: remote, Dialled: dialled})
	done := make(chan struct{})
	go s.send(done)
	go func() {
		defer close(done)
		for {
			pdu, err := c.read()
			if err != nil || l.current.Load() != s {
				s.end(err)
				return
			}
			e.emit(ctx, Event{Kind: Received, Neighbour: l.index, Local: local, Remote: remote, PDU: pdu})
		}
	}()
}

// drop closes the neighbour's association, after a short wait for its queue to be sent.
func (e *Endpoint) drop(l *link) {
	const (
		longestWait = 100 * time.Millisecond
		pollEvery   = time.Millisecond
	)
	if s := l.current.Swap(nil); s != nil {
		for waited := time.Duration(0); len(s.queue) > 0 && waited < longestWait; waited += pollEvery {
			time.Sleep(pollEvery)
		}
		s.close()
	}
}

func (s *session) send(done <-chan struct{}) {
	for {
		select {
		case pdu := <-s.queue:
			if err := s.write(pdu); err != nil {
				s.end(err)
			}
		case <-done:
			return
		}
	}
}

func (s *session) end(err error) {
	select {
	case s.ended <- err:
	default:
	}
}
