package ue

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/meeting"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// A Group is a handset's direct mode in one group: its meeting chooses the channel that its link uses, from what
// the cell grants to its membership and what the other members say.
type Group struct {
	// Every input reads the first fields, so they are kept together.

	handset *Handset
	// call is the one that falls back to this group, or nil.
	call    *Call
	link    *directlink.Link
	meeting *meeting.Meeting
	mailbox *Mailbox
	member  *membership.Membership
	id      lte.GroupID
	closed  bool
	// activity is the link's, as keepWatch last saw it.
	activity activity
	// hasMail says that the mailbox has an office.
	hasMail  bool
	canWatch bool
	// waiting holds a press back while the channel that was asked for is on its way.
	waiting bool
	// declined is the undersized channel that the member has left, or zero.
	declined lte.ChannelID
	// watched holds the subframes in which the radio keeps watch on the preconfigured channel.
	watched lte.SubframeSet
	// settleAt is the earliest deadline of the membership, the meeting and the mailbox.
	settleAt time.Time
	// linkAt is the link's deadline.
	linkAt time.Time
	roster Roster
	// played is empty unless a frame could come twice.
	played []*playedVoice
	tuning

	// self is the member's identity, and name its name.
	self        lte.MemberID
	name        string
	priority    lte.FloorPriority
	noEmergency bool
	// preconfigured is its channel off network.
	preconfigured lte.Channel

	// hadLentChannel is what hasLentChannel last said.
	hadLentChannel bool
	// uplinkAt is when the cell was last sent anything, by the computer's clock.
	uplinkAt      time.Time
	announceEvery time.Duration

	// sentAt is the start of the last subframe in which the link has sent.
	sentAt time.Time
	// wish is what the last press was for.
	wish      directlink.Wish
	key       key
	crowding  crowding
	margins   margins
	emergency emergency
	// strangers counts the names that have been added to the roster.
	strangers int
	// misplaced counts received blocks whose slot was outside the period.
	misplaced uint64
}

// AddGroup makes the handset a member of a group.
func (h *Handset) AddGroup(now time.Time, cfg GroupConfig) *Group {
	at := h.begin(now)
	if cfg.Shared == nil {
		cfg.Shared = NewShared(cfg.Group, cfg.SignallingKey, cfg.MediaKeys...)
	}
	g := &Group{
		handset:       h,
		id:            cfg.Group,
		roster:        cfg.Roster,
		self:          cfg.Member,
		name:          cmp.Or(cfg.Name, cfg.Roster.name(cfg.Member)),
		priority:      cfg.Priority,
		noEmergency:   cfg.NoEmergency,
		preconfigured: h.radio.preconfigured(cfg.Group, cfg.Preconfigured),
		canWatch:      h.radio.canWatch && !cfg.NoWatch,
		member:        membership.New(cfg.membership()),
		announceEvery: cmp.Or(cfg.AnnounceEvery, membership.DefaultAnnounceEvery),
	}
	g.link = directlink.New(cfg.link(g))
	g.meeting = meeting.New(cfg.meeting(g))
	g.mailbox = newGroupMailbox(g, cfg)
	h.groups = append(h.groups, g)
	if h.coverage == inCoverage {
		g.connect(at)
	}
	g.settle(at)
	return g
}

func (g *Group) connect(at time.Time) {
	g.member.WantCopies(g.handset.cell.Copies)
	g.member.OnCarrier(g.handset.cell.Uplink)
	g.member.Connected(at, g.handset.cell.ID)
}

// Request asks the cell for a channel, or for a change to the group's. Like the next three methods, it returns the
// serial of its Answer.
func (g *Group) Request(now time.Time, qos lte.QoS) uint16 {
	g.declined = 0
	return g.ask(now, func(at time.Time) uint16 { return g.member.Ask(at, qos) })
}

// Decline leaves an undersized channel to the other members.
func (g *Group) Decline(now time.Time) uint16 { return g.ask(now, g.member.Decline) }

// End ends the group's channel in every cell.
func (g *Group) End(now time.Time) uint16 { return g.ask(now, g.member.End) }

// Prepare has the channel extended into a cell that the handset is about to move to.
func (g *Group) Prepare(now time.Time, target lte.ECGI) uint16 {
	return g.ask(now, func(at time.Time) uint16 { return g.member.Prepare(at, target) })
}

func (g *Group) ask(now time.Time, request func(at time.Time) uint16) uint16 {
	at := g.handset.begin(now)
	serial := request(at)
	g.settle(at)
	return serial
}

// Receive takes what the radio heard in a subframe. A subframe that is not the channel's is ignored.
func (g *Group) Receive(now time.Time, b Block) {
	at := g.handset.begin(now)
	if b.Slot < 0 || b.Slot >= lte.Period {
		g.misplaced++
		return
	}
	if sealed := direct.BeaconIn(b.Data); sealed != nil && (b.Watched || !g.onLentChannel()) {
		g.hearBeacon(at, &b, sealed)
		return
	}
	lane, ours := direct.LaneOf(&g.grant.Channel.Shape, b.Slot)
	if !ours || b.Watched {
		return
	}
	g.catchUp(at)
	if b.Data == nil {
		g.link.Collision(at, lane)
	} else {
		g.link.Receive(at, direct.Block{At: b.At, Lane: lane, Data: b.Data, Margin: b.Margin, Source: b.Source})
	}
	if b.Data != nil && lane == direct.SignalLane && g.onLentChannel() {
		g.margins.signals.add(at, b.Margin)
	}
	g.watchCrowding(at, lane, &b)
	g.settleLink(at)
}

// Counters returns the counts since AddGroup.
func (g *Group) Counters() directlink.Counters {
	counters := g.link.Counters()
	counters.Malformed += g.misplaced
	return counters
}

