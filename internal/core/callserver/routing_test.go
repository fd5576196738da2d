package callserver_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

func (p *phone) callPrivately(callee string) *sipmsg.Message {
	info := sipbody.Info{SessionType: sipbody.Private, Target: sipmsg.URI(callee, "x")}
	return p.send(p.inviteWith(offerFrom(p.own), info), 200)
}

// sipTo returns the SIP of a method that has been sent to an address.
func (r *rig) sipTo(address netip.AddrPort, method string) (list []*sipmsg.Message) {
	r.settle()
	for _, said := range r.said {
		if m, err := sipmsg.Parse(said.Data); err == nil && said.To == address && m.Method == method {
			list = append(list, m)
		}
	}
	return list
}

func TestAClientBehindAProxyHearsAtItsOwnHostAndIsHungUpOnAlongTheRoute(t *testing.T) {
	r, _ := phoneRig(t)
	cat := r.behindProxy(t, "cat", 30).logIn()
	further := `"edge, west" <sip:10.0.0.101:5070;lr=on>`
	success := cat.send(cat.invite(offerFrom(cat.own), false).With("Record-Route", further+", <sip:c;lr>"), 200)
	route := []string{viaProxy, further, "<sip:c;lr>"}
	require.Equal(t, route, success.List("Record-Route"))
	require.NotNil(t, r.speechTo(t, cat.own.Media))
	saved := r.State().Marshal()

	r.Stop(r.now)
	bye := cat.expect(sipmsg.Bye)
	require.Equal(t, route, bye.List("Route"))
	require.Equal(t, cat.contact(), "<"+bye.URI+">")

	r.restart(t, saved)
	r.run(100 * time.Millisecond)
	require.Equal(t, route, cat.expect(sipmsg.Bye).List("Route"), "after a crash too")
}

func TestARequestGoesToTheFirstProxyThatStayedInTheDialogOrElseToTheClient(t *testing.T) {
	for recorded, want := range map[string]struct{ to, uri, route string }{
		"":                          {"10.0.0.30:5060", "sip:cat@10.0.0.30:5060", ""},
		"<sip:10.0.0.101:5070;lr>":  {"10.0.0.101:5070", "sip:cat@10.0.0.30:5060", "<sip:10.0.0.101:5070;lr>"},
		"<sip:edge.lab.example;lr>": {"10.0.0.100:5060", "sip:cat@10.0.0.30:5060", "<sip:edge.lab.example;lr>"},
		"<sip:127.0.0.1:53;lr>":     {"10.0.0.100:5060", "sip:cat@10.0.0.30:5060", "<sip:127.0.0.1:53;lr>"},
		"<sip:10.0.0.101>":          {"10.0.0.101:5060", "sip:10.0.0.101", "<sip:cat@10.0.0.30:5060>"},
	} {
		r := threeRig()
		cat := r.behindProxy(t, "cat", 30).logIn()
		cat.forgetsRoute = true
		cat.send(cat.invite(offerFrom(cat.own), false).With("Record-Route", recorded), 200)
		r.Stop(r.now)
		byes := r.sipTo(netip.MustParseAddrPort(want.to), sipmsg.Bye)
		require.Len(t, byes, 1, recorded)
		require.Equal(t, []string{want.uri, want.route}, []string{byes[0].URI, byes[0].Get("Route")})
	}
}

func TestEachClientOfAProxyIsRungAlongItsPathAndEachOfItsAnswersIsAcknowledged(t *testing.T) {
	r := threeRig()
	ann := r.behindProxy(t, "ann", 30)
	ann.getChallenge()
	const path = "<sip:10.0.0.100;lr;ob>"
	register := ann.message(sipmsg.Register, "ann").With("Contact", ann.contact()).With("Require", "path")
	require.Equal(t, path, ann.send(register.With("Path", path), 200).Get("Path"))
	bob := r.behindProxy(t, "bob", 31).logIn()
	call := bob.callPrivately("ann")

	invite := ann.expect(sipmsg.Invite)
	require.Equal(t, path, invite.Get("Route"))
	success := ann.pickUp(invite, offerFrom(ann.own).Marshal())
	ack := ann.expect(sipmsg.Ack)
	require.Equal(t, viaProxy, ack.Get("Route"))
	ann.post(success)
	require.Equal(t, ack, ann.expect(sipmsg.Ack))
	require.Equal(t, []string{"bob", "ann"}, r.participants())

	bob.send(bob.within(call, sipmsg.Bye), 200)
	require.Equal(t, viaProxy, ann.expect(sipmsg.Bye).Get("Route"))
}

