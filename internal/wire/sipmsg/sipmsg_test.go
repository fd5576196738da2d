package sipmsg_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// compact uses the short names of headers.
const compact = "MESSAGE sip:mcptt@x SIP/2.0\r\n" +
	"v: SIP/2.0/UDP a:5060;branch=z9hG4bK1;rport\r\n" +
	"v: SIP/2.0/UDP b;branch=z9hG4bK2\r\n" +
	"f: \"Ann\" <sip:ann@x>;tag=t\r\n" +
	"t: sip:mcptt@x\r\n" +
	"i: c\r\n" +
	"CSeq: 7 MESSAGE\r\n" +
	"m: <sip:ann@a>\r\n" +
	"c: text/plain\r\n" +
	"l: 2\r\n" +
	"\r\nhi"

func TestAResponseGoesBackByEveryViaAndItsCauseCannotAddAHeader(t *testing.T) {
	m, err := sipmsg.Parse([]byte(compact))
	require.NoError(t, err)
	require.Equal(t, []string{"z9hG4bK1", "sip:ann@a", "text/plain", "hi"},
		[]string{m.Branch, m.Contact, m.ContentType, string(m.Body)})
	m.Received(netip.MustParseAddrPort("10.0.0.2:7000"))
	response, err := sipmsg.Parse(m.Refusal(400, "no \"x\"\r\nEvil: 1").Marshal())
	require.NoError(t, err)
	topmost := "SIP/2.0/UDP a:5060;branch=z9hG4bK1;rport=7000;received=10.0.0.2"
	require.Equal(t, []string{topmost, m.Via[1]}, response.Via)
	require.Equal(t, sipmsg.Party{URI: "sip:ann@x", Tag: "t"}, response.From)
	require.Equal(t, "no 'x'''Evil: 1", response.Cause())
	require.Empty(t, response.Get("Evil"))
}

func TestAMalformedRequestIsReturnedOnlyIfItCanBeAnswered(t *testing.T) {
	for _, c := range []struct {
		right, wrong string
		answerable   bool
	}{
		{"7 MESSAGE", "7 BYE", true},
		{"l: 2", "l: 20", true},
		{"i: c\r\n", "", false},
		{"i: c\r\n", "i: c\r\n" + strings.Repeat("X: y\r\n", sipmsg.MaxHeaders), false},
		{"i: c", "i: " + strings.Repeat("c", sipmsg.MaxHeaderBytes), false},
		{"MESSAGE sip:mcptt@x SIP/2.0", "GET / HTTP/1.1", false},
	} {
		m, err := sipmsg.Parse([]byte(strings.Replace(compact, c.right, c.wrong, 1)))
		require.ErrorIs(t, err, sipmsg.ErrMalformed)
		require.Equal(t, c.answerable, m != nil, c.right)
	}
}

func TestAnyNameSurvivesInAHeader(t *testing.T) {
	for _, name := range []string{"a b", "x@y", "100%", "q;tag=r:s+t", `<"&'>`, "a/b?c=d,e", "消防"} {
		m, err := sipmsg.Parse([]byte(strings.Replace(compact, "sip:ann@x", sipmsg.URI(name, "x"), 1)))
		require.NoError(t, err)
		require.Equal(t, name, sipmsg.Name(m.From.URI))
		require.Equal(t, "t", m.From.Tag)
	}
}
