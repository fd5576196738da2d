package callclient

import (
	"encoding/binary"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// keepAliveEvery is half the time after which the most forgetful NATs drop a UDP mapping (RFC 6263 7).
const keepAliveEvery = 15 * time.Second

// A natKeeper holds the floor and media ports open through a NAT, which also shows the server where they are. Without a
// NAT it sends nothing, so that the radio can sleep.
type natKeeper struct {
	present bool
	// pause doubles from one Tick, since nothing is heard until one of the first packets has come through.
	pause  time.Duration
	sendAt time.Time
}

// detect reads from a response where the next hop saw its request come from.
func (n *natKeeper) detect(response *sipmsg.Message) {
	n.present = sipmsg.HopOf(response.Via[0]).Translated()
}

// open is for a call that has just been joined, or has new ports.
func (n *natKeeper) open(now time.Time, s *session) {
	n.pause = Tick
	n.sendAt = now
	n.advance(now, s)
}

func (n *natKeeper) advance(now time.Time, s *session) {
	if n.present && s.inCall() && !now.Before(n.sendAt) {
		s.sendKeepAlive()
		n.sendAt = now.Add(n.pause)
		n.pause = min(2*n.pause, keepAliveEvery)
	}
}

// emptyReport is an RTCP receiver report on no source (RFC 3550 6.4.2): version 2, type 201, and one word more.
func emptyReport(ssrc uint32) []byte {
	return binary.BigEndian.AppendUint32([]byte{rtpVersion << 6, 201, 0, 1}, ssrc)
}
