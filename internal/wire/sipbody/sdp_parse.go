package sipbody

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"

	"github.com/talkaround-lte/talkaround/lte"
)

// ErrUnusable wraps the faults of an SDP that is well formed, but offers nothing that a call could use.
var ErrUnusable = errors.New("unusable SDP")

// The m-lines that a Session may have. Both need a port other than 0.
var (
	audioPattern = regexp.MustCompile(`^m=audio [1-9]\d* RTP/S?AVPF?( \d+)+$`)
	floorPattern = regexp.MustCompile(`^m=application ([1-9]\d*) (?i:udp MCPTT)$`)
)

// A section is the lines of an SDP that concern the session, or one stream.
type section struct {
	media, connection string
	attributes        []string
}

// lines writes the section's own lines in the order that RFC 8866 demands. timing is for the session's section.
func (s *section) lines(timing ...string) []string {
	lines := slices.Concat([]string{s.media, s.connection}, timing, s.attributes)
	return slices.DeleteFunc(lines, func(line string) bool { return line == "" })
}

// readSections takes the lines that matter in whatever order they stand. The first section is the session's.
func readSections(body []byte) (origin string, sections []*section, _ error) {
	sections = []*section{{}}
	for i, line := range strings.Split(strings.TrimSpace(string(body)), "\n") {
		line = strings.Join(strings.Fields(line), " ")
		kind, value, _ := strings.Cut(line, "=")
		switch last := sections[len(sections)-1]; {
		case i == 0 && line != "v=0":
			return "", nil, malformed("SDP line 1 is %.20q, not v=0", line)
		case line != "" && len(kind) != 1, kind == "m" && len(strings.Fields(value)) < 4:
			return "", nil, malformed("SDP line %d can't be read: %.40q", i+1, line)
		case kind == "o":
			origin = value
		case kind == "m":
			sections = append(sections, &section{media: line})
		case kind == "c":
			last.connection = line
		case kind == "a" && value != "":
			last.attributes = append(last.attributes, line)
		}
	}
	return origin, sections, nil
}

// ParseSession decodes an offer or an answer. pion/sdp refuses lines that are out of order and streams of kinds that it
// doesn't know, so it is given only the two streams that we use.
func ParseSession(body []byte) (Session, error) {
	origin, sections, err := readSections(body)
	if err != nil {
		return Session{}, err
	}
	var s Session
	if fields := strings.Fields(origin); len(fields) > 2 { // Nothing depends on the numbers.
		s.ID, _ = strconv.ParseUint(fields[1], 10, 64)
		s.Revision, _ = strconv.ParseUint(fields[2], 10, 64)
	}
	for place, stream := range sections[1:] {
		switch {
		case !s.Media.IsValid() && audioPattern.MatchString(stream.media):
			s.FloorFirst = s.HasFloor()
			s.Media, err = readStream(sections[0], stream, s.readAudio)
		case !s.HasFloor() && floorPattern.MatchString(stream.media):
			stream.media = floorPattern.ReplaceAllString(stream.media, "m=application $1 UDP MCPTT") // As pion has it.
			s.Floor, err = readStream(sections[0], stream, s.readFloor)
		default:
			fields := strings.Fields(stream.media)
			fields[1] = "0"
			s.Declined = append(s.Declined, Stream{place, strings.Join(fields, " ") + "\r\n"})
		}
		if err != nil {
			return Session{}, err
		}
	}
	if !s.Media.IsValid() {
		return Session{}, fmt.Errorf("%w: it needs an m=audio line with a port, and RTP over UDP", ErrUnusable)
	}
	return s, nil
}

// readStream hands one stream to read, with the session's attributes before its own, and returns its address.
func readStream(session, stream *section, read func(*sdp.MediaDescription)) (netip.AddrPort, error) {
	lines := slices.Concat([]string{"v=0", "o=- 0 0 IN IP4 0.0.0.0", "s=-"}, session.lines("t=0 0"), stream.lines())
	var d sdp.SessionDescription
	if err := d.UnmarshalString(strings.Join(lines, "\r\n") + "\r\n"); err != nil || len(d.MediaDescriptions) != 1 {
		return netip.AddrPort{}, malformed("SDP: %.40q or its c= line can't be read", stream.media)
	}
	m := d.MediaDescriptions[0]
	m.Attributes = append(d.Attributes, m.Attributes...)
	read(m)
	return streamAddress(cmp.Or(m.ConnectionInformation, d.ConnectionInformation), m.MediaName.Port.Value)
}

