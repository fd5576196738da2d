package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
)

// fallbackQoS is the channel that a call asks for when it has a cell and no server. The channel is left to expire,
// since other members may still need it when this one is back in the call.
var fallbackQoS = lte.QoS{Rate: lte.SmallestUsefulRate, MCS: 7, Duration: 10 * time.Minute}

// askAgainAfter is the pause after the cell's answer to such a request.
const askAgainAfter = 5 * time.Second

// channelRequest is a call's own request for a channel.
type channelRequest struct {
	pending bool
	serial  uint16
	// nextAt is the earliest time for another.
	nextAt time.Time
}

// followPath tells the application of a change of path, and gets the direct path a channel.
func (c *Call) followPath(now time.Time) {
	if c.direct == nil && c.path == Network { // A call that has lost its group can still return, but not fall back.
		return
	}
	c.handset.begin(now)
	c.fallback.advance(now)
	if c.fallback.path != c.path {
		c.path = c.fallback.path
		c.announcePath()
		if c.direct != nil { // It joins or leaves its meeting.
			c.direct.settle(c.handset.RadioTime(now))
		}
	}
	if c.needsChannel(now) && !c.request.pending && !now.Before(c.request.nextAt) {
		at := c.handset.RadioTime(now)
		c.request = channelRequest{pending: true, serial: c.direct.member.AskIfNone(at, fallbackQoS)}
		c.direct.settle(at)
	}
}

// needsChannel reports whether there is a cell, no server and no channel. A request while the call is being rejoined
// would take blocks for nothing, and one while the group's channel is on its way would resize that channel.
func (c *Call) needsChannel(now time.Time) bool {
	if c.direct == nil || c.fallback.standby {
		return false
	}
	unserved := !c.client.InCall() || c.press.strayed && c.press.down()
	serverLost := c.path == Direct && c.coverage == inCoverage && unserved && !c.fallback.rejoining(now)
	return serverLost && !c.direct.tuned && !c.direct.expecting(c.handset.RadioTime(now))
}

func (c *Call) announcePath() {
	switch {
	case c.path == Network:
		c.emit(Event{Kind: Returned})
		return
	case c.coverage == outOfCoverage:
		c.emit(Event{Kind: FellBack, Cause: cause.NoNetwork, Reason: "there is no network"})
	default:
		c.emit(Event{Kind: FellBack, Cause: cause.NoAnswer, Reason: "the call can't be reached"})
	}
	if c.direct.tuned {
		c.direct.emitChannel()
	}
}

// answered takes each of the cell's answers to the direct group, and picks out the one to the call's own request.
func (c *Call) answered(answer membership.Answer) {
	if !c.request.pending || answer.Serial != c.request.serial {
		return
	}
	c.request = channelRequest{nextAt: c.handset.now.Add(askAgainAfter)}
}
