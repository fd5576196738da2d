// Package airclient is a handset program's end of the air protocol.
package airclient

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
)

const (
	// greetingTimeout bounds the connecting, and then the wait for the welcome.
	greetingTimeout = 3 * time.Second
	// queue is how many messages may wait to be sent.
	queue = 4096
)

// A Conn may be read from one goroutine, and written from any.
type Conn struct {
	reader *air.Reader
	can    []string
	sender *socket.Sender
}

// Dial attaches as one of the air's UEs, and checks that it can do what is needed.
func Dial(address, ue, capability string) (*Conn, error) {
	address = cmp.Or(address, air.DefaultAddress)
	network, where := air.Network(address)
	conn, err := net.DialTimeout(network, where, greetingTimeout)
	if err != nil {
		return nil, fmt.Errorf("no emulator or srsue plugin answers: %w", err)
	}
	c := &Conn{reader: air.NewReader(conn), sender: socket.NewSender(conn, queue)}
	_ = conn.SetReadDeadline(time.Now().Add(greetingTimeout))
	_ = c.Send(air.Message{Type: air.Hello, Version: air.Version, UE: ue})
	welcome, err := c.Read()
	switch {
	case err != nil:
	case welcome.Type != air.Welcome:
		err = errors.New("it doesn't speak the air protocol")
	case !slices.Contains(welcome.Capabilities, capability):
		err = fmt.Errorf("it lacks the capability %q", capability)
	default:
		c.can = welcome.Capabilities
		return c, conn.SetReadDeadline(time.Time{})
	}
	_ = c.Close()
	return nil, fmt.Errorf("%s: %w", address, err)
}

// Can reports whether the other end has a capability.
func (c *Conn) Can(capability string) bool { return slices.Contains(c.can, capability) }

// Read passes over lines that are not messages. A refusal is an error.
func (c *Conn) Read() (air.Message, error) {
	for {
		m, err := c.reader.Read()
		switch {
		case errors.Is(err, io.EOF):
			return m, errors.New("the other end has gone")
		case m.Type == air.Refused:
			return m, errors.New(cmp.Or(m.Reason, "the other end refuses"))
		case !errors.Is(err, air.ErrMalformed):
			return m, err
		}
	}
}

// Send never blocks. If the other end stops reading, Read fails.
func (c *Conn) Send(m air.Message) error { return c.sender.Send(air.Append(nil, m)) }

// Close sends what is waiting first.
func (c *Conn) Close() error { return c.sender.Close() }
