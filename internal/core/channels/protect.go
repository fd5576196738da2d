package channels

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sib"
)

// The power cap. The handset's core has full power and the most that it backs off.
const (
	// capP0 is the power in each PRB with which a channel may reach the cell, if capAlpha is 1.
	capP0    lte.DBm = -80
	capAlpha float64 = 1.0

	// loadWindow is how many subframes the load is averaged over, so that a member's own request isn't taken for
	// traffic.
	loadWindow lte.Subframe = 500
	// The cap begins with a window that has busyLoad, and ends when none has had quietLoad for capLingers.
	busyLoad   lte.Share = 0.02
	quietLoad  lte.Share = 0.01
	capLingers           = 10 * time.Second
)

// The spare blocks begin when members' timing advances differ by more than the cyclic prefix. They end at a smaller
// difference, so that a member on the border of two steps doesn't turn them on and off.
const (
	prefixSteps   lte.TimingAdvance = 9
	togetherSteps lte.TimingAdvance = 6
)

// protector shields the cell's ordinary traffic from the channels, with a cap on their power and with spare blocks
// beside them. It is asked whenever a plan and a SIB are made, which is at least once a second, and causes none itself.
type protector struct {
	// off leaves only the warning.
	off     bool
	clock   *clock
	cell    *cell
	journal *journal
	// neighbours say whether they have traffic, which the channels disturb as well.
	neighbours *neighbours
	// scheduler is nil until the cell's first Welcome.
	scheduler *scheduler.Scheduler

	// granted is the sum of the load over the subframes of the window so far.
	granted   lte.Share
	subframes lte.Subframe
	capUntil  time.Time
}

// spread is what a group remembers of its members' timing advances.
type spread struct {
	// wide says that no one advance suits them all, so that some reach the cell outside the cyclic prefix.
	wide bool
	// warnedOf is the last channel for which the operator was told so.
	warnedOf lte.ChannelID
}

// takeLoad counts the ordinary traffic of so many subframes.
func (p *protector) takeLoad(load lte.Share, subframes lte.Subframe) {
	subframes = min(max(subframes, 0), loadWindow)
	p.granted += load * lte.Share(subframes)
	p.subframes += subframes
	if p.subframes < loadWindow {
		return
	}
	if mean := p.granted / lte.Share(p.subframes); mean >= busyLoad || mean >= quietLoad && p.cellIsBusy() {
		p.capUntil = p.clock.now.Add(capLingers)
	}
	p.granted = 0
	p.subframes = 0
}

func (p *protector) cellIsBusy() bool { return p.clock.now.Before(p.capUntil) }

func (p *protector) caps() bool {
	return !p.off && (p.cellIsBusy() || p.neighbours.anyTraffic(p.clock.now, busyLoad))
}

// powerControl returns what the SIB says of power. With no traffic here or next door there is nothing to protect, so
// speech gets full power.
func (p *protector) powerControl() sib.PowerControl {
	if !p.caps() {
		return sib.PowerControl{}
	}
	return sib.PowerControl{P0: capP0, Alpha: capAlpha}
}

// followSpread looks at the timing advances of those that use the group's channel.
func (p *protector) followSpread(g *group) {
	ch := g.channel()
	if ch == nil {
		g.spread.wide = g.spread.wide && len(g.spans) > 0
		return
	}
	least := lte.MaxTimingAdvance
	most := lte.TimingAdvance(0)
	for _, m := range g.roster {
		if g.uses(m) {
			least = min(least, m.ta)
			most = max(most, m.ta)
		}
	}
	g.spread.wide = most-least > prefixSteps || g.spread.wide && most-least > togetherSteps
	if g.spread.wide && g.spread.warnedOf != ch.ID {
		g.spread.warnedOf = ch.ID
		p.journal.count(timingSpreads)
		p.journal.warnAbout(g, "members' timing advances run from %d to %d, which is more than the cyclic prefix "+
			"covers, so the channel may disturb phones beside it", least, most)
	}
}

// addSpares adds the PRB on each side of those of the channels' reservations whose members are spread out. The
// scheduler doesn't know of them, so they are in no channel's way: the next plan does without one that is lent.
func (p *protector) addSpares(plan, spreadOut []control.Reservation) []control.Reservation {
	if p.off {
		return plan
	}
	room := p.scheduler.Room()
	for _, channel := range spreadOut {
		for _, prb := range [...]lte.PRB{channel.Start - 1, channel.End()} {
			spare := channel
			spare.PRBRange = lte.PRBRange{Start: prb, Count: 1}
			spare.Subframes &= p.unreserved(plan, spare)
			if size := spare.Size(); size > 0 && size <= room && len(plan) < control.MaxReservations {
				room -= size
				plan = append(plan, spare)
			}
		}
	}
	return plan
}

// unreserved returns the subframes in which a spare's PRB may be lent, and is in no reservation of the same time.
func (p *protector) unreserved(plan []control.Reservation, spare control.Reservation) lte.SubframeSet {
	if !p.cell.allowed.Empty() && !p.cell.allowed.Has(spare.Start) {
		return 0
	}
	subframes := lendableSubframes(p.cell.Layout, spare.Start)
	for _, r := range plan {
		if r.PRBRange.Overlaps(spare.PRBRange) && max(r.From, spare.From) < min(r.Until, spare.Until) {
			subframes &^= r.Subframes
		}
	}
	return subframes
}
