package callclient_test

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	bobSSRC = 0xb0b
	// samples is the length of a 20 ms frame.
	samples = 960
)

var (
	start = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	plmn  = lte.PLMN{MCC: "001", MNC: "01"}
	cellA = lte.ECGI{PLMN: plmn, Cell: 0x101}
	cellB = lte.ECGI{PLMN: plmn, Cell: 0x102}
	nodeA = netip.MustParseAddrPort("192.0.2.1:5060")
	nodeB = netip.MustParseAddrPort("192.0.2.2:5060")
	nodeC = netip.MustParseAddrPort("192.0.2.3:5060")
	home  = addressesAt(netip.MustParseAddr("198.51.100.1"))
	away  = addressesAt(netip.MustParseAddr("198.51.100.2"))
)

func addressesAt(host netip.Addr) ue.Addresses {
	return ue.Addresses{
		SIP:   netip.AddrPortFrom(host, 5060),
		Floor: netip.AddrPortFrom(host, 5002),
		Media: netip.AddrPortFrom(host, 5000),
	}
}

func uri(name string) string { return sipmsg.URI(name, sipmsg.DefaultDomain) }

// A rig is ann's client for the group "crew", and a server that says only what a test tells it to.
type rig struct {
	*callclient.Client
	t   *testing.T
	now time.Time
	// secure is what the server's SDP says.
	secure bool
	// earlierRelease makes the server one that knows no Resend, no letters and not the current form of a location.
	earlierRelease bool
	// hung leaves the client's Asks unanswered, for the test to see.
	hung bool
	// invite is the last INVITE that the server has accepted.
	invite *sipmsg.Message
	cseq   uint32
	// said is the client's output that the test has not yet taken.
	said ue.CallOutput
}

type option func(*callclient.Config)

func withNodes(others ...netip.AddrPort) option {
	return func(cfg *callclient.Config) { cfg.Others = others }
}

// newRig returns a client that has no network yet.
func newRig(t *testing.T, options ...option) *rig {
	cfg := callclient.Config{
		User:      "ann",
		Password:  "secret",
		Target:    "crew",
		Server:    siptx.Peer{Address: nodeA},
		Rand:      rand.New(rand.NewPCG(1, 2)),
		FirstTick: start.Add(callclient.Tick),
	}
	for _, apply := range options {
		apply(&cfg)
	}
	return &rig{Client: callclient.New(cfg), t: t, now: start, secure: len(cfg.Keys) > 0}
}

func connected(t *testing.T, options ...option) *rig {
	r := newRig(t, options...)
	r.Connected(r.now, home, cellA)
	return r
}

func joined(t *testing.T, options ...option) *rig {
	r := connected(t, options...)
	r.admit()
	r.forget()
	return r
}

// talking returns a client that holds the floor by the grant numbered 10.
func talking(t *testing.T, options ...option) *rig {
	r := joined(t, options...)
	r.Press(r.now, false)
	r.tell(floor.Packet{Type: floor.Granted, Sequence: 10})
	r.expectKinds(ue.Granted)
	r.forget()
	return r
}

// wait lets time pass, and calls Advance at each deadline. Unless the server is hung, it answers each Ask.
func (r *rig) wait(d time.Duration) {
	until := r.now.Add(d)
	for !r.Deadline().After(until) {
		r.now = r.Deadline()
		r.Advance(r.now)
		if !r.hung {
			r.answerAsks()
		}
	}
	r.now = until
}

func (r *rig) answerAsks() {
	r.collect()
	before := len(r.said.Packets)
	r.said.Packets = slices.DeleteFunc(r.said.Packets, func(p packet.Packet) bool {
		m, err := floor.Parse(p.Data)
		return p.Kind == packet.Floor && err == nil && m.Type == floor.Ask
	})
	if len(r.said.Packets) < before {
		r.tell(floor.Packet{Type: floor.Standing, Status: floor.In})
	}
}

// What the client has said.

func (r *rig) collect() {
	out := r.Drain()
	r.said.Packets = append(r.said.Packets, out.Packets...)
	r.said.Events = append(r.said.Events, out.Events...)
	r.said.Lists = append(r.said.Lists, out.Lists...)
	r.said.Receipts = append(r.said.Receipts, out.Receipts...)
	r.said.Fatal += out.Fatal
}

func (r *rig) forget() {
	r.Drain()
	r.said = ue.CallOutput{}
}

// take removes and returns the packets of one kind, which must all be for the present node.
func (r *rig) take(kind packet.Kind) (taken [][]byte) {
	r.t.Helper()
	r.collect()
	r.said.Packets = slices.DeleteFunc(r.said.Packets, func(p packet.Packet) bool {
		if p.Kind == kind {
			require.Equal(r.t, r.serverAddress(kind), p.To)
			taken = append(taken, p.Data)
		}
		return p.Kind == kind
	})
	return taken
}

func (r *rig) takeSIP() (messages []*sipmsg.Message) {
	r.t.Helper()
	for _, data := range r.take(packet.SIP) {
		m, err := sipmsg.Parse(data)
		require.NoError(r.t, err)
		messages = append(messages, m)
	}
	return messages
}

// request takes the client's SIP messages. Leaving out ACKs, there must be just one, with this method.
func (r *rig) request(method string) *sipmsg.Message {
	r.t.Helper()
	messages := slices.DeleteFunc(r.takeSIP(), func(m *sipmsg.Message) bool { return m.Method == sipmsg.Ack })
	require.Len(r.t, messages, 1)
	require.Equal(r.t, method, messages[0].Method)
	return messages[0]
}

