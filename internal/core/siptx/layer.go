package siptx

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/packet"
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
	// Send takes each message, before the method that causes it returns.
	Send func(packet.Packet)
	// Rand makes tags, branches and Call-IDs.
	Rand *rand.Rand
	// LongestPause is the most time between two repeats of a request. Zero means the standard's 4 s.
	LongestPause time.Duration

	pending  []*pendingRequest
	answered responseCache
}

// Token returns text for a tag or a Call-ID.
func (l *Layer) Token() string { return fmt.Sprintf("%016x", l.Rand.Uint64()) }

func (l *Layer) write(to Peer, data []byte) {
	l.Send(packet.Packet{Kind: packet.SIP, Transport: to.Transport, From: l.Local, To: to.Address, Data: data})
}