func streamAddress(c *sdp.ConnectionInformation, port int) (netip.AddrPort, error) {
	if c == nil || c.Address == nil {
		return netip.AddrPort{}, malformed("SDP has no c= line")
	}
	a, err := netip.ParseAddr(c.Address.Address)
	a = a.Unmap()
	if err != nil || a.IsMulticast() || a.Zone() != "" || port > math.MaxUint16 {
		return netip.AddrPort{}, malformed("SDP: %.60q port %d is not a unicast IP address and port",
			c.Address.Address, port)
	}
	return netip.AddrPortFrom(a, uint16(port)), nil
}

var encodingPattern = regexp.MustCompile(`^[\w.-]{1,32}/[1-9]\d{0,5}(/\d)?$`)

const (
	// maxFormats is how many of an m-line's formats are looked at.
	maxFormats      = 32
	payloadTypeBits = 7
	// firstDynamicType is the first payload type that means nothing without an rtpmap (RFC 3551 3).
	firstDynamicType = 96
)

func (s *Session) readAudio(m *sdp.MediaDescription) {
	profile := m.MediaName.Protos[1]
	s.Secure = strings.HasPrefix(profile, "S")
	s.Feedback = strings.HasSuffix(profile, "F")
	for _, format := range m.MediaName.Formats[:min(len(m.MediaName.Formats), maxFormats)] {
		if codec, usable := readCodec(m, format); usable {
			s.Codecs = append(s.Codecs, codec)
		}
	}
	for _, a := range m.Attributes {
		switch direction := slices.Index(directionNames, a.Key); {
		case direction >= 0:
			s.Direction = Direction(direction)
		case a.Key == "rtcp-mux":
			s.Multiplexed = true
		case a.Key == "ssrc" && s.SSRC == 0:
			digits, _, _ := strings.Cut(a.Value, " ")
			s.SSRC = parseNumber(digits)
		}
	}
}

func readCodec(m *sdp.MediaDescription, format string) (_ Codec, usable bool) {
	number, err := strconv.ParseUint(format, 10, payloadTypeBits)
	codec := Codec{PayloadType: uint8(number)}
	for _, known := range knownCodecs {
		if known.PayloadType == codec.PayloadType && number < firstDynamicType {
			codec = known
		}
	}
	for _, a := range m.Attributes {
		switch value, ours := strings.CutPrefix(a.Value, format+" "); {
		case ours && a.Key == "rtpmap":
			codec.Encoding = value
		case ours && a.Key == "fmtp":
			codec.Parameters = value
		}
	}
	return codec, err == nil && encodingPattern.MatchString(codec.Encoding)
}

// readFloor takes colons between the parameters too, as early versions of TS 24.380 had them.
func (s *Session) readFloor(m *sdp.MediaDescription) {
	fmtp, _ := m.Attribute("fmtp")
	for _, param := range strings.FieldsFunc(fmtp, func(r rune) bool { return strings.ContainsRune(";:, ", r) }) {
		name, value, _ := strings.Cut(param, "=")
		number := parseNumber(value)
		switch name {
		case "mc_queueing":
			s.Queueing = true
		case "mc_granted":
			s.Granted = true
		case "mc_implicit_request":
			s.Implicit = true
		case "mc_priority":
			s.Priority = lte.FloorPriority(min(number, math.MaxUint8))
		case "mc_ssrc":
			s.SSRC = number
		case "tk_checks":
			s.Checks = number == 1
		case "tk_resend":
			s.Resends = number == 1
		case "tk_gateway":
			s.Gateway = number == 1
		case "tk_letters":
			s.Letters = number == 1
		}
	}
}

// parseNumber returns zero for a text that isn't one.
func parseNumber(digits string) uint32 {
	number, _ := strconv.ParseUint(digits, 10, 32)
	return uint32(number)
}
