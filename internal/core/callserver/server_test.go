package callserver_test

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestTheDeadlineIsATickAfterTheLastAdvanceOrElseAfterTheFirstInput(t *testing.T) {
	s := callserver.New(callserver.Config{Rand: rand.New(rand.NewPCG(1, 1))})
	require.Zero(t, s.Deadline())

	first := time.Unix(1e9, 0)
	s.SetDirectory(first, directory())
	s.SetDirectory(first.Add(time.Millisecond), directory())
	require.Equal(t, first.Add(callserver.Tick), s.Deadline())

	advanced := first.Add(3 * time.Millisecond)
	s.Advance(advanced)
	s.SetDirectory(advanced.Add(time.Millisecond), directory())
	require.Equal(t, advanced.Add(callserver.Tick), s.Deadline())
}

func TestStrangersAreRefusedAndGuessingIsLimited(t *testing.T) {
	r := newRig()
	require.Contains(t, r.add(4, "cat", "secret").fatal, "not a member")
	require.Contains(t, r.add(5, "dan", "secret").fatal, "wrong user or password")
	for range 10 {
		require.Contains(t, r.add(6, "ann", "guess").fatal, "wrong user or password")
	}
	require.Contains(t, r.add(6, "ann", "secret").fatal, "too many failed logins")
	r.requireAnnIsHeard(t)
}

func TestOnlyTheNegotiatedAddressCounts(t *testing.T) {
	r := newRig()
	r.requireAnnIsHeard(t)
	speech := r.sent[len(r.sent)-1]
	other := netip.AddrPortFrom(r.ann.own.Floor.Addr(), 9)
	r.Receive(r.now, packet.Packet{Kind: packet.Media, From: other, Data: speech.Data})
	r.Receive(r.now, packet.Packet{Kind: packet.Floor, From: other, Data: floor.Packet{Type: floor.Release}.Marshal()})
	require.Empty(t, r.Drain().Packets)
	require.EqualValues(t, 2, r.Status().Counters.Strangers)

	r.ann.own = addresses(9)
	r.ann.Connected(r.now, r.ann.own, lte.ECGI{})
	r.settle()
	r.requireAnnIsHeard(t)
	r.Receive(r.now, speech)
	require.EqualValues(t, 3, r.Status().Counters.Strangers)
}

func TestMalformedInputGetsItsErrorAndDisturbsNoCall(t *testing.T) {
	r, cat := phoneRig(t)
	offer := sipbody.Part{Type: sipbody.TypeSDP, Data: offerFrom(addresses(7)).Marshal()}
	info := func(text string) sipbody.Part { return sipbody.Part{Type: sipbody.TypeInfo, Data: []byte(text)} }
	crew := info(string(sipbody.Info{SessionType: sipbody.Prearranged, Target: "sip:crew@x"}.Marshal()))
	for _, c := range []struct {
		status int
		cause  string
		parts  []sipbody.Part
	}{
		{400, "SDP", []sipbody.Part{{Type: sipbody.TypeSDP, Data: []byte("v=9")}, crew}},
		{400, "nests deeper", []sipbody.Part{offer, info(strings.Repeat("<a>", 17))}},
		{400, "document type", []sipbody.Part{offer, info(`<!DOCTYPE a [<!ENTITY b "c">]><a/>`)}},
		{400, "to name the group", []sipbody.Part{offer}},
		{413, "too long", []sipbody.Part{offer, info(strings.Repeat(" ", sipbody.MaxRequest))}},
		{488, "won't send to", []sipbody.Part{{Type: sipbody.TypeSDP, Data: offerFrom(server).Marshal()}, crew}},
	} {
		m := cat.message(sipmsg.Invite, sipmsg.Service).Carrying(sipbody.Join(c.parts...))
		require.Contains(t, cat.send(m, c.status).Cause(), c.cause)
	}
	senders := []netip.AddrPort{packet.SIP: r.bob.own.SIP, packet.Floor: r.ann.own.Floor, packet.Media: r.ann.own.Media}
	for kind, from := range senders {
		r.Receive(r.now, packet.Packet{Kind: packet.Kind(kind), From: from, Data: []byte("noise")})
	}
	require.EqualValues(t, 6, r.Status().Counters.Malformed)
	r.requireAnnIsHeard(t)
}

func TestAPressFromAClientThatWasDroppedJoinsItAgain(t *testing.T) {
	r := newRig()
	r.users = r.users[1:]
	for range 80 {
		r.now = r.now.Add(time.Second)
		r.Advance(r.now)
		r.settle()
	}
	require.Len(t, r.Status().Groups[0].Participants, 1)
	r.ann.Release(r.now)
	r.ann.Press(r.now, false)
	r.users = append(r.users, r.ann)
	r.settle()
	r.requireAnnIsHeard(t)
}

func TestAnIdleFromBeforeTheFirstGrantDoesNotEndIt(t *testing.T) {
	r := newRig()
	stale := floor.Packet{Type: floor.Idle, Sequence: 1}
	r.ann.Receive(r.now, packet.Packet{Kind: packet.Floor, From: server.Floor, Data: stale.Marshal()})
	r.requireAnnIsHeard(t)
}

// Cat is logged in but in no group, so nothing that it sends may disturb the call.
func FuzzServer(f *testing.F) {
	for _, p := range newRig().sent {
		f.Add(uint8(p.Kind), bytes.ReplaceAll(p.Data, []byte("ann"), []byte("cat")))
	}
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		r := newRig()
		cat := r.add(4, "cat", "secret").own
		from := func(a ue.Addresses) packet.Packet {
			ports := []netip.AddrPort{a.SIP, a.Floor, a.Media}
			return packet.Packet{Kind: packet.Kind(kind % 3), From: ports[kind%3], Data: data}
		}
		r.Receive(r.now, from(cat))
		r.bob.Receive(r.now, from(cat))
		r.requireAnnIsHeard(t)
		r.bob.Receive(r.now, from(server))
	})
}

func TestASecureBurstOutlastsItsSequenceNumbersAndNeitherEndIsDowngraded(t *testing.T) {
	r := newRig()
	key := keys.Media{Key: keys.Key{1}}
	require.Contains(t, r.add(4, "ann", "secret", key).fatal, "the group is not secure")
	d := directory()
	d.Groups[0].Secure = true
	d.Groups[0].Timers.TalkLimit = time.Hour
	r.SetDirectory(r.now, d)
	require.Contains(t, r.add(5, "ann", "secret").fatal, "the group is secure")
	r.ann = r.add(6, "ann", "secret", key)
	r.bob = r.add(7, "bob", "secret", keys.Media{Key: keys.Key{2}}, key)
	r.users = []*user{r.ann, r.bob}
	r.ann.Press(r.now, false)
	r.settle()
	for i := range 70_000 {
		r.now = r.now.Add(20 * time.Millisecond)
		r.sent = nil
		r.said = nil
		if i%10 == 0 { // It takes frames only as its clock runs.
			r.ann.Advance(r.now)
		}
		if i == 69_000 {
			r.bob = r.add(8, "bob", "secret", key)
		}
		r.requireAnnIsHeard(t)
	}
}
