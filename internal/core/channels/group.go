package channels

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// group is all that the cell knows of one group.
type group struct {
	*listing
	members []*member

	// channel is what the scheduler holds for the group, or nil. spans is what the cell reserves, in order of time:
	// blocks that are still to be given back, and last, open, the channel's.
	channel *channel
	spans   []*span
	// over lists the last channels that were ended, for neighbours that missed it.
	over []lte.ChannelID

	// offers holds the neighbours' notices, and wanted says that a member has asked for the extension.
	offers  []*offer
	wanted  bool
	refusal refusal
	// spent is a channel whose extension ran for as long as this cell allows.
	spent lte.ChannelID
	// withdrawn is the last channel whose offer went. A member that still asks for it has only missed the news.
	withdrawn lte.ChannelID

	// untold says that the neighbours need an Offer or a Hold.
	untold bool
	// answer is shown in the SIB, and the entry stays there, until quietAt.
	answer  *sib.Answer
	quietAt time.Time
}

// channel is a live channel. Its exported fields are stored.
type channel struct {
	lte.Channel
	QoS       lte.QoS      `json:"qos"`
	Outcome   lte.Outcome  `json:"outcome"`
	Cause     cause        `json:"cause"`
	Priority  lte.Priority `json:"priority"`
	Initiator lte.MemberID `json:"initiator"`
	Began     time.Time    `json:"began"`
	Expires   time.Time    `json:"expires"`
	// Origin names the neighbour that an extension comes from, and is empty in the origin.
	Origin string `json:"origin,omitempty"`

	// Members have until a timeout after since to show up, unless one has been seen to depart.
	since    time.Time
	departed bool
	// restored is set when since is a restart of the agent, after which members take a moment to announce themselves.
	restored bool
	// holds is an origin's extensions, and heir the one that it wants to take over.
	holds []*hold
	heir  *neighbour
	// originGuard is what an extension asks of its origin.
	originGuard lte.Guard
}

// cause is stored as its number, so that its wording can change.
type cause uint8

// span is one allocation. While it is open, Until follows the channel's expiry.
type span struct {
	Use    model.ChannelUse
	Kind   lte.Kind
	From   lte.Subframe
	Until  lte.Subframe
	Closed bool
}

type offer struct {
	xdmo.Offer
	from  *neighbour
	heard time.Time
	// placeholder is set when only the name and the time are known, as after a restart.
	placeholder bool
}

type hold struct {
	xdmo.Hold
	from  *neighbour
	heard time.Time
}

type refusal struct {
	xdmo.Name
	cause lte.Cause
}

// group returns the state of a group that the directory has, or nil.
func (c *Controller) group(id lte.GroupID) *group {
	g := c.byID[id]
	if l := c.cfg.Directory.groups[id]; g == nil && l != nil {
		g = &group{listing: l}
		c.byID[id] = g
		c.groups = append(c.groups, g)
	}
	return g
}

// removed reports a group that is kept only until its blocks are back and its members have been told.
// Its identity may already be another's, with a new key.
func (c *Controller) removed(g *group) bool { return c.byID[g.ID] != g }

func (g *group) isOrigin() bool { return g.channel != nil && g.channel.Origin == "" }

func (g *group) openSpan() *span { return g.spans[len(g.spans)-1] }

func (g *group) name() xdmo.Name {
	return xdmo.Name{Group: g.ID, Channel: g.channel.ID, Revision: g.channel.Revision}
}

func (ch *channel) role() model.Role {
	if ch.Origin == "" {
		return model.Origin
	}
	return model.Extension
}
