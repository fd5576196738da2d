package sipmsg_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// proxied has lists on one line and on several, and separators inside quotes and brackets.
const proxied = "INVITE sip:crew@x SIP/2.0\r\n" +
	"Record-Route: \"a, \\\"b\" <sip:10.0.0.1;lr;x=a,b>;p=1 , <sip:10.0.0.2;lr>\r\n" +
	"Via: SIP/2.0/UDP 10.0.0.1;branch=z9hG4bK1, SIP / 2.0 / TCP [2001:db8::1] : 5070 ; BRANCH=z9hG4bK2\r\n" +
	"Via: SIP/2.0/UDP 192.168.1.2:5062;received=203.0.113.1;rport=1000;branch=z9hG4bK3\r\n" +
	"record-route: <sip:10.0.0.3;lr>\r\n" +
	"From: <sip:ann@x>;tag=t\r\nTo: <sip:crew@x>\r\nCall-ID: c\r\nCSeq: 1 INVITE\r\n" +
	"Contact: \"<Ann>\" <sip:ann@192.168.1.2:5062;ob>;+sip.instance=\"<urn:a;b>\";expires=5\r\n" +
	"k: path,timer\r\nContent-Length: 0\r\n\r\n"

func TestRoutesAndViasAreReadInOrderAndComeBackWordForWord(t *testing.T) {
	m, err := sipmsg.Parse([]byte(proxied))
	require.NoError(t, err)
	route := []string{`"a, \"b" <sip:10.0.0.1;lr;x=a,b>;p=1`, "<sip:10.0.0.2;lr>", "<sip:10.0.0.3;lr>"}
	require.Equal(t, route, m.RouteSet())
	require.Equal(t, "sip:ann@192.168.1.2:5062;ob", m.Contact)
	require.Equal(t, "5s", m.Expires(m.Get("Contact"), 0).String())
	require.True(t, m.Supports("timer"))

	require.Len(t, m.Via, 3)
	require.Equal(t, "[2001:db8::1]:5070", sipmsg.HopOf(m.Via[1]).Seen.String())
	require.False(t, sipmsg.HopOf(m.Via[1]).Translated())
	require.Equal(t, "203.0.113.1:1000", sipmsg.HopOf(m.Via[2]).Seen.String())
	require.True(t, sipmsg.HopOf(m.Via[2]).Translated())

	response, err := sipmsg.Parse(m.Response(200).Marshal())
	require.NoError(t, err)
	require.Equal(t, m.Via, response.Via)
	require.Equal(t, []string{route[2], route[1], route[0]}, response.RouteSet())
	require.Empty(t, m.Response(488).RouteSet())
	testenv.Dissect(t, "sip", [][]byte{m.Response(200).Marshal()}, "sip.Record-Route")
}

func TestOnlyTheReceiverSaysWhereARequestCameFrom(t *testing.T) {
	for via, want := range map[string]string{
		"SIP/2.0/UDP 10.0.0.2:7000":                         "SIP/2.0/UDP 10.0.0.2:7000",
		"SIP/2.0/UDP 10.0.0.9":                              "SIP/2.0/UDP 10.0.0.9;received=10.0.0.2",
		"SIP/2.0/UDP 10.0.0.2;rport=1;received=10.0.0.9;x=": "SIP/2.0/UDP 10.0.0.2;x=;rport=7000;received=10.0.0.2",
	} {
		m := &sipmsg.Message{Via: []string{via}}
		m.Received(netip.MustParseAddrPort("10.0.0.2:7000"))
		require.Equal(t, want, m.Via[0])
	}
}

func TestAHeaderThatLaterRequestsWouldBeSentByMustHoldAURI(t *testing.T) {
	for right, wrong := range map[string]string{
		"<sip:10.0.0.2;lr>": "<>", "sip:ann@192.168.1.2:5062;ob": "sip:a b@c",
	} {
		m, err := sipmsg.Parse([]byte(strings.Replace(proxied, right, wrong, 1)))
		require.ErrorContains(t, err, "has no URI")
		require.NotNil(t, m)
	}
}

func FuzzWhatIsReadCanBeAnsweredAndRoutedBy(f *testing.F) {
	f.Add([]byte(compact))
	f.Add([]byte(proxied))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := sipmsg.Parse(data)
		if err != nil || m.Status != 0 {
			return
		}
		from := netip.MustParseAddrPort("10.0.0.2:7000")
		m.Received(from)
		for _, via := range m.Via {
			sipmsg.HopOf(via)
		}
		m.Expires(m.Get("Contact"), 0)
		response := m.Response(200)
		bye := &sipmsg.Message{Method: sipmsg.Bye, URI: m.Contact, Via: m.Via, From: m.To, To: m.From, CallID: m.CallID}
		for _, out := range []*sipmsg.Message{response, bye.Along(m.RouteSet())} {
			_, body, _ := strings.Cut(string(out.Marshal()), "\r\n\r\n")
			require.Empty(t, body, "the headers have ended early")
		}
	})
}
