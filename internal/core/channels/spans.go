package channels

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// span is one reservation: the same blocks, from one subframe until another.
type span struct {
	// use is its usage record, which holds the channel as it was during the span.
	use  model.ChannelUse
	kind lte.Kind
	from lte.Subframe
	// until follows the channel's expiry while the span is open.
	until  lte.Subframe
	closed bool
	// shared says that a neighbour has lent some of the blocks to another group.
	shared bool
	watch  spanWatch
}

// describe copies in what the usage record and the SIB say of a channel.
func (s *span) describe(ch *channel) {
	s.use.Channel = ch.Channel
	s.use.Outcome = ch.verdict.outcome
	s.use.Cause = ch.verdict.cause
	s.kind = ch.qos.Kind
}

// causeForMembers also tells them when the span ends only because the origin is lost, and not because anybody meant it
// to. They then go on talking.
func (s *span) causeForMembers() lte.Cause {
	if s.use.EndedBy == model.EndedByOriginLoss {
		return lte.CauseNotNeighbour
	}
	return s.use.Cause
}

// timeline holds a group's spans in order of time. The closed ones come first: members may use their blocks until the
// stated subframe. If the group has a channel, its span is the last, and is open.
type timeline []*span

// current returns the open span of a group that has a channel.
func (t timeline) current() *span { return t[len(t)-1] }

// followExpiry sets the end of the open span. The subframe in which a channel expires shifts when the cell runs slow.
func (t timeline) followExpiry(expiry lte.Subframe) { t.current().until = expiry }

func (t timeline) anyClosed() bool { return len(t) > 0 && t[0].closed }

// lastUsed returns the last span that is not empty, or nil.
func (t timeline) lastUsed() *span {
	for _, s := range slices.Backward(t) {
		if s.from != s.until {
			return s
		}
	}
	return nil
}
