// Package voice carries Opus speech without decoding it: Ogg files in and out,
// a jitter buffer, and plain RTP for programs that own a microphone or a speaker.
package voice

import (
	"errors"
	"fmt"
	"time"
)

// SampleRate is the clock of Opus timestamps, whatever rate was encoded (RFC 7587, 4.1).
const SampleRate = 48000

// FrameTime is the usual length of a frame, assumed for one that doesn't state its own.
const FrameTime = 20 * time.Millisecond

const (
	maxPacketSamples = 120 * SampleRate / 1000 // RFC 6716, 3.2.5
	defaultTOC       = 0xf8                    // one 20 ms full-band frame
)

// The fields of a packet's first byte, its table of contents, and of the count that may follow. Samples draws them.
const (
	configShift    = 3
	codeMask       = 0x03
	frameCountMask = 0x3f

	codeTwoEqual   = 1
	codeTwoUnequal = 2
	codeCounted    = 3
)

// ErrNotOpus reports bytes that can't be an Opus packet.
var ErrNotOpus = errors.New("not an Opus packet")

// Samples returns how much sound a packet holds, from its first bytes (RFC 6716, 3.1):
//
//	| config (5 bits) | stereo (1) | code (2) |  code 3 only: | vbr | padding | frames (6) |
func Samples(packet []byte) (int, error) {
	if len(packet) == 0 {
		return 0, fmt.Errorf("%w: empty", ErrNotOpus)
	}
	frames := 1
	switch packet[0] & codeMask {
	case codeTwoEqual, codeTwoUnequal:
		frames = 2
	case codeCounted:
		if len(packet) < 2 {
			return 0, fmt.Errorf("%w: no frame count", ErrNotOpus)
		}
		frames = int(packet[1] & frameCountMask)
	}
	samples := frames * frameSamples(packet[0]>>configShift)
	if samples == 0 || samples > maxPacketSamples {
		return 0, fmt.Errorf("%w: %d frames, %d samples", ErrNotOpus, frames, samples)
	}
	return samples, nil
}

// frameSamples returns the length of a frame in each configuration (RFC 6716, table 2).
func frameSamples(config byte) int {
	switch {
	case config < 12: // SILK
		return [...]int{480, 960, 1920, 2880}[config&3]
	case config < 16: // hybrid
		return 480 << (config & 1)
	default: // CELT
		return 120 << (config & 3)
	}
}

// Duration is how long a packet plays, or FrameTime if it isn't Opus.
func Duration(packet []byte) time.Duration {
	samples, err := Samples(packet)
	if err != nil {
		return FrameTime
	}
	return samplesToTime(samples)
}

func samplesToTime(samples int) time.Duration {
	return time.Duration(samples) * time.Second / SampleRate
}

// concealment returns a packet as long as like whose frames are all empty, which
// makes a decoder conceal the loss (RFC 7845, 4.1).
func concealment(like []byte) []byte {
	samples, err := Samples(like)
	if err != nil {
		return []byte{defaultTOC}
	}
	toc := like[0] &^ codeMask
	if frames := samples / frameSamples(toc>>configShift); frames > 1 {
		return []byte{toc | codeCounted, byte(frames)}
	}
	return []byte{toc}
}