func TestARegisterListsAndChangesEachOfAUsersBindings(t *testing.T) {
	r := threeRig()
	cat := r.behindProxy(t, "cat", 30)
	cat.register("<sip:a@h>;expires=60, sip:b@h;expires=70", "600")
	cat.register(`"Cat, at home" <sip:c@h;transport=udp>`, "600")
	want := []string{"<sip:c@h;transport=udp>;expires=600", "<sip:b@h>;expires=70", "<sip:a@h>;expires=60"}
	require.Equal(t, want, cat.bindings())
	require.Equal(t, []string{want[0], want[2]}, cat.register("<sip:b@h>", "0").List("Contact"))
	cat.send(cat.message(sipmsg.Register, "cat").With("Contact", "*"), 400)
	cat.send(cat.message(sipmsg.Register, "cat").With("Contact", "nonsense"), 400)
	for i := range 40 {
		cat.register("<sip:cat@"+addresses(byte(i)).SIP.String()+">", "600")
	}
	require.Equal(t, 32, r.Status().Registered)
}

func TestAllOfAUsersPhonesRingUntilOneAnswers(t *testing.T) {
	r := threeRig()
	desk := r.phoneOf(t, "ann", 30).logIn()
	pocket := r.phoneOf(t, "ann", 32).logIn()
	r.phoneOf(t, "bob", 31).logIn().callPrivately("ann")
	invites := []*sipmsg.Message{desk.expect(sipmsg.Invite), pocket.expect(sipmsg.Invite)}
	desk.post(invites[0].Response(180))
	pocket.post(invites[1].Response(180))
	r.run(20 * time.Second)
	require.Empty(t, desk.requests(sipmsg.Invite), "a phone that rings needs no repeats")

	desk.pickUp(invites[0], offerFrom(desk.own).Marshal())
	require.Equal(t, []string{"bob", "ann"}, r.participants())
	require.Equal(t, invites[1].Branch, pocket.answered(sipmsg.Cancel).Branch)
	pocket.pickUp(invites[1], offerFrom(pocket.own).Marshal()) // It has crossed the CANCEL.
	pocket.expect(sipmsg.Ack)
	pocket.answered(sipmsg.Bye)
	require.Equal(t, []string{"bob", "ann"}, r.participants())
}

func TestACallerThatHangsUpStopsTheRinging(t *testing.T) {
	r := threeRig()
	ann := r.phoneOf(t, "ann", 30).logIn()
	bob := r.phoneOf(t, "bob", 31).logIn()
	call := bob.callPrivately("ann")
	invite := ann.expect(sipmsg.Invite)
	bob.send(bob.within(call, sipmsg.Bye), 200)
	r.run(100 * time.Millisecond)
	require.Empty(t, ann.requests(sipmsg.Cancel), "not before a provisional response")
	ann.post(invite.Response(180))
	ann.answered(sipmsg.Cancel)
	ann.post(invite.Response(487))
	ann.expect(sipmsg.Ack)
}

func TestTheCalleeOfAStandardPrivateCallIsInAResourceList(t *testing.T) {
	r := answeringRig()
	cat := r.phone(t).logIn()
	invite := func(callees ...string) *sipmsg.Message {
		return cat.message(sipmsg.Invite, sipmsg.Service).Carrying(sipbody.Join(
			sipbody.Part{Type: sipbody.TypeSDP, Data: offerFrom(cat.own).Marshal()},
			sipbody.Part{Type: sipbody.TypeInfo, Data: sipbody.Info{SessionType: sipbody.Private}.Marshal()},
			sipbody.Part{Type: sipbody.TypeList, Data: sipbody.MarshalList(callees)},
		))
	}
	cat.send(invite("sip:bob@x", "sip:ann@x"), 403)
	cat.send(invite("sip:ann@x"), 480)
	cat.send(invite("sip:bob@x"), 200)
	require.Equal(t, []string{"cat", "bob"}, r.participants())
}

func TestA200IsRepeatedUntilItsAckAndAClientThatNeverSendsOneIsHungUpOn(t *testing.T) {
	r := threeRig()
	cat := r.phone(t).logIn()
	cat.noAck = true
	success := cat.join()
	var repeatedAt []int
	for ms := 100; ms <= 8000; ms += 100 {
		r.run(100 * time.Millisecond)
		for _, again := range cat.responses() {
			require.Equal(t, success, again)
			repeatedAt = append(repeatedAt, ms)
		}
	}
	require.Equal(t, []int{500, 1500, 3500, 7500}, repeatedAt)
	cat.post(cat.ackOf(success))
	r.run(40 * time.Second)
	require.Empty(t, cat.responses())
	require.Equal(t, []string{"cat"}, r.participants())

	cat.join()
	r.run(32 * time.Second)
	require.Contains(t, cat.expect(sipmsg.Bye).Get("Reason"), "no ACK")
	require.Empty(t, r.participants())
}

