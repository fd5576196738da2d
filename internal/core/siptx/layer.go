package siptx

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// Peer is the other end of a request.
type Peer struct {
	Address   netip.AddrPort
	Transport packet.Transport
}

// A Layer repeats requests until they are answered, and responses when their requests are repeated.
// It is ready once its exported fields are set.
type Layer struct {
	// Local is this end's address.
	Local netip.AddrPort
	// LocalTLS is its address for TLS, if that is another.
	LocalTLS netip.AddrPort
	// Send takes each message, before the method that causes it returns.
	Send func(packet.Packet)
	// Rand makes tags, branches and Call-IDs.
	Rand *rand.Rand
	// LongestPause is the most time between two repeats of a request. Zero means the standard's 4 s.
	LongestPause time.Duration
	// Confirmed, unless nil, is called once for each success that was sent to an INVITE: with its ACK, or with nil if
	// none has come.
	Confirmed func(success, ack *sipmsg.Message)

	pending []*pendingRequest
	// finished holds the INVITEs whose final responses may still come, or come again.
	finished    []*pendingRequest
	answered    responseCache
	unconfirmed []*success
}

// The interval between repeats starts at t1, and doubles up to t2 (RFC 3261 clause 17.1.2.2).
const (
	t1 = 500 * time.Millisecond
	t2 = 4 * time.Second
	// lingerFor is how long a peer may go on repeating a message.
	lingerFor = 64 * t1
)

// A repeater is a message that is sent until the peer reacts.
type repeater struct {
	to   Peer
	data []byte

	interval time.Duration
	// repeatAt is zero if there are to be no more repeats.
	repeatAt time.Time
	giveUpAt time.Time
	// outdated, unless nil, reports whether a repeat would now mislead the peer.
	outdated func() bool
}

func newRepeater(now time.Time, to Peer, data []byte, life time.Duration) repeater {
	return repeater{to: to, data: data, interval: t1, repeatAt: now.Add(t1), giveUpAt: now.Add(life)}
}

// repeat sends a message again if that is due, and reports whether it is to be given up instead.
func (l *Layer) repeat(now time.Time, r *repeater) (givenUp bool) {
	if core.Due(r.giveUpAt, now) {
		return true
	}
	if core.Due(r.repeatAt, now) {
		r.interval = min(2*r.interval, cmp.Or(l.LongestPause, t2))
		r.repeatAt = now.Add(r.interval)
		if r.outdated == nil || !r.outdated() {
			l.write(r.to, r.data)
		}
	}
	return false
}

// Deadline returns when Advance next has a message to repeat or give up, or zero if there is none.
func (l *Layer) Deadline() time.Time {
	var first time.Time
	for _, r := range l.pending {
		first = core.Earliest(first, r.repeatAt, r.giveUpAt)
	}
	for _, s := range l.unconfirmed {
		first = core.Earliest(first, s.repeatAt, s.giveUpAt)
	}
	return first
}

// Advance repeats and gives up the messages that are due.
func (l *Layer) Advance(now time.Time) {
	l.advanceRequests(now)
	l.advanceSuccesses(now)
}

// Abandon forgets the messages that are being repeated, without telling their senders.
func (l *Layer) Abandon() {
	l.pending = nil
	l.unconfirmed = nil
}

// Token returns text for a tag or a Call-ID.
func (l *Layer) Token() string { return fmt.Sprintf("%016x", l.Rand.Uint64()) }

func (l *Layer) write(to Peer, data []byte) {
	l.Send(packet.Packet{Kind: packet.SIP, Transport: to.Transport, From: l.Local, To: to.Address, Data: data})
}
