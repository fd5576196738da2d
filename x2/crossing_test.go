package x2

import (
	"io"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"
)

// idleConn is an association on which nothing arrives.
type idleConn struct {
	conn
	local, remote netip.AddrPort
	closed        chan struct{}
}

func (c *idleConn) addresses() (local, remote netip.AddrPort) { return c.local, c.remote }

func (c *idleConn) close() { close(c.closed) }

func (c *idleConn) read() ([]byte, error) {
	<-c.closed
	return nil, io.EOF
}

func TestOfTwoAssociationsThatCrossedOursIsKept(t *testing.T) {
	t.Parallel()
	neighbour := netip.MustParseAddrPort("127.0.0.2:36422")
	for _, address := range []string{"127.0.0.1:36422", "127.0.0.3:36422"} {
		for _, oursIsFirst := range []bool{true, false} {
			local := netip.MustParseAddrPort(address)
			cfg := Config{Listen: local, Neighbours: []Neighbour{{Address: neighbour}}}
			l := newLink(&Endpoint{cfg: cfg, events: make(chan Event, 2)}, 0)
			start := func(dialled bool, port uint16) *session {
				remote := netip.AddrPortFrom(neighbour.Addr(), port)
				return startSession(&idleConn{local: local, remote: remote, closed: make(chan struct{})}, dialled, nil)
			}
			ours := start(true, neighbour.Port())
			theirs := start(false, 50000)
			theirs.began = ours.began
			order := map[bool][]*session{true: {ours, theirs}, false: {theirs, ours}}
			for _, s := range order[oursIsFirst] {
				l.adopt(t.Context(), s, nil)
			}
			require.Same(t, ours, l.current.Load(), "at %s", address)
			<-theirs.conn.(*idleConn).closed
			l.dropAll()
		}
	}
}
