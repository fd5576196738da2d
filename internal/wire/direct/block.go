package direct

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// Lane is a channel's slots of one purpose. A message may span consecutive subframes of its lane.
type Lane int

// The lanes. Relay set i is RelayLane+i.
const (
	TalkLane Lane = iota
	SignalLane
	RelayLane
	Lanes = RelayLane + lte.MaxRelaySets
)

// In returns the lane's subframes.
func (l Lane) In(shape *lte.Shape) lte.SubframeSet {
	switch {
	case l == TalkLane:
		return shape.Talk
	case l == SignalLane:
		return shape.Signal
	case l >= RelayLane && l < Lanes:
		return shape.Relay[l-RelayLane]
	}
	return 0
}

// LaneOf returns the lane that has this place in the period.
func LaneOf(shape *lte.Shape, phase int) (Lane, bool) {
	switch {
	case shape.Talk.Has(phase):
		return TalkLane, true
	case shape.Signal.Has(phase):
		return SignalLane, true
	}
	for set, subframes := range &shape.Relay {
		if subframes.Has(phase) {
			return RelayLane + Lane(set), true
		}
	}
	return 0, false
}

// Block is one subframe's transport block, without its padding.
type Block struct {
	// At is when the subframe began, by the sender's clock.
	At   time.Time
	Lane Lane
	Data []byte
	// Margin is by how much a block that was received could have been weaker.
	Margin lte.Decibels
	// Source tells senders apart on a link where two can be received in one subframe.
	Source uint64
}

// A block is a row of chunks, each a piece of a message, and then zeros.
//
//	| first (1) | last (1) | length (6) | 16 more bits of length if that is 63 | bytes |
const (
	firstChunk = 0x80
	lastChunk  = 0x40
	lengthMask = 0x3f
	// longChunk in the length says that the real length follows, in longLengthSize bytes.
	longChunk      = 63
	headSize       = 1
	longLengthSize = 2
	// MaxMessage bounds reassembly.
	MaxMessage = 4096
)

// A Splitter cuts one lane's messages into blocks.
type Splitter struct {
	message []byte
	// rest is the end of the message, which has not been sent.
	rest []byte
}

// Rewind starts a message that is partly sent again, for receivers that can't have followed it.
func (s *Splitter) Rewind() {
	if s.Busy() {
		s.rest = s.message
	}
}

// Busy reports whether a message is partly sent.
func (s *Splitter) Busy() bool { return len(s.rest) > 0 }

// Fill returns a block of at most size bytes, or nil. It calls next for each message until that returns nil.
func (s *Splitter) Fill(size int, next func() []byte) (block []byte) {
	for size-len(block) > headSize {
		if !s.Busy() {
			s.message = next()
			if s.message == nil {
				break
			}
			s.rest = s.message
		}
		room := size - len(block) - headSize
		take := min(len(s.rest), room)
		if take >= longChunk {
			// If the long length leaves too little room, the longest short chunk carries more.
			take = max(min(len(s.rest), room-longLengthSize), longChunk-1)
		}
		head := byte(min(take, longChunk))
		if len(s.rest) == len(s.message) {
			head |= firstChunk
		}
		if take == len(s.rest) {
			head |= lastChunk
		}
		block = append(slices.Grow(block, headSize+longLengthSize+take), head)
		if take >= longChunk {
			block = binary.BigEndian.AppendUint16(block, uint16(take))
		}
		block = append(block, s.rest[:take]...)
		s.rest = s.rest[take:]
	}
	return block
}

// A Joiner is the inverse of a Splitter.
type Joiner struct {
	partial []byte
	// began and last are the times of its first and its latest block.
	began, last time.Time
}

// Began returns the time of the block in which the latest message began.
func (j *Joiner) Began() time.Time { return j.began }

// Busy reports whether a message is partly received.
func (j *Joiner) Busy() bool { return len(j.partial) > 0 }

// Add calls whole for each message that the block completes; the bytes are valid during the call.
// A block that comes more than gap after the one before has missed one, and can't continue a message.
func (j *Joiner) Add(block Block, gap time.Duration, whole func([]byte)) error {
	if block.At.Sub(j.last) > gap {
		j.partial = j.partial[:0]
	}
	j.last = block.At
	for data := block.Data; len(data) > 0 && data[0] != 0; {
		head := data[0]
		size := int(head & lengthMask)
		data = data[headSize:]
		if size == longChunk && len(data) >= longLengthSize {
			size = int(binary.BigEndian.Uint16(data))
			data = data[longLengthSize:]
		}
		if head&firstChunk != 0 {
			j.partial = j.partial[:0]
			j.began = block.At
		}
		if size == 0 || size > len(data) || len(j.partial)+size > MaxMessage {
			j.partial = j.partial[:0]
			return ErrMalformed
		}
		if head&(firstChunk|lastChunk) == firstChunk|lastChunk {
			whole(data[:size:size])
		} else if head&firstChunk != 0 || j.Busy() {
			j.partial = append(j.partial, data[:size]...)
			if head&lastChunk != 0 {
				whole(j.partial)
				j.partial = j.partial[:0]
			}
		}
		data = data[size:]
	}
	return nil
}
