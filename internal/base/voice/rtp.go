package voice

import (
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pion/rtp"
)

// PayloadType is the dynamic RTP payload type that a Speaker sends. A Microphone takes any dynamic one.
const PayloadType = 96

const (
	rtpVersion       = 2
	firstDynamicType = 96 // RFC 3551, 6
	maxDatagram      = 1 << 16
)

// A Microphone takes Opus over plain RTP (RFC 7587) from a program such as ffmpeg.
type Microphone struct {
	conn    net.PacketConn
	buf     []byte
	dropped atomic.Uint64
}

// ListenMicrophone listens on a UDP address.
func ListenMicrophone(address string) (*Microphone, error) {
	conn, err := net.ListenPacket("udp", address)
	if err != nil {
		return nil, err
	}
	return &Microphone{conn: conn, buf: make([]byte, maxDatagram)}, nil
}

// Read waits for the next Opus packet. Anything else is dropped and counted.
func (m *Microphone) Read() ([]byte, error) {
	for {
		n, _, err := m.conn.ReadFrom(m.buf)
		if err != nil {
			return nil, err
		}
		if payload, err := opusPayload(m.buf[:n]); err == nil {
			return slices.Clone(payload), nil
		}
		m.dropped.Add(1)
	}
}

func opusPayload(datagram []byte) ([]byte, error) {
	var p rtp.Packet
	if err := p.Unmarshal(datagram); err != nil {
		return nil, err
	}
	// Opus has no static type, and RTCP on the same port reads as types 72 to 76.
	if p.Version != rtpVersion || p.PayloadType < firstDynamicType {
		return nil, fmt.Errorf("%w: RTP version %d, payload type %d", ErrNotOpus, p.Version, p.PayloadType)
	}
	_, err := Samples(p.Payload)
	return p.Payload, err
}

// Dropped counts the datagrams that weren't Opus over RTP.
func (m *Microphone) Dropped() uint64 { return m.dropped.Load() }

// Addr is where it listens.
func (m *Microphone) Addr() net.Addr { return m.conn.LocalAddr() }

// Close makes Read fail.
func (m *Microphone) Close() error { return m.conn.Close() }

// A Speaker sends what is heard as one RTP stream, whoever talks.
type Speaker struct {
	conn   net.Conn
	header rtp.Header
	end    time.Time // of the sound sent so far
}

// DialSpeaker sends to a UDP address.
func DialSpeaker(address string) (*Speaker, error) {
	conn, err := net.Dial("udp", address)
	if err != nil {
		return nil, err
	}
	return &Speaker{conn: conn, header: rtp.Header{
		Version: rtpVersion, PayloadType: PayloadType,
		SSRC: rand.Uint32(), SequenceNumber: uint16(rand.Uint32()), Timestamp: rand.Uint32(),
	}}, nil
}

// Play sends a frame. A lost one leaves a gap in the numbering, for the player to conceal.
func (s *Speaker) Play(now time.Time, f Frame) {
	if s.end.IsZero() {
		s.end = now
	}
	// Timestamps run on through silence, or a player would take the next burst for late.
	if silence := now.Sub(s.end).Truncate(FrameTime); silence > 0 {
		s.advance(silence)
	}
	s.header.Marker = f.First
	if f.Payload != nil {
		if b, err := (&rtp.Packet{Header: s.header, Payload: f.Payload}).Marshal(); err == nil {
			_, _ = s.conn.Write(b) // the player may be started later, or restarted
		}
	}
	s.header.SequenceNumber++
	s.advance(f.Duration)
}

func (s *Speaker) advance(d time.Duration) {
	s.end = s.end.Add(d)
	s.header.Timestamp += uint32(d.Microseconds() * SampleRate / 1e6)
}

// Close frees the socket.
func (s *Speaker) Close() error { return s.conn.Close() }
