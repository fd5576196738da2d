package callserver_test

import (
	"strings"
	"testing"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	opusLines = "m=audio 5000 RTP/AVP 96\r\na=rtpmap:96 opus/48000/2"
	floorLine = "m=application 5002 udp MCPTT"
)

func sessionOf(t *testing.T, m *sipmsg.Message) sipbody.Session {
	parts, err := sipbody.Split(m.ContentType, m.Body)
	require.NoError(t, err)
	session, err := sipbody.ParseSession(parts.Get(sipbody.TypeSDP))
	require.NoError(t, err)
	return session
}

func TestAnInviteWithNoOfferGetsOneAndItsAckBringsTheAnswer(t *testing.T) {
	r, cat := phoneRig(t)
	cat.noAck = true
	call := cat.send(cat.message(sipmsg.Invite, "crew"), 200)
	require.Equal(t, server.Media, sessionOf(t, call).Media)
	cat.post(cat.ackOf(call).Carrying(sipbody.TypeSDP, offerFrom(cat.own).Marshal()))
	require.NotNil(t, r.speechTo(t, cat.own.Media))

	again := cat.send(cat.within(call, sipmsg.Invite), 200)
	require.Equal(t, call.Body, again.Body, "with the same revision, since nothing has changed")
	moved := offerFrom(addresses(21)).Marshal()
	cat.send(cat.within(call, sipmsg.Update).Carrying(sipbody.TypeSDP, moved), 491)
	cat.post(cat.ackOf(again).Carrying(sipbody.TypeSDP, moved))
	require.NotNil(t, r.speechTo(t, addresses(21).Media))
	require.Nil(t, r.speechTo(t, cat.own.Media))

	cat.post(cat.ackOf(cat.send(cat.within(call, sipmsg.Invite), 200)))
	require.Contains(t, cat.expect(sipmsg.Bye).Get("Reason"), "no SDP")
}

func TestAUserWhoIsRemovedBeforeItsAckDoesNotJoin(t *testing.T) {
	r, cat := phoneRig(t)
	cat.noAck = true
	call := cat.send(cat.message(sipmsg.Invite, "crew"), 200)
	r.SetDirectory(r.now, directory())
	cat.post(cat.ackOf(call).Carrying(sipbody.TypeSDP, offerFrom(cat.own).Marshal()))
	require.Contains(t, cat.expect(sipmsg.Bye).Get("Reason"), "not a member")
	require.Nil(t, r.speechTo(t, cat.own.Media))
}

func TestTheAnswerMatchesTheProfileAndTheDirectionAndBothAreKeptTo(t *testing.T) {
	r, cat := phoneRig(t)
	call := cat.send(cat.dial("crew", cat.sdp(strings.Replace(opusLines, "AVP", "AVPF", 1), floorLine)), 200)
	require.Contains(t, string(call.Body), "m=audio 5000 RTP/AVPF 96\r\n")
	revision := sessionOf(t, call).Revision
	for _, c := range []struct {
		offered, answered string
		hears, mayTalk    bool
	}{
		{"a=inactive", "a=inactive", false, false},
		{"a=sendonly", "a=recvonly", false, true},
		{"a=recvonly", "a=sendonly", true, false},
		{"c=IN IP4 0.0.0.0", "a=recvonly", false, true},
		{"a=sendrecv", "", true, true},
	} {
		sdp := []byte(cat.sdp(opusLines, c.offered, floorLine))
		answer := cat.send(cat.within(call, sipmsg.Update).Carrying(sipbody.TypeSDP, sdp), 200)
		require.Contains(t, string(answer.Body), c.answered)
		revision++
		require.Equal(t, revision, sessionOf(t, answer).Revision)
		require.Equal(t, c.hears, r.speechTo(t, cat.own.Media) != nil, c.offered)
		r.said = nil
		r.floorFrom(cat.own.Floor, floor.Packet{Type: floor.Request})
		require.Equal(t, c.mayTalk, r.told(cat.own, floor.Deny)[0].Cause == floor.DenyTaken, c.offered)
	}
}

func TestAnOfferThatNoCallCouldUseIsRefusedWithItsCause(t *testing.T) {
	_, cat := phoneRig(t)
	for sdp, cause := range map[string]string{
		cat.sdp("m=audio 5000 UDP/TLS/RTP/SAVPF 96"): "RTP over UDP",
		cat.sdp("m=audio 0 RTP/AVP 96"):              "with a port",
		cat.sdp("m=audio 5000 RTP/AVP 8"):            "speaks opus",
		cat.sdp(opusLines, "c=IN IP4 127.0.0.1"):     "won't send to 127.0.0.1",
		cat.sdp(opusLines, "c=IN IP4 0.0.0.0"):       "won't send to 0.0.0.0",
		cat.sdp(opusLines, "c=IN IP4 10.0.0.3"):      "another user has those ports",
	} {
		require.Contains(t, cat.send(cat.dial("crew", sdp), 488).Cause(), cause)
	}
}

