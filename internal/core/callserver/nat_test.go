package callserver_test

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

func outside(host byte, port uint16) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{203, 0, 113, host}), port)
}

func TestAPortBehindANATIsFoundOnceAndOnlyAtTheHostOfItsSIP(t *testing.T) {
	for _, throughProxy := range []netip.AddrPort{{}, proxy} {
		r, _ := phoneRig(t)
		cat := r.phoneOf(t, "cat", 30)
		cat.proxy = throughProxy
		cat.nat = outside(1, 1000)
		cat.logIn().join()
		require.Nil(t, r.speechTo(t, cat.own.Media), "whoever has that address on the server's side is a stranger")

		for _, from := range []netip.AddrPort{outside(2, 1001), cat.own.Media, outside(1, 1001), outside(1, 1002)} {
			r.sendRTP(t, from, rtp.Header{PayloadType: 96}, "")
			require.Equal(t, from == outside(1, 1001), r.speechTo(t, from) != nil, from)
		}
		r.release(r.ann)
		for _, from := range []netip.AddrPort{outside(2, 1003), outside(1, 1003)} {
			require.Empty(t, r.crew().Talker)
			r.floorFrom(from, floor.Packet{Type: floor.Request})
		}
		r.bob.events = nil
		r.sendRTP(t, outside(1, 1002), rtp.Header{PayloadType: 96, SequenceNumber: 1}, "injected")
		r.sendRTP(t, outside(1, 1001), rtp.Header{PayloadType: 96, SequenceNumber: 2}, "cat")
		require.Equal(t, []string{"cat"}, r.bob.heard())
	}
}

func TestAPortWhoseSDPGivesItsSSRCIsFoundOnlyByThat(t *testing.T) {
	r, _ := phoneRig(t)
	cat := r.phoneOf(t, "cat", 30)
	cat.nat = outside(1, 1000)
	cat.logIn().send(cat.dial("crew", cat.sdp(opusLines, "a=ssrc:77 cname:cat")), 200)
	r.sendRTP(t, outside(1, 1001), rtp.Header{SSRC: 78}, "")
	report := []byte{0x80, 201, 0, 1, 0, 0, 0, 77}
	r.Receive(r.now, packet.Packet{Kind: packet.Media, From: outside(1, 1003), Data: report})
	r.sendRTP(t, outside(1, 1002), rtp.Header{SSRC: 77}, "")
	r.sendRTP(t, outside(1, 1004), rtp.Header{SSRC: 77}, "")
	for port := uint16(1001); port <= 1004; port++ {
		require.Equal(t, port == 1002, r.speechTo(t, outside(1, port)) != nil, port)
	}
}

func TestAPhoneThatIsHungUpOnDoesNotTakeThePortOfTheNextBehindItsNAT(t *testing.T) {
	r, _ := phoneRig(t)
	for i, media := range []netip.AddrPort{outside(1, 1001), outside(1, 1002)} {
		cat := r.phoneOf(t, "cat", byte(30+i))
		cat.nat = outside(1, uint16(2000+i))
		cat.logIn().send(cat.dial("crew", cat.sdp(opusLines)), 200)
		r.sendRTP(t, outside(1, 1001), rtp.Header{}, "")
		r.sendRTP(t, media, rtp.Header{}, "")
		require.NotNil(t, r.speechTo(t, media))
	}
}

func TestWithoutANATOnlyTheAddressInTheSDPCountsOnWhateverHost(t *testing.T) {
	r, cat := phoneRig(t)
	gateway := addresses(50)
	cat.send(cat.invite(offerFrom(gateway), false), 200)
	r.sendRTP(t, cat.own.Media, rtp.Header{}, "")
	require.Nil(t, r.speechTo(t, cat.own.Media))
	require.NotNil(t, r.speechTo(t, gateway.Media))
}

