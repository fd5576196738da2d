package callserver_test

import (
	"fmt"
	"net/netip"
	"regexp"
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

// publish is as TS 24.379 9.2.1.2 has it.
func (p *phone) publish(groups ...string) *sipmsg.Message {
	var affiliations string
	for _, group := range groups {
		affiliations += fmt.Sprintf(`<mcpttPI10:affiliation group="sip:%s@x"/>`, group)
	}
	presence := `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcpttPI10="urn:3gpp:ns:mcpttPresInfo:1.0"
 entity="sip:cat@x"><tuple id="radio1"><status>` + affiliations + `</status></tuple>
 <mcpttPI10:p-id>p7</mcpttPI10:p-id></presence>`
	m := p.message(sipmsg.Publish, sipmsg.Service).With("Event", "presence").With("Expires", "4294967295")
	return m.Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeInfo, Data: sipbody.Info{Target: "sip:cat@x"}.Marshal()},
		sipbody.Part{Type: sipbody.TypePresence, Data: []byte(presence)},
	))
}

func (p *phone) subscribe(to, event string) *sipmsg.Message {
	return p.message(sipmsg.Subscribe, to).With("Contact", p.contact()).With("Event", event)
}

// notified waits for the next NOTIFY.
func (p *phone) notified() *sipmsg.Message {
	p.t.Helper()
	p.r.run(300 * time.Millisecond)
	return p.answered(sipmsg.Notify)
}

func TestAnAffiliatedClientIsInvitedWhenItsGroupsCallBegins(t *testing.T) {
	r := threeRig()
	cat := r.behindProxy(t, "cat", 30).logIn()
	other := r.behindProxy(t, "cat", 31).logIn()
	require.Equal(t, "4294967295", cat.send(cat.publish("crew"), 200).Get("Expires"))
	r.gather(2)
	invite := cat.expect(sipmsg.Invite)
	require.Empty(t, other.requests(sipmsg.Invite))
	require.Regexp(t, `prearranged.*calling-user-id.*sip:ann@.*calling-group-id.*sip:crew@`, string(invite.Body))
	cat.pickUp(invite, offerFrom(cat.own).Marshal())
	r.press(r.ann, false)
	require.NotNil(t, r.speechTo(t, cat.own.Media))
}

func TestAClientThatAffiliatesLateIsInvitedButNotForARenewal(t *testing.T) {
	_, cat := phoneRig(t)
	tag := cat.send(cat.publish("crew"), 200).Get("SIP-ETag")
	cat.post(cat.expect(sipmsg.Invite).Response(486))
	cat.send(cat.message(sipmsg.Publish, "cat").With("Event", "presence").With("SIP-If-Match", tag), 200)
	require.Empty(t, cat.requests(sipmsg.Invite))
	cat.send(cat.publish("crew").With("SIP-If-Match", tag), 412)
}

func TestAnAffiliationIsReportedRenewedAndEnded(t *testing.T) {
	r := threeRig()
	cat := r.phone(t).logIn()
	cat.send(cat.subscribe("ann", "presence"), 403)
	cat.send(cat.subscribe("cat", "presence"), 200)
	affiliations := func() []sipbody.Affiliations {
		presence, err := sipbody.ParsePresence(cat.notified().Body)
		require.NoError(t, err)
		return presence.Clients
	}
	require.Empty(t, affiliations())
	require.Contains(t, cat.send(cat.publish("crew", "police"), 403).Cause(), "sip:police@x")
	cat.send(cat.message(sipmsg.Publish, "cat").With("Event", "dialog"), 489)
	cat.send(cat.message(sipmsg.Publish, "cat").With("Event", "presence"), 415)

	crew := []sipbody.Affiliations{{Client: "radio1", Groups: []string{"sip:crew@talkaround.invalid"}}}
	renew := func(tag, seconds string) {
		m := cat.message(sipmsg.Publish, "cat").With("Event", "presence").With("SIP-If-Match", tag)
		cat.send(m.With("Expires", seconds), 200)
	}
	for _, end := range []func(tag string){
		func(tag string) { renew(tag, "0") },
		func(tag string) {
			renew(tag, "2")
			r.run(1900 * time.Millisecond)
			require.Empty(t, cat.requests(sipmsg.Notify))
			r.run(100 * time.Millisecond)
		},
		func(string) { cat.register(cat.contact(), "0") },
	} {
		tag := cat.send(cat.publish("crew"), 200).Get("SIP-ETag")
		require.Equal(t, crew, affiliations())
		end(tag)
		require.Empty(t, affiliations())
	}
	cat.logIn()
	r.gather(2)
	require.Empty(t, cat.requests(sipmsg.Invite))
}

