package socket

import (
	"net"
	"sync"
)

// A Sender is an Outbox that any goroutine may send to or close, at any time.
type Sender struct {
	mu     sync.Mutex
	outbox *Outbox
}

// NewSender returns a Sender in which up to room messages may wait.
func NewSender(conn net.Conn, room int) *Sender { return &Sender{outbox: NewOutbox(conn, room)} }

// Send queues the message, which the caller must not change afterwards. It never blocks.
func (s *Sender) Send(message []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.outbox == nil {
		return net.ErrClosed
	}
	s.outbox.Send(message)
	return nil
}

// Close sends what is waiting, and then closes the connection.
func (s *Sender) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.outbox != nil {
		<-s.outbox.Close()
		s.outbox = nil
	}
	return nil
}
