package x2

import (
	"context"
	"fmt"
	"time"
)

// sendQueue is how many PDUs may wait for a neighbour before it counts as dead.
const sendQueue = 4096

// session is an association with a neighbour's host, and the goroutines that read and write it.
type session struct {
	conn
	dialled bool
	began   time.Time
	queue   chan []byte
	// failed holds the first error in sending.
	failed chan error
	// stop tells send to finish with what is in the queue, and sent is closed when it has.
	stop context.CancelFunc
	sent chan struct{}
}

// reading is a PDU from a session, or the error that ended it.
type reading struct {
	from *session
	pdu  []byte
	err  error
}

func startSession(c conn, dialled bool, readings chan<- reading) *session {
	ctx, stop := context.WithCancel(context.Background())
	s := &session{
		conn:    c,
		dialled: dialled,
		began:   time.Now(),
		queue:   make(chan []byte, sendQueue),
		failed:  make(chan error, 1),
		stop:    stop,
		sent:    make(chan struct{}),
	}
	go s.send(ctx)
	go s.receive(ctx, readings)
	return s
}

// receive returns when the association has ended, or is closed.
func (s *session) receive(ctx context.Context, readings chan<- reading) {
	for {
		pdu, err := s.read()
		select {
		case readings <- reading{from: s, pdu: pdu, err: err}:
		case <-ctx.Done():
		}
		if err != nil {
			return
		}
	}
}

// enqueue never blocks.
func (s *session) enqueue(pdu []byte) {
	select {
	case s.queue <- pdu:
	default:
		s.end(fmt.Errorf("%d PDUs are waiting to be sent", sendQueue))
	}
}

func (s *session) send(ctx context.Context) {
	// If the association has ended, read says better why.
	const readFirst = 100 * time.Millisecond
	defer close(s.sent)
	for ctx.Err() == nil || len(s.queue) > 0 {
		select {
		case pdu := <-s.queue:
			if err := writeOnItsStream(s.conn, pdu); err != nil {
				time.AfterFunc(readFirst, func() { s.end(err) })
				return
			}
		case <-ctx.Done():
		}
	}
}

func (s *session) end(err error) {
	select {
	case s.failed <- err:
	default:
	}
}

// shutDown closes the association, after a short wait for its queue to be sent.
func (s *session) shutDown() {
	const longestWait = 100 * time.Millisecond
	s.stop()
	select {
	case <-s.sent:
	case <-time.After(longestWait):
	}
	s.close()
}
