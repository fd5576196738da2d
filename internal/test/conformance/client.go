package conformance

import (
	"bufio"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// patience is generous, since a cell on ZeroMQ or under a sanitizer runs slower than the clock.
const patience = 30 * time.Second

// Client is a test's control connection.
type Client struct {
	t     testing.TB
	conn  net.Conn
	lines *bufio.Scanner
	// Welcome is set by Greet. Now follows the reports.
	Welcome control.Welcome
	Now     lte.Subframe
}

// Dial connects, and says nothing.
func Dial(t testing.TB, path string) *Client {
	conn, err := net.Dial("unix", path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return &Client{t: t, conn: conn, lines: control.NewScanner(conn)}
}

// Greet connects as the agent, or as an observer.
func Greet(t testing.TB, path string, observer bool) *Client {
	c := Dial(t, path)
	c.write(control.Encode(control.Hello{Versions: []int{99, control.Version}, Observer: observer}))
	first := c.read()
	require.IsType(t, control.Welcome{}, first)
	c.Welcome = first.(control.Welcome)
	c.Now = c.Welcome.Subframe
	return c
}

func (c *Client) write(line []byte) {
	_, err := c.conn.Write(line)
	require.NoError(c.t, err)
}

// read returns nil at the end of the connection.
func (c *Client) read() control.Message {
	require.NoError(c.t, c.conn.SetReadDeadline(time.Now().Add(patience)))
	if !c.lines.Scan() {
		return nil
	}
	message, err := control.Decode(c.lines.Bytes())
	require.NoError(c.t, err, c.lines.Text())
	if report, ok := message.(control.Report); ok {
		c.Now = report.Subframe
	}
	return message
}

// Await reads until a message of this type comes that is wanted. A nil wanted takes the first.
func Await[M control.Message](c *Client, wanted func(M) bool) M {
	c.t.Helper()
	var last M
	for began := time.Now(); time.Since(began) < patience; {
		message := c.read()
		require.NotNil(c.t, message, "the connection ended: %v", c.lines.Err())
		if m, ok := message.(M); ok {
			last = m
			if wanted == nil || wanted(m) {
				return m
			}
		}
	}
	require.Failf(c.t, "nothing that was wanted came", "the last was %+v", last)
	return last
}

// Ask sends a line, and returns the ID and the cause in its answer. The cause is empty for an Ack.
func (c *Client) Ask(line []byte) (control.RequestID, string) {
	c.t.Helper()
	c.write(line)
	answer := Await(c, func(m control.Message) bool { return m.Type() == "ack" || m.Type() == "error" })
	if refusal, ok := answer.(control.Error); ok {
		require.NotEmpty(c.t, refusal.Cause)
		return refusal.ID, refusal.Cause
	}
	return answer.(control.Ack).ID, ""
}

// Accepts requires an Ack.
func (c *Client) Accepts(request control.Message) {
	c.t.Helper()
	id, cause := c.Ask(control.Encode(request))
	require.Empty(c.t, cause)
	require.NotZero(c.t, id)
}

// Refuses requires an Error.
func (c *Client) Refuses(why string, request control.Message) {
	c.t.Helper()
	id, cause := c.Ask(control.Encode(request))
	require.NotEmpty(c.t, cause, why)
	require.NotZero(c.t, id, why)
}

func (c *Client) requireClosed() {
	c.t.Helper()
	began := time.Now()
	for c.read() != nil && time.Since(began) < patience {
	}
	require.Less(c.t, time.Since(began), patience, "the cell kept the connection")
}
