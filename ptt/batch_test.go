package ptt

import (
	"fmt"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/ipv4"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestMoreDatagramsThanOneBatchEachReachTheirOwnAddressInOrder(t *testing.T) {
	var conns [8]*net.UDPConn
	for i := range conns {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		require.NoError(t, err)
		defer conn.Close()
		require.NoError(t, conn.SetDeadline(time.Now().Add(testenv.Patience)))
		conns[i] = conn
	}
	b := new(batch)
	from := ipv4.NewPacketConn(conns[0])
	for i := range batchSize + 9 {
		b.add(from, socket.Address(conns[i%len(conns)].LocalAddr()), fmt.Append(nil, i))
	}
	b.flush(from)
	buf := make([]byte, 8)
	for i := range batchSize + 9 {
		n, err := conns[i%len(conns)].Read(buf)
		require.NoError(t, err)
		require.Equal(t, fmt.Sprint(i), string(buf[:n]))
	}
}
