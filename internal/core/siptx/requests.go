package siptx

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// giveUpAfter is shorter than the standard's 32 s, since nobody waits that long for a call.
	giveUpAfter = 8 * time.Second
	// branchPrefix marks a branch as unique (RFC 3261 clause 8.1.1.7).
	branchPrefix = "z9hG4bK"
)

// A pendingRequest has been sent, and has had no final response.
type pendingRequest struct {
	repeater
	message *sipmsg.Message
	done    func(*sipmsg.Message)
	// Only an INVITE uses these.
	inviting
}

func (r *pendingRequest) answeredBy(from Peer, m *sipmsg.Message) bool {
	return r.message.Branch == m.Branch && r.message.Method == m.Method && r.to == from
}

// setBranch makes a request the start of a new transaction.
func (l *Layer) setBranch(to Peer, m *sipmsg.Message) {
	m.Branch = branchPrefix + l.Token()
	local := l.Local
	if to.Transport == packet.TLS && l.LocalTLS.IsValid() {
		local = l.LocalTLS
	}
	m.Via = []string{fmt.Sprintf("SIP/2.0/%s %s;branch=%s;rport", to.Transport, local, m.Branch)}
}

// Request sends a request. done, unless nil, is called with the final response, or with nil if none comes.
func (l *Layer) Request(now time.Time, to Peer, m *sipmsg.Message, done func(*sipmsg.Message)) {
	l.RequestUntil(now, to, m, nil, done)
}

// RequestUntil is Request for one that is not repeated once it is outdated.
func (l *Layer) RequestUntil(
	now time.Time, to Peer, m *sipmsg.Message, outdated func() bool, done func(*sipmsg.Message),
) {
	l.setBranch(to, m)
	l.start(now, to, m, done).outdated = outdated
}

func (l *Layer) start(now time.Time, to Peer, m *sipmsg.Message, done func(*sipmsg.Message)) *pendingRequest {
	r := &pendingRequest{repeater: newRepeater(now, to, m.Marshal(), giveUpAfter), message: m, done: done}
	if to.Transport != packet.UDP { // A stream loses nothing, so the request is never repeated.
		r.repeatAt = time.Time{}
	}
	l.pending = append(l.pending, r)
	l.write(to, r.data)
	return r
}

// Response takes a response. It ignores one that answers no request to that peer.
func (l *Layer) Response(now time.Time, from Peer, m *sipmsg.Message) {
	answered := func(r *pendingRequest) bool { return r.answeredBy(from, m) }
	at := slices.IndexFunc(l.pending, answered)
	if at < 0 {
		if late := slices.IndexFunc(l.finished, answered); late >= 0 {
			l.takeLate(now, l.finished[late], m)
		}
		return
	}
	r := l.pending[at]
	if m.Status < 200 {
		r.proceed(now, m)
		return
	}
	l.pending = slices.Delete(l.pending, at, at+1)
	l.finish(now, r, m)
}

// finish is for a request that is no longer pending. response is nil if it has been given up.
func (l *Layer) finish(now time.Time, r *pendingRequest, response *sipmsg.Message) {
	if r.message.Method == sipmsg.Invite {
		l.finishInvite(now, r, response)
	}
	if r.done != nil {
		r.done(response)
	}
}

func (l *Layer) advanceRequests(now time.Time) {
	for _, r := range takeIf(&l.pending, func(r *pendingRequest) bool { return l.repeat(now, &r.repeater) }) {
		l.finish(now, r, nil)
	}
}

// takeIf removes some elements from a list and returns them, so that dealing with them may add to the list.
func takeIf[T any](list *[]T, chosen func(T) bool) (taken []T) {
	*list = slices.DeleteFunc(*list, func(element T) bool {
		take := chosen(element)
		if take {
			taken = append(taken, element)
		}
		return take
	})
	return taken
}
