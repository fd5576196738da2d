package callserver

import (
	"encoding/binary"
	"net/netip"
	"slices"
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

// rtcpSenderEnd is where the sender's SSRC ends, which is the second word of any RTCP packet.
const rtcpSenderEnd = 8

func isRTCP(data []byte) bool {
	return len(data) >= rtcpSenderEnd && data[0]>>6 == rtpVersion &&
		data[payloadTypeAt] >= firstRTCPType && data[payloadTypeAt] <= lastRTCPType
}

func senderOfRTCP(data []byte) uint32 { return binary.BigEndian.Uint32(data[rtcpSenderEnd-4:]) }

// receiveMedia reads a datagram that has come to the media port, and hands it to its sender's call.
func (t *callTable) receiveMedia(now time.Time, from netip.AddrPort, data []byte) {
	sender := t.mediaPorts.at[from]
	if isRTCP(data) { // It is ignored, but for showing where a client is. A phone's comes from a port of its own.
		if sender == nil {
			sender = t.latchMedia(now, sighting{from: from, ssrc: senderOfRTCP(data), onlyKeepAlive: true})
		}
		if sender != nil {
			sender.heardAt = now
		}
		return
	}
	var header rtp.Header
	size, err := header.Unmarshal(data)
	wellFormed := err == nil && header.Version == rtpVersion && len(data) <= maxRTPBytes
	if sender == nil && wellFormed {
		sender = t.latchMedia(now, sighting{from: from, ssrc: header.SSRC})
	}
	switch {
	case sender == nil:
		t.out.counters.Strangers++
	case !wellFormed:
		t.out.counters.Malformed++
	default:
		sender.heardAt = now
		sender.leg.call.handleRTP(now, sender.leg.who, &header, data, data[size:])
	}
}

func (t *callTable) latchMedia(now time.Time, seen sighting) *port {
	found := t.mediaPorts.latch(now, seen)
	if found != nil {
		found.leg.call.audience.reached(found.leg.who)
	}
	return found
}

func (c *call) handleRTP(now time.Time, p *participant, header *rtp.Header, data, payload []byte) {
	// A client that has answered with its own number for the codec sends with the offer's (RFC 3264 5.1).
	if len(p.described.Codecs) > 0 && !c.group.Secure {
		data = renumbered(data, p.described.Codecs[0].PayloadType, p.payloadType)
	}
	if p.phone != nil {
		c.handlePhone(now, p, header, data, payload)
	} else {
		c.handleSpeech(now, p, header.SSRC, data)
	}
}

// renumbered returns a frame of one payload type with another instead. It leaves any other frame as it is.
func renumbered(frame []byte, from, to uint8) []byte {
	if from == to || frame[payloadTypeAt]&^markerBit != from {
		return frame
	}
	frame = slices.Clone(frame)
	frame[payloadTypeAt] = frame[payloadTypeAt]&markerBit | to
	return frame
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
	if p.session.Gateway && ssrc != b.request.ssrc() { // It is a late frame of the gateway's last speaker.
		return false
	}
	b.countFrame(now)
	if b.frames() == 1 &&
		b.request.ssrc() != ssrc { // Floor Taken gave another source, or none, so the listeners need a new one.
		p.ssrc = ssrc
		a.announce(now)
	}
	b.playout.push(now, frame)
	return true
}
