package x2

import (
	"context"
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
	stop   context.CancelFunc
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
	}
	go s.send(ctx)
	go s.receive(ctx, readings)
	return s
}

// receive reads on after stop, because a kernel aborts an association that is closed with something unread.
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

func (s *session) send(ctx context.Context) {
	// If the association has ended, read says better why.
	const readFirst = 100 * time.Millisecond
	for {
		select {
		case pdu := <-s.queue:
			if err := s.write(pdu); err != nil {
				time.AfterFunc(readFirst, func() { s.end(err) })
				return
			}
		case <-ctx.Done():
			return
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
	const (
		longestWait = 100 * time.Millisecond
		pollEvery   = time.Millisecond
	)
	for waited := time.Duration(0); len(s.queue) > 0 && waited < longestWait; waited += pollEvery {
		time.Sleep(pollEvery)
	}
	s.stop()
	s.close()
}
