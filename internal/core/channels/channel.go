package channels

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// channel is a group's live channel in this cell, whether granted here or extended from a neighbour.
type channel struct {
	// Channel is what the SIB says of it.
	lte.Channel
	// qos is what was asked for, and verdict says whether the channel meets it.
	qos     lte.QoS
	verdict verdict
	// priority is the group's, in this cell's directory.
	priority lte.Priority
	// initiator is the member that asked for the channel, or last changed it.
	initiator lte.MemberID
	// asker is the member whose user asked for it first, or nobody.
	asker   lte.MemberID
	began   time.Time
	expires time.Time
	grace   grace
	// provisional says that another cell may be the origin of this same revision: a member has carried the channel
	// here, or this cell has asked another to take it over.
	provisional bool
}

func newChannelID(random *rand.Rand) lte.ChannelID {
	return 1 + lte.ChannelID(random.Uint64N(uint64(lte.MaxChannelID)))
}

// revise gives the channel its next revision. Handsets take one revision for one set of blocks, so a provisional origin
// leaps to a random number, far from those that the other origin will count through.
func (ch *channel) revise(random *rand.Rand) {
	const (
		shortestLeap = 1 << 16
		leaps        = 1 << 22
	)
	ch.Revision++
	if ch.provisional {
		ch.Revision += shortestLeap + lte.Revision(random.Uint32N(leaps))
		ch.provisional = false
	}
}

// name returns the channel's name in X2 messages.
func (ch *channel) name() xdmo.Name {
	return xdmo.Name{Group: ch.Group, Channel: ch.ID, Revision: ch.Revision}
}

// describe returns the channel in words, for a note.
func (ch *channel) describe() string {
	text := fmt.Sprintf("%g kbit/s at MCS %d on %s, timing advance %d",
		ch.Shape.Rate(), ch.Shape.MCS, ch.Shape.Blocks(), ch.TA)
	if ch.verdict.outcome == lte.Undersized {
		text += fmt.Sprintf(" (asked for %g: %s)", ch.qos.Rate, ch.verdict.cause)
	}
	return text
}

// A verdict is the answer to a request. The cause says why it was refused or undersized.
type verdict struct {
	outcome lte.Outcome
	cause   lte.Cause
}

func granted() verdict { return verdict{outcome: lte.Granted} }

func refused(why lte.Cause) verdict { return verdict{outcome: lte.Refused, cause: why} }

// grace is the time that members get to show up on a channel. Members without a channel need not announce themselves,
// so their silence means nothing until the channel has been there for a whole member timeout.
type grace struct {
	// from is when the cell took the channel on.
	from time.Time
	// afterRestart says that the channel was restored, so that the roster began empty.
	afterRestart bool
	// sawDeparture says that a member has been here and gone, so that an empty roster does mean an empty cell.
	sawDeparture bool
}

func (g *grace) running(now time.Time, memberTimeout time.Duration) bool {
	return now.Sub(g.from) < memberTimeout
}

// expectsMembers reports whether the channel is worth keeping although no member is registered.
func (g *grace) expectsMembers(now time.Time, memberTimeout time.Duration) bool {
	return !g.sawDeparture && g.running(now, memberTimeout)
}

// justRestarted reports whether members are still announcing themselves again after a restart.
func (g *grace) justRestarted(now time.Time) bool {
	return g.afterRestart && now.Sub(g.from) < lingerTime
}

func (g *grace) noteDeparture() { g.sawDeparture = true }
