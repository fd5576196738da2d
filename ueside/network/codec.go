package network

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

const (
	leastFrameTime = 2500 * time.Microsecond
	mostFrameTime  = 120 * time.Millisecond
	leastClockRate = 1000
	mostClockRate  = 192000
	// mostParameters is in bytes.
	mostParameters = 256
)

// Codec says what the application's frames are. The client neither encodes nor decodes: each frame is the whole payload
// of one RTP packet, and reaches the listeners byte for byte. The zero value is Opus.
type Codec struct {
	// Name is the RTP encoding's name, in any letter case, and must be the group's codec. The default is opus.
	Name string
	// Parameters are those of SDP's fmtp line, such as "octet-align=1" for AMR-WB. The default is none.
	Parameters string
	// FrameTime is how much sound each frame holds, from 2.5 to 120 ms, and sets the RTP timestamps. The default is
	// 20 ms. Opus takes none, since its packets state their own.
	FrameTime time.Duration
	// ClockRate is that of the RTP timestamps. It is known for opus, AMR-WB, AMR, EVS, PCMU, PCMA, GSM, G722 and G729,
	// and needed for any other codec.
	ClockRate Hertz
}

// Hertz is a number of times a second.
type Hertz int

// forSDP checks the codec, and returns it as the client offers it.
func (c Codec) forSDP() (sipbody.Codec, error) {
	name := cmp.Or(c.Name, sipbody.Opus.Name())
	if err := model.CheckCodec(name); err != nil {
		return sipbody.Codec{}, fmt.Errorf("Codec.Name: %w", err)
	}
	codec, known := sipbody.CodecNamed(name)
	unprintable := func(r rune) bool { return r < ' ' || r > '~' }
	var err error
	switch {
	case len(c.Parameters) > mostParameters || strings.ContainsFunc(c.Parameters, unprintable):
		err = fmt.Errorf("Codec.Parameters: they are one line of at most %d printable ASCII characters", mostParameters)
	case known && c.ClockRate != 0 && int(c.ClockRate) != codec.ClockRate():
		err = fmt.Errorf("Codec.ClockRate: that of %s is %d Hz in RTP, not %d", name, codec.ClockRate(), c.ClockRate)
	case !known && (c.ClockRate < leastClockRate || c.ClockRate > mostClockRate):
		const needed = "Codec.ClockRate: %q is not a known codec, so it needs one from %d to %d Hz"
		err = fmt.Errorf(needed, name, leastClockRate, mostClockRate)
	case !known:
		codec = sipbody.Codec{PayloadType: sipbody.Opus.PayloadType, Encoding: fmt.Sprint(name, "/", c.ClockRate)}
	}
	if err == nil && !codec.IsSpeech() {
		err = fmt.Errorf("Codec.Name: %s carries no speech", name)
	}
	codec.Parameters = strings.TrimSpace(c.Parameters)
	return codec, err
}

// frameSamples returns the step of the RTP timestamp for each frame, or zero for Opus.
func (c Codec) frameSamples(codec sipbody.Codec) (uint32, error) {
	length := cmp.Or(c.FrameTime, voice.FrameTime)
	ticks := length * time.Duration(codec.ClockRate())
	switch isOpus := codec.Fits(sipbody.Opus); {
	case isOpus && c.FrameTime != 0:
		return 0, errors.New("Codec.FrameTime: Opus takes none, since each packet states its own")
	case isOpus:
		return 0, nil
	case length < leastFrameTime || length > mostFrameTime:
		return 0, fmt.Errorf("Codec.FrameTime: %v is not from %v to %v", length, leastFrameTime, mostFrameTime)
	case ticks%time.Second != 0:
		return 0, fmt.Errorf("Codec.FrameTime: %v is no whole number of samples at %d Hz", length, codec.ClockRate())
	}
	return uint32(ticks / time.Second), nil
}
