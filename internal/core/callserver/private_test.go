package callserver_test

import (
	"bytes"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

var pairKey = []keys.Media{{Key: keys.Key{9}}}

// beside starts a client for private calls on the same host as another, and with no callee one that answers.
func (r *rig) beside(host byte, name, callee string, held []keys.Media) *user {
	own := addresses(host)
	for _, a := range []*netip.AddrPort{&own.SIP, &own.Floor, &own.Media} {
		*a = netip.AddrPortFrom(a.Addr(), a.Port()+uint16(100*(1+len(r.users))))
	}
	cfg := callclient.Config{User: name, Password: "secret", Target: callee, Private: callee != "", Keys: held}
	u := r.connectAt(own, cfg)
	u.confirms = name
	r.run(50 * time.Millisecond)
	return u
}

func (r *rig) requireHeard(t *testing.T, talker, listener *user, words string) {
	t.Helper()
	r.press(talker, false)
	_, err := talker.Send([]byte(words), 960)
	require.NoError(t, err)
	r.run(50 * time.Millisecond)
	r.release(talker)
	r.run(200 * time.Millisecond)
	require.Contains(t, listener.heard(), words)
}

func TestASecurePrivateCallCarriesSpeechAndLettersBothWays(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{})
	bob := r.beside(3, "bob", "", pairKey)
	for _, name := range []string{"ann", "cat"} { // One sorts before Bob, and one after.
		caller := r.beside(2, name, "bob", pairKey)
		r.requireHeard(t, caller, bob, "in confidence, from "+name)
		r.requireHeard(t, bob, caller, "in confidence, from bob")
		there := text(name, "", 1, "in confidence")
		back := text("bob", name, 1, "in confidence")
		r.post(caller, there)
		r.post(bob, back)
		require.Contains(t, bob.letters, there)
		require.Equal(t, []post.Letter{back}, caller.letters)
		require.Equal(t, post.Receipt{Got: []string{"bob"}, Audience: []string{"bob"}}, caller.outcome(there))
		r.leave(caller)
	}
	for _, p := range slices.Concat(r.sent, r.said) {
		require.False(t, bytes.Contains(p.Data, []byte("in confidence")))
	}
}

func TestAPrivateCallIsSecureAtBothEndsOrAtNeither(t *testing.T) {
	for want, held := range map[string]struct{ caller, callee []keys.Media }{
		"the call is secure, and it has no key":            {caller: pairKey},
		"the call is clear, and it takes only secure ones": {callee: pairKey},
	} {
		r := emptyRig(directory().Groups[0], callserver.Config{})
		bob := r.beside(3, "bob", "", held.callee)
		ann := r.beside(2, "ann", "bob", held.caller)
		require.Equal(t, "bob did not take the call: "+want, ann.reason(t, ue.Dropped))
		require.Empty(t, bob.got(ue.Joined))
	}
}

func TestASecureCallerIsNotJoinedByAClearCallBack(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{})
	r.beside(3, "bob", "", nil).deaf = true
	r.beside(2, "ann", "bob", pairKey)
	require.Equal(t, "the call is secure, and the client offers clear speech", r.beside(3, "bob", "ann", nil).fatal)
}

func TestAClientThatCannotMakeThePairsKeyGetsNoSecureCall(t *testing.T) {
	r := emptyRig(directory().Groups[0], callserver.Config{})
	cat := r.phone(t).logIn()
	ann := r.beside(2, "ann", "cat", pairKey)
	answer := offerFrom(cat.own)
	answer.Secure = true
	cat.pickUp(cat.expect(sipmsg.Invite), answer.Marshal())
	require.Contains(t, ann.reason(t, ue.Dropped), "can't make the keys of a secure private call")
}

func TestAPrivateCallRunsBesideAGroupCallOfTheSameHosts(t *testing.T) {
	r := postRig(model.Group{}, 2)
	for range 2 { // Each ends it once, and the callee answers again with a new client.
		for _, callerEnds := range []bool{true, false} {
			callee := r.beside(3, "bob", "", nil)
			caller := r.beside(2, "ann", "bob", nil)
			require.Len(t, r.Status().Groups, 2)
			r.press(r.ann, false)
			r.requireHeard(t, callee, caller, "private")
			r.requireAnnIsHeard(t)
			r.release(r.ann)
			require.Empty(t, callee.heard())
			require.Empty(t, r.ann.heard())

			r.bob.letters = nil
			r.post(caller, text("ann", "", 1, "private"))
			require.Len(t, callee.letters, 1)
			require.Empty(t, r.bob.letters)

			first, second := callee, caller
			if callerEnds {
				first, second = caller, callee
			}
			r.leave(first)
			require.Contains(t, second.reason(t, ue.Dropped), "has left")
			r.run(2 * time.Second) // It logs in again.
			r.leave(second)
			require.Equal(t, []string{"ann", "bob"}, r.participants())
			require.Equal(t, 2, r.Status().Registered)
		}
	}
	require.Empty(t, slices.Concat(r.ann.got(ue.Dropped), r.bob.got(ue.Dropped)))
}

func TestTheListOfGroupsSaysWhichAreSecure(t *testing.T) {
	r := postRig(model.Group{}, 1)
	r.directory.Groups = append(r.directory.Groups, model.Group{Name: "the chiefs", Members: members(1), Secure: true})
	r.SetDirectory(r.now, r.directory)
	query := r.ann.List(r.now, "")
	r.settle()
	want := ue.List{Query: query, Names: []string{"crew", "the chiefs"}, Secure: []string{"the chiefs"}}
	require.Equal(t, []ue.List{want}, r.ann.lists)

	ann := r.phoneOf(t, "ann", 20).logIn()
	plain, err := sipbody.ParseList(ann.send(ann.list(sipmsg.Service), 200).Body)
	require.NoError(t, err)
	require.Len(t, plain, 2)
}
