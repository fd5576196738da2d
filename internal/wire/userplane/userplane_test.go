package userplane_test

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
)

// tunnelled is a datagram on M1-U.
type tunnelled struct {
	teid     uint32
	datagram userplane.Datagram
}

func (m tunnelled) marshal() ([]byte, error) {
	ip, err := m.datagram.Marshal()
	return userplane.MarshalGTP(m.teid, ip), err
}

func parse(gtp []byte) (tunnelled, error) {
	teid, ip, err := userplane.ParseGTP(gtp)
	if err != nil {
		return tunnelled{}, err
	}
	datagram, err := userplane.ParseDatagram(ip)
	return tunnelled{teid, datagram}, err
}

func speech(from, to string) tunnelled {
	return tunnelled{teid: 0x10102, datagram: userplane.Datagram{
		From: netip.MustParseAddrPort(from), To: netip.MustParseAddrPort(to), Payload: []byte("speech"),
	}}
}

var packets = []testenv.Pinned[tunnelled]{
	testenv.Pin("IPv4", speech("192.0.0.8:1", "239.192.0.1:20002"),
		"gtp.teid=0x00010102", "ip.src=192.0.0.8", "ip.dst=239.192.0.1", "udp.srcport=1", "udp.dstport=20002"),
	testenv.Pin("IPv6", speech("[2001:db8::1]:1", "[ff05::1]:20002"),
		"gtp.teid=0x00010102", "ipv6.src=2001:db8::1", "ipv6.dst=ff05::1", "udp.srcport=1", "udp.dstport=20002"),
}

func TestATunnelledDatagramKeepsItsBytes(t *testing.T) {
	codec := testenv.Codec[tunnelled]{Encode: tunnelled.marshal, Decode: parse, Dissector: "gtp"}
	codec.CheckPins(t, "testdata/packets.txt", packets)
}

func TestOnlyAWholePacketComesBack(t *testing.T) {
	for _, p := range packets {
		ip, err := p.Value.datagram.Marshal()
		require.NoError(t, err)
		gtp := userplane.MarshalGTP(p.Value.teid, ip)
		for size := range len(ip) {
			_, err = userplane.ParseDatagram(ip[:size])
			require.ErrorIs(t, err, userplane.ErrMalformed, size)
			_, _, err = userplane.ParseGTP(gtp[:size])
			require.ErrorIs(t, err, userplane.ErrMalformed, size)
		}
	}
}

func TestAPacketPastABearersLimitIsRefused(t *testing.T) {
	for _, p := range packets {
		p.Value.datagram.Payload = make([]byte, userplane.MaxPacket)
		_, err := p.Value.datagram.Marshal()
		require.ErrorContains(t, err, "over a bearer's limit")
	}
}
