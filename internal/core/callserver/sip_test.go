package callserver_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/icholy/digest"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// phone is Cat on another maker's client, whose messages the test writes.
type phone struct {
	t         *testing.T
	r         *rig
	own       ue.Addresses
	transport packet.Transport
	cseq      uint32
}

func (r *rig) phone(t *testing.T) *phone { return &phone{t: t, r: r, own: addresses(20)} }

func (p *phone) message(method, to string) *sipmsg.Message {
	p.cseq++
	return &sipmsg.Message{
		Method: method,
		URI:    "sip:" + to + "@x",
		Via:    []string{fmt.Sprint("SIP/2.0/UDP x;branch=z9hG4bK", p.cseq)},
		From:   sipmsg.Party{URI: "sip:cat@x", Tag: "t"},
		To:     sipmsg.Party{URI: "sip:" + to + "@x"},
		CallID: "c",
		CSeq:   p.cseq,
	}
}

// responses returns those that have come since the last call.
func (p *phone) responses() (list []*sipmsg.Message) {
	p.r.settle()
	for _, said := range p.r.said {
		if m, err := sipmsg.Parse(said.Data); err == nil && said.To == p.own.SIP {
			list = append(list, m)
		}
	}
	p.r.said = nil
	return list
}

func (p *phone) post(m *sipmsg.Message) {
	p.r.Receive(p.r.now, packet.Packet{Kind: packet.SIP, Transport: p.transport, From: p.own.SIP, Data: m.Marshal()})
}

func (p *phone) send(m *sipmsg.Message, status int) *sipmsg.Message {
	p.t.Helper()
	p.post(m)
	responses := p.responses()
	require.Len(p.t, responses, 1)
	require.Equal(p.t, status, responses[0].Status, responses[0].Cause())
	return responses[0]
}

func (p *phone) register(contact, expires string) *sipmsg.Message {
	challenge, err := digest.ParseChallenge(p.send(p.message(sipmsg.Register, "cat"), 401).Get("WWW-Authenticate"))
	require.NoError(p.t, err)
	m := p.message(sipmsg.Register, "cat")
	options := digest.Options{Method: m.Method, URI: m.URI, Username: "cat", Password: "secret"}
	answer, err := digest.Digest(challenge, options)
	require.NoError(p.t, err)
	return p.send(m.With("Authorization", answer.String()).With("Contact", contact).With("Expires", expires), 200)
}

func (p *phone) invite(offer sipbody.Session, emergency bool) *sipmsg.Message {
	info := sipbody.Info{SessionType: sipbody.Prearranged, Target: "sip:crew@x", Emergency: emergency}
	return p.inviteWith(offer, info)
}

func (p *phone) inviteWith(offer sipbody.Session, info sipbody.Info) *sipmsg.Message {
	return p.message(sipmsg.Invite, sipmsg.Service).Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeSDP, Data: offer.Marshal()},
		sipbody.Part{Type: sipbody.TypeInfo, Data: info.Marshal()},
	))
}

func (p *phone) list(of string) *sipmsg.Message {
	return p.message(sipmsg.Options, of).With("Accept", sipbody.TypeList)
}

func cancelOf(invite *sipmsg.Message) *sipmsg.Message {
	cancel := *invite
	cancel.Method = sipmsg.Cancel
	return cancel.Carrying("", nil)
}

// phoneRig has Ann talking to Bob, and Cat registered but not in the call.
func phoneRig(t *testing.T) (*rig, *phone) {
	r := emptyRig(model.Group{Members: members(1, 1, 1)}, callserver.Config{})
	r.gather(2)
	r.press(r.ann, false)
	cat := r.phone(t)
	cat.register("<sip:cat@x>", "3600")
	return r, cat
}

// speechTo returns the RTP that an address gets for one of Ann's frames.
func (r *rig) speechTo(t *testing.T, address netip.AddrPort) []byte {
	r.said = nil
	r.requireAnnIsHeard(t)
	for _, p := range r.said {
		if p.To == address {
			return p.Data
		}
	}
	return nil
}

