package userplane_test

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
)

func TestWiresharkAgreesAndOnlyAWholePacketComesBack(t *testing.T) {
	var tunnelled [][]byte
	for _, ends := range [][2]string{{"192.0.0.8:1", "239.192.0.1:20002"}, {"[2001:db8::1]:1", "[ff05::1]:20002"}} {
		sent := userplane.Datagram{From: netip.MustParseAddrPort(ends[0]), To: netip.MustParseAddrPort(ends[1]), Payload: []byte("speech")}
		ip, err := sent.Marshal()
		require.NoError(t, err)
		gtp := userplane.MarshalGTP(0x10102, ip)
		tunnelled = append(tunnelled, gtp)

		teid, inner, err := userplane.ParseGTP(gtp)
		require.NoError(t, err)
		require.EqualValues(t, 0x10102, teid)
		got, err := userplane.ParseDatagram(inner)
		require.NoError(t, err)
		require.Equal(t, sent, got)
		for size := range len(ip) {
			_, err = userplane.ParseDatagram(ip[:size])
			require.ErrorIs(t, err, userplane.ErrMalformed, size)
			_, _, err = userplane.ParseGTP(gtp[:size])
			require.ErrorIs(t, err, userplane.ErrMalformed, size)
		}

		sent.Payload = make([]byte, userplane.MaxPacket)
		_, err = sent.Marshal()
		require.ErrorContains(t, err, "over a bearer's limit")
	}
	require.Equal(t, [][]string{{"0x00010102", "239.192.0.1", "", "20002"}, {"0x00010102", "", "ff05::1", "20002"}},
		testenv.Dissect(t, "gtp", tunnelled, "gtp.teid", "ip.dst", "ipv6.dst", "udp.dstport"))
}
