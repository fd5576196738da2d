package siptx

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file has what an INVITE needs beyond other requests: ringing, CANCEL and ACK.

const (
	// ringFor is how long a person is given to answer a phone that rings.
	ringFor = time.Minute
	// maxForks bounds the phones whose answers to one INVITE are acknowledged.
	maxForks = 16
)

type inviting struct {
	// nextHop, unless nil, says where the requests go in the dialog that a success sets up.
	nextHop func(success *sipmsg.Message) Peer
	// proceeding is set by a provisional response, without which there must be no CANCEL (RFC 3261 clause 9.1).
	proceeding bool
	ringing    bool
	// acks has one for each final response. There are several if a proxy has forked the INVITE.
	acks []sentAck
}

type sentAck struct {
	// tag is that of the phone which answered.
	tag  string
	to   Peer
	data []byte
}

// Invite is Request for an INVITE whose dialog may take another way than the INVITE itself.
func (l *Layer) Invite(
	now time.Time, to Peer, m *sipmsg.Message, nextHop func(success *sipmsg.Message) Peer, done func(*sipmsg.Message),
) {
	l.setBranch(to, m)
	l.start(now, to, m, done).nextHop = nextHop
}

// Cancel gives up the INVITE with that Call-ID, if it is pending, without telling its sender.
func (l *Layer) Cancel(now time.Time, callID string) {
	named := func(r *pendingRequest) bool { return r.message.Method == sipmsg.Invite && r.message.CallID == callID }
	for _, r := range takeIf(&l.pending, named) {
		l.finishInvite(now, r, nil)
	}
}

// proceed takes a provisional response. Other requests than INVITE go on as they were.
func (r *pendingRequest) proceed(now time.Time, provisional *sipmsg.Message) {
	if r.message.Method != sipmsg.Invite {
		return
	}
	r.proceeding = true
	r.repeatAt = time.Time{}
	if provisional.Status > 100 && !r.ringing {
		r.ringing = true
		r.giveUpAt = now.Add(ringFor)
	}
}

func (l *Layer) finishInvite(now time.Time, r *pendingRequest, response *sipmsg.Message) {
	// Old ones are forgotten only here, so the list needs no timer.
	for len(l.finished) > 0 && now.After(l.finished[0].giveUpAt) {
		l.finished = l.finished[1:]
	}
	r.giveUpAt = now.Add(lingerFor)
	l.finished = append(l.finished, r)
	if response != nil {
		l.acknowledge(r, response)
	} else if r.proceeding {
		l.sendCancel(now, r)
	}
}

// takeLate takes a response to an INVITE that has had its answer, or has been given up.
func (l *Layer) takeLate(now time.Time, r *pendingRequest, response *sipmsg.Message) {
	at := slices.IndexFunc(r.acks, func(a sentAck) bool { return a.tag == response.To.Tag })
	switch {
	case response.Status < 200:
		if !r.proceeding && len(r.acks) == 0 {
			r.proceeding = true
			l.sendCancel(now, r)
		}
	case at >= 0:
		l.write(r.acks[at].to, r.acks[at].data)
	case len(r.acks) < maxForks:
		to := l.acknowledge(r, response)
		if response.Status < 300 && r.startsDialog() { // Nobody wants this call any more (RFC 3261 clause 13.2.2.4).
			bye := r.inDialog(sipmsg.Bye, response)
			bye.CSeq++
			l.Request(now, to, bye, nil)
		}
	}
}

func (r *pendingRequest) startsDialog() bool { return r.message.To.Tag == "" }

func (l *Layer) sendCancel(now time.Time, r *pendingRequest) {
	l.start(now, r.to, r.inTransaction(sipmsg.Cancel, r.message.To), nil)
}

// acknowledge sends the ACK of a final response, and returns where it has gone.
func (l *Layer) acknowledge(r *pendingRequest, response *sipmsg.Message) Peer {
	to := r.to
	ack := r.inTransaction(sipmsg.Ack, response.To)
	if response.Status < 300 { // Only the ACK of a success is a transaction of its own (RFC 3261 clause 17.1.1.3).
		if r.startsDialog() {
			ack = r.inDialog(sipmsg.Ack, response)
		}
		if r.nextHop != nil {
			to = r.nextHop(response)
		}
		l.setBranch(to, ack)
	}
	sent := sentAck{tag: response.To.Tag, to: to, data: ack.Marshal()}
	r.acks = append(r.acks, sent)
	l.write(to, sent.data)
	return to
}

// inTransaction returns a request that goes the same way as the INVITE.
func (r *pendingRequest) inTransaction(method string, to sipmsg.Party) *sipmsg.Message {
	invite := r.message
	m := &sipmsg.Message{
		Method: method,
		URI:    invite.URI,
		Via:    invite.Via,
		Branch: invite.Branch,
		From:   invite.From,
		To:     to,
		CallID: invite.CallID,
		CSeq:   invite.CSeq,
	}
	return m.With("Route", invite.All("Route")...)
}

// inDialog returns a request that goes the way which the INVITE's success has given.
func (r *pendingRequest) inDialog(method string, success *sipmsg.Message) *sipmsg.Message {
	m := &sipmsg.Message{
		Method: method,
		URI:    cmp.Or(success.Contact, r.message.URI),
		From:   r.message.From,
		To:     success.To,
		CallID: r.message.CallID,
		CSeq:   r.message.CSeq,
	}
	return m.Along(success.RouteSet())
}