func listed(notify *sipmsg.Message) (users []string) {
	for _, match := range regexp.MustCompile(`<user entity="sip:(\w+)@`).FindAllSubmatch(notify.Body, -1) {
		users = append(users, string(match[1]))
	}
	return users
}

func TestASubscriberIsToldWhoIsInTheCallUntilItAsksNoMore(t *testing.T) {
	r := threeRig()
	cat := r.behindProxy(t, "cat", 30).logIn()
	accepted := cat.send(cat.subscribe("crew", "conference;id=1").With("Expires", "600"), 200)
	require.Equal(t, []string{"600", viaProxy}, []string{accepted.Get("Expires"), accepted.Get("Record-Route")})
	first := cat.notified()
	require.Equal(t, []string{"conference;id=1", "active;expires=600", viaProxy, accepted.To.Tag},
		[]string{first.Get("Event"), first.Get("Subscription-State"), first.Get("Route"), first.From.Tag})
	require.Empty(t, listed(first))

	r.gather(2)
	require.Equal(t, []string{"ann", "bob"}, listed(cat.notified()))
	r.ann.Leave(r.now)
	third := cat.notified()
	require.Equal(t, []string{"bob"}, listed(third))
	require.Contains(t, string(third.Body), `version="3"`)

	again := func(seconds string) *sipmsg.Message {
		return cat.within(accepted, sipmsg.Subscribe).With("Event", "conference;id=1").With("Expires", seconds)
	}
	cat.challenge = nil
	cat.send(again("0"), 200)
	require.Equal(t, "terminated;reason=timeout", cat.notified().Get("Subscription-State"))
	cat.send(again("60"), 481)
}

func TestOnlyAMemberGetsTheListAndOnlyWhileItIsOne(t *testing.T) {
	r, cat := phoneRig(t)
	eve := r.phoneOf(t, "eve", 30).logIn()
	eve.send(eve.subscribe("crew", "conference"), 403)
	cat.send(cat.subscribe("crew", "dialog"), 489)
	call := cat.join()
	cat.send(cat.within(call, sipmsg.Subscribe).With("Event", "conference"), 200)
	require.Equal(t, []string{"ann", "bob", "cat"}, listed(cat.notified()))
	r.SetDirectory(r.now, directory())
	last := cat.notified()
	require.Equal(t, "terminated;reason=rejected", last.Get("Subscription-State"))
	require.Empty(t, last.Body)
}

func TestASubscriptionEndsWithItsTimeOrItsSubscriber(t *testing.T) {
	r, cat := phoneRig(t)
	cat.send(cat.subscribe("crew", "conference").With("Expires", "1"), 200)
	cat.notified()
	r.run(700 * time.Millisecond)
	require.Equal(t, "terminated;reason=timeout", cat.notified().Get("Subscription-State"))

	cat.send(cat.subscribe("crew", "conference"), 200)
	cat.post(cat.expect(sipmsg.Notify).Response(481))
	r.bob.Leave(r.now)
	r.run(time.Second)
	require.Empty(t, cat.requests(sipmsg.Notify))
}

func TestASubscriberIsSentToTheNodeThatRunsItsGroup(t *testing.T) {
	r := emptyRig(model.Group{Members: members(1, 1, 1)}, callserver.Config{Leased: true})
	r.Renewed(r.now, r.now.Add(time.Second), nil)
	cat := r.phone(t).logIn()
	for _, c := range []struct {
		node   string
		status int
	}{{"10.0.0.9:5060", 302}, {server.SIP.String(), 200}} {
		cat.post(cat.subscribe("crew", "conference"))
		r.Placed(r.now, "crew", model.Node{SIP: c.node})
		require.Equal(t, c.status, cat.responses()[0].Status)
	}
}

