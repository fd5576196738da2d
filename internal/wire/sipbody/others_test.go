package sipbody_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

// untidyOffer has its lines out of order, no s=, a direction for the whole session, and streams that pion can't read.
const untidyOffer = `v=0
t=0 0
a=recvonly
c=IN IP4 10.0.0.2
o=phone x 8 IN IP4 phone.example
b=X-UNKNOWN:1
m=image 6000 udptl t38
m=audio 0 RTP/AVP 0
m=audio  4000  RTP/AVPF 104 101 8
a=fmtp:104 mode-set=0,1; octet-align=1
b=AS:41
a=rtpmap:104 AMR-WB/16000/1
a=rtpmap:101 telephone-event/16000
a=rtcp-mux
a=ssrc:77 cname:x

m=application 9 TCP/BFCP *
`

func TestAnUntidyOfferIsReadAndAnsweredInItsOrder(t *testing.T) {
	s, err := sipbody.ParseSession([]byte(untidyOffer))
	require.NoError(t, err)
	require.EqualValues(t, 77, s.SSRC)
	require.False(t, s.HasFloor())
	require.Equal(t, strings.ReplaceAll(`v=0
o=- 0 8 IN IP4 10.0.0.2
s=-
c=IN IP4 10.0.0.2
t=0 0
m=image 0 udptl t38
m=audio 0 RTP/AVP 0
m=audio 4000 RTP/AVPF 104 101 8
i=speech
a=rtpmap:104 AMR-WB/16000/1
a=fmtp:104 mode-set=0,1; octet-align=1
a=rtpmap:101 telephone-event/16000
a=rtpmap:8 PCMA/8000
a=recvonly
a=rtcp-mux
a=rtcp:4000
m=application 0 TCP/BFCP *
`, "\n", "\r\n"), string(s.Marshal()))
	rows := testenv.Dissect(t, "sdp", [][]byte{s.Marshal()}, "sdp.media.port")
	require.Equal(t, [][]string{{"0,0,4000,0"}}, rows)
}

func TestAMRFitsOnlyInTheSamePacking(t *testing.T) {
	packings := [][]string{
		{"", "octet-align=0", "mode-set=2;crc=0"},
		{"octet-align=1", "mode-set=1; Octet-Align = 1"},
		{"crc=1", "octet-align=1;crc=1"},
		{"robust-sorting=1"},
		{"interleaving=4"},
	}
	for i, same := range packings {
		for _, one := range same {
			for _, other := range slices.Concat(packings...) {
				a := sipbody.Codec{Encoding: "AMR-WB/16000", Parameters: one}
				b := sipbody.Codec{Encoding: "amr-wb/16000/1", Parameters: other}
				require.Equal(t, slices.Contains(packings[i], other), a.Fits(b), "%q and %q", one, other)
			}
		}
	}
}

const bareInfo = `<mcpttinfo><mcptt-Params><mcptt-request-uri>sip:zoë@x</mcptt-request-uri></mcptt-Params></mcpttinfo>`

func TestXMLIsReadWithoutItsNamespaceAndInOtherEncodings(t *testing.T) {
	declared := func(name string) string { return fmt.Sprintf(`<?xml version="1.0" encoding='%s'?>`, name) + bareInfo }
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-16"))
	require.NoError(t, err)
	for _, body := range []string{
		bareInfo, "\ufeff" + declared("UTF-8"), strings.Replace(declared("ISO-8859-1"), "ë", "\xeb", 1), utf16,
	} {
		got, err := sipbody.ParseInfo([]byte(body))
		require.NoError(t, err)
		require.Equal(t, "sip:zoë@x", got.Target)
	}
	for body, cause := range map[string]string{
		declared("EBCDIC"):       `XML in the encoding "ebcdic" can't be read; use UTF-8`,
		`<mcpttinfo xmlns="x"/>`: "XML has no root element mcpttinfo in the namespace urn:3gpp:ns:mcpttInfo:1.0",
		"":                       "XML has no root element mcpttinfo in the namespace urn:3gpp:ns:mcpttInfo:1.0",
	} {
		_, err := sipbody.ParseInfo([]byte(body))
		require.EqualError(t, err, "malformed body: "+cause)
	}
}

var presence = sipbody.Presence{
	User: "sip:ann@x", Publication: "p1",
	Clients: []sipbody.Affiliations{{Client: "radio", Groups: []string{"sip:crew@x", "sip:a&b@x"}}, {Client: "desk"}},
}

func TestPresenceKeepsItsBytes(t *testing.T) {
	codec := xmlCodec(sipbody.Presence.Marshal, sipbody.ParsePresence)
	codec.CheckPins(t, "testdata/presence.txt", []testenv.Pinned[sipbody.Presence]{
		testenv.Pin("two clients", presence, "cdata=p1"),
	})
}

func TestAConferenceOfAnySizeFitsInADatagramAndSaysItsSize(t *testing.T) {
	small := sipbody.Conference{Group: "sip:crew@x", Users: []string{"sip:ann@x"}, Version: 3}.Marshal()
	testenv.Golden(t, "testdata/conference.xml", small)
	require.Equal(
		t,
		[][]string{{"sip:crew@x,1,true,connected"}},
		testenv.Dissect(t, "xml", [][]byte{small}, "xml.cdata"),
	)
	for _, user := range []string{"sip:a@x", strings.Repeat("%FF", 90)} {
		large := string(sipbody.Conference{Users: slices.Repeat([]string{user}, 5000)}.Marshal())
		require.Less(t, len(large), 50_000)
		require.Contains(t, large, "<user-count>5000<")
	}
}

func TestAKeyIsReadByNameOrByCode(t *testing.T) {
	for body, want := range map[string]sipbody.Key{
		"Signal=5\r\nDuration=160\r\n": 5, "Duration=1\nsignal = #": 11, "*": 10, "10": 10, "Signal=d": 15,
	} {
		got, err := sipbody.ParseKey([]byte(body))
		require.NoError(t, err)
		require.Equal(t, want, got, body)
	}
	for _, body := range []string{"Signal=16", "Duration=16", "Signal="} {
		_, err := sipbody.ParseKey([]byte(body))
		require.ErrorIs(t, err, sipbody.ErrMalformed)
	}
}

func FuzzASessionThatIsReadIsWrittenAndReadAgain(f *testing.F) {
	f.Add([]byte(foreignOffer))
	f.Add([]byte(untidyOffer))
	f.Fuzz(func(t *testing.T, body []byte) {
		s, err := sipbody.ParseSession(body)
		if err != nil || len(s.Codecs) == 0 {
			return
		}
		again, err := sipbody.ParseSession(s.Marshal())
		require.NoError(t, err)
		require.Equal(t, string(s.Marshal()), string(again.Marshal()))
	})
}

func FuzzDocuments(f *testing.F) {
	f.Add([]byte(bareInfo))
	f.Add(presence.Marshal())
	f.Add(sipbody.MarshalList([]string{"a"}))
	f.Add([]byte("Signal=#"))
	f.Fuzz(func(t *testing.T, body []byte) {
		_, errInfo := sipbody.ParseInfo(body)
		_, errList := sipbody.ParseList(body)
		_, errKey := sipbody.ParseKey(body)
		read, errPresence := sipbody.ParsePresence(body)
		for _, err := range []error{errInfo, errList, errKey, errPresence} {
			if err != nil {
				require.ErrorIs(t, err, sipbody.ErrMalformed)
			}
		}
		_, err := sipbody.ParsePresence(read.Marshal())
		require.NoError(t, err)
	})
}
