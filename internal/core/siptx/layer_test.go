package siptx_test

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

var (
	start = time.Unix(1e9, 0)
	peer  = siptx.Peer{Address: netip.MustParseAddrPort("10.0.0.2:5060")}
)

func newLayer(send func(*sipmsg.Message)) *siptx.Layer {
	return &siptx.Layer{
		Local: netip.MustParseAddrPort("10.0.0.1:5060"),
		Rand:  rand.New(rand.NewPCG(1, 1)),
		Send: func(p packet.Packet) {
			m, _ := sipmsg.Parse(p.Data)
			send(m)
		},
	}
}

func invite() *sipmsg.Message {
	party := sipmsg.Party{URI: "sip:a@x"}
	return &sipmsg.Message{Method: sipmsg.Invite, URI: "sip:b@x", From: party, To: party, CallID: "c", CSeq: 1}
}

func TestARequestIsRepeatedOnlyOverUDPAndGivenUpAfterEightSeconds(t *testing.T) {
	for transport, want := range map[packet.Transport][]int{packet.UDP: {0, 500, 1500, 3500, 7500}, packet.TCP: {0}} {
		var ms int
		var sent, failed []int
		l := newLayer(func(*sipmsg.Message) { sent = append(sent, ms) })
		to := siptx.Peer{Address: peer.Address, Transport: transport}
		l.Request(start, to, invite(), func(response *sipmsg.Message) {
			require.Nil(t, response)
			failed = append(failed, ms)
		})
		for ; ms < 20_000; ms += 100 {
			l.Advance(start.Add(time.Duration(ms) * time.Millisecond))
		}
		require.Equal(t, want, sent)
		require.Equal(t, []int{8000}, failed)
	}
}

func TestTheDeadlineIsTheNextRepeatOrGivingUp(t *testing.T) {
	l := newLayer(func(*sipmsg.Message) {})
	require.Zero(t, l.Deadline())
	l.Request(start, peer, invite(), nil)
	l.Request(start.Add(time.Millisecond), siptx.Peer{Address: peer.Address, Transport: packet.TCP}, invite(), nil)
	for _, ms := range []int{500, 1500, 3500, 7500, 8000, 8001} {
		require.Equal(t, start.Add(time.Duration(ms)*time.Millisecond), l.Deadline())
		l.Advance(l.Deadline())
	}
	require.Zero(t, l.Deadline())
}

// Only the ACK of a success is a transaction of its own (RFC 3261 17.1.1.3).
func TestOnlyThePeersFinalResponseCountsAndItIsAcknowledged(t *testing.T) {
	for _, status := range []int{200, 403} {
		var sent []*sipmsg.Message
		var got []int
		l := newLayer(func(m *sipmsg.Message) { sent = append(sent, m) })
		l.Request(start, peer, invite(), func(response *sipmsg.Message) { got = append(got, response.Status) })
		l.Response(start, siptx.Peer{}, sent[0].Response(486))
		for _, status := range []int{100, status, status} {
			l.Response(start, peer, sent[0].Response(status))
		}
		require.Equal(t, []int{status}, got)
		require.Equal(t, sipmsg.Ack, sent[1].Method)
		require.Equal(t, status != 200, sent[1].Branch == sent[0].Branch)
	}
}

func TestARepeatedRequestGetsTheSameAnswerUntilThatIsForgotten(t *testing.T) {
	var sent []*sipmsg.Message
	l := newLayer(func(m *sipmsg.Message) { sent = append(sent, m) })
	m := invite()
	m.Via = []string{"SIP/2.0/UDP x"}
	require.False(t, l.Repeated(peer, m))
	l.Respond(start, peer, m, m.Response(200))
	require.False(t, l.Repeated(siptx.Peer{}, m))
	require.True(t, l.Repeated(peer, m))
	require.NotEmpty(t, sent[0].To.Tag)
	require.Equal(t, sent[0], sent[1])
	l.Respond(start.Add(33*time.Second), siptx.Peer{}, m, m.Response(200))
	require.False(t, l.Repeated(peer, m))
}
