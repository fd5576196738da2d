package channels

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// publisher knows who has yet to hear of a change: the cell, single members, the neighbours or the disk. The other
// parts only say what has changed. However much that is between two Drains, each of them is told once.
type publisher struct {
	clock       *clock
	groups      *groupTable
	broadcaster *broadcaster
	announcer   *announcer

	// cellDue says that the cell needs a new plan and SIB.
	cellDue bool
	// copiesDue holds the entries that single UEs are to get.
	copiesDue []unicast
	// helloDue says that the neighbours need to hear which blocks this cell holds.
	helloDue bool
	// channelsDue holds the groups for which the neighbours may need an Offer or a Hold.
	channelsDue map[*group]repeats
	// stateDue says that the stored state is out of date.
	stateDue bool
}

// changed is for a group whose blocks have changed. Everyone needs to know.
func (p *publisher) changed(g *group) {
	p.amended(g)
	p.helloDue = true
	p.copyToAll(g)
}

// amended is for a channel that has changed on the same blocks. Members learn of that from the SIB.
func (p *publisher) amended(g *group) {
	p.cellDue = true
	p.stateDue = true
	p.neighboursNeedUpdate(g)
}

// gone is for a span or a channel that is over. The group's entry stays in the SIB for a while, to show that.
func (p *publisher) gone(g *group) {
	p.noticeGone(g)
	p.stateDue = true
}

// noticeChanged is for a neighbour's channel that is new, or has a new revision.
func (p *publisher) noticeChanged(g *group) {
	p.cellDue = true
	p.copyToSubscribers(g)
}

// noticeGone is for a neighbour's channel that is no longer offered.
func (p *publisher) noticeGone(g *group) {
	p.cellDue = true
	p.review(g)
	g.bulletin.linger(p.clock.now)
}

// answer gives a member the verdict on its request, both in the SIB and by unicast.
func (p *publisher) answer(g *group, m *member, serial uint16, v verdict) {
	answer := m.rememberVerdict(serial, v)
	p.cellDue = true
	g.bulletin.post(p.clock.now, answer)
	if m.connected() {
		p.copyToUE(g, m.rnti, answer)
	}
}

// cellConnected is for a Welcome, after which nothing that was said before can be relied on.
func (p *publisher) cellConnected() {
	p.broadcaster.reset()
	p.cellDue = true
	p.helloDue = true
	p.stateDue = true
}

// cellDisconnected drops the copies, whose RNTIs may be other UEs' by the time that the cell is back.
func (p *publisher) cellDisconnected() { p.copiesDue = nil }

// givePoolBack is for an agent that is stopping. From now on the plan has only what channels still hold.
func (p *publisher) givePoolBack() {
	p.broadcaster.poolGivenBack = true
	p.cellDue = p.cellDue || p.broadcaster.cell.pool.Count > 0
}

func (p *publisher) cellNeedsUpdate() { p.cellDue = true }

func (p *publisher) neighboursNeedUpdate(g *group) { p.channelsDue[g] |= repeatOffers | repeatHold }

func (p *publisher) neighboursNeedOffers(g *group) { p.channelsDue[g] |= repeatOffers }

func (p *publisher) upstreamNeedsHold(g *group) { p.channelsDue[g] |= repeatHold }

// review is for a group whose offers or hold may have to go to other neighbours than before. It repeats nothing.
func (p *publisher) review(g *group) {
	if _, due := p.channelsDue[g]; !due {
		p.channelsDue[g] = 0
	}
}

// renew repeats an origin's offers, or any other cell's hold. Offers are passed on as they come.
func (p *publisher) renew(g *group) {
	if g.role.kind == roleOrigin {
		p.neighboursNeedOffers(g)
	} else {
		p.upstreamNeedsHold(g)
	}
}

func (p *publisher) neighboursNeedHello() { p.helloDue = true }

func (p *publisher) stateNeedsSaving() { p.stateDue = true }

// copyToUE sends a UE the group's entry, with an answer or with none.
func (p *publisher) copyToUE(g *group, rnti lte.RNTI, answer *sib.Answer) {
	p.copiesDue = append(p.copiesDue, unicast{group: g, rnti: rnti, answer: answer})
}

// copyToMember sends a connected member or a subscriber the group's entry, unless it is about to get the same anyway.
func (p *publisher) copyToMember(g *group, m *member) {
	rnti := cmp.Or(m.rnti, m.copiesTo)
	if rnti != 0 && !slices.Contains(p.copiesDue, unicast{group: g, rnti: rnti}) {
		p.copyToUE(g, rnti, nil)
	}
}

func (p *publisher) copyToAll(g *group) {
	for _, m := range g.roster {
		p.copyToMember(g, m)
	}
}

// copyToSubscribers sends the group's entry to the members that can't read the SIB off the air.
func (p *publisher) copyToSubscribers(g *group) {
	for _, m := range g.roster {
		if m.subscribes() {
			p.copyToMember(g, m)
		}
	}
}

// refreshCopies renews the subscribers' entries before they lapse, if there is a channel to tell of.
func (p *publisher) refreshCopies(g *group) {
	if len(g.spans) > 0 || len(g.offers.live) > 0 {
		p.copyToSubscribers(g)
	}
}

// knownBy returns the first start of a period by which the group's members will know of a change that is made now.
func (p *publisher) knownBy(g *group) lte.Subframe {
	// Connected members get a copy at once, so only idle ones are worth waiting through a long cycle of pages for.
	const (
		pagesForConnected = 5
		pagesForIdle      = 16
	)
	mostPages := pagesForConnected
	if g.roster.anyIdle() {
		mostPages = pagesForIdle
	}
	return (p.clock.subframe() + p.broadcaster.timeToSend(mostPages)).NextPeriod()
}

// readBy returns the subframe by which the cell will have sent every page of a SIB that is changed now.
func (p *publisher) readBy() lte.Subframe {
	return p.clock.subframe() + p.broadcaster.timeToSend(control.MaxPages)
}

// flushToNeighbours sends what the neighbours are due. The Hello goes first, since it explains the rest.
func (p *publisher) flushToNeighbours() {
	if p.helloDue {
		p.helloDue = false
		p.announcer.announceBlocks()
	}
	if len(p.channelsDue) == 0 {
		return
	}
	for _, g := range p.groups.all {
		if again, due := p.channelsDue[g]; due {
			p.announcer.announceChannel(g, again)
		}
	}
	clear(p.channelsDue)
}

// flushToCell appends what the cell is due: the plan, then the SIB, then the copies. In that order, no member knows
// of blocks before the cell does.
func (p *publisher) flushToCell(messages []control.Message) []control.Message {
	if !p.cellDue && len(p.copiesDue) == 0 {
		return messages
	}
	p.broadcaster.advanceStamp()
	if p.cellDue {
		plan, pages := p.broadcaster.planAndSIB()
		messages = append(messages, plan, pages)
	}
	for _, u := range p.copiesDue {
		if downlink, ok := p.broadcaster.downlink(u); ok {
			messages = append(messages, downlink)
		}
	}
	p.cellDue = false
	p.copiesDue = nil
	return messages
}

// takeStateDue reports whether the state has changed since the last call.
func (p *publisher) takeStateDue() bool {
	due := p.stateDue
	p.stateDue = false
	return due
}

// sibPages returns how many pages the last SIB had.
func (p *publisher) sibPages() int { return p.broadcaster.pages }
