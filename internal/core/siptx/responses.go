package siptx

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// maxCached and maxCachedBytes bound the number and the size of the responses that are kept.
	// A longer response is a list, which is safe to make again.
	maxCached      = 20_000
	maxCachedBytes = 4096
)

// A transactionKey is the same for a request and its repeats.
type transactionKey struct {
	from                   Peer
	branch, callID, method string
	cseq                   uint32
}

func keyOf(from Peer, m *sipmsg.Message, method string) transactionKey {
	return transactionKey{from: from, branch: m.Branch, callID: m.CallID, method: method, cseq: m.CSeq}
}

// A responseCache holds the final responses that were sent lately.
type responseCache struct {
	// responses has nil for a request that is held.
	responses map[transactionKey][]byte
	// byAge lists them, oldest first.
	byAge []cacheEntry
}

type cacheEntry struct {
	key    transactionKey
	sentAt time.Time
}

// add keeps a response, unless it is too long. Old ones are forgotten only here, so the cache needs no timer.
func (c *responseCache) add(now time.Time, key transactionKey, data []byte) {
	for len(c.byAge) > 0 && (len(c.byAge) >= maxCached || now.Sub(c.byAge[0].sentAt) > lingerFor) {
		delete(c.responses, c.byAge[0].key)
		c.byAge = c.byAge[1:]
	}
	if len(data)+len(key.branch)+len(key.callID) > maxCachedBytes {
		return
	}
	if c.responses == nil {
		c.responses = map[transactionKey][]byte{}
	}
	c.responses[key] = data
	c.byAge = append(c.byAge, cacheEntry{key, now})
}

// Repeated reports whether a request has been held or answered before. It repeats the answer, if there is one.
func (l *Layer) Repeated(from Peer, m *sipmsg.Message) bool {
	data, known := l.answered.responses[keyOf(from, m, m.Method)]
	if data != nil {
		l.write(from, data)
	}
	return known
}

// Hold notes a request that will be answered later, so that its repeats don't count as new.
func (l *Layer) Hold(now time.Time, from Peer, m *sipmsg.Message) {
	l.answered.add(now, keyOf(from, m, m.Method), nil)
}

// Cancels reports whether a CANCEL names an INVITE that has been held or answered.
func (l *Layer) Cancels(from Peer, m *sipmsg.Message) bool {
	_, known := l.answered.responses[keyOf(from, m, sipmsg.Invite)]
	return known
}

// Respond sends the final response to a request. It gives the response a To tag if it has none.
func (l *Layer) Respond(now time.Time, to Peer, request, response *sipmsg.Message) {
	if response.To.Tag == "" {
		response.To.Tag = l.Token()
	}
	data := response.Marshal()
	l.answered.add(now, keyOf(to, request, request.Method), data)
	l.write(to, data)
	if request.Method == sipmsg.Invite && response.Status < 300 {
		l.unconfirmed = append(l.unconfirmed, &success{response, newRepeater(now, to, data, lingerFor)})
	}
}

// A success is a 200 to an INVITE. It is repeated over any transport, since a proxy may pass it on by UDP, and no proxy
// repeats it (RFC 3261 clause 13.3.1.4).
type success struct {
	response *sipmsg.Message
	repeater
}

// Acknowledged takes an ACK, which may have come by another way than its INVITE.
func (l *Layer) Acknowledged(ack *sipmsg.Message) {
	at := slices.IndexFunc(l.unconfirmed, func(s *success) bool {
		return s.response.CallID == ack.CallID && s.response.To.Tag == ack.To.Tag && s.response.CSeq == ack.CSeq
	})
	if at >= 0 {
		confirmed := l.unconfirmed[at]
		l.unconfirmed = slices.Delete(l.unconfirmed, at, at+1)
		l.confirm(confirmed, ack)
	}
}

// EndDialog stops the repeats of a dialog's successes. tag is this end's.
func (l *Layer) EndDialog(tag string) {
	l.unconfirmed = slices.DeleteFunc(l.unconfirmed, func(s *success) bool { return s.response.To.Tag == tag })
}

func (l *Layer) confirm(s *success, ack *sipmsg.Message) {
	if l.Confirmed != nil {
		l.Confirmed(s.response, ack)
	}
}

func (l *Layer) advanceSuccesses(now time.Time) {
	for _, s := range takeIf(&l.unconfirmed, func(s *success) bool { return l.repeat(now, &s.repeater) }) {
		l.confirm(s, nil)
	}
}
