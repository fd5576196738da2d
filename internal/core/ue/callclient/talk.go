package callclient

import (
	"errors"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	repeatEvery, repeats = time.Second, 3
	warning              = 3 * time.Second
	// Speech is kept for up to maxBuffered frames while the floor is asked for.
	maxBuffered = 150
	maxFrame    = 1300
	// resumeWithin is how long a talker whose node has died keeps the key down.
	resumeWithin = 6 * time.Second
)

// ErrNoFloor reports a frame that came with the key up, or long before the grant.
var ErrNoFloor = errors.New("the floor has not been granted")

type state uint8

const (
	silent state = iota
	// waiting is a press before the call has been joined.
	waiting
	requesting
	queued
	talking
	releasing
)

type talker struct {
	state state
	// resuming is set until a burst that was cut off by its node's death has been granted again.
	emergency, resuming bool
	tries               int
	// warnAt is zero once the application has been warned.
	repeatAt, warnAt time.Time
	// granted numbers the floor's change that was this grant.
	granted floor.Sequence

	ssrc      uint32
	sequence  uint16
	timestamp uint32
	marker    bool
	buffered  [][]byte
	sealing   stream
}

// Press asks for the floor.
func (c *Client) Press(now time.Time, emergency bool) {
	c.now = now
	if c.state != silent && c.state != releasing {
		return
	}
	c.state = waiting
	c.repeatAt = now.Add(repeats * repeatEvery)
	c.emergency = emergency
	c.resuming = false
	c.marker = true
	c.buffered = nil
	if c.joined {
		c.ask()
	} else if !c.online && !c.moving {
		c.lose(noNetwork)
	}
}

func (c *Client) ask() {
	c.state = requesting
	c.tries = 0
	c.repeat()
}

// Release lets go of it.
func (c *Client) Release(now time.Time) {
	c.now = now
	if c.state == silent || c.state == releasing {
		return
	}
	if c.state == talking || c.resuming {
		c.letGo()
	} else {
		c.lose(letGoEarly)
	}
}

func (c *Client) letGo() {
	c.state = silent
	c.tries = 0
	c.buffered = nil
	if c.joined && c.online {
		c.state = releasing
		c.repeat()
	}
}

// lose ends a press against the application's will.
func (c *Client) lose(why reason) {
	if c.state != silent && c.state != releasing {
		c.refuse(why)
		c.letGo()
	}
}

func (c *Client) refuse(why reason) {
	if c.state == talking || c.resuming {
		c.emit(why.event(Revoked))
	} else {
		c.emit(why.event(Denied))
	}
}

// Send takes a frame of so many 48 kHz samples, and returns its sequence number.
func (c *Client) Send(frame []byte, samples uint32) (uint16, error) {
	switch {
	case c.state == silent || c.state == releasing || len(c.buffered) == maxBuffered:
		return 0, ErrNoFloor
	case len(frame) == 0 || len(frame) > maxFrame:
		return 0, errors.New("a frame has 1 to 1,300 bytes")
	case c.resuming: // By the time of the grant it would be stale.
		return c.sequence, nil
	}
	c.sequence++
	data, err := (&rtp.Packet{Payload: frame, Header: rtp.Header{
		Version: 2, PayloadType: sipbody.Opus.PayloadType, Marker: c.marker,
		SequenceNumber: c.sequence, Timestamp: c.timestamp, SSRC: c.ssrc,
	}}).Marshal()
	if err == nil && c.secure() {
		data, err = c.seal(data)
	}
	c.marker = false
	c.timestamp = c.timestamp + samples
	c.buffered = append(c.buffered, data)
	c.flush()
	return c.sequence, err
}

func (c *Client) flush() {
	if c.state != talking {
		return
	}
	for _, data := range c.buffered {
		c.out.Packets = append(c.out.Packets, packet.Packet{Kind: packet.Media, From: c.own.Media, To: c.server.Media, Data: data})
	}
	c.buffered = c.buffered[:0]
}

func (c *Client) repeat() {
	m := floor.Packet{Type: floor.Request, User: c.uri(c.cfg.User), Indicator: floor.Normal}
	if c.state == releasing {
		m.Type = floor.Release
	} else if c.emergency {
		m.Indicator = floor.Emergency
	}
	c.tries, c.repeatAt = c.tries+1, c.now.Add(repeatEvery)
	c.tell(m)
}

