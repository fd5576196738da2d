package sipbody

import (
	"fmt"
	"strings"
)

// Codec is one RTP payload format.
type Codec struct {
	PayloadType uint8
	// Encoding is as in rtpmap: "opus/48000/2".
	Encoding string
	// Parameters is as in fmtp: "octet-align=1".
	Parameters string
}

// Opus is the default codec, with the payload type that our clients offer.
var Opus = Codec{PayloadType: 96, Encoding: "opus/48000/2"}

// Name is the encoding without its clock rate.
func (c Codec) Name() string {
	name, _, _ := strings.Cut(c.Encoding, "/")
	return name
}

// attributes returns the codec's lines in an SDP.
func (c Codec) attributes() string {
	lines := fmt.Sprintf("a=rtpmap:%d %s\r\n", c.PayloadType, c.Encoding)
	if c.Parameters != "" {
		lines += fmt.Sprintf("a=fmtp:%d %s\r\n", c.PayloadType, c.Parameters)
	}
	return lines
}

// knownCodecs are the speech codecs whose name is enough to offer them.
var knownCodecs = []Codec{
	Opus,
	{PayloadType: 96, Encoding: "AMR-WB/16000"},
	{PayloadType: 96, Encoding: "AMR/8000"},
	{PayloadType: 96, Encoding: "EVS/16000"},
	{PayloadType: 0, Encoding: "PCMU/8000"},
	{PayloadType: 3, Encoding: "GSM/8000"},
	{PayloadType: 8, Encoding: "PCMA/8000"},
	{PayloadType: 9, Encoding: "G722/8000"},
	{PayloadType: 18, Encoding: "G729/8000"},
}

// CodecNamed returns a well-known codec with its usual payload type and clock rate, and no parameters.
func CodecNamed(name string) (_ Codec, known bool) {
	for _, c := range knownCodecs {
		if strings.EqualFold(c.Name(), name) {
			return c, true
		}
	}
	return Codec{}, false
}
