package x2_test

import (
	"io"
	"net"
	"net/netip"
	"syscall"
	"testing"

	"github.com/ishidawataru/sctp"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/x2"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func TestEndpointsOnKernelSCTP(t *testing.T) {
	t.Parallel()
	if !testenv.KernelSCTP(t) {
		return
	}
	for name, test := range map[string]func(*testing.T, x2.Transport){
		"another identity is turned away":   anotherIdentityIsTurnedAway,
		"the same identity takes over":      theSameIdentityTakesOver,
		"a second listener is refused":      aSecondListenerIsRefused,
		"both ends dial at once":            bothEndsDialFromTheirOwnPorts,
		"a restart is a new association":    aRestartIsANewAssociation,
		"a new identity follows a dead one": aNewIdentityFollowsADeadOne,
		"another port will do":              anotherPortWillDo,
		"a UE's message has its own stream": aUEsMessageHasItsOwnStream,
		"closing never aborts":              closingNeverAborts,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, x2.Kernel)
		})
	}
}

func aSecondListenerIsRefused(t *testing.T, transport x2.Transport) {
	s := newSite(t, transport)
	from := loopback(t, 2)
	s.join(from, 1)
	for _, taken := range []netip.AddrPort{s.address, from} {
		_, err := x2.Open(x2.Config{Transport: transport, Listen: taken})
		require.ErrorIs(t, err, syscall.EADDRINUSE)
	}
}

func bothEndsDialFromTheirOwnPorts(t *testing.T, transport x2.Transport) {
	s := &site{t: t, transport: transport}
	for range 5 {
		// New ports, because a closed endpoint's last attempt to dial may still reach the old ones.
		north, south := loopback(t, 1), loopback(t, 2)
		a := s.open(north, x2.Neighbour{Address: south})
		b := s.open(south, x2.Neighbour{Address: north})
		require.Equal(t, south, await(t, a, x2.Up).Remote)
		require.Equal(t, north, await(t, b, x2.Up).Remote)
		a.Send(0, []byte("hello"))
		require.Equal(t, "hello", string(nextEvent(t, b).PDU))
		a.Close()
		await(t, b, x2.Down)
		b.Close()
	}
}

func sctpAddress(a netip.AddrPort) *sctp.SCTPAddr {
	return &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: a.Addr().AsSlice()}}, Port: int(a.Port())}
}

// crashAfterSetup plays an eNB whose host forgets the association without north hearing of it.
func (s *site) crashAfterSetup(from netip.AddrPort, enb uint32) {
	c, err := sctp.DialSCTP("sctp", sctpAddress(from), sctpAddress(s.address))
	require.NoError(s.t, err)
	_, err = c.Write(setupRequestOf(s.t, enb))
	require.NoError(s.t, err)
	s.requireSetup(from, enb)
	require.NoError(s.t, s.north.Control(func(fd int) error { return testenv.Deafen(fd, true) }))
	raw, err := c.SyscallConn()
	require.NoError(s.t, err)
	require.NoError(s.t, raw.Control(func(fd uintptr) {
		abort := &syscall.Linger{Onoff: 1}
		require.NoError(s.t, syscall.SetsockoptLinger(int(fd), syscall.SOL_SOCKET, syscall.SO_LINGER, abort))
	}))
	require.NoError(s.t, c.Close())
}

func aRestartIsANewAssociation(t *testing.T, transport x2.Transport) {
	s := newSite(t, transport)
	from := loopback(t, 2)
	s.crashAfterSetup(from, 1)
	require.NoError(t, s.north.Control(func(fd int) error { return testenv.Deafen(fd, false) }))
	south := s.join(from, 2)
	s.requireSetup(from, 2)
	s.north.Send(0, []byte("welcome back"))
	require.Equal(t, "welcome back", string(nextEvent(t, south).PDU))
}

func aNewIdentityFollowsADeadOne(t *testing.T, transport x2.Transport) {
	s := newSite(t, transport)
	s.crashAfterSetup(loopback(t, 2), 1)
	from := loopback(t, 2)
	south := s.join(from, 2)
	s.requireSetup(from, 2)
	require.Empty(t, south.Events(), "it must not have been refused meanwhile")
}

func anotherPortWillDo(t *testing.T, transport x2.Transport) {
	s := &site{t: t, transport: transport}
	north, south := loopback(t, 1), loopback(t, 2)
	a := s.open(north, x2.Neighbour{Address: south})
	await(t, a, x2.Unreachable)
	require.NoError(t, a.ControlListener(func(fd int) error {
		return syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, unix.SO_REUSEPORT, 0)
	}))
	b := s.open(south, x2.Neighbour{Address: north, Passive: true})
	require.NotEqual(t, north.Port(), await(t, b, x2.Up).Remote.Port())
}

func aUEsMessageHasItsOwnStream(t *testing.T, transport x2.Transport) {
	failure, err := x2ap.New(x2ap.HandoverPreparationFailure, x2ap.OldUEID.With(7), x2ap.CauseUnspecified).Encode()
	require.NoError(t, err)
	for streams, want := range map[uint16]uint16{1: 0, 2: 1} {
		s := newSite(t, transport)
		c, err := sctp.DialSCTPExt("sctp", sctpAddress(loopback(t, 2)), sctpAddress(s.address),
			sctp.InitMsg{NumOstreams: streams, MaxInstreams: streams})
		require.NoError(t, err)
		require.NoError(t, c.SubscribeEvents(sctp.SCTP_EVENT_DATA_IO))
		await(t, s.north, x2.Up)
		streamOf := func(pdu []byte) uint16 {
			s.north.Send(0, pdu)
			_, info, err := c.SCTPRead(make([]byte, len(pdu)))
			require.NoError(t, err)
			return info.Stream
		}
		require.Equal(t, want, streamOf(failure))
		require.Zero(t, streamOf(setupRequestOf(t, 1)))
		require.NoError(t, c.Close())
	}
}

func closingNeverAborts(t *testing.T, _ x2.Transport) {
	address := loopback(t, 1)
	var c *sctp.SCTPConn
	require.NoError(t, x2.CloseUnread(address, func() (err error) {
		if c, err = sctp.DialSCTP("sctp", nil, sctpAddress(address)); err == nil {
			_, err = c.Write(setupRequestOf(t, 1))
		}
		return err
	}))
	var err error
	for err == nil {
		_, err = c.Read(make([]byte, 16))
	}
	require.ErrorIs(t, err, io.EOF)
	require.NoError(t, c.Close())
}
