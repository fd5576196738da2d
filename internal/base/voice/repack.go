package voice

import (
	"fmt"
	"time"
)

// The rest of a packet's framing (RFC 6716, 3.2).
const (
	codeOne = 0
	// These are bits of the frame count's byte.
	flagUnequal = 0x80
	flagPadded  = 0x40
	// morePadding is a byte of the padding's length that stands for 254 and is followed by another.
	morePadding = 255
	// longLength is the first length of a frame that takes two bytes to state.
	longLength = 252
	// maxFrameSize is the most bytes in one frame.
	maxFrameSize = 1275
)

// Repack returns the same sound in packets that suit a network: none over maxSize bytes, and none shorter than
// FrameTime unless the encoder changed its mode there. It only regroups frames, so a decoder's output stays the same.
// Packets that already suit are left as they are. Any legal clip fits in a maxSize of 1,276.
func (c Clip) Repack(maxSize int) (Clip, error) {
	p := packer{maxSize: maxSize}
	var at time.Duration
	for _, packet := range c {
		frames, legal := framesOf(packet)
		fits := len(packet) <= maxSize
		switch {
		case fits && (!legal || Duration(packet) >= FrameTime):
			p.flush()
			p.clip = append(p.clip, packet)
		case !legal:
			return nil, fmt.Errorf("the packet %.1f s in has %d bytes, of which %d can be sent, and is too damaged "+
				"to be split; %s", at.Seconds(), len(packet), maxSize, convertAdvice)
		default:
			for _, frame := range frames {
				p.add(packet[0]&^codeMask, frame)
			}
		}
		at += Duration(packet)
	}
	p.flush()
	return p.clip, nil
}

// A packer gathers frames into packets of FrameTime.
type packer struct {
	maxSize int
	clip    Clip
	// frames wait for their packet. They share toc, as all the frames of a packet must.
	frames [][]byte
	toc    byte
}

func (p *packer) add(toc byte, frame []byte) {
	if toc != p.toc || len(framed(toc, append(p.frames, frame))) > p.maxSize {
		p.flush()
	}
	p.toc = toc
	p.frames = append(p.frames, frame)
	if samplesToTime(len(p.frames)*frameSamples(toc>>configShift)) >= FrameTime {
		p.flush()
	}
}

func (p *packer) flush() {
	if len(p.frames) > 0 {
		p.clip = append(p.clip, framed(p.toc, p.frames))
	}
	p.frames = nil
}

// framed returns the packet of one or more frames:
//
//	| TOC | frame |   or   | TOC | unequal, count | the length of each frame but the last | frames |
func framed(toc byte, frames [][]byte) []byte {
	packet := []byte{toc | codeOne}
	if len(frames) > 1 {
		packet = []byte{toc | codeCounted, flagUnequal | byte(len(frames))}
	}
	for _, frame := range frames[:len(frames)-1] {
		if size := len(frame); size < longLength {
			packet = append(packet, byte(size))
		} else {
			packet = append(packet, byte(longLength+(size-longLength)%4), byte((size-longLength)/4))
		}
	}
	for _, frame := range frames {
		packet = append(packet, frame...)
	}
	return packet
}

// framesOf returns the frames of a packet without its padding, and whether the packet is well formed.
func framesOf(packet []byte) (frames [][]byte, legal bool) {
	samples, err := Samples(packet)
	if err != nil {
		return nil, false
	}
	count := samples / frameSamples(packet[0]>>configShift)
	r := packetReader{rest: packet[1:]}
	unequal := packet[0]&codeMask == codeTwoUnequal
	if packet[0]&codeMask == codeCounted {
		flags := r.next()
		unequal = flags&flagUnequal != 0
		if flags&flagPadded != 0 {
			r.dropPadding()
		}
	}
	sizes := make([]int, count-1)
	for i := range sizes {
		sizes[i] = len(r.rest) / count
		if unequal {
			sizes[i] = r.length()
		}
	}
	if !unequal && len(r.rest)%count != 0 {
		return nil, false
	}
	for _, size := range sizes {
		frames = append(frames, r.take(size))
	}
	frames = append(frames, r.take(len(r.rest)))
	return frames, !r.broken
}

// A packetReader takes a packet apart. Once it is broken, what it returns means nothing.
type packetReader struct {
	rest   []byte
	broken bool
}

// take returns a frame, or some bytes before the frames.
func (r *packetReader) take(size int) []byte {
	if size > min(len(r.rest), maxFrameSize) {
		r.broken = true
		return make([]byte, 1)
	}
	taken := r.rest[:size]
	r.rest = r.rest[size:]
	return taken
}

func (r *packetReader) next() int { return int(r.take(1)[0]) }

func (r *packetReader) length() int {
	size := r.next()
	if size >= longLength {
		size += 4 * r.next()
	}
	return size
}

func (r *packetReader) dropPadding() {
	size := 0
	part := r.next()
	for ; part == morePadding; part = r.next() {
		size += morePadding - 1
	}
	size += part
	r.broken = r.broken || size > len(r.rest)
	r.rest = r.rest[:max(0, len(r.rest)-size)]
}
