package callserver_test

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/icholy/digest"
	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

var (
	proxy = netip.MustParseAddrPort("10.0.0.100:5060")
	// viaProxy is what that proxy puts in Record-Route.
	viaProxy = "<sip:10.0.0.100;lr;ftag=t>;x=1"
)

// phone is another maker's client, whose messages the test writes.
type phone struct {
	t   testing.TB
	r   *rig
	own ue.Addresses
	// user is Cat unless the test says otherwise. login, unless empty, is its name in the digest.
	user, login, password string
	transport             packet.Transport
	// proxy, unless zero, is the last hop of its requests. It records its route unless forgetsRoute is set.
	proxy        netip.AddrPort
	forgetsRoute bool
	// nat, unless zero, is where its SIP seems to come from.
	nat   netip.AddrPort
	noAck bool

	cseq uint32
	// challenge, unless nil, is answered in each request.
	challenge *digest.Challenge
	count     int
	// inbox holds the server's requests that the test has not taken.
	inbox []*sipmsg.Message
}

func (r *rig) phone(t testing.TB) *phone { return r.phoneOf(t, "cat", 20) }

func (r *rig) phoneOf(t testing.TB, user string, host byte) *phone {
	return &phone{t: t, r: r, own: addresses(host), user: user, password: "secret"}
}

func (r *rig) behindProxy(t testing.TB, user string, host byte) *phone {
	p := r.phoneOf(t, user, host)
	p.proxy = proxy
	return p
}

// phoneRig has Ann talking to Bob, and Cat registered but not in the call.
func phoneRig(t testing.TB) (*rig, *phone) {
	r := emptyRig(model.Group{Members: members(1, 1, 1)}, callserver.Config{})
	r.gather(2)
	r.press(r.ann, false)
	cat := r.phone(t)
	cat.register("<sip:cat@x>", "3600")
	return r, cat
}

// hop is the address at which the server sees it.
func (p *phone) hop() netip.AddrPort { return cmp.Or(p.proxy, p.nat, p.own.SIP) }

func (p *phone) contact() string { return fmt.Sprintf("<sip:%s@%s>", model.Login(p.user), p.own.SIP) }

func (p *phone) message(method, to string) *sipmsg.Message {
	p.cseq++
	m := &sipmsg.Message{
		Method: method,
		URI:    sipmsg.URI(to, "x"),
		Via:    []string{fmt.Sprintf("SIP/2.0/UDP %s;branch=z9hG4bK%d", p.own.SIP, p.cseq)},
		From:   sipmsg.Party{URI: sipmsg.URI(p.user, "x"), Tag: "t"},
		To:     sipmsg.Party{URI: sipmsg.URI(to, "x")},
		CallID: fmt.Sprint(p.user, "@", p.own.SIP),
		CSeq:   p.cseq,
	}
	if p.proxy.IsValid() {
		m.Received(cmp.Or(p.nat, p.own.SIP))
		m.Via = append([]string{fmt.Sprintf("SIP/2.0/UDP 10.0.0.100;branch=z9hG4bK%s.%d", p.own.SIP, p.cseq)}, m.Via...)
		if !p.forgetsRoute && (method == sipmsg.Invite || method == sipmsg.Subscribe) {
			m.With("Record-Route", viaProxy)
		}
	}
	return m
}

// within starts a request in the dialog of a success.
func (p *phone) within(success *sipmsg.Message, method string) *sipmsg.Message {
	m := p.message(method, sipmsg.Service)
	m.CallID = success.CallID
	m.To = success.To
	return m
}

// signed returns a copy of a request that answers the phone's challenge, unless it does so already.
func (p *phone) signed(m *sipmsg.Message) *sipmsg.Message {
	if p.challenge == nil || m.Status != 0 || m.Get("Authorization") != "" {
		return m
	}
	p.count++
	answer, err := digest.Digest(p.challenge, digest.Options{
		Method:   m.Method,
		URI:      m.URI,
		Username: cmp.Or(p.login, model.Login(p.user)),
		Password: p.password,
		Count:    p.count,
	})
	require.NoError(p.t, err)
	signed := *m
	signed.Headers = slices.Clone(m.Headers)
	return signed.With("Authorization", answer.String())
}