func TestAPhoneOnTheServersMachineMaySendFromTheServersAddress(t *testing.T) {
	r, cat := phoneRig(t)
	cat.send(cat.dial("crew", cat.sdp("m=audio 7000 RTP/AVP 96", "a=rtpmap:96 opus/48000/2")), 200)
	for _, c := range []struct {
		from  string
		heard bool
	}{{"10.0.0.1:7002", false}, {"10.0.0.9:7000", false}, {"10.0.0.1:7000", true}} {
		r.sendRTP(t, netip.MustParseAddrPort(c.from), rtp.Header{}, "")
		require.Equal(t, c.heard, r.speechTo(t, netip.MustParseAddrPort(c.from)) != nil, c.from)
	}
}

func TestAMemberCannotKeepAnotherOutByNamingItsPorts(t *testing.T) {
	r := threeRig()
	cat := r.phone(t).logIn()
	cat.send(cat.invite(offerFrom(addresses(3)), false), 200)
	r.gather(2)
	r.press(r.ann, false)
	r.requireAnnIsHeard(t)
	r.run(30500 * time.Millisecond)
	require.Contains(t, cat.expect(sipmsg.Bye).Get("Reason"), "can't reach")
}

// A nat stands between our own client and the server. It forgets a mapping that has been idle for 30 s.
type nat struct {
	*callclient.Client
	host   byte
	next   uint16
	mapped map[packet.Kind]mapping
	heard  []string
	// loses is how many of the next floor and media packets are lost on their way out.
	loses int
}

type mapping struct {
	address netip.AddrPort
	usedAt  time.Time
}

func (r *rig) behindNAT(name string, host byte, firstPort uint16) *nat {
	n := &nat{host: host, next: firstPort, mapped: map[packet.Kind]mapping{}}
	n.Client = callclient.New(callclient.Config{
		User: name, Password: "secret", Target: "crew", Server: siptx.Peer{Address: server.SIP},
		Rand: rand.New(rand.NewPCG(uint64(host), uint64(firstPort))),
	})
	n.Connected(r.now, addresses(77), lte.ECGI{})
	return n
}

func (n *nat) carry(r *rig, said []packet.Packet) {
	alive := func(m mapping) bool { return r.now.Sub(m.usedAt) < 30*time.Second }
	for _, p := range said {
		if m := n.mapped[p.Kind]; m.address == p.To && alive(m) {
			n.Receive(r.now, p)
		}
	}
	n.Advance(r.now)
	out := n.Drain()
	for _, e := range out.Events {
		if e.Kind == ue.Voice {
			n.heard = append(n.heard, string(e.Payload))
		}
	}
	for _, p := range out.Packets {
		m := n.mapped[p.Kind]
		if !alive(m) {
			n.next++
			m.address = outside(n.host, n.next)
		}
		n.mapped[p.Kind] = mapping{m.address, r.now}
		p.From = m.address
		if p.Kind != packet.SIP && n.loses > 0 {
			n.loses--
			continue
		}
		r.Receive(r.now, p)
	}
}

func TestOurClientsWithOnePrivateAddressTalkThroughNATsThatForget(t *testing.T) {
	r := threeRig()
	ann, bob, cat := r.behindNAT("ann", 1, 1000), r.behindNAT("bob", 1, 2000), r.behindNAT("cat", 2, 1000)
	bob.loses = 5
	run := func(length time.Duration) {
		for end := r.now.Add(length); r.now.Before(end); {
			r.run(callserver.Tick)
			said := r.said
			r.said = nil
			for _, n := range []*nat{ann, bob, cat} {
				n.carry(r, said)
			}
		}
	}
	var want []string
	annSays := func(word string) {
		ann.Press(r.now, false)
		for range 100 {
			_, err := ann.Send([]byte(word), 960)
			require.NoError(t, err)
			want = append(want, word)
		}
		run(time.Second)
		ann.Release(r.now)
	}
	run(50 * time.Millisecond)
	annSays("first") // Bob's ports have yet to be found.
	run(100 * time.Second)
	annSays("after a pause")
	delete(bob.mapped, packet.Media)
	run(40 * time.Second)
	annSays("at a new port")
	require.Equal(t, want, bob.heard)
	require.Equal(t, want, cat.heard)
}
