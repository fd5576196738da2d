package x2

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/standing"
)

const (
	// lineQueue is how many PDUs may wait for a standing neighbour's peer before that counts as dead.
	lineQueue = 4096
	// mostInFlight is how many bytes may await the peer's acknowledgement before more wait in that queue.
	mostInFlight = 16 << 10
)

// standingLine is one of a standing neighbour's associations.
type standingLine struct {
	conn          conn
	number        standing.Number
	local, remote netip.AddrPort
	began         time.Time
	// toDialled says that it is with the peer that this end dials.
	toDialled bool
	queue     chan []byte
	// unsent counts the PDUs that were queued and not written, and flushed is closed when no more will be.
	unsent  atomic.Int64
	flushed chan struct{}
	// idleSince is when the reader began to wait for the peer. It is nil while the reader has a PDU in hand.
	idleSince atomic.Pointer[time.Time]
}

// arrival is a PDU, or else the reason why no more will come.
type arrival struct {
	line *standingLine
	pdu  []byte
	err  error
}

func (s *stander) open() (err error) {
	if !s.cfg.Listen.IsValid() {
		s.socket, err = openToDial(s.cfg.Transport, netip.AddrPort{}, s.cfg.Dial)
		return err
	}
	rules := s.cfg.rules()
	admit := func(from netip.AddrPort) bool { return rules.Admits(from.Addr()) || s.turnAway(from) }
	s.socket, err = open(s.cfg.Transport, s.cfg.Listen, admit)
	return err
}

// turnAway tells the user of the 1st, 2nd, 4th, 8th... attempt, so that a stranger can't flood the notices.
func (s *stander) turnAway(from netip.AddrPort) (admitted bool) {
	if count := s.strangers.Add(1); bits.OnesCount64(count) == 1 {
		s.notice("Turned away %s, whose host is not allowed (attempts so far: %d).", from, count)
	}
	return false
}

func (s *stander) start(ctx context.Context) {
	if s.cfg.Listen.IsValid() {
		s.notice("Listening on %s (%s), as cell %s.", s.listening(), s.cfg.Transport, s.cfg.Cell)
		go s.accept(ctx)
	}
	if s.cfg.Dial.IsValid() {
		s.notice("Dialling %s (%s), as cell %s.", s.cfg.Dial, s.cfg.Transport, s.cfg.Cell)
		s.dialler.due.Reset(0)
	}
	if s.cfg.Input != nil {
		s.typed = make(chan standing.Typed)
		go s.readInput(s.typed)
	}
}

// listening returns the address with the port that was chosen, if none was given.
func (s *stander) listening() netip.AddrPort {
	port := s.cfg.Listen.Port()
	if bound, can := s.socket.(interface{ port() uint16 }); can {
		port = bound.port()
	}
	return netip.AddrPortFrom(s.cfg.Listen.Addr(), port)
}

func (s *udpSocket) port() uint16 { return uint16(s.udp.LocalAddr().(*net.UDPAddr).Port) }

func (s *stander) accept(ctx context.Context) {
	for {
		c, err := s.socket.accept()
		if err != nil {
			return
		}
		select {
		case s.accepted <- c:
		case <-ctx.Done():
			c.close()
		}
	}
}

// adopt starts to use an association, and reports whether there was room for it.
func (s *stander) adopt(c conn, dialled bool) (room bool) {
	l := &standingLine{
		conn:    c,
		began:   time.Now(),
		queue:   make(chan []byte, lineQueue),
		flushed: make(chan struct{}),
	}
	l.idleSince.Store(&l.began)
	l.local, l.remote = l.conn.addresses()
	if l.number, room = s.core.Up(time.Now(), dialled); !room {
		s.notice("Turned away %s: there are %d associations already.", l.remote, standing.MaxAssociations)
		s.closing.Go(l.conn.close)
		return false
	}
	l.toDialled = dialled || s.isDialled(l.remote)
	s.lines[l.number] = l
	s.notice("Association %d is up, with %s.", l.number, l.remote)
	report := func(pdu []byte, err error) {
		select {
		case s.arrived <- arrival{l, pdu, err}:
		case <-s.stopped:
		}
	}
	go func() { // It reads to the end, because a kernel aborts an association that is closed with something unread.
		for err := error(nil); err == nil; {
			var pdu []byte
			l.idleSince.Store(new(time.Now()))
			pdu, err = l.conn.read()
			l.idleSince.Store(nil)
			report(pdu, err)
		}
		l.idleSince.Store(new(time.Time))
	}()
	go func() {
		err := l.write()
		close(l.flushed)
		if err != nil {
			report(nil, err)
		}
	}()
	return true
}

func (l *standingLine) write() error {
	for pdu := range l.queue {
		l.awaitBacklog(mostInFlight)
		if err := writeOnItsStream(l.conn, pdu); err != nil {
			return err
		}
		l.unsent.Add(-1)
	}
	l.awaitBacklog(0)
	return nil
}

// awaitBacklog waits until no more than so many bytes are unacknowledged. The kernel's write waits by itself, but
// pion's takes all that it is given.
func (l *standingLine) awaitBacklog(most int) {
	c, inUDP := l.conn.(*udpConn)
	for inUDP && c.association.BufferedAmount() > most {
		select {
		case <-c.path.closed:
			return
		case <-time.After(time.Millisecond):
		}
	}
}

// take prints each PDU, but answers only on an association that is still in use.
func (s *stander) take(arrived arrival) {
	l := arrived.line
	if arrived.err == nil {
		s.record(l, false, arrived.pdu)
	}
	switch {
	case s.lines[l.number] == nil:
	case errors.Is(arrived.err, io.EOF):
		s.end(l, errors.New("the peer has closed it"))
	case arrived.err != nil:
		s.end(l, arrived.err)
	default:
		s.core.Receive(time.Now(), l.number, arrived.pdu)
	}
}

func (s *stander) send(l *standingLine, pdu []byte) {
	s.record(l, true, pdu)
	l.unsent.Add(1)
	select {
	case l.queue <- pdu:
	default:
		s.end(l, fmt.Errorf("%d PDUs are waiting for the peer to read them", lineQueue))
	}
}

// end closes an association, after short waits for its queue to be sent and for what has come to be printed.
func (s *stander) end(l *standingLine, why error) {
	const longestWait = 500 * time.Millisecond
	delete(s.lines, l.number)
	close(l.queue)
	s.core.Down(time.Now(), l.number)
	s.notice("Association %d is down: %v.", l.number, why)
	s.dialAfterEnd(l, why)
	s.closing.Go(func() {
		late := false
		select {
		case <-l.flushed:
		case <-time.After(longestWait):
			late = true
		}
		if !l.awaitLull(longestWait) {
			s.notice("Association %d: the peer was still sending, and the rest is not printed.", l.number)
		}
		l.conn.close()
		if unsent := l.unsent.Load(); unsent > 0 {
			s.notice("Association %d: the last %d of the PDUs printed as sent did not leave.", l.number, unsent)
		} else if late {
			s.notice("Association %d: the peer has not acknowledged the last PDUs.", l.number)
		}
	})
}

// awaitLull reports whether the reader ran out of PDUs within some time.
func (l *standingLine) awaitLull(longest time.Duration) bool {
	const lull = 50 * time.Millisecond
	for began := time.Now(); time.Since(began) < longest; time.Sleep(time.Millisecond) {
		if since := l.idleSince.Load(); since != nil && time.Since(*since) >= lull {
			return true
		}
	}
	return false
}