func (c *Client) advanceTalker() {
	switch due := !c.now.Before(c.repeatAt); {
	case c.state == talking && !c.warnAt.IsZero() && !c.now.Before(c.warnAt):
		c.warnAt = time.Time{}
		c.emit(Event{Kind: Warned})
	case !due || c.state == silent || c.state == talking:
	case c.joined && c.tries <= repeats:
		c.repeat() // In the queue too, in case the grant was lost.
	case c.state == releasing:
		c.state = silent
	default:
		c.lose(noAnswer)
		c.heardAt = c.now.Add(-askAfter)
	}
}

func (c *Client) receiveFloor(m floor.Packet) {
	if m.WantsAck {
		c.tell(floor.Packet{Type: floor.Ack, Acked: uint8(m.Type)})
	}
	asking := c.state == requesting || c.state == queued
	switch m.Type {
	case floor.Granted:
		c.hearGrant(m, asking)
	case floor.Deny:
		if asking && c.resuming && m.Cause == floor.DenyAlone { // The listeners are on their way.
			c.repeatAt = c.now.Add(2 * hastyRepeat)
		} else if asking {
			c.refuse(floorReason(m))
			c.state = silent
		}
	case floor.QueuePositionInfo:
		if c.state == requesting {
			c.emit(Event{Kind: Queued})
		}
		if asking {
			c.state = queued
			c.tries = 0
		}
	case floor.Revoke:
		if c.state == talking && !m.Sequence.Before(c.granted) {
			c.lose(floorReason(m))
		}
	case floor.Taken, floor.Idle:
		c.hearState(m)
	case floor.AreYouThere:
		c.tell(floor.Packet{Type: floor.Here})
	case floor.Standing:
		c.hearStanding(m.Status, asking)
	case floor.Sleep:
		c.asleep = true
	}
}

func (c *Client) hearStanding(status floor.Status, asking bool) {
	c.asleep = status == floor.Asleep
	switch {
	case status == floor.Removed:
		c.drop(removed)
	case status != floor.Out:
	case c.now.Sub(c.answeredAt) < repeatEvery: // A request has overtaken the answer to a private call.
		c.tries = 0
		c.repeatAt = c.now
	default:
		if asking { // The press rides on the new INVITE.
			c.state, c.repeatAt = waiting, c.now.Add(repeats*repeatEvery)
		}
		c.drop(droppedByServer)
		c.login(false)
	}
}

// outdated finds a late copy. No copy is later than a few seconds, so after that a lower number is a new call's.
func (c *Client) outdated(m floor.Packet) bool {
	const latestCopy = 3 * time.Second
	return m.Sequence.Before(c.latest) && c.now.Sub(c.latestAt) < latestCopy
}

func (c *Client) hearGrant(m floor.Packet, asking bool) {
	switch {
	case c.outdated(m):
	case asking:
		c.show("")
		c.resuming = false
		c.asleep = false
		c.state = talking
		c.granted = m.Sequence
		c.warnAt = time.Time{}
		c.latest = m.Sequence
		c.latestAt = c.now
		if m.Seconds > 0 {
			c.warnAt = c.now.Add(time.Duration(m.Seconds)*time.Second - warning)
		}
		c.emit(Event{Kind: Granted})
		c.flush()
	case c.state == silent: // It answers a request that was given up.
		c.letGo()
	}
}

func (c *Client) hearState(m floor.Packet) {
	if c.outdated(m) {
		return
	}
	talker := sipmsg.Name(m.Talker)
	own := m.Type == floor.Taken && talker == c.cfg.User
	c.latest = m.Sequence
	c.latestAt = c.now
	if c.state == talking && !own && m.Type == floor.Taken {
		c.lose(preempted)
	} else if c.state == talking && !own {
		c.lose(floorFreed)
	}
	if c.state == releasing && !own {
		c.state = silent
	}
	c.asleep = c.asleep && m.Type == floor.Idle
	if !own {
		c.hearTalker(talker, m.TalkerSSRC)
	}
}
