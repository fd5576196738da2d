package sipbody

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"

	"github.com/talkaround-lte/talkaround/lte"
)

// Stream is an m-line that we have no use for. An answer repeats it in its place, with port 0 (RFC 3264 6).
type Stream struct {
	place int
	line  string
}

// Session is an offer or an answer with one audio and one floor-control stream.
type Session struct {
	ID, Revision uint64
	Media, Floor netip.AddrPort
	// FloorFirst is the order of the m-lines, which an answer must keep.
	FloorFirst bool
	Declined   []Stream
	Codecs     []Codec
	// Secure is RTP/SAVP. No key is exchanged: the members have it already.
	Secure bool

	// The parameters of floor control (TS 24.380 14).
	Queueing, Granted, Implicit bool
	Priority                    lte.FloorPriority
	SSRC                        uint32
	// Checks is our own parameter, tk_checks: the sender knows the TKRD packets.
	Checks bool
	// Resends is our own parameter, tk_resend: the server answers Resend.
	Resends bool
}

// Marshal encodes the session.
func (s Session) Marshal() []byte {
	audio := fmt.Sprintf("m=audio %d %s", s.Media.Port(), profile(s.Secure))
	for _, c := range s.Codecs {
		audio += fmt.Sprint(" ", c.PayloadType)
	}
	audio += "\r\ni=speech\r\n"
	for _, c := range s.Codecs {
		audio += c.attributes()
	}
	floor := fmt.Sprintf("m=application %d udp MCPTT\r\n", s.Floor.Port())
	if s.Floor.Addr() != s.Media.Addr() {
		floor += "c=" + connection(s.Floor.Addr()) + "\r\n"
	}
	if params := s.floorParams(); params != "" {
		floor += "a=fmtp:MCPTT " + params + "\r\n"
	}
	streams := []string{audio, floor}
	if s.FloorFirst {
		slices.Reverse(streams)
	}
	for _, declined := range s.Declined {
		streams = slices.Insert(streams, declined.place, declined.line)
	}
	return []byte(preamble(s.ID, s.Revision, s.Media.Addr(), s.Media.Addr()) + strings.Join(streams, ""))
}

func preamble(id, revision uint64, origin, to netip.Addr) string {
	return fmt.Sprintf("v=0\r\no=- %d %d %s\r\ns=-\r\nc=%s\r\nt=0 0\r\n",
		id, revision, connection(origin), connection(to))
}

func profile(secure bool) string {
	if secure {
		return "RTP/SAVP"
	}
	return "RTP/AVP"
}

func connection(a netip.Addr) string {
	if a.Is6() {
		return "IN IP6 " + a.WithZone("").String()
	}
	return "IN IP4 " + a.String()
}

func (s Session) floorParams() string {
	var params []string
	add := func(present bool, param string) {
		if present {
			params = append(params, param)
		}
	}
	add(s.Queueing, "mc_queueing")
	add(s.Priority != 0, fmt.Sprint("mc_priority=", uint8(s.Priority)))
	add(s.Granted, "mc_granted")
	add(s.Implicit, "mc_implicit_request")
	add(s.SSRC != 0, fmt.Sprint("mc_ssrc=", s.SSRC))
	add(s.Checks, "tk_checks=1")
	add(s.Resends, "tk_resend=1")
	return strings.Join(params, ";")
}

// pion/sdp knows the transport only in capitals, and MCPTT sends it in lower case.
var lowerUDP = regexp.MustCompile(`(?m)^(m=application \d+) udp `)

// ParseSession decodes an offer or an answer.
func ParseSession(body []byte) (Session, error) {
	var d sdp.SessionDescription
	text := strings.TrimSpace(lowerUDP.ReplaceAllString(string(body), "$1 UDP ")) + "\r\n"
	if err := d.UnmarshalString(text); err != nil {
		return Session{}, malformed("SDP: %w", err)
	}
	s := Session{ID: d.Origin.SessionID, Revision: d.Origin.SessionVersion}
	for place, m := range d.MediaDescriptions {
		at, err := streamAddress(cmp.Or(m.ConnectionInformation, d.ConnectionInformation), m.MediaName.Port.Value)
		switch {
		case m.MediaName.Media == "audio" && !s.Media.IsValid():
			s.Media = at
			s.FloorFirst = s.Floor.IsValid()
			s.readAudio(m)
		case m.MediaName.Media == "application" && slices.Contains(m.MediaName.Formats, "MCPTT") && !s.Floor.IsValid():
			s.Floor = at
			s.readFloor(m)
		default:
			m.MediaName.Port = sdp.RangedPort{}
			s.Declined = append(s.Declined, Stream{place, "m=" + m.MediaName.String() + "\r\n"})
			err = nil
		}
		if err != nil {
			return Session{}, err
		}
	}
	if !s.Media.IsValid() || !s.Floor.IsValid() {
		return Session{}, malformed("SDP needs an m=audio line and an m=application line for MCPTT")
	}
	return s, nil
}

func streamAddress(c *sdp.ConnectionInformation, port int) (netip.AddrPort, error) {
	if c == nil || c.Address == nil {
		return netip.AddrPort{}, malformed("SDP has no c= line")
	}
	a, err := netip.ParseAddr(c.Address.Address)
	a = a.Unmap()
	if err != nil || a.IsUnspecified() || a.IsMulticast() || a.Zone() != "" || port < 1 || port > 0xffff {
		return netip.AddrPort{}, malformed("SDP: %q port %d is not a unicast IP address and port",
			c.Address.Address, port)
	}
	return netip.AddrPortFrom(a, uint16(port)), nil
}

// RFC 3551's speech formats, which need no rtpmap.
var staticCodecs = map[uint64]string{0: "PCMU/8000", 3: "GSM/8000", 8: "PCMA/8000", 9: "G722/8000", 18: "G729/8000"}

var encodingPattern = regexp.MustCompile(`^[\w.-]+/\d+(/\d+)?$`)

const (
	// maxFormats is how many of an m-line's formats are looked at.
	maxFormats      = 32
	payloadTypeBits = 7
)

func (s *Session) readAudio(m *sdp.MediaDescription) {
	s.Secure = slices.Contains(m.MediaName.Protos, "SAVP")
	for _, format := range m.MediaName.Formats[:min(len(m.MediaName.Formats), maxFormats)] {
		number, err := strconv.ParseUint(format, 10, payloadTypeBits)
		encoding := staticCodecs[number]
		for _, a := range m.Attributes {
			if rest, ok := strings.CutPrefix(a.Value, format+" "); ok && a.Key == "rtpmap" {
				encoding = strings.TrimSpace(rest)
			}
		}
		if err == nil && encodingPattern.MatchString(encoding) {
			s.Codecs = append(s.Codecs, Codec{PayloadType: uint8(number), Encoding: encoding})
		}
	}
}

func (s *Session) readFloor(m *sdp.MediaDescription) {
	fmtp, _ := m.Attribute("fmtp")
	for _, param := range strings.FieldsFunc(fmtp, func(r rune) bool { return r == ';' || r == ' ' }) {
		name, value, _ := strings.Cut(param, "=")
		number, _ := strconv.ParseUint(value, 10, 32)
		switch name {
		case "mc_queueing":
			s.Queueing = true
		case "mc_granted":
			s.Granted = true
		case "mc_implicit_request":
			s.Implicit = true
		case "mc_priority":
			s.Priority = lte.FloorPriority(min(number, 255))
		case "mc_ssrc":
			s.SSRC = uint32(number)
		case "tk_checks":
			s.Checks = number == 1
		case "tk_resend":
			s.Resends = number == 1
		}
	}
}
