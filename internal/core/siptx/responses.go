package siptx

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// cacheFor is how long a peer may go on repeating a request (64 × T1 in RFC 3261 clause 17).
	cacheFor = 32 * time.Second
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
	for len(c.byAge) > 0 && (len(c.byAge) >= maxCached || now.Sub(c.byAge[0].sentAt) > cacheFor) {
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

// Repeated reports whether a request has been answered before, and if so answers it again.
func (l *Layer) Repeated(from Peer, m *sipmsg.Message) bool {
	data, known := l.answered.responses[keyOf(from, m, m.Method)]
	if known {
		l.write(from, data)
	}
	return known
}

// Cancels reports whether a CANCEL names an INVITE that has been answered.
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
}
