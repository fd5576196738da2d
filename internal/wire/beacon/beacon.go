// Package beacon codes what members of a group tell each other on the preconfigured channel, so as to stay together.
// It is Talkaround's own, travels in a direct.Beacon message, and is defined in docs/talkaround.asn.
//
// Handsets have no common clock, so every time is a number of subframes from the one that carries the beacon.
package beacon

import (
	"bytes"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// The bounds of the times. MaxSoon is that of Needed, Stay and a span's From, and MaxLater that of Age and Until.
const (
	MaxSoon  = dmo.MaxSoon
	MaxLater = dmo.MaxLater
)

// Beacon is one member's view of where its group is.
type Beacon struct {
	// Needed is for how long members that have no lent channel are to use the preconfigured one.
	Needed lte.Subframe
	// Stay is for how long all members are to use it, even those that have a lent channel.
	Stay lte.Subframe
	// News is nil if the sender knows of no lent channel.
	News *News
}

// News is what a cell has last said of the group's lent channel.
type News struct {
	// Age is how long ago the cell said it, and FirstHand whether that is the sender's serving cell.
	Age       lte.Subframe
	FirstHand bool
	// Uplink is the channel's carrier, or zero if no member could tell.
	Uplink lte.EARFCN
	// Slot is the place of the beacon's own subframe in the channel's period.
	Slot int
	// Spans is as in the SIB, and so empty for a channel that has ended.
	Spans []sib.Span
}

// Marshal returns the beacon's bytes.
func (b Beacon) Marshal() ([]byte, error) { return dmo.Marshal(b.code) }

// Parse is the inverse of Marshal. A beacon doesn't name its group, so that is zero in its spans.
func Parse(data []byte) (Beacon, error) {
	var b Beacon
	if err := dmo.Unmarshal(data, b.code); err != nil {
		return Beacon{}, err
	}
	return b, nil
}

func (b *Beacon) code(c per.Codec) {
	c.Extensible(func() {
		hasNews := c.Present(b.News != nil)
		dmo.Soon(c, &b.Needed, 0)
		dmo.Soon(c, &b.Stay, 0)
		per.Optional(c, hasNews, &b.News, codeNews)
	})
}

func codeNews(c per.Codec, n *News) {
	dmo.Later(c, &n.Age, 0)
	c.Bool(&n.FirstHand)
	dmo.EARFCN(c, &n.Uplink)
	per.Number(c, &n.Slot, 0, lte.Period-1)
	per.List(c, &n.Spans, 0, sib.MaxSpans, func(c per.Codec, s *sib.Span) { (*dmo.Span)(s).Code(c, 0) })
}

// A Parser is Parse for listeners that get the same bytes one after another. Nobody may change what it returns.
type Parser struct {
	data []byte
	last Beacon
}

// Parse reads a beacon, unless it is the last one again.
func (p *Parser) Parse(data []byte) (Beacon, error) {
	if len(data) > 0 && bytes.Equal(data, p.data) {
		return p.last, nil
	}
	b, err := Parse(data)
	if err == nil {
		p.data = append(p.data[:0], data...)
		p.last = b
	}
	return b, err
}
