package call_test

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/call"
	"github.com/talkaround-lte/talkaround/internal/core/client"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/keys"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

func addresses(host byte) client.Addresses {
	at := netip.AddrFrom4([4]byte{10, 0, 0, host})
	return client.Addresses{SIP: netip.AddrPortFrom(at, 5060), Floor: netip.AddrPortFrom(at, 5002), Media: netip.AddrPortFrom(at, 5000)}
}

var server = addresses(1)

// rig joins a server and its clients with no delay. Ann talks to Bob, and Cat is in no group.
type rig struct {
	*call.Server
	now      time.Time
	users    []*user
	ann, bob *user
	// sent holds what the server was given.
	sent []packet.Packet
}

type user struct {
	*client.Client
	own    client.Addresses
	events []client.Event
	fatal  string
}

func directory() model.Directory {
	d := model.Directory{Groups: []model.Group{{Name: "crew", Members: []model.GroupMember{{User: "ann", Priority: 1}, {User: "bob", Priority: 1}}}}}
	for _, name := range []string{"ann", "bob", "cat"} {
		d.Users = append(d.Users, model.User{Name: name, Digest: model.Digest(name, "secret")})
	}
	return d
}

func newRig() *rig {
	r := &rig{now: time.Unix(1e9, 0), Server: call.New(call.Config{SIP: server.SIP, Floor: server.Floor, Media: server.Media, Directory: directory(), Rand: rand.New(rand.NewPCG(1, 1))})}
	r.Advance(r.now)
	r.ann, r.bob = r.add(2, "ann", "secret"), r.add(3, "bob", "secret")
	r.ann.Press(r.now, false)
	r.settle()
	return r
}

func (r *rig) add(host byte, name, password string, held ...keys.Media) *user {
	random := rand.New(rand.NewPCG(2, uint64(len(r.users))))
	u := &user{own: addresses(host), Client: client.New(client.Config{User: name, Password: password, Target: "crew", Keys: held, Server: siptx.Peer{Address: server.SIP}, Rand: random})}
	r.users = append(r.users, u)
	u.Connected(r.now, u.own, lte.ECGI{})
	r.settle()
	return u
}

func (r *rig) settle() {
	for range 8 {
		for _, u := range r.users {
			out := u.Drain()
			u.events, u.fatal, r.sent = append(u.events, out.Events...), u.fatal+out.Fatal, append(r.sent, out.Packets...)
			for _, p := range out.Packets {
				r.Receive(r.now, p)
			}
		}
		for _, p := range r.Drain().Packets {
			for _, u := range r.users {
				if u.own.SIP.Addr() == p.To.Addr() {
					u.Receive(r.now, p)
				}
			}
		}
	}
}

func (r *rig) requireAnnIsHeard(t *testing.T) {
	r.bob.events = nil
	_, err := r.ann.Send([]byte("hello"), 960)
	require.NoError(t, err)
	r.settle()
	require.NotEmpty(t, r.bob.events)
	require.Equal(t, "hello", string(r.bob.events[len(r.bob.events)-1].Payload))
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
	speech, other := r.sent[len(r.sent)-1], netip.AddrPortFrom(r.ann.own.Floor.Addr(), 9)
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
	r := newRig()
	offer := sipbody.Part{Type: sipbody.TypeSDP, Data: sipbody.Session{Media: addresses(7).Media, Floor: addresses(7).Floor, Codecs: []sipbody.Codec{sipbody.Opus}}.Marshal()}
	info := func(text string) sipbody.Part { return sipbody.Part{Type: sipbody.TypeInfo, Data: []byte(text)} }
	crew := info(string(sipbody.Info{SessionType: sipbody.Prearranged, Target: "sip:crew@x"}.Marshal()))
	for i, c := range []struct {
		status int
		cause  string
		parts  []sipbody.Part
	}{
		{400, "SDP", []sipbody.Part{{Type: sipbody.TypeSDP, Data: []byte("v=9")}, crew}},
		{400, "nests deeper", []sipbody.Part{offer, info(strings.Repeat("<a>", 17))}},
		{400, "document type", []sipbody.Part{offer, info(`<!DOCTYPE a [<!ENTITY b "c">]><a/>`)}},
		{413, "too long", []sipbody.Part{offer, info(strings.Repeat(" ", sipbody.MaxRequest))}},
		{488, "must name the host", []sipbody.Part{offer, crew}},
	} {
		m := &sipmsg.Message{
			Method: sipmsg.Invite, URI: "sip:mcptt@x", Via: []string{"SIP/2.0/UDP x;branch=z9hG4bK1"}, CallID: "c", CSeq: uint32(i + 1),
			From: sipmsg.Party{URI: "sip:bob@x", Tag: "t"}, To: sipmsg.Party{URI: "sip:mcptt@x"},
		}
		r.Receive(r.now, packet.Packet{Kind: packet.SIP, From: r.bob.own.SIP, Data: m.Carrying(sipbody.Join(c.parts...)).Marshal()})
		response, err := sipmsg.Parse(r.Drain().Packets[0].Data)
		require.NoError(t, err)
		require.Equal(t, c.status, response.Status, c.cause)
		require.Contains(t, response.Cause(), c.cause)
	}
	for kind, from := range []netip.AddrPort{packet.SIP: r.bob.own.SIP, packet.Floor: r.ann.own.Floor, packet.Media: r.ann.own.Media} {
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
	r.ann.Receive(r.now, packet.Packet{Kind: packet.Floor, From: server.Floor, Data: floor.Packet{Type: floor.Idle, Sequence: 1}.Marshal()})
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
		r.Receive(r.now, packet.Packet{Kind: packet.Kind(kind % 3), From: []netip.AddrPort{cat.SIP, cat.Floor, cat.Media}[kind%3], Data: data})
		r.bob.Receive(r.now, packet.Packet{Kind: packet.Kind(kind % 3), From: cat.SIP, Data: data})
		r.requireAnnIsHeard(t)
		r.bob.Receive(r.now, packet.Packet{Kind: packet.Kind(kind % 3), From: []netip.AddrPort{server.SIP, server.Floor, server.Media}[kind%3], Data: data})
	})
}

func TestASecureBurstOutlastsItsSequenceNumbersAndNeitherEndIsDowngraded(t *testing.T) {
	r, key := newRig(), keys.Media{Key: keys.Key{1}}
	require.Contains(t, r.add(4, "ann", "secret", key).fatal, "the group is not secure")
	d := directory()
	d.Groups[0].Secure, d.Groups[0].Timers.TalkLimit = true, time.Hour
	r.SetDirectory(r.now, d)
	require.Contains(t, r.add(5, "ann", "secret").fatal, "the group is secure")
	r.ann, r.bob = r.add(6, "ann", "secret", key), r.add(7, "bob", "secret", keys.Media{Key: keys.Key{2}}, key)
	r.users = []*user{r.ann, r.bob}
	r.ann.Press(r.now, false)
	r.settle()
	for i := range 70_000 {
		r.now, r.sent = r.now.Add(20*time.Millisecond), nil
		if i == 69_000 {
			r.bob = r.add(8, "bob", "secret", key)
		}
		r.requireAnnIsHeard(t)
	}
}
