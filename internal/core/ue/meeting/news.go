package meeting

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/beacon"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// endJitter is by how much two members may put the same end of a channel apart.
const endJitter = time.Second

// news is what a cell has last said of the group's lent channel. Of two members' news, the later counts.
type news struct {
	// grants are in order of time, and empty for a channel that has ended.
	grants []membership.Grant
	// asOf is when the cell said it, or zero if there has never been any news.
	asOf time.Time
	// firstHand says that the serving cell said it, and hearsay that this member has it from another.
	firstHand, hearsay bool
}

// last returns the grant that the channel ends with. There must be one.
func (n *news) last() *membership.Grant { return &n.grants[len(n.grants)-1] }

// live reports whether a grant is in force or has yet to begin.
func (n *news) live(now time.Time) bool { return len(n.grants) > 0 && now.Before(n.last().Until) }

func (n *news) ended() bool { return len(n.grants) == 0 && !n.asOf.IsZero() }

// cutOff reports whether the cell gives the channel up only because it has lost the origin.
func (n *news) cutOff() bool { return len(n.grants) > 0 && n.last().Cause == lte.CauseNotNeighbour }

// phases returns the subframes of the grant in force, as the preconfigured channel counts them.
func (n *news) phases(now time.Time) lte.SubframeSet {
	grant := membership.InForce(n.grants, now)
	if grant == nil {
		return 0
	}
	return grant.ShapeFrom(Epoch).Subframes()
}

// nextChange returns when a grant next begins or ends, or zero.
func (n *news) nextChange(now time.Time) time.Time {
	for i := range n.grants {
		if g := &n.grants[i]; g.From.After(now) {
			return g.From
		} else if g.Until.After(now) {
			return g.Until
		}
	}
	return time.Time{}
}

// sameBlocks reports whether two live channels end up on the same blocks. Each cell numbers the subframes in its own
// way, so they are compared in time. A handset without its cell's clock has only a rough time, and so a channel's name
// counts too.
func (n *news) sameBlocks(other *news) bool {
	a := n.last()
	b := other.last()
	sameCarrier := a.Uplink == b.Uplink || a.Uplink == 0 || b.Uplink == 0
	if !sameCarrier || a.Channel.Shape.PRBs != b.Channel.Shape.PRBs || a.Channel.Shape.MCS != b.Channel.Shape.MCS {
		return false
	}
	sameName := a.Channel.ID == b.Channel.ID && a.Channel.Revision == b.Channel.Revision
	return sameName || a.ShapeFrom(b.Epoch) == b.Channel.Shape
}

// endDiffers reports whether one of two live channels has been renewed or cut short.
func (n *news) endDiffers(other *news) bool {
	return n.last().Until.Sub(other.last().Until).Abs() > endJitter
}

// refresh takes later news of the same blocks. It keeps its own description of them, so that the radio of a member
// between two cells is not tuned back and forth.
func (n *news) refresh(fresh *news) {
	n.grants = slices.Clone(n.grants)
	n.last().Until = fresh.last().Until
	n.last().Outcome = fresh.last().Outcome
	n.last().Cause = fresh.last().Cause
	n.asOf = fresh.asOf
}

// KnowsChannel reports whether the group has a lent channel, by the latest news.
func (m *Meeting) KnowsChannel() bool { return m.news.live(m.now) }

// StillUndersized reports whether a channel lives on, and has not been made whole.
func (m *Meeting) StillUndersized(id lte.ChannelID) bool {
	return m.news.live(m.now) && m.news.last().Channel.ID == id && m.news.last().Outcome == lte.Undersized
}

// wire returns the news as it goes in the beacon of a subframe, or nil if there has never been any. A channel that
// has expired goes as one that has ended, since that may be news to a member which still has an earlier one.
func (n *news) wire(at time.Time) *beacon.News {
	if n.asOf.IsZero() {
		return nil
	}
	told := &beacon.News{Age: min(lte.SubframesBetween(n.asOf, at), beacon.MaxLater), FirstHand: n.firstHand}
	for i := range n.grants {
		g := &n.grants[i]
		if !g.Until.After(at) {
			continue
		}
		told.Uplink = g.Uplink
		told.Slot = lte.SubframesBetween(g.Epoch, at).Phase()
		told.Spans = append(told.Spans, sib.Span{
			Channel: g.Channel, Kind: g.Kind, Outcome: g.Outcome, Cause: g.Cause,
			From:  min(lte.SubframesBetween(at, g.From), beacon.MaxSoon),
			Until: min(lte.SubframesBetween(at, g.Until), beacon.MaxLater),
		})
	}
	return told
}

// newsOf is the inverse of wire.
func newsOf(told *beacon.News, at time.Time, group lte.GroupID) news {
	if told == nil {
		return news{}
	}
	n := news{asOf: at.Add(-told.Age.Duration()), hearsay: true}
	for _, span := range told.Spans {
		if span.Channel.ID == 0 { // That stands for the preconfigured channel.
			return news{}
		}
		span.Channel.Group = group
		n.grants = append(n.grants, membership.Grant{
			Channel: span.Channel, Kind: span.Kind, Outcome: span.Outcome, Cause: span.Cause, Uplink: told.Uplink,
			Epoch: at.Add(-lte.Subframe(told.Slot).Duration()),
			From:  at.Add(span.From.Duration()),
			Until: at.Add(span.Until.Duration()),
		})
	}
	return n
}