func TestFloorParametersBetweenColonsAreActedOn(t *testing.T) {
	r := emptyRig(model.Group{Members: members(1, 1, 1), Queueing: true}, callserver.Config{})
	r.gather(2)
	cat := r.phone(t).logIn()
	sdp := cat.sdp(opusLines, floorLine, "a=fmtp:MCPTT mc_queueing:mc_priority=1:mc_implicit_request")
	answer := sessionOf(t, cat.send(cat.dial("crew", sdp), 200))
	require.True(t, answer.Queueing && answer.Implicit)
	require.Equal(t, "cat", r.crew().Talker)
}

var octetAligned = sipbody.Codec{PayloadType: 96, Encoding: "AMR-WB/16000", Parameters: "octet-align=1"}

func TestAMRWBIsPassedOnWithItsParametersAndOnlyInOnePacking(t *testing.T) {
	r := emptyRig(model.Group{Members: members(1, 1, 1), Codec: "AMR-WB"}, callserver.Config{})
	cat := r.phone(t).logIn()
	const parameters = "a=fmtp:104 mode-set=0,1,2; octet-align=1"
	offer := cat.sdp("m=audio 5000 RTP/AVP 104", "a=rtpmap:104 AMR-WB/16000/1", parameters, floorLine)
	require.Contains(t, string(cat.send(cat.dial("crew", offer), 200).Body), parameters+"\r\n")

	bob := r.phoneOf(t, "bob", 31).logIn()
	formats := []string{"a=rtpmap:97 AMR-WB/16000", "a=rtpmap:98 AMR-WB/16000", "a=fmtp:98 octet-align=1;crc=1",
		"a=rtpmap:99 AMR-WB/16000", "a=fmtp:99 octet-align=1", floorLine}
	refusal := bob.send(bob.dial("crew", bob.sdp(append([]string{"m=audio 5000 RTP/AVP 97 98"}, formats...)...)), 488)
	require.Equal(t, "the group speaks AMR-WB with octet-align=1", refusal.Cause())
	both := bob.send(bob.dial("crew", bob.sdp(append([]string{"m=audio 5000 RTP/AVP 97 99"}, formats...)...)), 200)
	require.Contains(t, string(both.Body), "RTP/AVP 99\r\n")
	require.Contains(t, string(both.Body), "a=fmtp:99 octet-align=1;mode-set=0,1,2\r\n")
	stereo := bob.sdp("m=audio 5000 RTP/AVP 99", "a=rtpmap:99 AMR-WB/16000/2", "a=fmtp:99 octet-align=1")
	bob.send(bob.dial("crew", stereo), 488)

	r.ann = r.connect(2, callclient.Config{User: "ann", Password: "secret", Target: "crew", Codec: octetAligned})
	r.floorFrom(cat.own.Floor, floor.Packet{Type: floor.Request, SSRC: 7})
	r.sendRTP(t, cat.own.Media, rtp.Header{PayloadType: 104, SSRC: 7}, "\xf0\x14speech")
	require.Equal(t, []string{"\xf0\x14speech"}, r.ann.heard())
	require.EqualValues(t, 99, r.mediaTo(t, bob.own.Media)[0].PayloadType)
}

func TestAPrivateCallIsInTheCallersCodec(t *testing.T) {
	r := answeringRig()
	cat := r.phone(t).logIn()
	offer := cat.sdp("m=audio 5000 RTP/AVP 101 104", "a=rtpmap:101 telephone-event/8000", "a=rtpmap:104 AMR-WB/16000",
		"a=fmtp:104 octet-align=1", floorLine)
	cat.send(cat.dial("bob", offer), 200)
	require.Contains(t, cat.answered(sipmsg.Bye).Get("Reason"), "bob did not take the call: it has no use for AMR-WB")

	r.bob = r.connect(4, callclient.Config{User: "bob", Password: "secret", Codec: octetAligned})
	cat.send(cat.dial("bob", offer), 200)
	require.Len(t, r.bob.got(ue.Joined), 1)
	r.press(r.bob, false)
	r.speak(t, r.bob, 1)
	require.EqualValues(t, 104, r.mediaTo(t, cat.own.Media)[0].PayloadType)
}

func TestFloorControlCanBeNeitherAddedNorTakenOut(t *testing.T) {
	_, cat := phoneRig(t)
	for first, later := range map[string]string{"": floorLine, floorLine: "m=application 0 udp MCPTT"} {
		call := cat.send(cat.dial("crew", cat.sdp(opusLines, first)), 200)
		for _, host := range []string{"10.0.0.20", "0.0.0.0"} {
			sdp := strings.ReplaceAll(cat.sdp(opusLines, later, "m=video 0 RTP/AVP 99"), "10.0.0.20", host)
			cat.send(cat.within(call, sipmsg.Invite).Carrying(sipbody.TypeSDP, []byte(sdp)), 488)
		}
	}
}
