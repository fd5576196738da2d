// Package siptx is SIP's transaction layer (RFC 3261 clause 17) for the server and the client, with no I/O or clock.
package siptx

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	t1, t2 = 500 * time.Millisecond, 4 * time.Second
	// A request is given up sooner than the standard's 32 s, since nobody waits that long for a call.
	giveUpAfter = 8 * time.Second
	remembered  = 32 * time.Second
	maxAnswers  = 20_000
)

// Peer is the other end of a request.
type Peer struct {
	Address   netip.AddrPort
	Transport packet.Transport
}

// A Layer repeats requests until they are answered, and answers when their requests are repeated.
type Layer struct {
	// Local is this end's address, and Send takes each message.
	Local netip.AddrPort
	Send  func(packet.Packet)
	Rand  *rand.Rand

	pending []*request
	answers map[key][]byte
	order   []aged
}

type request struct {
	message            *sipmsg.Message
	to                 Peer
	data               []byte
	wait               time.Duration
	repeatAt, giveUpAt time.Time
	done               func(*sipmsg.Message)
}

type key struct {
	from                   Peer
	branch, callID, method string
	cseq                   uint32
}

type aged struct {
	key
	at time.Time
}

// Token returns text for a tag or a Call-ID.
func (l *Layer) Token() string { return fmt.Sprintf("%016x", l.Rand.Uint64()) }

func (l *Layer) write(to Peer, data []byte) {
	l.Send(packet.Packet{Kind: packet.SIP, Transport: to.Transport, From: l.Local, To: to.Address, Data: data})
}

func (l *Layer) stamp(to Peer, m *sipmsg.Message) {
	m.Branch = "z9hG4bK" + l.Token()
	m.Via = []string{fmt.Sprintf("SIP/2.0/%s %s;branch=%s;rport", to.Transport, l.Local, m.Branch)}
}

// Request sends a request. done, unless nil, gets the final response, or nil if none comes. An INVITE's is acknowledged.
func (l *Layer) Request(now time.Time, to Peer, m *sipmsg.Message, done func(*sipmsg.Message)) {
	l.stamp(to, m)
	r := &request{message: m, to: to, data: m.Marshal(), wait: t1, repeatAt: now.Add(t1), giveUpAt: now.Add(giveUpAfter), done: done}
	if to.Transport != packet.UDP {
		r.repeatAt = r.giveUpAt
	}
	l.pending = append(l.pending, r)
	l.write(to, r.data)
}

// Abandon forgets the requests that are pending, without telling their senders.
func (l *Layer) Abandon() { l.pending = nil }

// Response takes a response.
func (l *Layer) Response(from Peer, m *sipmsg.Message) {
	at := slices.IndexFunc(l.pending, func(r *request) bool {
		return r.message.Branch == m.Branch && r.message.Method == m.Method && r.to == from
	})
	if at < 0 || m.Status < 200 {
		return
	}
	r := l.pending[at]
	l.pending = slices.Delete(l.pending, at, at+1)
	if m.Method == sipmsg.Invite {
		ack := &sipmsg.Message{
			Method: sipmsg.Ack, URI: r.message.URI, Via: r.message.Via, From: m.From, To: m.To, CallID: m.CallID, CSeq: m.CSeq,
		}
		if m.Status < 300 {
			l.stamp(from, ack)
		}
		l.write(from, ack.Marshal())
	}
	if r.done != nil {
		r.done(m)
	}
}

func keyOf(from Peer, m *sipmsg.Message, method string) key {
	return key{from, m.Branch, m.CallID, method, m.CSeq}
}

// Repeated reports whether a request has been answered before, and if so answers it again.
func (l *Layer) Repeated(from Peer, m *sipmsg.Message) bool {
	data, known := l.answers[keyOf(from, m, m.Method)]
	if known {
		l.write(from, data)
	}
	return known
}

// Cancels reports whether a CANCEL names an INVITE that was seen.
func (l *Layer) Cancels(from Peer, m *sipmsg.Message) bool {
	_, known := l.answers[keyOf(from, m, sipmsg.Invite)]
	return known
}

// Respond sends the final response to a request.
func (l *Layer) Respond(now time.Time, to Peer, request, response *sipmsg.Message) {
	if response.To.Tag == "" {
		response.To.Tag = l.Token()
	}
	for len(l.order) > 0 && (len(l.order) >= maxAnswers || now.Sub(l.order[0].at) > remembered) {
		delete(l.answers, l.order[0].key)
		l.order = l.order[1:]
	}
	if l.answers == nil {
		l.answers = map[key][]byte{}
	}
	const keptSize = 4096 // A longer answer is a list, which is safe to make again.
	k := keyOf(to, request, request.Method)
	data := response.Marshal()
	if len(data)+len(k.branch)+len(k.callID) <= keptSize {
		l.answers[k] = data
		l.order = append(l.order, aged{k, now})
	}
	l.write(to, data)
}

// Deadline returns when Advance next has a request to repeat or give up, or zero if none is pending.
func (l *Layer) Deadline() time.Time {
	var first time.Time
	for _, r := range l.pending {
		first = core.Earliest(first, r.repeatAt, r.giveUpAt)
	}
	return first
}

// Advance repeats and gives up what is due.
func (l *Layer) Advance(now time.Time) {
	var failed []*request
	l.pending = slices.DeleteFunc(l.pending, func(r *request) bool {
		if !now.Before(r.giveUpAt) {
			failed = append(failed, r)
			return true
		}
		if !now.Before(r.repeatAt) {
			r.wait = min(2*r.wait, t2)
			r.repeatAt = now.Add(r.wait)
			l.write(r.to, r.data)
		}
		return false
	})
	for _, r := range failed {
		if r.done != nil {
			r.done(nil)
		}
	}
}
