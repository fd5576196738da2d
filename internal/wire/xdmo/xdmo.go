// Package xdmo codes what agents tell each other about channels. It is Talkaround's own, travels in X2AP's Private
// Message, and is defined in docs/talkaround.asn.
//
// The messages state how things stand and are repeated, so none depends on an earlier one having arrived.
package xdmo

import (
	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// ElementID is the local identity of our private element.
const ElementID = 21569

// The bounds of the lists.
const (
	MaxMembers  = 1023
	MaxChannels = 1023
	// MaxHops bounds Route.Through.
	MaxHops = 63
)

// The bounds of the fields.
const (
	leastBandwidth   lte.Bandwidth = 6
	mostBandwidth    lte.Bandwidth = 100
	leastEpoch                     = -1 << 61
	mostEpoch                      = 1<<61 - 1
	lastRule                       = 2
	longestEmergency lte.Subframe  = 1<<20 - 1
	// lastEnding leaves room for those of later versions.
	lastEnding Ending = 7
)

// Message has one field set. One from a later version has none.
type Message struct {
	Hello *Hello `json:"hello,omitempty"`
	Offer *Offer `json:"offer,omitempty"`
	Hold  *Hold  `json:"hold,omitempty"`
	Drop  *Drop  `json:"drop,omitempty"`
	End   *End   `json:"end,omitempty"`
	Ask   *Ask   `json:"ask,omitempty"`
	Reply *Reply `json:"reply,omitempty"`
	// Report is an addition, which an earlier agent takes for a message with no field set.
	Report *Report `json:"report,omitempty"`
}

// Hello describes the sender's cell. It follows X2 Setup, and comes again with each change.
type Hello struct {
	// WantsHello asks for one in return.
	WantsHello bool          `json:"wants_hello"`
	Cell       lte.ECGI      `json:"cell"`
	Uplink     lte.EARFCN    `json:"ul_earfcn"`
	Bandwidth  lte.Bandwidth `json:"prb"`
	// EpochMicros is when the cell's subframe 0 began on a common clock.
	EpochMicros *int64 `json:"epoch_us,omitempty"`
	// Origins lists every channel that the cell offers to the receiver.
	Origins []lte.ChannelID `json:"origins"`
	// Busy lists the blocks that the cell holds or can't lend.
	Busy []lte.Blocks `json:"busy"`
	// Lending is nil from an earlier agent.
	Lending *Lending `json:"lending,omitempty"`
	// PassesOn says that the agent passes offers on. One that doesn't is sent only the offers of origins.
	PassesOn bool `json:"passes_on,omitempty"`
	// ReportsLoad says that the agent takes part in Resource Status. One that doesn't counts a request as a fault.
	ReportsLoad bool `json:"reports_load,omitempty"`
}

// Name says which channel a message is about.
type Name struct {
	Group    lte.GroupID   `json:"group"`
	Channel  lte.ChannelID `json:"channel"`
	Revision lte.Revision  `json:"revision"`
}

// Presence is a member in the sender's cell. If two cells both list a member, it is in the one with the higher Counter.
type Presence struct {
	Member  lte.MemberID `json:"member"`
	Counter uint64       `json:"counter"`
}

// Offer is a notice of a channel, and renews the lease of an extension. It is the origin's, or is passed on by a cell
// that has it from there. Subframes, timing and the guard rule are the sender's.
type Offer struct {
	Name
	Priority lte.Priority      `json:"priority"`
	QoS      lte.QoS           `json:"qos"`
	Outcome  lte.Outcome       `json:"outcome"`
	Cause    lte.Cause         `json:"cause,omitempty"`
	Shape    lte.Shape         `json:"shape"`
	TA       lte.TimingAdvance `json:"ta"`
	Guard    lte.Guard         `json:"guard"`
	// Rule is the guard rule: 0 last, 1 first, 2 refuse.
	Rule  int          `json:"rule"`
	Stamp lte.Subframe `json:"stamp"`
	From  lte.Subframe `json:"from"`
	Until lte.Subframe `json:"until"`
	// Yours asks the receiver to become the origin.
	Yours   bool       `json:"yours"`
	Members []Presence `json:"members"`
	Route   Route      `json:"route,omitzero"`
	// Emergency is for how long the group still has one, or zero.
	Emergency lte.Subframe `json:"emergency,omitempty"`
}

// Route says where an offer comes from. An agent that doesn't pass offers on leaves it out.
type Route struct {
	// Through lists the cells that the offer was in before the sender, the origin first.
	Through []lte.ECGI `json:"through,omitempty"`
	// Age is how long ago the origin last renewed the offer.
	Age lte.Subframe `json:"age,omitempty"`
	// Vacant says that the sender holds no blocks itself, so that no guard is needed towards it.
	Vacant bool `json:"vacant,omitempty"`
	// Provisional says that the origin gives way to another origin of the same revision.
	Provisional bool `json:"provisional,omitempty"`
	// Asker is the member whose decline ends the channel, or zero.
	Asker lte.MemberID `json:"asker,omitempty"`
}

// Hold tells the sender of an offer that the channel is held here or beyond, by whom, and which guard to keep.
type Hold struct {
	Name
	TA          lte.TimingAdvance `json:"ta"`
	OriginGuard lte.Guard         `json:"origin_guard"`
	Members     []Presence        `json:"members"`
	// Spare says that the sender holds the blocks only because it is eager.
	Spare bool `json:"spare,omitempty"`
	// MostBlocks is the most blocks a period that the channel can have, here and beyond. Zero stands for unknown.
	MostBlocks int `json:"most_blocks,omitempty"`
	// Emergency is for how long the group still has one, by the word of members here and beyond, or zero.
	Emergency lte.Subframe `json:"emergency,omitempty"`
}

// Drop takes a Hold back. With a cause, it says that members want the channel in a cell that can't hold it.
type Drop struct {
	Name
	Cause lte.Cause `json:"cause,omitempty"`
	// Busy is set when that cell is beyond the sender. It is that cell's Hello.Busy, in the sender's count.
	Busy []lte.Blocks `json:"busy,omitempty"`
}

// Ending is why a channel is over in every cell.
type Ending uint8

// The endings.
const (
	ByMember Ending = iota
	ByExpiry
	ByEmptiness
	ByPreemption
	// ByWithdrawal is an origin's word that it no longer has the channel, which may live on elsewhere.
	ByWithdrawal
)

// End says that a channel is over.
type End struct {
	Name
	Why Ending `json:"why"`
}

// Ask passes on a member's request: with a QoS, towards the origin for a change; without, to a cell for an extension.
type Ask struct {
	Name
	Member lte.MemberID `json:"member"`
	Serial uint16       `json:"serial"`
	QoS    *lte.QoS     `json:"qos,omitempty"`
}

// Reply answers Ask.
type Reply struct {
	Name
	Member  lte.MemberID `json:"member"`
	Serial  uint16       `json:"serial"`
	Outcome lte.Outcome  `json:"outcome"`
	Cause   lte.Cause    `json:"cause,omitempty"`
}

// Marshal returns the value of the private element.
func (m Message) Marshal() ([]byte, error) { return dmo.Marshal(m.code) }

// Parse is the inverse of Marshal.
func Parse(value []byte) (Message, error) {
	var m Message
	if err := dmo.Unmarshal(value, m.code); err != nil {
		return Message{}, err
	}
	return m, nil
}

func (m *Message) code(c per.Codec) {
	c.Extensible(func() {
		hasHello := c.Present(m.Hello != nil)
		hasOffer := c.Present(m.Offer != nil)
		hasHold := c.Present(m.Hold != nil)
		hasDrop := c.Present(m.Drop != nil)
		hasEnd := c.Present(m.End != nil)
		hasAsk := c.Present(m.Ask != nil)
		hasReply := c.Present(m.Reply != nil)
		per.Optional(c, hasHello, &m.Hello,
			extensible((*Hello).code, (*Hello).lending, (*Hello).passesOn, (*Hello).reportsLoad))
		per.Optional(c, hasOffer, &m.Offer, codeOffer)
		per.Optional(c, hasHold, &m.Hold, codeHold)
		per.Optional(c, hasDrop, &m.Drop, extensible((*Drop).code, (*Drop).busy))
		per.Optional(c, hasEnd, &m.End, extensible((*End).code))
		per.Optional(c, hasAsk, &m.Ask, extensible((*Ask).code))
		per.Optional(c, hasReply, &m.Reply, extensible((*Reply).code))
	}, unassigned, addition(&m.Report, (*Report).code))
}

// extensible gives a message an extension marker, behind which are the fields that later versions have added.
func extensible[T any](root func(*T, per.Codec), added ...func(*T) per.Addition) func(per.Codec, *T) {
	return func(c per.Codec, value *T) {
		additions := []per.Addition{unassigned}
		for _, field := range added {
			additions = append(additions, field(value))
		}
		c.Extensible(func() { root(value, c) }, additions...)
	}
}

// codeOffer and codeHold count the emergency among the additions only if there is one, so that other messages keep the
// bytes that they had without it.
func codeOffer(c per.Codec, o *Offer) {
	if o.Emergency != 0 || c.Reading() {
		extensible((*Offer).code, (*Offer).route, (*Offer).emergency)(c, o)
	} else {
		extensible((*Offer).code, (*Offer).route)(c, o)
	}
}

func codeHold(c per.Codec, h *Hold) {
	if h.Emergency != 0 || c.Reading() {
		extensible((*Hold).code, (*Hold).spare, (*Hold).mostBlocks, (*Hold).emergency)(c, h)
	} else {
		extensible((*Hold).code, (*Hold).spare, (*Hold).mostBlocks)(c, h)
	}
}

func (h *Hello) passesOn() per.Addition { return per.Flag(&h.PassesOn) }

func (h *Hello) reportsLoad() per.Addition { return per.Flag(&h.ReportsLoad) }

func (h *Hold) spare() per.Addition { return per.Flag(&h.Spare) }

func (h *Hold) mostBlocks() per.Addition {
	code := func(c per.Codec) { per.Number(c, &h.MostBlocks, 0, mostBlocks) }
	return per.Addition{Present: h.MostBlocks != 0, Code: code}
}

func (h *Hold) emergency() per.Addition { return emergency(&h.Emergency) }

func (o *Offer) emergency() per.Addition { return emergency(&o.Emergency) }

func emergency(left *lte.Subframe) per.Addition {
	return per.Addition{Present: *left != 0, Code: func(c per.Codec) { per.Number(c, left, 0, longestEmergency) }}
}

func (d *Drop) busy() per.Addition {
	code := func(c per.Codec) { per.List(c, &d.Busy, 0, MaxChannels, dmo.Blocks) }
	return per.Addition{Present: len(d.Busy) > 0, Code: code}
}

func (o *Offer) route() per.Addition {
	r := &o.Route
	present := len(r.Through) > 0 || r.Age != 0 || r.Vacant || r.Provisional || r.Asker != 0
	return per.Addition{Present: present, Code: func(c per.Codec) {
		per.List(c, &r.Through, 0, MaxHops, dmo.ECGI)
		dmo.Soon(c, &r.Age, 0)
		c.Bool(&r.Vacant)
		c.Bool(&r.Provisional)
		dmo.Member(c, &r.Asker)
	}}
}

func (h *Hello) code(c per.Codec) {
	hasEpoch := c.Present(h.EpochMicros != nil)
	c.Bool(&h.WantsHello)
	dmo.ECGI(c, &h.Cell)
	dmo.EARFCN(c, &h.Uplink)
	per.Number(c, &h.Bandwidth, leastBandwidth, mostBandwidth)
	per.Optional(c, hasEpoch, &h.EpochMicros, codeEpoch)
	per.List(c, &h.Origins, 0, MaxChannels, dmo.Channel)
	per.List(c, &h.Busy, 0, MaxChannels, dmo.Blocks)
}

func codeEpoch(c per.Codec, micros *int64) { per.Number(c, micros, leastEpoch, mostEpoch) }

func (n *Name) code(c per.Codec) {
	dmo.Group(c, &n.Group)
	dmo.Channel(c, &n.Channel)
	dmo.Revision(c, &n.Revision)
}

func codePresence(c per.Codec, p *Presence) {
	dmo.Member(c, &p.Member)
	per.Number(c, &p.Counter, 0, dmo.MaxCounter)
}

func (o *Offer) code(c per.Codec) {
	o.Name.code(c)
	per.Number(c, &o.Priority, lte.MinPriority, lte.MaxPriority)
	dmo.QoS(c, &o.QoS)
	dmo.Verdict(c, &o.Outcome, &o.Cause)
	dmo.Shape(c, &o.Shape)
	dmo.Timing(c, &o.TA, &o.Guard)
	per.Number(c, &o.Rule, 0, lastRule)
	per.Number(c, &o.Stamp, 0, dmo.MaxSubframe)
	dmo.Soon(c, &o.From, o.Stamp)
	dmo.Later(c, &o.Until, o.Stamp)
	c.Bool(&o.Yours)
	per.List(c, &o.Members, 0, MaxMembers, codePresence)
}

func (h *Hold) code(c per.Codec) {
	h.Name.code(c)
	dmo.Timing(c, &h.TA, &h.OriginGuard)
	per.List(c, &h.Members, 0, MaxMembers, codePresence)
}

func (d *Drop) code(c per.Codec) {
	d.Name.code(c)
	dmo.Cause(c, &d.Cause)
}

func (e *End) code(c per.Codec) {
	e.Name.code(c)
	per.Number(c, &e.Why, 0, lastEnding)
}

func (a *Ask) code(c per.Codec) {
	hasQoS := c.Present(a.QoS != nil)
	a.Name.code(c)
	dmo.Member(c, &a.Member)
	dmo.Serial(c, &a.Serial)
	per.Optional(c, hasQoS, &a.QoS, dmo.QoS)
}

func (r *Reply) code(c per.Codec) {
	r.Name.code(c)
	dmo.Member(c, &r.Member)
	dmo.Serial(c, &r.Serial)
	dmo.Verdict(c, &r.Outcome, &r.Cause)
}
