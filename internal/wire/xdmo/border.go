package xdmo

import (
	"math"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// mostBlocks is all the blocks in a period of the widest cell.
const mostBlocks = int(lte.MaxPRBs) * lte.Period

// Lending is what a Hello says of the cell's channels, so that neighbours can keep off them.
type Lending struct {
	// Room is how many more blocks a period the cell may lend.
	Room     int    `json:"room"`
	Channels []Lent `json:"channels"`
}

// Lent is one channel that the cell holds, in either role.
type Lent struct {
	Group    lte.GroupID   `json:"group"`
	Channel  lte.ChannelID `json:"channel"`
	Priority lte.Priority  `json:"priority"`
	Blocks   lte.Blocks    `json:"blocks"`
	// GivesWay says that the cell moves the channel off a neighbour's blocks, if it has room.
	GivesWay bool `json:"gives_way"`
	// Spare holds the subframes of the relay sets that it gives up even if it has none.
	Spare lte.SubframeSet `json:"spare"`
}

// Report passes on towards the origin what a member finds wrong with the channel.
type Report struct {
	Name
	Trouble rrc.Trouble `json:"trouble"`
}

// unassigned holds the first place behind an extension marker. It never gets a meaning, so a test can put anything
// there to see whether a peer skips what it doesn't know.
var unassigned = per.Addition{Code: func(per.Codec) {}}

// addition is an optional field behind an extension marker.
func addition[T any](field **T, root func(*T, per.Codec)) per.Addition {
	code := func(c per.Codec) { per.Optional(c, true, field, extensible(root)) }
	return per.Addition{Present: *field != nil, Code: code}
}

func (h *Hello) lending() per.Addition { return addition(&h.Lending, (*Lending).code) }

func (l *Lending) code(c per.Codec) {
	per.Number(c, &l.Room, 0, mostBlocks)
	per.List(c, &l.Channels, 0, MaxChannels, codeLent)
}

func codeLent(c per.Codec, l *Lent) {
	dmo.Group(c, &l.Group)
	dmo.Channel(c, &l.Channel)
	per.Number(c, &l.Priority, lte.MinPriority, lte.MaxPriority)
	dmo.Blocks(c, &l.Blocks)
	c.Bool(&l.GivesWay)
	per.Number(c, &l.Spare, 0, lte.AllSubframes)
}

func (r *Report) code(c per.Codec) {
	r.Name.code(c)
	per.Number(c, &r.Trouble, 0, math.MaxUint8)
}
