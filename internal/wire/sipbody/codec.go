package sipbody

import (
	"fmt"
	"slices"
	"strconv"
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

// ClockRate is the number of RTP timestamps in a second.
func (c Codec) ClockRate() int {
	_, rest, _ := strings.Cut(c.Encoding, "/")
	digits, _, _ := strings.Cut(rest, "/")
	rate, _ := strconv.Atoi(digits)
	return rate
}

// IsSpeech tells a codec from the formats that only go with one.
func (c Codec) IsSpeech() bool {
	return !slices.Contains([]string{keyEvents, "cn", "red", "rtx", "ulpfec"}, strings.ToLower(c.Name()))
}

// parameter returns the value of one of the Parameters, or "".
func (c Codec) parameter(name string) string {
	for item := range strings.SplitSeq(c.Parameters, ";") {
		if key, value, _ := strings.Cut(item, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// Packing gives the parameters that decide how frames lie in a packet, on which all who exchange packets must agree
// (RFC 4867 8.3.1). It is empty for a codec that has only one way.
func (c Codec) Packing() string {
	if name := strings.ToUpper(c.Name()); name != "AMR" && name != "AMR-WB" {
		return ""
	}
	var options []string
	for _, name := range []string{"crc", "robust-sorting", "interleaving"} {
		if value := c.parameter(name); value != "" && value != "0" {
			options = append(options, name+"="+value)
		}
	}
	if len(options) == 0 && c.parameter("octet-align") != "1" { // Each of the options implies it.
		return "octet-align=0"
	}
	return strings.Join(append([]string{"octet-align=1"}, options...), ";")
}

// Fits reports whether the packets of one codec can be passed on as those of the other.
func (c Codec) Fits(other Codec) bool {
	return strings.EqualFold(c.Name(), other.Name()) && c.ClockRate() == other.ClockRate() &&
		c.channels() == other.channels() && c.Packing() == other.Packing()
}

// channels is the same for any Opus, whose packets each say how many they have.
func (c Codec) channels() string {
	if fields := strings.Split(c.Encoding, "/"); len(fields) > 2 && !strings.EqualFold(fields[0], Opus.Name()) {
		return fields[2]
	}
	return "1"
}

// WithModesOf gives AMR the mode-set of another, unless it has its own (RFC 4867 8.3.1).
func (c Codec) WithModesOf(other Codec) Codec {
	if modes := other.parameter("mode-set"); modes != "" && c.parameter("mode-set") == "" {
		c.Parameters = strings.TrimPrefix(c.Parameters+";mode-set="+modes, ";")
	}
	return c
}

// Find returns the first of the session's codecs that fits one.
func (s Session) Find(wanted Codec) (_ Codec, found bool) {
	if at := slices.IndexFunc(s.Codecs, wanted.Fits); at >= 0 {
		return s.Codecs[at], true
	}
	return Codec{}, false
}

// AskingFor returns the codec as the server describes it. Opus's parameters are not agreed on: each end says what it
// wants to get (RFC 7587 6.1), and a phone that is told nothing sends far more than a bearer has room for.
func (c Codec) AskingFor(kbps int) Codec {
	if c.Fits(Opus) {
		const least, most = 6, 510
		c.Parameters = fmt.Sprintf("maxaveragebitrate=%d;stereo=0", 1000*min(max(kbps, least), most))
	}
	return c
}
