package x2

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// A standard peer sends a heartbeat only every 30 s, so its answers to ours are all that shows it to be alive.
func TestAHeartbeatInsideUDPIsAnswered(t *testing.T) {
	t.Parallel()
	anyPort := netip.MustParseAddrPort("127.0.0.1:0")
	theirs, err := openUDP(anyPort, func(netip.AddrPort) bool { return true })
	require.NoError(t, err)
	defer theirs.close()
	ours, err := openUDP(anyPort, nil)
	require.NoError(t, err)
	defer ours.close()
	c, err := ours.dial(t.Context(), netip.MustParseAddrPort(theirs.(*udpSocket).udp.LocalAddr().String()))
	require.NoError(t, err)
	defer c.close()

	// pion tells nobody of an answer, so the test takes the packets that come from here on.
	const heartbeatAck = 5
	p := c.(*udpConn).path
	tap := newPath(p.socket, p.remote)
	p.socket.mu.Lock()
	p.socket.paths[p.remote] = tap
	p.socket.mu.Unlock()
	c.ping()
	answered := func() bool { return len(tap.packets) > 0 && (<-tap.packets)[chunkTypeAt] == heartbeatAck }
	testenv.Eventually(t, answered, "no HEARTBEAT ACK")
}