func TestAKeepAliveIsAnsweredOnAStreamAndIsNoFault(t *testing.T) {
	r := threeRig()
	cat := r.phone(t)
	cat.postBytes([]byte(packet.Ping))
	cat.transport = packet.TCP
	cat.postBytes([]byte(packet.Ping))
	pong := packet.Packet{Transport: packet.TCP, From: server.SIP, To: cat.own.SIP, Data: []byte("\r\n")}
	require.Equal(t, []packet.Packet{pong}, r.Drain().Packets)
	require.Zero(t, r.Status().Counters.Malformed)
}

func TestAProxysClientsOutliveItsConnectionAndAClientsOwnRegistrationDoesNot(t *testing.T) {
	r := threeRig()
	ann := r.behindProxy(t, "ann", 30)
	ann.proxy = netip.MustParseAddrPort("10.0.0.101:40000")
	cat := r.phone(t)
	for _, p := range []*phone{ann, cat} {
		p.transport = packet.TCP
		p.logIn()
		r.Hangup(siptx.Peer{Address: p.hop(), Transport: packet.TCP})
	}
	require.Equal(t, 1, r.Status().Registered)
	r.phoneOf(t, "bob", 31).logIn().callPrivately("ann")
	invites := r.sipTo(proxy, sipmsg.Invite)
	require.Len(t, invites, 1)
	require.Contains(t, invites[0].Via[0], "SIP/2.0/UDP")
}

func TestAnUpdateKeepsASessionAliveAndOneThatStopsEndsIt(t *testing.T) {
	r := threeRig()
	cat := r.phone(t).logIn()
	timed := func(m *sipmsg.Message, seconds string) *sipmsg.Message {
		return m.With("Supported", "timer").With("x", seconds)
	}
	require.Equal(t, "90", cat.send(timed(cat.invite(offerFrom(cat.own), false), "10"), 422).Get("Min-SE"))
	call := cat.send(timed(cat.invite(offerFrom(cat.own), false), "90"), 200)
	require.Equal(t, "90;refresher=uac", call.Get("Session-Expires"))
	cat.challenge = nil
	r.run(60 * time.Second)
	require.Empty(t, cat.send(timed(cat.within(call, sipmsg.Update), "90"), 200).Body)
	r.run(89 * time.Second)
	require.Equal(t, []string{"cat"}, r.participants())
	r.run(1300 * time.Millisecond)
	require.Contains(t, cat.expect(sipmsg.Bye).Get("Reason"), "session timer")
}

func TestAClientWhoseUserJoinsFromAnotherIsToldAndStaysOut(t *testing.T) {
	r, cat := phoneRig(t)
	cat.join()
	radio := r.add(4, "cat", "secret")
	require.Contains(t, cat.answered(sipmsg.Bye).Get("Reason"), "from another client")
	cat.join()
	require.Equal(t, "its user has joined from another client", radio.fatal)
	r.run(3 * time.Second)
	require.NotNil(t, r.speechTo(t, cat.own.Media))
}

func TestOptionsInADialogSaysWhetherTheServerStillHasIt(t *testing.T) {
	_, cat := phoneRig(t)
	call := cat.join()
	cat.send(cat.within(call, sipmsg.Options), 200)
	cat.send(cat.within(call, sipmsg.Bye), 200)
	cat.send(cat.within(call, sipmsg.Options), 481)
}

func TestACallerIsToldWhyItsCallWasRefused(t *testing.T) {
	r := threeRig()
	bob := r.phoneOf(t, "bob", 31).logIn()
	r.annCallsBob()
	decline := bob.expect(sipmsg.Invite).Response(603)
	decline.Reason = "Decline"
	bob.post(decline)
	r.settle()
	require.Equal(t, "bob did not take the call: 603 Decline", r.ann.reason(t, ue.Dropped))
}

func TestOverTLSTheServerNamesItsTLSPort(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{TLS: netip.MustParseAddrPort("10.0.0.1:5061")})
	bob := r.phoneOf(t, "bob", 31)
	bob.transport = packet.TLS
	require.Equal(t, "sip:mcptt@10.0.0.1:5061;transport=tls", bob.logIn().join().Contact)
	secure := bob.invite(offerFrom(bob.own), false)
	secure.URI = "sips:crew@x"
	require.Equal(t, "sips:mcptt@10.0.0.1:5061;transport=tls", bob.send(secure, 200).Contact)
	r.Stop(r.now)
	require.Contains(t, bob.expect(sipmsg.Bye).Via[0], "SIP/2.0/TLS 10.0.0.1:5061;")
}
