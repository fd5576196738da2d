package x2

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// udpPair returns the two ends of an association.
func udpPair(t *testing.T) (dialled, accepted *udpConn) {
	anyPort := netip.MustParseAddrPort("127.0.0.1:0")
	theirs, err := openUDP(anyPort, func(netip.AddrPort) bool { return true })
	require.NoError(t, err)
	t.Cleanup(theirs.close)
	ours, err := openUDP(anyPort, nil)
	require.NoError(t, err)
	t.Cleanup(ours.close)
	a, err := ours.dial(t.Context(), netip.MustParseAddrPort(theirs.(*udpSocket).udp.LocalAddr().String()))
	require.NoError(t, err)
	t.Cleanup(a.close)
	b, err := theirs.accept()
	require.NoError(t, err)
	t.Cleanup(b.close)
	return a.(*udpConn), b.(*udpConn)
}

func TestInsideUDPAUEsMessageLeavesStreamZeroOnceThePeerHas(t *testing.T) {
	t.Parallel()
	peer, ours := udpPair(t)
	require.EqualValues(t, mostStreams, peer.path.peerStreams.Load(), "no more are offered than are read")
	require.EqualValues(t, mostStreams, ours.path.peerStreams.Load())
	require.NoError(t, ours.writeForUE([]byte("first")))
	pdu, err := peer.read()
	require.NoError(t, err)
	require.Equal(t, "first", string(pdu))
	require.Nil(t, peer.ueStream.Load())

	third, err := peer.association.OpenStream(3, ppid)
	require.NoError(t, err)
	require.NoError(t, peer.writeOn(third, []byte("request")))
	_, err = ours.read()
	require.NoError(t, err)
	require.NoError(t, ours.writeForUE([]byte("failure")))
	require.NoError(t, third.SetReadDeadline(time.Now().Add(testenv.Patience)))
	buf := make([]byte, 16)
	n, err := third.Read(buf)
	require.NoError(t, err)
	require.Equal(t, "failure", string(buf[:n]))
}

func TestASessionThatIsStoppedSendsAllThatWaits(t *testing.T) {
	t.Parallel()
	peer, ours := udpPair(t)
	s := startSession(ours, false, nil)
	for i := range byte(100) {
		s.enqueue([]byte{i})
	}
	s.stop()
	<-s.sent
	for i := range byte(100) {
		pdu, err := peer.read()
		require.NoError(t, err)
		require.Equal(t, []byte{i}, pdu)
	}
}

// A standard peer sends a heartbeat only every 30 s, so its answers to ours are all that shows it to be alive.
func TestAHeartbeatInsideUDPIsAnswered(t *testing.T) {
	t.Parallel()
	c, _ := udpPair(t)

	// pion tells nobody of an answer, so the test takes the packets that come from here on.
	const heartbeatAck = 5
	p := c.path
	tap := newPath(p.socket, p.remote)
	p.socket.mu.Lock()
	p.socket.paths[p.remote] = tap
	p.socket.mu.Unlock()
	c.ping()
	answered := func() bool { return len(tap.packets) > 0 && (<-tap.packets)[chunkTypeAt] == heartbeatAck }
	testenv.Eventually(t, answered, "no HEARTBEAT ACK")
}
