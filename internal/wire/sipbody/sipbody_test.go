package sipbody_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

// foreignOffer has bare line feeds, the floor first and at its own address, and a codec that needs no rtpmap.
const foreignOffer = `v=0
o=someone 7 8 IN IP4 10.0.0.2
s=call
c=IN IP4 10.0.0.2
t=0 0
m=application 4002 udp MCPTT
c=IN IP6 2001:db8::2
a=fmtp:MCPTT mc_queueing; mc_priority=300;mc_implicit_request;other=1
m=audio 4000 RTP/SAVP 8 111
a=rtpmap:111 opus/48000/2
`

func TestAnotherMakersOfferIsReadAndComesBack(t *testing.T) {
	want := sipbody.Session{
		ID: 7, Revision: 8,
		Media: netip.MustParseAddrPort("10.0.0.2:4000"), Floor: netip.MustParseAddrPort("[2001:db8::2]:4002"),
		Codecs: []sipbody.Codec{
			{PayloadType: 8, Encoding: "PCMA/8000"},
			{PayloadType: 111, Encoding: "opus/48000/2"},
		},
		FloorFirst: true, Secure: true, Queueing: true, Implicit: true, Priority: 255,
	}
	for _, body := range [][]byte{[]byte(foreignOffer), want.Marshal()} {
		got, err := sipbody.ParseSession(body)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	require.Contains(t, string(want.Marshal()), "m=application 4002 udp MCPTT\r\n")
}

func TestAnOfferThatNamesNoOneHostIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"c=IN IP4 10.0.0.2", "c=IN IP4 239.0.0.1", "not a unicast"},
		{"audio 4000", "audio 70000", "can't be read"},
		{"c=IN IP4 10.0.0.2\n", "", "no c= line"},
		{"t=0 0", "nonsense", "line 5"},
	} {
		_, err := sipbody.ParseSession([]byte(strings.Replace(foreignOffer, c[0], c[1], 1)))
		require.ErrorIs(t, err, sipbody.ErrMalformed)
		require.ErrorContains(t, err, c[2])
	}
}

func TestInfoIsReadWithAPrefixAndWithoutTheWrapper(t *testing.T) {
	want := sipbody.Info{SessionType: sipbody.Prearranged, Target: "sip:a&b@x", Emergency: true}
	const prefixed = `<m:mcpttinfo xmlns:m="urn:3gpp:ns:mcpttInfo:1.0"><m:mcptt-Params>
  <m:session-type> prearranged </m:session-type><m:mcptt-request-uri>sip:a&amp;b@x</m:mcptt-request-uri>
  <m:emergency-ind>1</m:emergency-ind></m:mcptt-Params></m:mcpttinfo>`
	for _, body := range []string{string(want.Marshal()), prefixed} {
		got, err := sipbody.ParseInfo([]byte(body))
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func TestThreeDigitNetworksSurviveInReports(t *testing.T) {
	location := sipbody.Location{Cell: lte.ECGI{PLMN: plmn, Cell: 5}, Areas: []uint16{7}}
	require.Contains(t, string(location.Marshal()), ">310410"+strings.Repeat("0", 25)+"101<")
	back, err := sipbody.ParseLocation(location.Marshal())
	require.NoError(t, err)
	require.Equal(t, location, back)

	tmgi := lte.TMGI{PLMN: plmn, Service: 0xabcdef}
	usage := sipbody.Usage{
		Announcements: []sipbody.Announcement{{TMGI: tmgi, QCI: 69, Areas: []uint16{0x1f}, General: true}},
		Report:        &sipbody.Listening{Group: "sip:crew@x", TMGIs: []lte.TMGI{tmgi}},
	}
	text := string(usage.Marshal())
	require.Contains(t, text, "<TMGI>ABCDEF130014</TMGI>")
	again, err := sipbody.ParseUsage([]byte(text))
	require.NoError(t, err)
	require.Equal(t, usage, again)
	for _, right := range []string{"ABCDEF130014", "001F", "not-listening"} {
		_, err := sipbody.ParseUsage([]byte(strings.Replace(text, right, "wrong", 1)))
		require.ErrorContains(t, err, `"wrong" is `)
	}
}

func TestAMultipartBodyMustBeWholeAndShort(t *testing.T) {
	part := sipbody.Part{Type: sipbody.TypeSDP, Data: []byte("v=0\r\n")}
	most := slices.Repeat(sipbody.Parts{part}, sipbody.MaxParts)
	kind, body := sipbody.Join(most...)
	parts, err := sipbody.Split(kind, body)
	require.NoError(t, err)
	require.Equal(t, most, parts)
	_, err = sipbody.Split(kind, body[:len(body)-10])
	require.ErrorIs(t, err, sipbody.ErrMalformed)
	_, err = sipbody.Split(sipbody.Join(append(most, part)...))
	require.ErrorContains(t, err, "more than 8 parts")
}
