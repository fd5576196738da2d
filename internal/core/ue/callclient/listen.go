package callclient

import (
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// The server frees a floor after 4 s with no media, so one that is silent for longer has had its Floor Idle lost.
const lostIdle = 5 * time.Second

// A frame waits for its Floor Taken for strayLife. After that it would be played out of its time.
const strayLife = 3 * time.Second

type listener struct {
	latest   floor.Sequence
	latestAt time.Time
	// shown is who the application has been told talks, by the route via.
	shown, via string
	mediaAt    time.Time
	// warned says that the application knows that this burst can't be opened.
	warned bool
	// sources holds the last few talkers, and strays the frames that have overtaken their Floor Taken.
	sources []*source
	strays  []stray
}

type source struct {
	ssrc    uint32
	name    string
	highest uint16
	seen    uint64
	opening stream
}

type stray struct {
	data      []byte
	broadcast bool
	at        time.Time
}

func (c *Client) show(talker string) {
	if talker == c.shown {
		return
	}
	if talker == "" {
		c.emit(Event{Kind: Idle, Member: c.shown})
	} else {
		c.emit(Event{Kind: Taken, Member: talker})
	}
	c.shown = talker
	c.via = ""
	c.mediaAt = c.now
	c.warned = false
	c.watchMedia()
}

func (c *Client) hearTalker(name string, ssrc uint32) {
	const remembered = 4
	c.show(name)
	if name == "" || slices.ContainsFunc(c.sources, func(s *source) bool { return s.ssrc == ssrc && s.name == name }) {
		return
	}
	c.sources = append([]*source{{ssrc: ssrc, name: name}}, c.sources[:min(len(c.sources), remembered-1)]...)
	strays := c.strays
	c.strays = nil
	for _, s := range strays {
		c.receiveMedia(s.data, s.broadcast)
	}
}

func (c *Client) receiveMedia(data []byte, broadcast bool) {
	const maxStrays = 64
	var p rtp.Packet
	if p.Unmarshal(data) != nil || p.SSRC == c.ssrc {
		return
	}
	at := slices.IndexFunc(c.sources, func(s *source) bool { return s.ssrc == p.SSRC })
	if at < 0 {
		c.strays = append(c.strays[max(0, len(c.strays)+1-maxStrays):], stray{data, broadcast, c.now})
		return
	}
	s := c.sources[at]
	c.mediaAt = c.now
	if broadcast {
		c.judgeMedia(p.SequenceNumber)
	}
	if c.secure() && p.Unmarshal(c.open(s, data)) != nil {
		if !c.warned {
			c.warned = true
			c.emit(Event{Kind: WrongKey, Member: s.name})
		}
		return
	}
	if !s.unseen(p.SequenceNumber) {
		return
	}
	if c.stalled { // The talker speaks, and it was unicast that brought it.
		c.distrust(cleanRun)
	}
	via := "unicast"
	if c.listening && broadcast {
		via = "mbms"
	}
	if via != c.via && s.name == c.shown {
		c.via = via
		c.emit(Event{Kind: Routed, Member: s.name, Via: via})
	}
	c.emit(Event{Kind: Voice, Member: s.name, Sequence: p.SequenceNumber, Payload: p.Payload, Via: via})
}

func (s *source) unseen(sequence uint16) bool {
	switch ahead := int16(sequence - s.highest); {
	case s.seen == 0 || ahead > 0 || ahead < -1000:
		s.highest = sequence
		s.seen = s.seen<<uint16(ahead) | 1
	case ahead <= -64 || s.seen>>-ahead&1 == 1:
		return false
	default:
		s.seen |= 1 << -ahead
	}
	return true
}

func (c *Client) advanceListener() {
	c.strays = slices.DeleteFunc(c.strays, func(s stray) bool { return c.now.Sub(s.at) > strayLife })
	if c.now.Sub(c.mediaAt) > lostIdle {
		c.show("")
	}
}
