package siptx

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// The interval between repeats starts at t1, and doubles up to t2 (RFC 3261 clause 17.1.2.2).
	t1 = 500 * time.Millisecond
	t2 = 4 * time.Second
	// giveUpAfter is shorter than the standard's 32 s, since nobody waits that long for a call.
	giveUpAfter = 8 * time.Second
	// branchPrefix marks a branch as unique (RFC 3261 clause 8.1.1.7).
	branchPrefix = "z9hG4bK"
)

// A pendingRequest has been sent, and has had no final response.
type pendingRequest struct {
	message *sipmsg.Message
	to      Peer
	data    []byte
	done    func(*sipmsg.Message)

	interval time.Duration
	repeatAt time.Time
	giveUpAt time.Time
}

func (r *pendingRequest) finish(response *sipmsg.Message) {
	if r.done != nil {
		r.done(response)
	}
}

// setBranch makes a request the start of a new transaction.
func (l *Layer) setBranch(to Peer, m *sipmsg.Message) {
	m.Branch = branchPrefix + l.Token()
	m.Via = []string{fmt.Sprintf("SIP/2.0/%s %s;branch=%s;rport", to.Transport, l.Local, m.Branch)}
}

// Request sends a request. done, unless nil, is called with the final response, or with nil if none comes.
func (l *Layer) Request(now time.Time, to Peer, m *sipmsg.Message, done func(*sipmsg.Message)) {
	l.setBranch(to, m)
	r := &pendingRequest{
		message:  m,
		to:       to,
		data:     m.Marshal(),
		done:     done,
		interval: t1,
		repeatAt: now.Add(t1),
		giveUpAt: now.Add(giveUpAfter),
	}
	if to.Transport != packet.UDP { // A stream loses nothing, so the request is never repeated.
		r.repeatAt = r.giveUpAt
	}
	l.pending = append(l.pending, r)
	l.write(to, r.data)
}

// Abandon forgets the requests that are pending, without telling their senders.
func (l *Layer) Abandon() { l.pending = nil }

// Response takes a response. It ignores a provisional one, and one that answers no pending request to that peer.
func (l *Layer) Response(from Peer, m *sipmsg.Message) {
	at := slices.IndexFunc(l.pending, func(r *pendingRequest) bool {
		return r.message.Branch == m.Branch && r.message.Method == m.Method && r.to == from
	})
	if at < 0 || m.Status < 200 {
		return
	}
	r := l.pending[at]
	l.pending = slices.Delete(l.pending, at, at+1)
	if m.Method == sipmsg.Invite {
		l.acknowledge(r, m)
	}
	r.finish(m)
}

func (l *Layer) acknowledge(invite *pendingRequest, response *sipmsg.Message) {
	ack := &sipmsg.Message{
		Method: sipmsg.Ack,
		URI:    invite.message.URI,
		Via:    invite.message.Via,
		From:   response.From,
		To:     response.To,
		CallID: response.CallID,
		CSeq:   response.CSeq,
	}
	if response.Status < 300 { // Only the ACK of a success is a transaction of its own (RFC 3261 clause 17.1.1.3).
		l.setBranch(invite.to, ack)
	}
	l.write(invite.to, ack.Marshal())
}

// Deadline returns when Advance next has a request to repeat or give up, or zero if none is pending.
func (l *Layer) Deadline() time.Time {
	var first time.Time
	for _, r := range l.pending {
		first = core.Earliest(first, r.repeatAt, r.giveUpAt)
	}
	return first
}

// Advance repeats and gives up the requests that are due.
func (l *Layer) Advance(now time.Time) {
	var givenUp []*pendingRequest
	l.pending = slices.DeleteFunc(l.pending, func(r *pendingRequest) bool {
		if !now.Before(r.giveUpAt) {
			givenUp = append(givenUp, r)
			return true
		}
		if !now.Before(r.repeatAt) {
			r.interval = min(2*r.interval, cmp.Or(l.LongestPause, t2))
			r.repeatAt = now.Add(r.interval)
			l.write(r.to, r.data)
		}
		return false
	})
	// Their senders are told last, since they may send new requests.
	for _, r := range givenUp {
		r.finish(nil)
	}
}
