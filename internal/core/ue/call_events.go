package ue

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
)

// report passes on an event of either path, so that the application sees one press and one floor.
func (c *Call) report(e Event) {
	if c.bridge != nil && c.bridge.takes(&e) || !c.followPress(&e) {
		return
	}
	switch e.Kind {
	case Taken:
		c.reportTaken(e)
	case Idle:
		c.reportIdle(e)
	case Voice:
		if !c.isOwn(&e) && !c.overruled(&e) && c.echoes.isNew(c.handset.now, &e) {
			c.emit(e)
		}
	case Routed:
		if !c.isOwn(&e) && (!c.joinedByGateway() || e.Path == c.path) {
			c.emit(e)
		}
	default:
		c.emit(e)
	}
}

// joinedByGateway reports whether the member is in the call, and also hears a channel that carries the same bursts.
func (c *Call) joinedByGateway() bool {
	return c.direct != nil && c.direct.link.Gateway() != 0 && c.client.InCall()
}

// overruled reports whether the server has given the floor to another than a direct talker, who has yet to learn that.
func (c *Call) overruled(e *Event) bool {
	talker := c.talkers[Network]
	if e.Path != Direct || e.To != "" || !c.joinedByGateway() {
		return false
	}
	return talker != "" && talker != e.Member || c.press.held[Network] && c.press.granted
}

// isOwn reports whether an event is about the member's own burst, which a gateway has brought back.
func (c *Call) isOwn(e *Event) bool { return e.Member == c.user && c.user != "" }

func (c *Call) reportTaken(e Event) {
	if c.isOwn(&e) {
		return
	}
	known := e.Member == c.talkers[e.Path.other()] && e.To == "" && c.joinedByGateway()
	c.talkers[e.Path] = e.Member
	if !known {
		c.emit(e)
	}
	if e.Path == Direct &&
		!c.joinedByGateway() { // The talker may have lost the server, which a quiet client wouldn't notice.
		c.client.Doubt()
	}
}

func (c *Call) reportIdle(e Event) {
	other := e.Path.other()
	wasTold := c.talkers[e.Path] != ""
	c.talkers[e.Path] = ""
	switch goesOn := c.talkers[other] != ""; {
	case c.isOwn(&e) && !wasTold, goesOn && c.joinedByGateway():
	case goesOn && e.Member == c.talkers[other]: // The burst has only changed path.
		c.emit(e)
		c.emit(Event{Kind: Taken, Path: other, Member: e.Member, Emergency: c.echoes.emergency})
	default:
		c.emit(e)
	}
}

func (c *Call) emit(e Event) {
	e.Call = c
	if c.direct != nil {
		e.Group = c.direct.id
	}
	c.handset.emit(e)
}

// A frame may come by the slower path up to echoWithin later, and maxEchoes frames later.
const (
	echoWithin = 5 * time.Second
	maxEchoes  = 256
)

// echoes finds the frames that come by both paths. A gateway keeps each frame's number, in either direction.
type echoes struct {
	// played holds the latest frames of each path.
	played [Direct + 1][]playedFrame
	// emergency is as the last frame said.
	emergency bool
}

type playedFrame struct {
	member   string
	sequence uint16
	at       time.Time
}

// isNew reports whether the other path has yet to bring a frame, and remembers it.
func (x *echoes) isNew(now time.Time, e *Event) bool {
	x.emergency = e.Emergency
	isSame := func(f playedFrame) bool {
		return f.sequence == e.Sequence && f.member == e.Member && now.Sub(f.at) < echoWithin
	}
	if slices.ContainsFunc(x.played[e.Path.other()], isSame) {
		return false
	}
	x.played[e.Path] = core.AppendBounded(x.played[e.Path], playedFrame{e.Member, e.Sequence, now}, maxEchoes)
	return true
}
