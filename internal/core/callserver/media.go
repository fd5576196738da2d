package callserver

import (
	"net/netip"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// This file is the way in for speech, as far as the talker's playout.

const (
	rtpVersion  = 2
	maxRTPBytes = 1400
	// The second byte of an RTP header holds the marker and the payload type.
	payloadTypeAt = 1
	markerBit     = 0x80
	// In RTCP that shares the port, the same byte lies in this range (RFC 5761 clause 4).
	firstRTCPType = 192
	lastRTCPType  = 223
)

// receiveMedia reads a datagram that has come to the media port, and hands it to its sender's call.
func (t *callTable) receiveMedia(now time.Time, from netip.AddrPort, data []byte) {
	l := t.byMedia[from]
	if l == nil {
		t.out.counters.Strangers++
		return
	}
	var header rtp.Header
	if _, err := header.Unmarshal(data); err != nil || header.Version != rtpVersion || len(data) > maxRTPBytes {
		t.out.counters.Malformed++
		return
	}
	if kind := data[payloadTypeAt]; kind >= firstRTCPType && kind <= lastRTCPType {
		return
	}
	l.call.handleSpeech(now, l.who, header.SSRC, data)
}

func (c *call) handleSpeech(now time.Time, p *participant, ssrc uint32, frame []byte) {
	c.out.counters.FramesIn++
	c.heardFrom(now, p)
	if !c.floor.speak(now, p, ssrc, frame) {
		c.out.counters.FramesRefused++
		return
	}
	c.frames++
	p.stay.record.Frames++
}

// speak plays a frame if its sender has the floor, and reports whether it has done so.
func (a *arbiter) speak(now time.Time, p *participant, ssrc uint32, frame []byte) bool {
	b := a.burst
	if b == nil || b.talker != p || a.state == floorDraining {
		// Frames that were on their way as the floor fell idle are no cause for a Floor Revoke.
		if now.Sub(a.quietSince) > repeatEvery {
			p.link.warn(now, floor.Packet{Type: floor.Revoke, Cause: floor.RevokeNoPermission, Sequence: a.sequence})
		}
		return false
	}
	if !a.talkerMaySpeak() || b.tooFast(now) {
		return false
	}
	b.countFrame(now)
	if b.frames() == 1 && p.ssrc != ssrc { // Floor Taken gave another source, or none, so the listeners need a new one.
		p.ssrc = ssrc
		a.announce(now)
	}
	b.playout.push(now, frame)
	return true
}
