package ptt

import (
	"net"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestAnUnpolledSocketKeepsItsPortAndClosingItWakesTheReaderAndFreesAll(t *testing.T) {
	peer, err := listenUDP(netip.MustParseAddr("127.0.0.1"), 0)
	require.NoError(t, err)
	defer peer.Close()
	require.NoError(t, peer.SetDeadline(time.Now().Add(testenv.Patience)))
	first, err := listenUDP(netip.MustParseAddr("127.0.0.1"), 0)
	require.NoError(t, err)
	address := socket.Address(first.LocalAddr())
	taken, err := withoutPoller(first)
	require.NoError(t, err)

	conn := ipv4.NewPacketConn(taken)
	ended := make(chan error)
	go func() { // It sends back what comes.
		for b := new(batch); ; b.flush(conn) {
			m := []ipv4.Message{{Buffers: [][]byte{make([]byte, 1)}}}
			if _, err := conn.ReadBatch(m, 0); err != nil {
				ended <- err
				return
			}
			b.add(conn, socket.Address(m[0].Addr), m[0].Buffers[0])
		}
	}()
	for i := range byte(100) {
		_, err := peer.WriteToUDPAddrPort([]byte{i}, address)
		require.NoError(t, err)
		echo := []byte{0}
		_, from, err := peer.ReadFromUDPAddrPort(echo)
		require.NoError(t, err)
		require.Equal(t, address, from)
		require.Equal(t, i, echo[0])
	}

	require.NoError(t, conn.Close())
	require.ErrorIs(t, <-ended, net.ErrClosed)
	require.ErrorIs(t, taken.(unpolledUDP).raw.arrivals.Close(), os.ErrClosed)
	again, err := listenUDP(address.Addr(), address.Port())
	require.NoError(t, err)
	require.NoError(t, again.Close())
}

// UDP on loopback never fills its send buffer, so this takes a pair of Unix sockets.
func TestAWriteWaitsForRoomButNotForEverNorTwiceInARow(t *testing.T) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	require.NoError(t, err)
	near := os.NewFile(uintptr(pair[0]), "near")
	far := os.NewFile(uintptr(pair[1]), "far")
	defer far.Close()
	u, err := newUnpolled(near)
	require.NoError(t, err)
	defer u.close()
	require.NoError(t, near.Close())
	tries := 0
	write := func() error {
		tries = 0
		return u.Write(func(fd uintptr) bool {
			tries++
			_, err := unix.Write(int(fd), []byte{1})
			return err == nil
		})
	}
	read := func(count int) {
		for range count {
			_, err := far.Read([]byte{0})
			assert.NoError(t, err)
		}
	}

	u.patience = 20 * time.Millisecond
	held := 0
	for ; write() == nil; held++ {
	}
	require.Greater(t, tries, 1)
	require.ErrorIs(t, write(), errNoRoom)
	require.Equal(t, 1, tries)

	read(1)
	require.NoError(t, write(), "and the buffer is full again")
	u.patience = testenv.Patience
	drained := make(chan struct{})
	time.AfterFunc(20*time.Millisecond, func() { read(3 * held); close(drained) })
	for range 2 * held {
		require.NoError(t, write())
	}
	<-drained
}
