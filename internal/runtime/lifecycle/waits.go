package lifecycle

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
)

// Sleep waits for a time. It returns false, at once, when the context ends.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}

// Serve serves each connection in a goroutine of its own. It returns once the listener is closed and all have ended.
func Serve(listener net.Listener, serve func(net.Conn)) {
	counted := &countingListener{Listener: listener}
	socket.Accept(counted, func(conn net.Conn) {
		defer counted.serving.Done()
		serve(conn)
	})
	counted.serving.Wait()
}

// countingListener counts a connection before its goroutine starts, so that a wait can't miss it.
type countingListener struct {
	net.Listener
	serving sync.WaitGroup
}

func (l *countingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err == nil {
		l.serving.Add(1)
	}
	return conn, err
}

// An Alarm follows a core's deadline. It leaves its timer alone while the deadline stands, as it does from one packet
// of speech to the next. Whoever holds the core's lock may call Set.
type Alarm struct {
	timer *time.Timer
	at    time.Time
}

// NewAlarm returns one that is not set.
func NewAlarm() *Alarm {
	a := &Alarm{timer: time.NewTimer(time.Hour)}
	a.timer.Stop()
	return a
}

// Set makes it ring once at the deadline, where zero means never.
func (a *Alarm) Set(deadline time.Time) {
	if !deadline.Equal(a.at) {
		a.at = deadline
		socket.Arm(a.timer, deadline)
	}
}

// Wait returns true when it rings, and false when the context ends.
func (a *Alarm) Wait(ctx context.Context) bool {
	select {
	case <-a.timer.C:
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