func (p *phone) post(m *sipmsg.Message) { p.postBytes(p.signed(m).Marshal()) }

func (p *phone) postBytes(data []byte) {
	p.r.Receive(p.r.now, packet.Packet{Kind: packet.SIP, Transport: p.transport, From: p.hop(), Data: data})
}

// responses returns those that have come since the last call, and puts the server's requests in the inbox.
func (p *phone) responses() (list []*sipmsg.Message) {
	p.r.settle()
	p.r.said = slices.DeleteFunc(p.r.said, func(said packet.Packet) bool {
		if said.Kind != packet.SIP || said.To != p.hop() {
			return false
		}
		m, err := sipmsg.Parse(said.Data)
		require.NoError(p.t, err)
		if address, literal := sipmsg.Address(m.URI); m.Status == 0 && literal && address != p.own.SIP {
			return false // It is for another client of the proxy.
		}
		if m.Status == 0 {
			p.inbox = append(p.inbox, m)
		} else {
			list = append(list, m)
		}
		return true
	})
	return list
}

func (p *phone) send(m *sipmsg.Message, status int) *sipmsg.Message {
	p.t.Helper()
	p.post(m)
	responses := p.responses()
	require.Len(p.t, responses, 1)
	require.Equal(p.t, status, responses[0].Status, responses[0].Cause())
	if m.Method == sipmsg.Invite && status == 200 && !p.noAck {
		p.post(p.ackOf(responses[0]))
	}
	return responses[0]
}

func (p *phone) ackOf(success *sipmsg.Message) *sipmsg.Message {
	ack := p.within(success, sipmsg.Ack)
	ack.CSeq = success.CSeq
	return ack
}

// requests takes those of a method from the inbox.
func (p *phone) requests(method string) (list []*sipmsg.Message) {
	p.responses()
	p.inbox = slices.DeleteFunc(p.inbox, func(m *sipmsg.Message) bool {
		if m.Method == method {
			list = append(list, m)
		}
		return m.Method == method
	})
	return list
}

// expect takes the server's one request of a method.
func (p *phone) expect(method string) *sipmsg.Message {
	p.t.Helper()
	list := p.requests(method)
	require.Len(p.t, list, 1, method)
	return list[0]
}

// answered is expect for a request that then gets a 200.
func (p *phone) answered(method string) *sipmsg.Message {
	p.t.Helper()
	m := p.expect(method)
	p.post(m.Response(200))
	return m
}

// pickUp accepts the server's INVITE, and returns the 200.
func (p *phone) pickUp(invite *sipmsg.Message, sdp []byte) *sipmsg.Message {
	success := invite.Response(200).With("Contact", p.contact()).Carrying(sipbody.TypeSDP, sdp)
	success.To.Tag = "t"
	if p.proxy.IsValid() && !p.forgetsRoute {
		success.With("Record-Route", viaProxy)
	}
	p.post(success)
	p.r.settle()
	return success
}

// getChallenge has the phone sign its requests from here on.
func (p *phone) getChallenge() {
	p.t.Helper()
	p.challenge = nil
	p.count = 0
	var err error
	p.challenge, err = digest.ParseChallenge(p.send(p.message(sipmsg.Register, p.user), 401).Get("WWW-Authenticate"))
	require.NoError(p.t, err)
}

func (p *phone) register(contact, expires string) *sipmsg.Message {
	p.t.Helper()
	p.getChallenge()
	return p.send(p.message(sipmsg.Register, p.user).With("Contact", contact).With("Expires", expires), 200)
}

