package callserver_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// threeRig has a crew of Ann, Bob and Cat, none of whom has logged in.
func threeRig() *rig { return emptyRig(model.Group{Members: members(1, 1, 1)}, callserver.Config{}) }

func TestNoAddressStandsForAUser(t *testing.T) {
	r := threeRig()
	ann := r.behindProxy(t, "ann", 30).logIn()
	direct := r.phoneOf(t, "bob", 31).logIn()
	for _, thief := range []*phone{r.behindProxy(t, "ann", 30), r.behindProxy(t, "ann", 32), r.phoneOf(t, "bob", 31)} {
		thief.cseq = 100
		thief.send(thief.invite(offerFrom(thief.own), false), 401)
		thief.send(thief.list("crew"), 401)
		thief.send(thief.message(sipmsg.Register, thief.user).With("Contact", "*").With("Expires", "0"), 401)
		for _, method := range []string{sipmsg.Instant, sipmsg.Publish, sipmsg.Subscribe, sipmsg.Register} {
			thief.send(thief.message(method, thief.user), 401)
		}
	}
	require.Empty(t, r.participants())
	ann.join()
	direct.join()
	require.Equal(t, []string{"ann", "bob"}, r.participants())
}

func TestAUsersPasswordServesForNobodyElse(t *testing.T) {
	r := threeRig()
	bob := r.behindProxy(t, "bob", 31).logIn()
	bob.send(bob.message(sipmsg.Register, "ann").With("Contact", bob.contact()), 403)
	bob.user = "ann"
	bob.login = "bob"
	bob.send(bob.invite(offerFrom(bob.own), false), 403)
}

func TestCredentialsServeOnce(t *testing.T) {
	for _, withCount := range []bool{true, false} {
		r := threeRig()
		ann := r.behindProxy(t, "ann", 30)
		ann.getChallenge()
		if !withCount {
			ann.challenge.QOP = nil
		}
		overheard := ann.signed(ann.invite(offerFrom(ann.own), false))
		ann.send(overheard, 200)

		thief := r.behindProxy(t, "ann", 32)
		for _, more := range []string{"", ", nc=00000000"} {
			replay := thief.invite(offerFrom(thief.own), false).
				With("Authorization", overheard.Get("Authorization")+more)
			require.Contains(t, thief.send(replay, 401).Get("WWW-Authenticate"), "stale=true")
		}
		if !withCount {
			thief.send(thief.invite(offerFrom(thief.own), false).
				With("Authorization", overheard.Get("Authorization")+", nc=00000002"), 401)
		}
	}
}

func TestCredentialsThatARefusalDidNotNeedAreUsedUpToo(t *testing.T) {
	r := threeRig()
	ann := r.behindProxy(t, "ann", 30).logIn()
	overheard := ann.signed(ann.invite(offerFrom(ann.own), false).With("Require", "100rel"))
	ann.send(overheard, 420)
	ann.send(ann.invite(offerFrom(ann.own), false).With("Authorization", overheard.Get("Authorization")), 401)
}

func TestRequestsMayOvertakeEachOtherAndANonceLastsWhileItIsUsed(t *testing.T) {
	r := threeRig()
	ann := r.phoneOf(t, "ann", 30).logIn()
	first := ann.signed(ann.list("crew"))
	ann.send(ann.list("crew"), 200)
	ann.send(first, 200)

	bob := r.phoneOf(t, "bob", 31)
	bob.getChallenge()
	r.now = r.now.Add(50 * time.Minute)
	bob.send(bob.list("crew"), 401)
	ann.send(ann.list("crew"), 200)
	r.now = r.now.Add(61 * time.Minute)
	ann.send(ann.list("crew"), 401)
}

func TestANonceThatHasLeftTheLedgerCannotBeUsedAgain(t *testing.T) {
	r := threeRig()
	ann := r.phoneOf(t, "ann", 30)
	ann.getChallenge()
	overheard := ann.signed(ann.list("crew"))
	ann.send(overheard, 200)
	for range 100 {
		ann.getChallenge()
		ann.send(ann.list("crew"), 200)
	}
	ann.send(ann.list("crew").With("Authorization", overheard.Get("Authorization")), 401)
}

// guess tries a wrong password, and reports whether the server has looked at it.
func (p *phone) guess() bool {
	p.password = "wrong"
	p.getChallenge()
	return p.send(p.list("crew"), 403).Cause() == "wrong user or password"
}