// standbyRig has Ann, Bob and Cat logged in on our own client, with no call.
func standbyRig() (r *rig, cat *user) {
	r = threeRig()
	r.standBy(3)
	return r, r.users[2]
}

func TestTheFirstWordWaitsForMembersWhoAreBeingInvited(t *testing.T) {
	r, cat := standbyRig()
	require.Empty(t, r.participants())
	cat.deaf = true
	r.press(r.ann, false)
	r.press(r.bob, false)
	r.speak(t, r.ann, 25)
	require.Empty(t, r.ann.got(ue.Granted))
	r.run(200 * time.Millisecond)
	require.Len(t, r.bob.heard(), 25, "one that doesn't answer holds it up only for a moment")
	require.Len(t, r.bob.got(ue.Denied), 1)

	r.run(20 * time.Second)
	cat.deaf = false
	r.run(8 * time.Second)
	require.Equal(t, []string{"ann", "bob", "cat"}, r.participants(), "she is invited until she is back in reach")
}

func TestTheStateChangesWithAnAffiliationAndNotWithItsRenewal(t *testing.T) {
	r := threeRig()
	cat := r.phone(t).logIn()
	for _, want := range []bool{true, false} {
		cat.post(cat.publish("crew"))
		require.Equal(t, want, r.Drain().StateChanged)
		require.Len(t, r.State().Callees, 1)
	}
}

func TestAMemberOnStandbyIsInvitedByAServerThatHasRestarted(t *testing.T) {
	r, _ := standbyRig()
	r.restart(t, r.State().Marshal())
	r.run(100 * time.Millisecond)
	r.press(r.ann, false)
	r.requireAnnIsHeard(t)
}

func TestAnAffiliationFollowsItsClient(t *testing.T) {
	r := threeRig()
	cat := r.phone(t).logIn()
	tag := cat.send(cat.publish("crew"), 200).Get("SIP-ETag")
	cat.own.SIP = netip.AddrPortFrom(cat.own.SIP.Addr(), 5070)
	cat.logIn().register("<sip:short-lived@x>", "1")
	cat.send(cat.message(sipmsg.Publish, "cat").With("Event", "presence").With("SIP-If-Match", tag), 200)
	r.run(2 * time.Second)

	ann := r.phoneOf(t, "ann", 30).logIn()
	for range 2 { // Her second INVITE ends the call, and begins another.
		ann.join()
		cat.post(cat.expect(sipmsg.Invite).Response(180))
	}
}

func TestAUsersClientsOnStandbyNeverPushEachOtherOut(t *testing.T) {
	r, _ := standbyRig()
	spares := []*user{}
	for i, name := range []string{"ann", "bob"} {
		spares = append(
			spares,
			r.connect(byte(8+i), callclient.Config{User: name, Password: "secret", Target: "crew", Standby: true}),
		)
	}
	r.press(r.ann, false)
	for range 50 {
		r.run(time.Second)
		r.requireAnnIsHeard(t)
		r.release(r.ann)
		r.press(r.ann, false)
	}
	require.Empty(t, r.ann.got(ue.Dropped))
	require.Empty(t, r.bob.got(ue.Dropped))
	require.Empty(t, spares[0].fatal+spares[1].fatal)

	r.bob.Leave(r.now)
	r.run(45 * time.Second)
	require.Contains(t, r.participants(), "bob", "his other client has taken over")
}

func TestACallBackForAClientsLastLifeDoesNotEndItsNewCall(t *testing.T) {
	r, _ := standbyRig()
	r.ann.Press(r.now, false)
	out := floor.Packet{Type: floor.Standing, Status: floor.Out}
	r.ann.Receive(r.now, packet.Packet{Kind: packet.Floor, From: server.Floor, Data: out.Marshal()})
	r.settle()
	r.requireAnnIsHeard(t)
	require.Empty(t, r.ann.got(ue.Dropped))
}
