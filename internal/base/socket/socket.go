// Package socket holds what the runtimes share: private Unix sockets, a writer that never blocks, and a timer.
package socket

import (
	"fmt"
	"net"
	"os"
	"sync"
	"time"
)

// ListenPrivate serves a Unix socket that only its owner can use. It replaces one that a dead process left.
func ListenPrivate(path string) (net.Listener, error) {
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() == os.ModeSocket {
		if c, err := net.Dial("unix", path); err == nil {
			_ = c.Close()
			return nil, fmt.Errorf("another process is serving %s", path)
		}
		_ = os.Remove(path)
	}
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, 0o600); err != nil {
		_ = listener.Close()
		return nil, err
	}
	return listener, nil
}

// flushTimeout is how long Close lets the waiting messages take.
const flushTimeout = time.Second

// An Outbox writes to a connection from a goroutine of its own. If the peer stops reading and the queue fills, it
// closes the connection.
type Outbox struct {
	conn  net.Conn
	queue chan []byte
	done  chan struct{}
	once  sync.Once
}

// NewOutbox returns an Outbox in which up to room messages may wait.
func NewOutbox(conn net.Conn, room int) *Outbox {
	o := &Outbox{conn: conn, queue: make(chan []byte, room), done: make(chan struct{})}
	go o.write()
	return o
}

func (o *Outbox) write() {
	defer close(o.done)
	defer o.conn.Close()
	for message := range o.queue {
		if _, err := o.conn.Write(message); err != nil {
			return
		}
	}
}

// Send queues the message, which the caller must not change afterwards. It must not be called during or after Close.
func (o *Outbox) Send(message []byte) {
	select {
	case o.queue <- message:
	default:
		_ = o.conn.Close()
	}
}

// Close gives what is waiting a moment to be written, and then closes the connection. The channel closes when it has.
func (o *Outbox) Close() <-chan struct{} {
	o.once.Do(func() {
		_ = o.conn.SetWriteDeadline(time.Now().Add(flushTimeout))
		close(o.queue)
	})
	return o.done
}

// Arm sets a timer to a core's deadline, where zero means never.
func Arm(timer *time.Timer, deadline time.Time) {
	if deadline.IsZero() {
		timer.Stop()
	} else {
		timer.Reset(time.Until(deadline))
	}
}
