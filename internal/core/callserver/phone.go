package callserver

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

// This file lets an ordinary phone take part. It has no floor control, so its keys ask for the floor, and texts answer.
// It sends sound all the time, and expects one unbroken stream.

const (
	// sameKeyWithin is how close a key in RTP and the same key in SIP must be to count as one press.
	sameKeyWithin = 500 * time.Millisecond
	// leastSplice is the least time that a phone is shown between two talkers' frames.
	leastSplice = 20 * time.Millisecond
	// timestampAt is where that begins in an RTP header.
	timestampAt = 4
)

// A keyWay is how a phone sends its keys. Some use both at once.
type keyWay uint8

const (
	byRTP keyWay = iota
	bySIP
)

// A phone is what a participant without floor control has instead.
type phone struct {
	// now is the time of the last tick.
	now time.Time
	// keyTypes are the payload types of its keys, from its own SDP and from the server's.
	keyTypes []uint8
	// keyStamp is the RTP timestamp that all the packets of the last key share.
	keyStamp   uint32
	keyStamped bool
	lastKey    struct {
		key sipbody.Key
		way keyWay
		at  time.Time
	}

	// gone says that it has not answered a probe.
	gone bool
	// hasFloor is what its user was last told, and warned that it has been told of its time limit.
	hasFloor, warned bool
	// texts wait for the next tick.
	texts []string

	// spoken numbers the frames that it has had passed on, and heard those that it gets.
	spoken, heard splice
}

// A splice makes one RTP stream out of pieces.
type splice struct {
	// broken says that the next frame begins a new piece.
	broken bool
	// The offsets are added to the numbers of the present piece.
	sequenceOffset  uint16
	timestampOffset uint32
	// These describe the latest frame: its own source, its numbers after the offsets, and when it came.
	source    uint32
	sequence  uint16
	timestamp uint32
	at        time.Time
}

// next returns a renumbered copy of a frame. Between two pieces, the timestamps show the time that has passed.
func (s *splice) next(now time.Time, frame []byte, clockRate int) []byte {
	frame = slices.Clone(frame)
	sequence := sequenceOf(frame)
	timestamp := binary.BigEndian.Uint32(frame[timestampAt:])
	if s.at.IsZero() { // The first piece keeps its numbers.
		*s = splice{broken: true, sequence: sequence - 1, timestamp: timestamp, at: now}
	}
	if s.broken || ssrcOf(frame) != s.source {
		pause := max(now.Sub(s.at), leastSplice)
		s.sequenceOffset = s.sequence + 1 - sequence
		s.timestampOffset = s.timestamp + uint32(pause.Milliseconds()*int64(clockRate)/1000) - timestamp
		s.source = ssrcOf(frame)
		s.broken = false
		frame[payloadTypeAt] |= markerBit
	}
	sequence += s.sequenceOffset
	timestamp += s.timestampOffset
	if int16(sequence-s.sequence) > 0 { // It hasn't been overtaken.
		s.sequence = sequence
		s.timestamp = timestamp
		s.at = now
	}
	binary.BigEndian.PutUint16(frame[sequenceAt:], sequence)
	binary.BigEndian.PutUint32(frame[timestampAt:], timestamp)
	return frame
}

// play returns a talker's frame as part of the one stream that the phone hears, which has the server's SSRC.
func (h *phone) play(frame []byte, clockRate int, ssrc uint32) []byte {
	frame = h.heard.next(h.now, frame, clockRate)
	binary.BigEndian.PutUint32(frame[ssrcAt:], ssrc)
	return frame
}

// tell takes a floor message, and puts into words what concerns the phone's own turn.
func (h *phone) tell(m floor.Packet) {
	text := ""
	switch had := h.hasFloor; m.Type {
	case floor.Granted:
		h.hasFloor = true
		if !had {
			h.warned = false
			text = "You have the floor. Press # to give it back."
		}
	case floor.Deny:
		text = fmt.Sprintf("You don't have the floor: %s.", m.Reason())
	case floor.QueuePositionInfo:
		text = fmt.Sprintf("You are number %d in the queue for the floor.", m.Position)
	case floor.Revoke:
		graced := m.Cause == floor.RevokeTooLong
		h.hasFloor = had && graced
		if had && !graced {
			text = fmt.Sprintf("You have lost the floor: %s.", m.Reason())
		} else if had && !h.warned {
			h.warned = true
			text = fmt.Sprintf("Your time is up: you lose the floor in %v.", stopTalkingGrace)
		}
	case floor.Taken, floor.Idle:
		h.hasFloor = false
		if had {
			text = "You no longer have the floor."
		}
	}
	if text != "" && !slices.Contains(h.texts, text) {
		h.texts = append(h.texts, text)
	}
}

func (c *call) advancePhones(now time.Time) {
	for _, p := range c.audience.phones {
		h := p.phone
		h.now = now
		h.heard.broken = h.heard.broken || c.floor.burst == nil
		for _, text := range h.texts {
			c.requests.tellText(now, p, text)
		}
		h.texts = nil
	}
}

// handlePhone takes an RTP packet from a phone. What it sends without the floor is dropped, and is no offence.
func (c *call) handlePhone(now time.Time, p *participant, header *rtp.Header, data, payload []byte) {
	h := p.phone
	c.heardFrom(now, p)
	talking := c.floor.isTalker(p) && c.floor.talkerMaySpeak()
	if talking && data[payloadTypeAt]&^markerBit == p.payloadType {
		c.handleSpeech(now, p, header.SSRC, h.spoken.next(now, data, c.audience.codec.ClockRate()))
		return
	}
	h.spoken.sequenceOffset-- // The listeners must see no gap where a key or comfort noise was.
	h.spoken.broken = h.spoken.broken || !talking
	if !slices.Contains(h.keyTypes, header.PayloadType) {
		if !c.floor.isTalker(p) {
			p.ssrc = header.SSRC // Floor Taken will need it.
		}
		return
	}
	const keyBytes = 4 // RFC 4733 2.3
	if len(payload) >= keyBytes && sipbody.Key(payload[0]).Valid() && h.isNewKey(header.Timestamp) {
		c.pressKey(now, p, sipbody.Key(payload[0]), byRTP)
	}
}

// isNewKey tells a key's first packet from its repeats, and from a late repeat of the key before.
func (h *phone) isNewKey(timestamp uint32) bool {
	const lateBy = 48000 // A second, at the fastest clock.
	if behind := h.keyStamp - timestamp; h.keyStamped && behind < lateBy {
		return false
	}
	h.keyStamp = timestamp
	h.keyStamped = true
	return true
}

// pressKey has any key ask for the floor, and the next let go of it. # only ever lets go.
func (c *call) pressKey(now time.Time, p *participant, key sipbody.Key, way keyWay) {
	last := &p.phone.lastKey
	if key == last.key && way != last.way && now.Sub(last.at) < sameKeyWithin {
		return
	}
	last.key = key
	last.way = way
	last.at = now
	if key == sipbody.KeyHash || c.floor.isWantedBy(p) {
		c.handleRelease(now, p)
	} else {
		c.floor.request(now, floorRequest{from: p, emergency: p.emergency})
	}
}