func TestOneClientsFailuresLockOutNoOtherBehindTheSameProxy(t *testing.T) {
	r := threeRig()
	guesser := r.behindProxy(t, "", 40)
	for i := range 300 {
		guesser.user = fmt.Sprint("nobody", i)
		guesser.guess()
	}
	for _, victim := range []string{"ann", "nobody"} {
		guesser.user = victim
		tried := 0
		for i := range 200 {
			guesser.own.SIP = netip.AddrPortFrom(guesser.own.SIP.Addr(), uint16(6000+i/20))
			if guesser.guess() {
				tried++
			}
			if i == 19 {
				require.Equal(t, 10, tried, "from one port")
			}
		}
		require.Equal(t, 50, tried, "from one host")
	}
	r.behindProxy(t, "ann", 30).logIn().join()
	r.behindProxy(t, "bob", 40).logIn().join()
}

func TestMadeUpViasBuyOnlySoManyGuesses(t *testing.T) {
	r := threeRig()
	loggedIn := r.behindProxy(t, "ann", 2).logIn()
	tried := 0
	for i := range 200 {
		if r.behindProxy(t, "ann", byte(30+i)).guess() {
			tried++
		}
	}
	require.Equal(t, 100, tried)
	loggedIn.join()
	r.run(time.Minute)
	r.behindProxy(t, "ann", 250).logIn()
}

func TestTheDigestMaySpellTheNameAsOtherClientsDo(t *testing.T) {
	r := threeRig()
	r.SetDirectory(r.now, model.Directory{Users: []model.User{
		model.NewUser("+15550100", "secret"), model.NewUser("ann", "secret", "lab.example"),
	}})
	for i, c := range [][2]string{
		{"+15550100", "+15550100"}, {"+15550100", "%2B15550100"}, {"+15550100", "+15550100@talkaround.invalid"},
		{"ann", "ann@lab.example"},
	} {
		p := r.phoneOf(t, c[0], byte(30+i))
		p.login = c[1]
		p.logIn()
		if byNumber := p.list(sipmsg.Service); i == 0 {
			byNumber.From.URI = "tel:+15550100;ext=1"
			p.send(byNumber, 200)
		}
		require.True(t, p.guess())
	}
}

func TestWhoeverHasOverheardADialogCanNeitherRedirectItNorEndItFromElsewhere(t *testing.T) {
	r, _ := phoneRig(t)
	cat := r.behindProxy(t, "cat", 30).logIn()
	call := cat.join()
	reInvite := func(p *phone, sdp []byte) *sipmsg.Message {
		return p.within(call, sipmsg.Invite).Carrying(sipbody.TypeSDP, sdp)
	}

	beside := r.behindProxy(t, "cat", 30)
	beside.cseq = 100
	beside.send(reInvite(beside, offerFrom(addresses(32)).Marshal()), 401)
	beside.send(beside.within(call, sipmsg.Update).Carrying(sipbody.TypeSDP, offerFrom(addresses(32)).Marshal()), 401)
	beside.send(beside.within(call, sipmsg.Update).With("Contact", "<sip:cat@10.0.0.32>"), 401)
	beside.send(beside.within(call, sipmsg.Invite), 401)
	elsewhere := r.behindProxy(t, "cat", 32)
	elsewhere.send(elsewhere.within(call, sipmsg.Bye), 401)
	disguised := elsewhere.within(call, sipmsg.Bye)
	disguised.Via = append(disguised.Via, cat.message(sipmsg.Bye, "").Via[1])
	elsewhere.send(disguised, 401)
	cat.noAck = true
	offer := cat.send(cat.within(call, sipmsg.Invite), 200)
	for _, p := range []*phone{elsewhere, cat} {
		p.post(p.ackOf(offer).Carrying(sipbody.TypeSDP, offerFrom(p.own).Marshal()))
	}
	eve := r.behindProxy(t, "eve", 30)
	eve.cseq = 200
	eve.logIn().send(eve.within(call, sipmsg.Bye), 403)
	require.NotNil(t, r.speechTo(t, cat.own.Media))

	cat.challenge = nil
	cat.send(reInvite(cat, offerFrom(cat.own).Marshal()), 200)
	cat.send(cat.within(call, sipmsg.Bye), 200)
	require.Nil(t, r.speechTo(t, cat.own.Media))
}

func TestAGoodbyeWithoutThePasswordEndsARegistrationOnlyIfItsClientHasGone(t *testing.T) {
	for _, gone := range []bool{false, true} {
		r := threeRig()
		cat := r.phone(t).logIn()
		cat.challenge = nil
		cat.send(cat.message(sipmsg.Register, "cat").With("Contact", cat.contact()).With("Expires", "0"), 401)
		if !gone {
			cat.answered(sipmsg.Options)
		}
		r.run(9 * time.Second)
		require.Equal(t, gone, r.Status().Registered == 0)
	}
}
