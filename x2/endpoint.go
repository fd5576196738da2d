package x2

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
)

// eventQueue is how many events may wait for the caller before reading from the neighbours stops.
const eventQueue = 256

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
	// ENB is the identity that it should give in X2 Setup, or zero for any. An association that gives another is not
	// kept against a newer one.
	ENB uint32
	// SetupOnly turns a second association from its host away without X2 Setup Failure.
	SetupOnly bool
}

// EventKind is what has happened with a neighbour.
type EventKind uint8

// The kinds of event.
const (
	// Up reports a new association, which replaces any that there was. An SCTP restart counts as one.
	Up EventKind = iota
	Down
	Received
	// Unreachable reports the first failure to connect since the last association.
	Unreachable
	// TurnedAway reports a second association from the neighbour's host that was shut down. Err says why.
	TurnedAway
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
//
// It dials from the port on which it listens. A newer association from a neighbour's host replaces the one in use,
// unless an eNB has named itself on that one in X2 Setup. The newer must then give the same identity, or outlive it.
type Endpoint struct {
	cfg     Config
	socket  socket
	events  chan Event
	links   []*link
	refused atomic.Uint64
	cancel  context.CancelFunc
	running sync.WaitGroup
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
		e.links = append(e.links, newLink(e, i))
	}
	for _, l := range e.links {
		e.running.Go(func() { l.keep(ctx) })
	}
	go e.accept(ctx)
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

// Send never blocks. With no association the PDU is dropped. One that is about a UE is kept off stream 0, if the
// neighbour takes another.
func (e *Endpoint) Send(neighbour int, pdu []byte) { e.links[neighbour].send(pdu) }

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
