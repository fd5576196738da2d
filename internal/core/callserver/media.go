package callserver

import (
	"net/netip"
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

const (
	maxRTP = 1400
	// A talker may send framesPerSecond, after a start of headStart for what it buffered while it waited.
	framesPerSecond, headStart = 200, 200
	// joinTime lets idle listeners read Floor Taken and join the media bearer before speech is put on it.
	joinTime = 100 * time.Millisecond
	// A listener that loses its bearers gets the last recalled frames again by unicast, until recallFor after their burst.
	// A client can tell the last 64 from duplicates.
	recalled, recallFor      = 60, 1500 * time.Millisecond
	payloadTypeAt, markerBit = 1, 0x80
	// That byte tells RTCP from RTP where they share a port (RFC 5761 clause 4).
	firstRTCP, lastRTCP = 192, 223
)

// burst is one turn on the floor.
type burst struct {
	talker                       *participant
	emergency, granted, released bool
	// since is when it is granted. endsAt is set once it has been revoked.
	since, mediaAt, endsAt time.Time
	frames                 int
	record                 model.Record
	// sequence is that of its Floor Taken.
	sequence floor.Sequence

	// Speech waits in backlog until opensAt, and is then played delay after it came.
	opensAt time.Time
	delay   time.Duration
	backlog []frame
	// held waits for joinTime to pass. recent is the last that was forwarded.
	held   [][]byte
	recent []frame
}

type frame struct {
	at   time.Time
	data []byte
}

func (s *Server) receiveMedia(from netip.AddrPort, data []byte) {
	p := s.byMedia[from]
	if p == nil {
		s.counters.Strangers++
		return
	}
	var header rtp.Header
	if _, err := header.Unmarshal(data); err != nil || header.Version != 2 || len(data) > maxRTP {
		s.counters.Malformed++
		return
	}
	if kind := data[payloadTypeAt]; kind >= firstRTCP && kind <= lastRTCP {
		return
	}
	s.counters.FramesIn++
	s.heard(p)
	b := p.call.burst
	if b == nil || b.talker != p || b.released {
		// What was on its way as the floor changed hands is no cause for a Revoke.
		s.counters.FramesRefused++
		if !s.now.Before(p.scoldAt) && s.now.Sub(p.call.quietSince) > repeatEvery {
			p.scoldAt = s.now.Add(repeatEvery)
			s.tell(p, floor.Packet{Type: floor.Revoke, Cause: floor.RevokeNoPermission, Sequence: p.call.sequence})
		}
		return
	}
	if !b.granted || float64(b.frames) >= headStart+framesPerSecond*s.now.Sub(b.since).Seconds() {
		s.counters.FramesRefused++
		return
	}
	p.call.frames = p.call.frames + 1
	p.stay.Frames = p.stay.Frames + 1
	b.frames++
	if b.frames == 1 && p.ssrc != header.SSRC { // Floor control had another, or none.
		p.ssrc = header.SSRC
		s.announce(p.call)
	}
	b.mediaAt = s.now
	if len(b.backlog) == 0 && b.delay == 0 && !s.now.Before(b.opensAt) {
		s.forward(p.call, data)
	} else {
		b.backlog = append(b.backlog, frame{s.now, data})
	}
}

// play sends what has waited for sleeping listeners, from its first frame and at the pace at which it came.
func (s *Server) play(c *call) {
	b := c.burst
	if len(b.backlog) > 0 && b.delay == 0 && !s.now.Before(b.opensAt) {
		b.delay = max(s.now.Sub(b.backlog[0].at), 1)
	}
	for b.delay > 0 && len(b.backlog) > 0 && !s.now.Before(b.backlog[0].at.Add(b.delay)) {
		s.forward(c, b.backlog[0].data)
		b.backlog = b.backlog[1:]
	}
	s.flushHeld(c)
}

func (s *Server) forward(c *call, data []byte) {
	b := c.burst
	for _, p := range c.participants {
		if p != b.talker && p.listening == nil {
			s.sendMedia(b.talker, p, data)
		}
	}
	if len(c.mappings) > 0 {
		b.held = append(b.held, data)
		b.recent = append(b.recent[max(0, len(b.recent)+1-recalled):], frame{s.now, data})
		s.flushHeld(c)
	}
}

// sendMedia numbers the codec as the listener does. SRTP protects the header, so a secure call's stays as it is.
func (s *Server) sendMedia(talker, p *participant, data []byte) {
	if p.payloadType != talker.payloadType && data[payloadTypeAt]&^markerBit == talker.payloadType && !p.call.Secure {
		data = slices.Clone(data)
		data[payloadTypeAt] = data[payloadTypeAt]&markerBit | p.payloadType
	}
	s.counters.FramesUnicast++
	s.send(packet.Packet{Kind: packet.Media, From: s.cfg.Media, To: p.session.Media, Data: data})
}

func (s *Server) flushHeld(c *call) {
	b := c.burst
	if s.now.Sub(b.since) < joinTime {
		return
	}
	for _, data := range b.held {
		for _, m := range c.mappings {
			s.counters.FramesBroadcast++
			s.broadcast(m.media, m.port, data)
		}
	}
	b.held = b.held[:0]
}
