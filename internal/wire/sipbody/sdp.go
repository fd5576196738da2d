package sipbody

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
)

// Stream is an m-line that we have no use for. An answer repeats it in its place, with port 0 (RFC 3264 6).
type Stream struct {
	place int
	line  string
}

// Direction says which way speech goes, as the writer of an SDP sees it (RFC 3264 5.1).
type Direction uint8

// The directions.
const (
	SendReceive Direction = iota
	SendOnly
	ReceiveOnly
	Inactive
)

var directionNames = []string{"sendrecv", "sendonly", "recvonly", "inactive"}

// Sends reports whether the writer may send speech.
func (d Direction) Sends() bool { return d == SendReceive || d == SendOnly }

// Receives reports whether the writer wants speech.
func (d Direction) Receives() bool { return d == SendReceive || d == ReceiveOnly }

// WithoutReceiving is the direction of a writer that has put the call on hold.
func (d Direction) WithoutReceiving() Direction {
	return [...]Direction{SendOnly, SendOnly, Inactive, Inactive}[d]
}

// Reversed is the direction with which the other end answers.
func (d Direction) Reversed() Direction {
	return [...]Direction{SendReceive, ReceiveOnly, SendOnly, Inactive}[d]
}

// Session is an offer or an answer with one audio stream, and at most one for floor control.
type Session struct {
	ID, Revision uint64
	// Floor is zero for an ordinary phone. A host of 0.0.0.0, the old way to put a call on hold, is left as it is.
	Media, Floor netip.AddrPort
	// FloorFirst is the order of the m-lines, which an answer must keep.
	FloorFirst bool
	Declined   []Stream
	Codecs     []Codec
	// Secure is RTP/SAVP. No key is exchanged: the members have it already.
	Secure bool
	// Feedback is RTP/AVPF or RTP/SAVPF (RFC 4585).
	Feedback  bool
	Direction Direction
	// Multiplexed says that RTCP shares the port of the speech (RFC 5761).
	Multiplexed bool
	// SSRC is that of the writer's speech, or zero if it isn't given.
	SSRC uint32

	// The parameters of floor control (TS 24.380 14).
	Queueing, Granted, Implicit bool
	Priority                    lte.FloorPriority
	// Checks is our own parameter, tk_checks: the sender knows the TKRD packets.
	Checks bool
	// Resends is our own parameter, tk_resend: the server answers Resend.
	Resends bool
	// Gateway is our own parameter, tk_gateway: the client acts for other members too, or the server lets it.
	Gateway bool
	// Letters is our own parameter, tk_letters: the sender knows TypeLetters, and the keys of a secure private call.
	Letters bool
}

// HasFloor reports whether there is a stream for floor control.
func (s Session) HasFloor() bool { return s.Floor.IsValid() }

// Marshal encodes the session.
func (s Session) Marshal() []byte {
	streams := []string{s.audioLines()}
	if s.HasFloor() {
		streams = append(streams, s.floorLines())
	}
	if s.FloorFirst {
		slices.Reverse(streams)
	}
	for _, declined := range s.Declined {
		streams = slices.Insert(streams, declined.place, declined.line)
	}
	return []byte(preamble(s.ID, s.Revision, s.Media.Addr(), s.Media.Addr()) + strings.Join(streams, ""))
}

func (s Session) audioLines() string {
	audio := fmt.Sprintf("m=audio %d %s", s.Media.Port(), s.profile())
	for _, c := range s.Codecs {
		audio += fmt.Sprint(" ", c.PayloadType)
	}
	audio += "\r\ni=speech\r\n"
	for _, c := range s.Codecs {
		audio += c.attributes()
	}
	if s.Direction != SendReceive {
		audio += "a=" + directionNames[s.Direction] + "\r\n"
	}
	if s.Multiplexed {
		audio += "a=rtcp-mux\r\n"
	}
	if !s.HasFloor() { // A phone would otherwise send its RTCP to the next port, which may be anyone's (RFC 3605).
		audio += fmt.Sprintf("a=rtcp:%d\r\n", s.Media.Port())
	}
	return audio
}

func (s Session) floorLines() string {
	floor := fmt.Sprintf("m=application %d udp MCPTT\r\n", s.Floor.Port())
	if s.Floor.Addr() != s.Media.Addr() {
		floor += "c=" + connection(s.Floor.Addr()) + "\r\n"
	}
	if params := s.floorParams(); params != "" {
		floor += "a=fmtp:MCPTT " + params + "\r\n"
	}
	return floor
}

func preamble(id, revision uint64, origin, to netip.Addr) string {
	return fmt.Sprintf("v=0\r\no=- %d %d %s\r\ns=-\r\nc=%s\r\nt=0 0\r\n",
		id, revision, connection(origin), connection(to))
}

func (s Session) profile() string {
	profile := "RTP/AVP"
	if s.Secure {
		profile = "RTP/SAVP"
	}
	if s.Feedback {
		profile += "F"
	}
	return profile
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
	add(s.Gateway, "tk_gateway=1")
	add(s.Letters, "tk_letters=1")
	return strings.Join(params, ";")
}