// Leave tells the cell that the member is going.
func (g *Group) Leave(now time.Time) {
	at := g.handset.begin(now)
	g.member.Leave(at)
	g.settle(at)
	g.handset.stopSteeringFor(g)
}

// Close takes the group off the handset, because its link or its modem has gone. It takes no input after that.
// A call that fell back to it goes on without it, and is told of the failure, if there was one.
func (g *Group) Close(now time.Time, failure error) {
	h := g.handset
	at := h.begin(now)
	g.closed = true
	g.member.Disconnected()
	g.settle(at)
	if failure != nil {
		g.emit(Event{Kind: Notice, Cause: cause.RadioDown, Reason: failure.Error()})
	}
	g.mailbox.loseGroup()
	if g.call != nil {
		g.call.loseDirect()
	}
	h.groups = slices.DeleteFunc(h.groups, func(other *Group) bool { return other == g })
}

// settle follows up an input: it runs what is due in each part, and moves what they have to say to the output.
func (g *Group) settle(at time.Time) {
	g.member.Advance(at)
	g.drainMember(at)
	g.meeting.Follow(at, g.situation(at))
	g.followEmergency(at)
	g.askForMeeting(at)
	g.avoidCrowding(at)
	g.retune(at)
	if g.waiting && (g.tuned || !g.expecting(at)) {
		g.pressLink(at)
	}
	g.mailbox.advance(at)
	g.activity = activityUnknown
	g.advanceLink(at)
	g.meeting.Advance(at)
	g.sendBeacons(at)
	g.settleAt = core.Earliest(g.member.Deadline(), g.meeting.Deadline(), g.mailbox.deadline())
	g.runBridge()
}

// drainMember moves what the membership has to say to the meeting and the output.
func (g *Group) drainMember(at time.Time) {
	said := g.member.Drain()
	if said.Listing != nil {
		g.meeting.Read(at, *said.Listing)
	}
	if len(said.Uplinks) > 0 {
		g.uplinkAt = g.handset.now
		g.handset.out.Uplinks = append(g.handset.out.Uplinks, said.Uplinks...)
	}
	for _, answer := range said.Answers {
		g.answered(at, answer)
	}
}

// catchUp comes before an input to the link, so that a subframe in which the channel changes is filled for the new one.
func (g *Group) catchUp(at time.Time) {
	if core.Due(g.settleAt, at) {
		g.settle(at)
	}
}

// settleLink is a quicker settle, for when only the link has had an input.
func (g *Group) settleLink(at time.Time) {
	if g.needsMember(at) {
		g.settle(at)
	} else {
		g.advanceLink(at)
		g.runBridge()
	}
}

// advance leaves a quiet link alone, since most of a handset's deadlines are its call's or another group's.
func (g *Group) advance(at time.Time) {
	if g.needsMember(at) || core.Due(g.linkAt, at) {
		g.settleLink(at)
	}
}

func (g *Group) needsMember(at time.Time) bool {
	return g.waiting || g.grant.Mute || core.Due(g.settleAt, at)
}

func (g *Group) advanceLink(at time.Time) {
	g.link.Advance(at)
	said := g.link.Drain()
	g.passOn(at, &said)
	g.link.Recycle(&said)
}

// expecting reports whether a cell is about to give the group a channel.
func (g *Group) expecting(at time.Time) bool {
	return !g.closed && g.handset.coverage != outOfCoverage && g.member.Expecting(at)
}

func (g *Group) answered(at time.Time, answer membership.Answer) {
	h := g.handset
	h.out.Answers = append(h.out.Answers, Answer{g.id, answer})
	if answer.Action == rrc.Decline && answer.Outcome != lte.Refused {
		g.leaveDeclined(at)
	}
	if answer.Action == rrc.Extend && answer.Cause == lte.CauseNoChannel {
		g.meeting.Gone(at)
	}
	if (answer.Action == rrc.Extend || answer.IfNone) && answer.Outcome == lte.Refused {
		g.emit(refusal(answer.Cause))
		h.steering.refused(at, answer.Cell, answer.Cause)
	}
	if g.call != nil {
		g.call.answered(answer)
	}
}

// passOn moves the link's blocks and events to the output.
func (g *Group) passOn(at time.Time, said *directlink.Output) {
	out := &g.handset.out
	if g.tuned {
		for _, b := range said.Blocks {
			g.sentAt = b.At
			slot := lte.SubframesBetween(g.grant.Epoch, b.At).Phase()
			block := Block{Group: g.id, At: b.At, Slot: slot, Data: b.Data, BackOff: g.backOff(at)}
			out.Blocks = append(out.Blocks, block)
		}
	}
	for i := range said.Events {
		if e := &said.Events[i]; e.Kind == directlink.Named {
			g.learnName(string(e.Payload))
			continue
		}
		event := g.roster.translate(&said.Events[i])
		g.followFloor(at, event.Kind)
		g.tellMeeting(at, event.Kind)
		if event.Kind == Taken && event.Emergency {
			g.hearEmergency(at)
		}
		g.emit(event)
	}
	if said.FewSets {
		g.askForRelaySets(at)
	}
	for _, b := range said.Beacons {
		g.meeting.HearCopy(at, b.At, b.Body)
		g.settleAt = at
	}
	if g.hasMail {
		g.mailbox.followLink(at)
		g.settleAt = core.Earliest(g.settleAt, g.mailbox.deadline())
	}
	g.tellBusy()
	g.followActivity()
	g.linkAt = g.link.Deadline()
}

func (g *Group) emit(e Event) {
	e.Group = g.id
	e.Path = Direct
	if g.call != nil {
		g.call.report(e)
	} else if e.Kind != Voice || g.playsOnce(&e) {
		g.handset.emit(e)
	}
}