func TestOptionsAnswersAnyoneAndListsOnlyToMembers(t *testing.T) {
	r, cat := phoneRig(t)
	for of, want := range map[string][]string{sipmsg.Service: {"crew"}, "crew": {"ann", "bob"}} {
		uris, err := sipbody.ParseList(cat.send(cat.list(of), 200).Body)
		require.NoError(t, err)
		for i, uri := range uris {
			uris[i] = sipmsg.Name(uri)
		}
		require.Equal(t, want, uris)
	}
	r.SetDirectory(r.now, directory())
	cat.send(cat.list("crew"), 403)

	cat.own = addresses(21)
	require.Contains(t, cat.send(cat.message(sipmsg.Options, sipmsg.Service), 200).Get("Allow"), sipmsg.Cancel)
	cat.send(cat.list("crew"), 401)
	cat.send(cat.invite(offerFrom(cat.own), false), 401)
	cat.send(cat.message("SUBSCRIBE", "crew"), 405)
}

func TestARegistrationLastsAsLongAsItsContactAsks(t *testing.T) {
	r, cat := phoneRig(t)
	require.Equal(t, "<sip:cat@x>;expires=2", cat.register("<sip:cat@x>;expires=2", "600").Get("Contact"))
	cat.send(cat.list("crew"), 200)
	r.run(2 * time.Second)
	cat.send(cat.list("crew"), 401)
	for contact, expires := range map[string]string{"<sip:cat@x>;expires=0": "600", "*": "0"} {
		require.Equal(t, "<sip:cat@x>;expires=3600", cat.register("<sip:cat@x>", "99999").Get("Contact"))
		cat.register(contact, expires)
		cat.send(cat.list("crew"), 401)
	}
}

func TestAReInviteMovesTheSpeechAndAByeEndsIt(t *testing.T) {
	r, cat := phoneRig(t)
	offer := offerFrom(cat.own)
	first := cat.invite(offer, false)
	dialog := cat.send(first, 200).To
	require.Equal(t, dialog, cat.send(first, 200).To, "a repeat gets the same answer")
	cat.send(cancelOf(first), 200)
	require.NotNil(t, r.speechTo(t, cat.own.Media), "a CANCEL after the answer changes nothing")

	inDialog := func(m *sipmsg.Message) *sipmsg.Message {
		m.To = dialog
		return m
	}
	stale := inDialog(cat.invite(offer, false))
	offer.Media = netip.AddrPortFrom(offer.Media.Addr(), 7000)
	cat.send(inDialog(cat.message(sipmsg.Invite, sipmsg.Service)).Carrying(sipbody.TypeSDP, offer.Marshal()), 200)
	cat.send(stale, 500)
	require.Nil(t, r.speechTo(t, cat.own.Media))
	require.NotNil(t, r.speechTo(t, offer.Media))

	cat.send(cat.message(sipmsg.Bye, sipmsg.Service), 481)
	cat.send(inDialog(cat.message(sipmsg.Bye, sipmsg.Service)), 200)
	require.Nil(t, r.speechTo(t, offer.Media))
	cat.send(inDialog(cat.invite(offer, false)), 481)
	cat.send(cat.message(sipmsg.Cancel, sipmsg.Service), 481)
}

func TestAnEmergencyInviteTakesTheFloorWithItsImplicitRequest(t *testing.T) {
	r, cat := phoneRig(t)
	offer := offerFrom(cat.own)
	offer.Implicit = true
	cat.post(cat.invite(offer, true))
	r.settle()
	require.Equal(t, floor.Emergency, r.told(cat.own, floor.Granted)[0].Indicator)
	require.Equal(t, "pre-empted", r.ann.reason(t, ue.Revoked))
}