func (p *phone) logIn() *phone {
	p.t.Helper()
	p.register(p.contact(), "3600")
	return p
}

func (p *phone) bindings() []string {
	return p.send(p.message(sipmsg.Register, p.user), 200).List("Contact")
}

func (p *phone) invite(offer sipbody.Session, emergency bool) *sipmsg.Message {
	info := sipbody.Info{SessionType: sipbody.Prearranged, Target: "sip:crew@x", Emergency: emergency}
	return p.inviteWith(offer, info)
}

func (p *phone) inviteWith(offer sipbody.Session, info sipbody.Info) *sipmsg.Message {
	return p.message(sipmsg.Invite, sipmsg.Service).With("Contact", p.contact()).Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeSDP, Data: offer.Marshal()},
		sipbody.Part{Type: sipbody.TypeInfo, Data: info.Marshal()},
	))
}

// join puts the phone in the crew's call, and returns the 200.
func (p *phone) join() *sipmsg.Message {
	p.t.Helper()
	return p.send(p.invite(offerFrom(p.own), false), 200)
}

// dial is an INVITE as a softphone sends it: to a name, with nothing but SDP.
func (p *phone) dial(name, sdp string) *sipmsg.Message {
	return p.message(sipmsg.Invite, name).With("Contact", p.contact()).Carrying(sipbody.TypeSDP, []byte(sdp))
}

// sdp writes a session at the phone's host, with those lines after its t=.
func (p *phone) sdp(lines ...string) string {
	host := p.own.SIP.Addr().String()
	start := []string{"v=0", "o=- 1 1 IN IP4 " + host, "s=-", "c=IN IP4 " + host, "t=0 0"}
	return strings.Join(append(start, lines...), "\r\n") + "\r\n"
}

func (p *phone) list(of string) *sipmsg.Message {
	return p.message(sipmsg.Options, of).With("Accept", sipbody.TypeList)
}

func cancelOf(invite *sipmsg.Message) *sipmsg.Message {
	cancel := *invite
	cancel.Method = sipmsg.Cancel
	return cancel.Carrying("", nil)
}

// speechTo returns the RTP that an address gets for one of Ann's frames.
func (r *rig) speechTo(t *testing.T, address netip.AddrPort) []byte {
	r.mediaTo(t, address)
	r.requireAnnIsHeard(t)
	for _, p := range r.mediaTo(t, address) {
		data, err := p.Marshal()
		require.NoError(t, err)
		return data
	}
	return nil
}

// mediaTo takes the RTP that has been sent to an address.
func (r *rig) mediaTo(t testing.TB, address netip.AddrPort) (list []rtp.Packet) {
	r.settle()
	r.said = slices.DeleteFunc(r.said, func(said packet.Packet) bool {
		if said.Kind != packet.Media || said.To != address {
			return false
		}
		var p rtp.Packet
		require.NoError(t, p.Unmarshal(said.Data))
		list = append(list, p)
		return true
	})
	return list
}

func (r *rig) sendRTP(t testing.TB, from netip.AddrPort, header rtp.Header, payload string) {
	header.Version = 2
	data, err := (&rtp.Packet{Header: header, Payload: []byte(payload)}).Marshal()
	require.NoError(t, err)
	r.Receive(r.now, packet.Packet{Kind: packet.Media, From: from, Data: data})
	r.settle()
}

// heard returns the frames that a user has been played, as text.
func (u *user) heard() (frames []string) {
	for _, e := range u.got(ue.Voice) {
		frames = append(frames, string(e.Payload))
	}
	return frames
}

func (r *rig) participants() (users []string) {
	for _, g := range r.Status().Groups {
		for _, p := range g.Participants {
			users = append(users, p.User)
		}
	}
	return users
}

func (r *rig) floorFrom(from netip.AddrPort, m floor.Packet) {
	r.Receive(r.now, packet.Packet{Kind: packet.Floor, From: from, Data: m.Marshal()})
	r.settle()
}
