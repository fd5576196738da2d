package callserver_test

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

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

	cat.challenge = nil
	require.Contains(t, cat.send(cat.message(sipmsg.Options, sipmsg.Service), 200).Get("Allow"), sipmsg.Cancel)
	cat.send(cat.list("crew"), 401)
	cat.send(cat.invite(offerFrom(cat.own), false), 401)
	cat.send(cat.message("REFER", "crew"), 405)
}

func TestARegistrationLastsAsLongAsItsContactAsks(t *testing.T) {
	r, cat := phoneRig(t)
	require.Equal(t, "<sip:cat@x>;expires=2", cat.register("<sip:cat@x>;expires=2", "600").Get("Contact"))
	r.run(time.Second)
	require.Equal(t, []string{"<sip:cat@x>;expires=1"}, cat.bindings())
	r.run(time.Second + 250*time.Millisecond)
	require.Empty(t, cat.bindings())
	require.Equal(t, 2, r.Status().Registered, "Ann and Bob")
	for contact, expires := range map[string]string{"<sip:cat@x>;expires=0": "600", "*": "0"} {
		require.Equal(t, "<sip:cat@x>;expires=3600", cat.register("<sip:cat@x>", "99999").Get("Contact"))
		cat.register(contact, expires)
		require.Empty(t, cat.bindings())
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

	waiting := cat.signed(cat.invite(offerFrom(cat.own), false))
	cat.post(waiting)
	cat.post(waiting)
	require.Empty(t, cat.responses(), "a repeat is no replay")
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

	cat.challenge = nil
	cat.send(cat.message(sipmsg.Register, "cat").With("Expires", "0"), 401)
}
