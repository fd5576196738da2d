package sipbody_test

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	plmn = lte.PLMN{MCC: "310", MNC: "410"}
	info = sipbody.Info{SessionType: sipbody.Prearranged, Target: "sip:crew@x", Caller: "sip:ann@x", Emergency: true}
)

// xmlCodec has Wireshark read the text of the document's elements, and their attributes.
func xmlCodec[V any](marshal func(V) []byte, parse func([]byte) (V, error)) testenv.Codec[V] {
	return testenv.Codec[V]{Encode: testenv.Infallible(marshal), Decode: parse, Dissector: "xml", Prefix: "xml."}
}

func TestSessionsKeepTheirBytes(t *testing.T) {
	codec := testenv.Codec[sipbody.Session]{
		Encode: testenv.Infallible(sipbody.Session.Marshal), Decode: sipbody.ParseSession,
		Dissector: "sdp", Prefix: "sdp.",
	}
	media := netip.MustParseAddrPort("192.0.2.1:4000")
	codec.CheckPins(t, "testdata/sessions.txt", []testenv.Pinned[sipbody.Session]{
		testenv.Pin("an offer", sipbody.Session{
			ID: 7, Revision: 8, Media: media, Floor: netip.MustParseAddrPort("192.0.2.1:4002"),
			Codecs: []sipbody.Codec{sipbody.Opus}, Queueing: true, Implicit: true, Priority: 5, Checks: true,
		}, "owner.sessionid=7", "owner.version=8", "media.media=audio,application", "media.port=4000,4002"),
		testenv.Pin("a secure answer with the floor first and elsewhere", sipbody.Session{
			ID: 9, Revision: 1, Media: media, Floor: netip.MustParseAddrPort("[2001:db8::2]:4002"), FloorFirst: true,
			Codecs: []sipbody.Codec{{PayloadType: 8, Encoding: "PCMA/8000"}}, Secure: true,
			Queueing: true, Granted: true, SSRC: 258,
		}, "connection_info.address=192.0.2.1,2001:db8::2", "media.proto=udp,RTP/SAVP", "media.port=4002,4000"),
	})
}

func TestTheAnnouncementsSDPKeepsItsBytes(t *testing.T) {
	codec := sipbody.Codec{PayloadType: 97, Encoding: "AMR-WB/16000", Parameters: "octet-align=1"}
	sdp := sipbody.AnnouncementSDP(
		netip.MustParseAddr("192.0.2.1"),
		netip.MustParseAddrPort("239.192.0.1:20001"),
		codec,
	)
	require.Equal(t, "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n"+
		"m=audio 9 RTP/AVP 97\r\na=rtpmap:97 AMR-WB/16000\r\na=fmtp:97 octet-align=1\r\n"+
		"m=application 9 udp MCPTT\r\n"+
		"m=application 20001 udp MCPTT\r\nc=IN IP4 239.192.0.1/1\r\n", string(sdp))
	t.Run("Wireshark", func(t *testing.T) {
		require.Equal(t, [][]string{{"9,9,20001"}}, testenv.Dissect(t, "sdp", [][]byte{sdp}, "sdp.media.port"))
	})
}

func TestInfoKeepsItsBytes(t *testing.T) {
	xmlCodec(sipbody.Info.Marshal, sipbody.ParseInfo).CheckPins(t, "testdata/info.txt", []testenv.Pinned[sipbody.Info]{
		testenv.Pin("an emergency group call", info, "cdata=prearranged,sip:crew@x,sip:ann@x,true"),
		testenv.Pin("a private call", sipbody.Info{SessionType: sipbody.Private}, "cdata=private"),
	})
}

func TestUsageKeepsItsBytes(t *testing.T) {
	tmgi := lte.TMGI{PLMN: plmn, Service: 0xabcdef}
	announcement := sipbody.Announcement{TMGI: tmgi, QCI: 65, Areas: []uint16{0x1f, 2}, General: true}
	report := sipbody.Listening{Listening: true, Group: "sip:crew@x", TMGIs: []lte.TMGI{tmgi}}
	codec := xmlCodec(sipbody.Usage.Marshal, sipbody.ParseUsage)
	codec.CheckPins(t, "testdata/usage.txt", []testenv.Pinned[sipbody.Usage]{
		testenv.Pin("an announcement", sipbody.Usage{Announcements: []sipbody.Announcement{announcement}},
			"cdata=ABCDEF130014,65,001F,0002,3,1"),
		testenv.Pin("a report", sipbody.Usage{Report: &report}, "cdata=listening,sip:crew@x,ABCDEF130014,1"),
	})
}

func TestALocationKeepsItsBytes(t *testing.T) {
	location := sipbody.Location{Cell: lte.ECGI{PLMN: plmn, Cell: 0x19b01}, Areas: []uint16{31}}
	codec := xmlCodec(sipbody.Location.Marshal, sipbody.ParseLocation)
	codec.CheckPins(t, "testdata/location.txt", []testenv.Pinned[sipbody.Location]{
		testenv.Pin("a cell and its area", location, "cdata=3104100000000000011001101100000001,31",
			`attribute=xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0",type="Normal",type="Normal"`),
		testenv.Pin("a short MNC", sipbody.Location{Cell: testCell}, "cdata=001001"+cellInBinary),
	})
}

func TestAResourceListKeepsItsBytes(t *testing.T) {
	xmlCodec(sipbody.MarshalList, sipbody.ParseList).CheckPins(t, "testdata/list.txt", []testenv.Pinned[[]string]{
		testenv.Pin("two users", []string{"sip:ann@x", "sip:bo@x"},
			`attribute=xmlns="urn:ietf:params:xml:ns:resource-lists",uri="sip:ann@x",uri="sip:bo@x"`),
	})
}

// Wireshark finds the boundary in the Content-Type, so the body is pinned inside the least of SIP messages.
func TestAMultipartBodyKeepsItsBytes(t *testing.T) {
	const start = "MESSAGE sip:x SIP/2.0\r\nContent-Type: "
	codec := testenv.Codec[sipbody.Parts]{
		Encode: func(parts sipbody.Parts) ([]byte, error) {
			contentType, body := sipbody.Join(parts...)
			return append([]byte(start+contentType+"\r\n\r\n"), body...), nil
		},
		Decode: func(message []byte) (sipbody.Parts, error) {
			contentType, body, _ := bytes.Cut(message[len(start):], []byte("\r\n\r\n"))
			return sipbody.Split(string(contentType), body)
		},
		Dissector: "sip",
	}
	parts := sipbody.Parts{
		{Type: sipbody.TypeSDP, Data: []byte("v=0\r\n")},
		{Type: sipbody.TypeInfo, Data: []byte("<a/>")},
		{Type: sipbody.TypeUsage, Data: []byte("<b/>")},
		{Type: sipbody.TypeLocation, Data: []byte("<c/>")},
		{Type: sipbody.TypeList, Data: []byte("<d/>")},
	}
	codec.CheckPins(t, "testdata/multipart.txt", []testenv.Pinned[sipbody.Parts]{
		testenv.Pin("a part of each type", parts, "sdp.version=0", "xml.tag=<a/>,<b/>,<c/>,<d/>"),
	})
}
