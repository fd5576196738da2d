package sipmsg_test

import (
	"net/netip"
	"testing"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

func TestARequestAndItsResponsesKeepTheirBytes(t *testing.T) {
	invite := &sipmsg.Message{
		Method: sipmsg.Invite, URI: sipmsg.URI(sipmsg.Service, sipmsg.DefaultDomain),
		Via:    []string{"SIP/2.0/TCP 192.0.2.1:5062;branch=z9hG4bK1", "SIP/2.0/UDP 192.0.2.2;branch=z9hG4bK2"},
		Branch: "z9hG4bK1",
		From:   sipmsg.Party{URI: sipmsg.URI("ann lee", "lab"), Tag: "a1"},
		To:     sipmsg.Party{URI: sipmsg.URI("crew", "lab")},
		CallID: "call1", CSeq: 7, Contact: "sip:ann@192.0.2.1:5062;transport=tcp",
	}
	invite.With("Contact", sipmsg.Contact("ann", netip.MustParseAddrPort("192.0.2.1:5062"), packet.TCP))
	invite.With("P-Preferred-Service", sipmsg.ServiceURN).With(sipmsg.HeaderPrivate, "1")
	invite.Carrying("text/plain", []byte("hello"))
	accepted := invite.Response(200).With(sipmsg.HeaderNodes, "192.0.2.9:5060")
	accepted.To.Tag = "b2"

	codec := testenv.Codec[*sipmsg.Message]{
		Encode: testenv.Infallible((*sipmsg.Message).Marshal), Decode: sipmsg.Parse, Dissector: "sip", Prefix: "sip.",
	}
	codec.CheckPins(t, "testdata/messages.txt", []testenv.Pinned[*sipmsg.Message]{
		testenv.Pin("a request", invite,
			"Method=INVITE", "r-uri.user=mcptt", "Via.branch=z9hG4bK1,z9hG4bK2", "from.user=ann%20lee", "from.tag=a1",
			"to.user=crew", "Call-ID=call1", "CSeq.seq=7", "contact.port=5062", "Content-Length=5"),
		testenv.Pin("a response", accepted, "Status-Code=200", "CSeq.method=INVITE", "to.tag=b2"),
		testenv.Pin("a refusal", invite.Refusal(403, "not a member"),
			"Status-Code=403", `Warning=399 talkaround "not a member"`),
	})
}