// expectFloor takes the client's floor messages, which must be of these types.
func (r *rig) expectFloor(want ...floor.Type) (messages []floor.Packet) {
	r.t.Helper()
	var got []floor.Type
	for _, data := range r.take(packet.Floor) {
		m, err := floor.Parse(data)
		require.NoError(r.t, err)
		messages = append(messages, m)
		got = append(got, m.Type)
	}
	require.Equal(r.t, want, got)
	return messages
}

func (r *rig) takeMedia() (frames []rtp.Packet) {
	r.t.Helper()
	for _, data := range r.take(packet.Media) {
		var p rtp.Packet
		require.NoError(r.t, p.Unmarshal(data))
		frames = append(frames, p)
	}
	return frames
}

func (r *rig) takeEvents() []ue.Event {
	r.collect()
	events := r.said.Events
	r.said.Events = nil
	return events
}

// expect takes the client's events, which must be these.
func (r *rig) expect(want ...ue.Event) {
	r.t.Helper()
	require.Equal(r.t, want, r.takeEvents())
}

func (r *rig) expectKinds(want ...ue.Kind) {
	r.t.Helper()
	var got []ue.Kind
	for _, e := range r.takeEvents() {
		got = append(got, e.Kind)
	}
	require.Equal(r.t, want, got)
}

// played takes the client's events, and returns the sequence numbers of the frames among them.
func (r *rig) played() (sequences []uint16) {
	for _, e := range r.takeEvents() {
		if e.Kind == ue.Voice {
			sequences = append(sequences, e.Sequence)
		}
	}
	return sequences
}

func because(kind ue.Kind, why cause.Cause, words string) ue.Event {
	return ue.Event{Kind: kind, Cause: why, Reason: words}
}

func (r *rig) part(m *sipmsg.Message, contentType string) []byte {
	r.t.Helper()
	parts, err := sipbody.Split(m.ContentType, m.Body)
	require.NoError(r.t, err)
	return parts.Get(contentType)
}

func (r *rig) sdpOf(m *sipmsg.Message) sipbody.Session {
	r.t.Helper()
	session, err := sipbody.ParseSession(r.part(m, sipbody.TypeSDP))
	require.NoError(r.t, err)
	return session
}

// What the user and the server say.

func (r *rig) say(speech string) uint16 {
	r.t.Helper()
	sequence, err := r.Send([]byte(speech), samples)
	require.NoError(r.t, err)
	return sequence
}

func (r *rig) serverAddress(kind packet.Kind) netip.AddrPort {
	node := addressesAt(r.Server().Address.Addr())
	return [...]netip.AddrPort{packet.SIP: node.SIP, packet.Floor: node.Floor, packet.Media: node.Media}[kind]
}

func (r *rig) deliver(kind packet.Kind, data []byte) {
	r.Receive(r.now, packet.Packet{Kind: kind, From: r.serverAddress(kind), Data: data})
}

func (r *rig) respond(response *sipmsg.Message) { r.deliver(packet.SIP, response.Marshal()) }

func (r *rig) serverSDP() []byte {
	return sipbody.Session{
		Floor:   r.serverAddress(packet.Floor),
		Media:   r.serverAddress(packet.Media),
		Codecs:  []sipbody.Codec{sipbody.Opus},
		Secure:  r.secure,
		Checks:  true,
		Resends: !r.earlierRelease,
		Letters: !r.earlierRelease,
	}.Marshal()
}

func (r *rig) acceptLogin() {
	r.t.Helper()
	r.respond(r.request(sipmsg.Register).Response(200))
}

func (r *rig) accept(invite *sipmsg.Message) {
	r.invite = invite
	response := invite.Response(200).Carrying(sipbody.TypeSDP, r.serverSDP())
	response.To.Tag = "server"
	r.respond(response)
}

// admit accepts the client's REGISTER, and then its INVITE.
func (r *rig) admit() {
	r.t.Helper()
	r.acceptLogin()
	r.accept(r.request(sipmsg.Invite))
}

// serverRequest starts a request in the dialog, if there is one.
func (r *rig) serverRequest(method string) *sipmsg.Message {
	r.cseq++
	m := &sipmsg.Message{
		Method: method,
		URI:    uri("ann"),
		Via:    []string{"SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bKserver"},
		From:   sipmsg.Party{URI: uri(sipmsg.Service), Tag: "server"},
		To:     sipmsg.Party{URI: uri("ann")},
		CallID: "from-the-server",
		CSeq:   r.cseq,
	}
	if r.invite != nil {
		m.CallID = r.invite.CallID
	}
	return m
}

// exchange sends the client a request, and returns its response.
func (r *rig) exchange(request *sipmsg.Message) *sipmsg.Message {
	r.t.Helper()
	r.deliver(packet.SIP, request.Marshal())
	return r.request(request.Method)
}

func (r *rig) tell(m floor.Packet) { r.deliver(packet.Floor, m.Marshal()) }

func takenByBob(sequence floor.Sequence) floor.Packet {
	return floor.Packet{Type: floor.Taken, Talker: uri("bob"), TalkerSSRC: bobSSRC, Sequence: sequence}
}

func (r *rig) frameOf(ssrc uint32, sequence uint16) []byte {
	p := rtp.Packet{Header: rtp.Header{Version: 2, SSRC: ssrc, SequenceNumber: sequence}, Payload: []byte("speech")}
	p.Marker = sequence == 1 // It is the first of its burst.
	data, err := p.Marshal()
	require.NoError(r.t, err)
	return data
}

// unicast sends the client frames of bob's.
func (r *rig) unicast(sequences ...uint16) {
	for _, sequence := range sequences {
		r.deliver(packet.Media, r.frameOf(bobSSRC, sequence))
	}
}
