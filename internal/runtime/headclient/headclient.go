// Package headclient is a handset program's end of a radio head's socket.
package headclient

import (
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
)

const (
	// greetingTimeout bounds the connecting, and then the wait for the welcome.
	greetingTimeout = 3 * time.Second
	// queue is how many messages may wait to be sent, which is some seconds' worth.
	queue = 4096
)

// A Conn may be read from one goroutine, and written from any.
type Conn struct {
	head.Welcome
	reader *head.Reader
	sender *socket.Sender
}

// Dial connects to the head at a Unix socket's path.
func Dial(path string) (*Conn, error) {
	conn, err := net.DialTimeout("unix", path, greetingTimeout)
	if err != nil {
		return nil, fmt.Errorf("no radio head answers: %w", err)
	}
	c := &Conn{reader: head.NewReader(conn), sender: socket.NewSender(conn, queue)}
	_ = conn.SetReadDeadline(time.Now().Add(greetingTimeout))
	_ = c.Send(head.Hello{Version: head.Version})
	answer, err := c.Read()
	if welcome, ok := answer.(head.Welcome); ok {
		c.Welcome = welcome
		return c, conn.SetReadDeadline(time.Time{})
	}
	_ = c.Close()
	if _, refused := answer.(head.Refused); refused {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return nil, fmt.Errorf("%s does not answer as a radio head", path)
}

// Read returns the next message, whose samples are valid until the next call. A refusal is also an error.
func (c *Conn) Read() (head.Message, error) {
	m, err := c.reader.Read()
	if refused, ok := m.(head.Refused); ok {
		return m, fmt.Errorf("the radio head refuses: %.200q", refused.Reason)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET) {
		return nil, errors.New("the radio head has gone")
	}
	return m, err
}

// Send never blocks, and doesn't keep the samples. If the head stops reading, Read fails.
func (c *Conn) Send(m head.Message) error { return c.sender.Send(head.Append(nil, m)) }

// Close sends what is waiting first.
func (c *Conn) Close() error { return c.sender.Close() }
