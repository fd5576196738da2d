package callserver_test

import (
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const softphoneLines = "m=audio 5000 RTP/AVP 0 111 101\r\na=rtpmap:111 opus/48000/2\r\n" +
	"a=rtpmap:101 telephone-event/8000\r\na=fmtp:101 0-15"

// A softphone sends one unbroken stream, with its keys in it.
type softphone struct {
	*phone
	call *sipmsg.Message
	next rtp.Header
}

// deskRig has Cat's softphone in the call with Ann and Bob, and nobody talking.
func deskRig(t *testing.T, g model.Group) (*rig, *softphone) {
	r := emptyRig(g, callserver.Config{})
	r.gather(2)
	cat := r.phone(t).logIn()
	call := cat.send(cat.dial("crew", cat.sdp(softphoneLines)), 200)
	return r, &softphone{phone: cat, call: call, next: rtp.Header{SSRC: 0xca7, SequenceNumber: 65530}}
}

func (s *softphone) emit(payloadType uint8, payload string) {
	s.next.SequenceNumber++
	s.next.PayloadType = payloadType
	s.r.sendRTP(s.t, s.own.Media, s.next, payload)
	s.r.run(20 * time.Millisecond)
}

func (s *softphone) say(words ...string) {
	for _, word := range words {
		s.next.Timestamp += 960
		s.emit(111, word)
	}
}

// key sends a start, a middle, and the end three times, as RFC 4733 has it.
func (s *softphone) key(code byte) {
	s.next.Timestamp += 960
	for _, flags := range []byte{10, 10, 0x8a, 0x8a, 0x8a} {
		s.emit(101, string([]byte{code, flags, 1, 0}))
	}
}

func (s *softphone) texts() (texts []string) {
	s.r.run(callserver.Tick)
	for _, m := range s.requests(sipmsg.Instant) {
		s.post(m.Response(200))
		texts = append(texts, string(m.Body))
	}
	return texts
}

const (
	star, hash = 10, 11
	granted    = "You have the floor. Press # to give it back."
)

func TestASoftphoneIsHeardOnlyBetweenItsKeys(t *testing.T) {
	r, cat := deskRig(t, model.Group{Members: members(1, 1, 1)})
	require.Contains(t, string(cat.call.Body), "RTP/AVP 111 101\r\n")
	require.NotContains(t, string(cat.call.Body), "m=application")
	for _, keys := range [][2]byte{{star, hash}, {5, 5}} {
		cat.say("room", "noise")
		cat.key(hash)
		cat.key(keys[0])
		require.Equal(t, []string{granted}, cat.texts())
		cat.say("to", "all")
		cat.emit(13, "comfort noise")
		cat.say("units")
		cat.key(keys[1])
		require.Equal(t, []string{"You no longer have the floor."}, cat.texts())
	}
	cat.say("noise")
	require.Equal(t, []string{"to", "all", "units", "to", "all", "units"}, r.bob.heard())
	for i, e := range r.bob.got(ue.Voice) {
		require.Equal(t, "cat", e.Member)
		require.Equal(t, r.bob.got(ue.Voice)[0].Sequence+uint16(i), e.Sequence, "nothing looks lost")
	}
	require.Zero(t, r.Status().Counters.FramesRefused)
}

func TestASoftphoneHearsAllTalkersAsOneStream(t *testing.T) {
	r, cat := deskRig(t, model.Group{Members: members(1, 1, 1)})
	for _, talker := range []*user{r.ann, r.bob, r.bob} {
		r.press(talker, false)
		r.speak(t, talker, 2)
		r.release(talker)
		r.run(time.Second)
	}
	frames := r.mediaTo(t, cat.own.Media)
	require.Len(t, frames, 6)
	for i, f := range frames {
		require.Equal(t, rtp.Header{
			Version: 2, PayloadType: 111, Marker: i%2 == 0, SSRC: frames[0].SSRC, CSRC: f.CSRC,
			SequenceNumber: frames[0].SequenceNumber + uint16(i),
			Timestamp:      frames[0].Timestamp + uint32(48*(1040*(i/2)+20*(i%2))),
		}, f.Header)
	}
}

func TestASoftphoneIsToldWhenItIsNotHeard(t *testing.T) {
	r, cat := deskRig(t, model.Group{Members: members(5, 1, 1), Timers: model.CallTimers{TalkLimit: 5 * time.Second}})
	r.press(r.bob, false)
	cat.key(star)
	require.Equal(t, []string{"You don't have the floor: another has the floor."}, cat.texts())
	r.release(r.bob)
	cat.key(star)
	r.press(r.ann, false)
	require.Equal(t, []string{granted, "You have lost the floor: pre-empted."}, cat.texts())
	r.release(r.ann)

	cat.key(star)
	require.Equal(t, []string{granted}, cat.texts())
	r.run(4100 * time.Millisecond)
	require.Equal(t, []string{"You no longer have the floor."}, cat.texts(), "its microphone is muted")

	cat.key(star)
	cat.texts()
	cat.say(slices.Repeat([]string{"on and on"}, 250)...)
	require.Equal(t, []string{"Your time is up: you lose the floor in 3s."}, cat.texts())
	require.Equal(t, "cat", r.crew().Talker)
	cat.say(slices.Repeat([]string{"on and on"}, 150)...)
	require.Equal(t, []string{"You no longer have the floor."}, cat.texts())
}

func TestASoftphoneThatHoldsTheCallLosesTheFloor(t *testing.T) {
	r, cat := deskRig(t, model.Group{Members: members(1, 1, 1)})
	cat.key(star)
	cat.send(
		cat.within(cat.call, sipmsg.Invite).Carrying(sipbody.TypeSDP, []byte(cat.sdp(softphoneLines, "a=sendonly"))),
		200,
	)
	cat.say("music")
	require.Empty(t, r.bob.heard())
	require.Empty(t, r.crew().Talker)
}

func TestASilentSoftphoneStaysOnlyWhileItAnswers(t *testing.T) {
	r, cat := deskRig(t, model.Group{Members: members(1, 1, 1), Timers: model.CallTimers{Check: 10 * time.Second}})
	r.run(10300 * time.Millisecond)
	cat.answered(sipmsg.Options)
	r.run(10 * time.Second)
	require.Contains(t, r.participants(), "cat")
	r.run(9 * time.Second)
	require.Equal(t, []string{"ann", "bob"}, r.participants())
}

func TestASoftphoneWaitsInTheQueue(t *testing.T) {
	r, cat := deskRig(t, model.Group{Members: members(1, 1, 1), Queueing: true})
	r.press(r.bob, false)
	cat.key(star)
	cat.say("too soon")
	r.release(r.bob)
	require.Equal(t, []string{"You are number 1 in the queue for the floor.", granted}, cat.texts())
	cat.say("now")
	require.Equal(t, []string{"now"}, r.ann.heard())
}

func TestAKeyMayComeBySIPOrBothWaysAtOnce(t *testing.T) {
	r, cat := deskRig(t, model.Group{Members: members(1, 1, 1)})
	info := func(kind, body string, status int) {
		cat.send(cat.within(cat.call, sipmsg.Info).Carrying(kind, []byte(body)), status)
	}
	info(sipbody.TypeKey, "Signal=*\r\nDuration=160\r\n", 200)
	cat.key(star)
	require.Equal(t, "cat", r.crew().Talker)
	info(sipbody.TypeKey, "Signal=x", 400)
	info("text/plain", "#", 415)
	info(sipbody.TypeBareKey, "11", 200)
	require.Empty(t, r.crew().Talker)
}

func TestASoftphoneIsKeptOutOfASecureGroup(t *testing.T) {
	r := emptyRig(model.Group{Members: members(1, 1, 1), Secure: true}, callserver.Config{})
	cat := r.phone(t).logIn()
	sdp := cat.sdp(
		"m=audio 5000 RTP/SAVP 96",
		"a=rtpmap:96 opus/48000/2",
		"a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:x",
	)
	require.Contains(t, cat.send(cat.dial("crew", sdp), 488).Cause(), "doesn't have its key")
}

func TestASoftphoneThatTakesOnlySDPIsRungAndTalks(t *testing.T) {
	r := threeRig()
	bob := &softphone{phone: r.phoneOf(t, "bob", 31).logIn()}
	r.annCallsBob()
	bob.post(bob.expect(sipmsg.Invite).Response(500))
	invite := bob.expect(sipmsg.Invite)
	require.Equal(t, sipbody.TypeSDP, invite.ContentType)
	require.Equal(t, "ann", sipmsg.Name(invite.From.URI))
	require.Contains(t, string(invite.Body), "telephone-event/8000")
	bob.pickUp(invite, []byte(bob.sdp(softphoneLines, "m=application 0 udp MCPTT")))
	bob.key(star)
	bob.say("its own number")
	bob.emit(96, "the offer's")
	require.Equal(t, []string{"its own number", "the offer's"}, r.ann.heard())
}