func TestAListenerGetsSpeechUnderItsOwnPayloadType(t *testing.T) {
	r, cat := phoneRig(t)
	offer := offerFrom(cat.own)
	offer.Codecs = []sipbody.Codec{{PayloadType: 0, Encoding: "PCMU/8000"}}
	cat.send(cat.invite(offer, false), 488)
	offer.Codecs = append(offer.Codecs, sipbody.Codec{PayloadType: 111, Encoding: "OPUS/48000/2"})
	cat.send(cat.invite(offer, false), 200)
	const marker = 0x80
	require.EqualValues(t, marker|111, r.speechTo(t, cat.own.Media)[1])
	require.EqualValues(t, 96, r.speechTo(t, r.bob.own.Media)[1])

	senderReport := append([]byte{0x80, 200, 0, 6}, make([]byte, 24)...)
	r.Receive(r.now, packet.Packet{Kind: packet.Media, From: r.ann.own.Media, Data: senderReport})
	require.Empty(t, r.Drain().Packets, "RTCP is not speech")
}

func TestAPressThatOvertakesTheAnswerToAPrivateCallIsGranted(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{})
	r.ann = r.connect(2, callclient.Config{User: "ann", Password: "secret"})
	r.ann.mute = true
	r.bob = r.connect(3, callclient.Config{User: "bob", Password: "secret", Target: "ann", Private: true})
	r.press(r.ann, false)
	r.ann.mute = false
	r.run(time.Second)
	require.Empty(t, r.ann.got(ue.Dropped))
	r.requireAnnIsHeard(t)
}

func TestAPrivateCallThatNobodyTakesEnds(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{})
	private := callclient.Config{User: "bob", Password: "secret", Target: "ann", Private: true}
	require.Equal(t, "that user is not registered", r.connect(3, private).fatal)
	r.add(2, "ann", "secret")
	bob := r.connect(4, private)
	require.Equal(t, "ann did not take the call", bob.reason(t, ue.Dropped), "she is in her group's call")
}

func TestAnInviteThatWaitsForItsNodeIsCancelledOrRedirected(t *testing.T) {
	r := emptyRig(model.Group{Members: members(1, 1, 1)}, callserver.Config{Leased: true})
	r.Renewed(r.now, r.now.Add(time.Second), nil)
	cat := r.phone(t)
	cat.transport = packet.TCP
	cat.register("<sip:cat@x>", "3600")

	cat.post(cat.invite(offerFrom(cat.own), false))
	r.Placed(r.now, "crew", model.Node{SIP: "10.0.0.9:5060"})
	moved := cat.responses()[0]
	require.Equal(t, 302, moved.Status)
	require.Equal(t, "sip:mcptt@10.0.0.9:5060;transport=tcp", moved.Contact)

	invite := cat.invite(offerFrom(cat.own), false)
	cat.post(invite)
	cat.post(cancelOf(invite))
	responses := cat.responses()
	require.Equal(t, []int{200, 487}, []int{responses[0].Status, responses[1].Status})
	r.Placed(r.now, "crew", model.Node{SIP: server.SIP.String()})
	require.Empty(t, r.Status().Groups)
}

func TestAStreamThatIsOfNoUseIsDeclinedInItsPlace(t *testing.T) {
	r, cat := phoneRig(t)
	invite := cat.invite(offerFrom(cat.own), false)
	const video = "m=video 7000/2 RTP/AVP 97 98\r\n"
	invite.Body = bytes.Replace(invite.Body, []byte("m=application"), []byte(video+"m=application"), 1)
	answer := string(cat.send(invite, 200).Body)
	require.Regexp(t, `(?s)m=audio [1-9].*\r\nm=video 0 RTP/AVP 97 98\r\nm=application [1-9]`, answer)
	require.NotNil(t, r.speechTo(t, cat.own.Media))
}

func TestARequiredExtensionIsRefusedByName(t *testing.T) {
	_, cat := phoneRig(t)
	invite := cat.invite(offerFrom(cat.own), false).With("Require", "100rel")
	require.Equal(t, "100rel", cat.send(invite, 420).Get("Unsupported"))
}

func TestAClientThatQuitsCanNoLongerBeCalled(t *testing.T) {
	r, cat := phoneRig(t)
	r.bob.Leave(r.now)
	r.settle()
	info := sipbody.Info{SessionType: sipbody.Private, Target: "sip:bob@x"}
	cat.send(cat.inviteWith(offerFrom(cat.own), info), 480)

	cat.own = addresses(21)
	cat.send(cat.message(sipmsg.Register, "cat").With("Expires", "0"), 401)
}
