package callclient_test

import (
	"testing"
	"time"

	"github.com/icholy/digest"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

var joinedCrew = ue.Event{Kind: ue.Joined, Member: "crew"}

func challenge(request *sipmsg.Message) *sipmsg.Message {
	return request.Response(401).With("WWW-Authenticate", `Digest realm="crews", nonce="n1", qop="auth"`)
}

func (r *rig) locationIn(m *sipmsg.Message) lte.ECGI {
	r.t.Helper()
	location, err := sipbody.ParseLocation(r.part(m, sipbody.TypeLocation))
	require.NoError(r.t, err)
	return location.Cell
}

func TestAClientIsSilentUntilItHasANetwork(t *testing.T) {
	r := newRig(t)
	require.Equal(t, start.Add(callclient.Tick), r.Deadline())
	r.wait(time.Minute)
	require.Zero(t, r.Drain())
	r.Connected(r.now, home, cellA)
	register := r.request(sipmsg.Register)
	contact, _ := sipmsg.Address(register.Contact)
	require.Equal(t, home.SIP, contact)
	require.Equal(t, "sip:"+sipmsg.DefaultDomain, register.URI)
	require.Equal(t, uri("ann"), register.From.URI)
	require.Empty(t, register.Get(sipmsg.HeaderPrivate))
}

func TestAChallengeIsAnsweredWithThePassword(t *testing.T) {
	r := connected(t)
	first := r.request(sipmsg.Register)
	r.respond(challenge(first))
	second := r.request(sipmsg.Register)
	require.Equal(t, first.CSeq+1, second.CSeq)

	got, err := digest.ParseCredentials(second.Get("Authorization"))
	require.NoError(t, err)
	want, err := digest.Digest(
		&digest.Challenge{Realm: "crews", Nonce: "n1", QOP: []string{"auth"}},
		digest.Options{Method: "REGISTER", URI: second.URI, Username: "ann", Password: "secret", Cnonce: got.Cnonce},
	)
	require.NoError(t, err)
	require.Equal(t, want.Response, got.Response)
	r.respond(second.Response(200))
	r.request(sipmsg.Invite)
}

func TestTheSameChallengeAgainIsFatal(t *testing.T) {
	r := connected(t)
	r.respond(challenge(r.request(sipmsg.Register)))
	r.respond(challenge(r.request(sipmsg.Register)))
	require.Empty(t, r.takeSIP())
	require.Equal(t, "401 Unauthorized", r.said.Fatal)
}

func TestAClientWhoseLoginWasRefusedDoesNotTryThePasswordAgainAsItLeaves(t *testing.T) {
	r := connected(t)
	r.respond(challenge(r.request(sipmsg.Register)))
	r.respond(r.request(sipmsg.Register).Response(403))
	r.Leave(r.now)
	require.Empty(t, r.request(sipmsg.Register).Get("Authorization"))
}

func TestAChallengeThatCannotBeAnsweredIsFatal(t *testing.T) {
	for _, header := range []string{`Basic realm="crews"`, `Digest realm="crews", nonce="n1", algorithm=ROT13`} {
		r := connected(t)
		r.respond(r.request(sipmsg.Register).Response(401).With("WWW-Authenticate", header))
		require.Equal(t, ue.CallOutput{Fatal: "401 Unauthorized"}, r.Drain())
	}
}

func TestTheInviteNamesTheGroupTheAddressesAndTheCell(t *testing.T) {
	r := connected(t)
	r.acceptLogin()
	invite := r.request(sipmsg.Invite)
	info, err := sipbody.ParseInfo(r.part(invite, sipbody.TypeInfo))
	require.NoError(t, err)
	require.Equal(t, sipbody.Info{SessionType: sipbody.Prearranged, Target: uri("crew")}, info)
	require.Equal(t, home.Floor, r.sdpOf(invite).Floor)
	require.Equal(t, home.Media, r.sdpOf(invite).Media)
	require.Equal(t, sipmsg.ServiceURN, invite.Get("P-Preferred-Service"))
	require.Contains(t, invite.Get("Accept-Contact"), sipmsg.FeatureMCPTT)
	require.False(t, r.sdpOf(invite).Implicit)
	require.Equal(t, cellA, r.locationIn(invite))

	require.False(t, r.InCall())
	r.accept(invite)
	require.True(t, r.InCall())
	r.expect(joinedCrew)
}

func TestOnlyARefusalThatRetryingCannotCureIsFatal(t *testing.T) {
	for _, c := range []struct {
		status     int
		fatal      string
		retryAfter time.Duration
	}{
		{403, "not today", time.Minute},
		{481, "", time.Second},
		{503, "", time.Second},
	} {
		r := connected(t)
		r.acceptLogin()
		r.respond(r.request(sipmsg.Invite).Refusal(c.status, "not today"))
		require.Equal(t, c.fatal, r.Drain().Fatal)
		r.wait(c.retryAfter - callclient.Tick)
		require.Empty(t, r.takeSIP())
		r.wait(callclient.Tick)
		r.request(sipmsg.Register)
	}
}

func TestAnUnansweredLoginIsRepeatedAndThenStartedAfresh(t *testing.T) {
	r := connected(t)
	first := r.request(sipmsg.Register)
	r.wait(8 * time.Second)
	require.Equal(t, []*sipmsg.Message{first, first, first, first}, r.takeSIP())
	r.wait(time.Second)
	require.NotEqual(t, first.CallID, r.request(sipmsg.Register).CallID)
}

func TestRenewingTheRegistrationLeavesTheCallAlone(t *testing.T) {
	r := joined(t)
	for range 60 {
		require.Empty(t, r.takeSIP())
		r.wait(30 * time.Second)
		r.tell(floor.Packet{Type: floor.Standing, Status: floor.In})
	}
	r.acceptLogin()
	require.Empty(t, r.takeSIP())
	r.expect()
}

func TestNewAddressesAreOfferedWithinTheDialog(t *testing.T) {
	r := talking(t)
	first := r.invite
	r.Connected(r.now, away, cellA)
	r.admit()
	require.Equal(t, first.CallID, r.invite.CallID)
	require.Equal(t, first.From, r.invite.From)
	require.Equal(t, "server", r.invite.To.Tag)
	require.Equal(t, away.Media, r.sdpOf(r.invite).Media)
	r.expect()
	r.forget()
	r.say("still here")
	require.Equal(t, away.Media, r.Drain().Packets[0].From)
}

func TestANewCellIsReportedUntilTheServerAnswers(t *testing.T) {
	r := joined(t)
	r.Connected(r.now, home, cellB)
	require.Equal(t, cellB, r.locationIn(r.request(sipmsg.Instant)))
	r.wait(8*time.Second - callclient.Tick)
	r.forget()
	r.wait(callclient.Tick)
	again := r.request(sipmsg.Instant)
	require.Equal(t, cellB, r.locationIn(again))
	r.respond(again.Response(200))
	r.wait(10 * time.Second)
	require.Empty(t, r.takeSIP())
}

func TestACellThatChangesDuringTheInviteIsReportedAfterIt(t *testing.T) {
	r := connected(t)
	r.acceptLogin()
	invite := r.request(sipmsg.Invite)
	r.Connected(r.now, home, cellB)
	r.accept(invite)
	require.Equal(t, cellB, r.locationIn(r.request(sipmsg.Instant)))
}

func TestWhatOvertakesTheAnswerToTheInviteIsTakenAfterIt(t *testing.T) {
	r := connected(t)
	r.tell(floor.Packet{Type: floor.Standing, Status: floor.Removed}) // From before the INVITE, so not this call's.
	r.acceptLogin()
	r.tell(takenByBob(1))
	r.unicast(7)
	r.expect()
	r.accept(r.request(sipmsg.Invite))
	r.expectKinds(ue.Joined, ue.Taken, ue.Routed, ue.Voice)
}

func TestOnlyTheServersPacketsCount(t *testing.T) {
	r := joined(t)
	r.tell(takenByBob(1))
	r.forget()
	for kind, data := range map[packet.Kind][]byte{
		packet.SIP:   r.serverRequest(sipmsg.Bye).Marshal(),
		packet.Floor: floor.Packet{Type: floor.Idle}.Marshal(),
		packet.Media: r.frameOf(bobSSRC, 1),
	} {
		r.Receive(r.now, packet.Packet{Kind: kind, From: away.SIP, Data: data})
		r.deliver(kind, data[:5])
		require.Zero(t, r.Drain(), "neither a stranger's %v packet nor a cut one", kind)
	}
}

func TestAByeEndsOnlyItsOwnCallAndOnlyOnce(t *testing.T) {
	r := joined(t)
	stale := r.serverRequest(sipmsg.Bye)
	stale.CallID = "an-earlier-call"
	require.Equal(t, 481, r.exchange(stale).Status)
	require.True(t, r.InCall())

	bye := r.serverRequest(sipmsg.Bye)
	require.Equal(t, 200, r.exchange(bye).Status)
	r.expectKinds(ue.Dropped)
	r.wait(time.Second)
	r.admit()
	require.Equal(t, 200, r.exchange(bye).Status)
	r.expect(joinedCrew)
}

func TestLeaveSaysGoodbyeAndEndsTheRegistrationOnce(t *testing.T) {
	r := joined(t)
	r.Leave(r.now)
	sent := r.takeSIP()
	require.Len(t, sent, 2)
	require.Equal(t, sipmsg.Bye, sent[0].Method)
	require.Equal(t, r.invite.CallID, sent[0].CallID)
	require.Equal(t, "0", sent[1].Get("Expires"))
	require.False(t, r.InCall())
	r.respond(challenge(sent[1]))
	r.Leave(r.now)
	r.wait(time.Minute)
	require.Zero(t, r.Drain())
}

func TestASilentServerIsAskedAndThenGivenUp(t *testing.T) {
	r := joined(t)
	r.hung = true
	r.wait(45*time.Second - callclient.Tick)
	r.expectFloor()
	r.wait(4 * time.Second)
	r.expectFloor(floor.Ask, floor.Ask, floor.Ask, floor.Ask)
	r.expect()
	r.wait(callclient.Tick)
	r.expect(because(ue.Dropped, cause.NoAnswer, "the server doesn't answer"))
}

func TestTheServersChecksAreAnswered(t *testing.T) {
	r := joined(t)
	r.tell(floor.Packet{Type: floor.AreYouThere})
	require.Equal(t, r.sdpOf(r.invite).SSRC, r.expectFloor(floor.Here)[0].SSRC)
	r.tell(floor.Packet{Type: floor.Idle, WantsAck: true})
	require.EqualValues(t, floor.Idle, r.expectFloor(floor.Ack)[0].Acked)
}

func awaitingCalls(cfg *callclient.Config) { cfg.Target = "" }

func (r *rig) callFromBob() *sipmsg.Message {
	return r.serverRequest(sipmsg.Invite).Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeSDP, Data: r.serverSDP()},
		sipbody.Part{Type: sipbody.TypeInfo, Data: sipbody.Info{Caller: uri("bob")}.Marshal()},
	))
}

func TestAClientWithNoTargetTakesOnePrivateCallAtATime(t *testing.T) {
	r := connected(t, awaitingCalls)
	register := r.request(sipmsg.Register)
	require.Equal(t, "1", register.Get(sipmsg.HeaderPrivate))
	r.respond(register.Response(200))

	response := r.exchange(r.callFromBob())
	require.Equal(t, 200, response.Status)
	require.Equal(t, home.Media, r.sdpOf(response).Media)
	r.expect(ue.Event{Kind: ue.Joined, Member: "bob"})
	require.Equal(t, 486, r.exchange(r.callFromBob()).Status)
}

func TestAClientWithATargetTakesNoPrivateCall(t *testing.T) {
	r := connected(t)
	r.forget()
	require.Equal(t, 486, r.exchange(r.callFromBob()).Status)
}

func TestARequestThatOvertakesTheAcceptanceOfAPrivateCallIsRepeatedAtOnce(t *testing.T) {
	r := connected(t, awaitingCalls)
	r.acceptLogin()
	r.exchange(r.callFromBob())
	r.Press(r.now, false)
	r.forget()
	r.tell(floor.Packet{Type: floor.Standing, Status: floor.Out})
	r.wait(callclient.Tick)
	r.expectFloor(floor.Request)
	require.True(t, r.InCall())
}

func TestAPrivateCallThatTheServerEndsIsNotMadeAgain(t *testing.T) {
	r := joined(t, func(cfg *callclient.Config) {
		cfg.Target = "bob"
		cfg.Private = true
	})
	info, err := sipbody.ParseInfo(r.part(r.invite, sipbody.TypeInfo))
	require.NoError(t, err)
	require.Equal(t, sipbody.Info{SessionType: sipbody.Private, Target: uri("bob")}, info)
	r.exchange(r.serverRequest(sipmsg.Bye))
	r.wait(time.Second)
	r.acceptLogin()
	require.Empty(t, r.takeSIP())
}

func TestARequestFromTheLastAddressesIsAbandoned(t *testing.T) {
	r := connected(t)
	stale := r.request(sipmsg.Register)
	r.Connected(r.now, away, cellA)
	r.forget()
	r.respond(stale.Response(200))
	require.Zero(t, r.Drain())
}
