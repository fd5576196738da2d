package channels

import (
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// lender owns the scheduler, and keeps it in step with the groups' roles and spans. Its transitions between roles are
// in role.go. It carries out what the rules of a role have decided, and calls none of them.
type lender struct {
	// scheduler is nil until the cell's first Welcome.
	scheduler *scheduler.Scheduler
	// stopping says that the agent takes on no more channels.
	stopping bool

	groups     *groupTable
	journal    *journal
	neighbours *neighbours
	planner    *planner
	publisher  *publisher
}

// start takes an empty scheduler for a cell that has just sent its Welcome.
func (l *lender) start(s *scheduler.Scheduler) {
	l.scheduler = s
	l.publisher.announcer.scheduler = s
	l.applyPins()
}

func (l *lender) started() bool { return l.scheduler != nil }

func (l *lender) stop() { l.stopping = true }

func (l *lender) applyPins() { l.scheduler.SetPins(l.groups.directory.pins) }

func (l *lender) setGuaranteed(share lte.Share) { l.scheduler.SetGuaranteed(share) }

// admit asks the scheduler for blocks, if possible ones that the neighbours have free.
func (l *lender) admit(request scheduler.Request) scheduler.Result {
	l.survey(request.Group)
	return l.scheduler.Admit(request)
}

// relocate moves a channel to blocks that the neighbours have free. It is false if there are none that keep its rate.
func (l *lender) relocate(g *group) bool {
	l.scheduler.SetBusyNearby(append(l.neighbours.busyBlocks(), g.role.busyBeyond...))
	shape, ok := l.scheduler.Relocate(g.ID)
	if ok {
		l.planner.reshape(g, shape, l.planner.earliestChange(g))
	}
	return ok
}

// hold has the scheduler keep the channel's blocks on the terms of the group's present role and priority.
func (l *lender) hold(g *group) lte.Cause {
	ch := g.channel()
	request := g.request(ch.qos)
	if g.role.kind == roleExtension {
		request.Exact = ch.Shape
	}
	return l.scheduler.Hold(request, ch.Shape)
}

// applyPriority gives a live channel its group's priority, after the directory has changed.
func (l *lender) applyPriority(g *group) {
	if ch := g.channel(); ch != nil && ch.priority != g.Priority {
		ch.priority = g.Priority
		l.hold(g)
		l.publisher.neighboursNeedUpdate(g)
		l.publisher.stateNeedsSaving()
	}
}

// release gives back the group's blocks in this cell, as soon as its members can know.
func (l *lender) release(g *group, why model.Ending, words string) {
	l.becomeNone(g, l.publisher.knownBy(g), why, words)
}

// dropExtension gives back an extension's blocks, and tells its origin if there is a cause. The channel goes on in the
// other cells.
func (l *lender) dropExtension(g *group, why model.Ending, cause lte.Cause, words string) {
	if cause != lte.CauseNone {
		g.role.origin.send(xdmo.Message{Drop: &xdmo.Drop{Name: g.channel().name(), Cause: cause}})
	}
	l.release(g, why, words)
}

// endings gives the usage record's word for each ending on X2. A withdrawal ends no channel, and has none.
var endings = [...]model.Ending{
	xdmo.ByMember:     model.EndedByEnd,
	xdmo.ByExpiry:     model.EndedByExpiry,
	xdmo.ByEmptiness:  model.EndedByEmpty,
	xdmo.ByPreemption: model.EndedByPreemption,
}

// endEverywhere ends the group's channel in this cell and in its neighbours.
func (l *lender) endEverywhere(g *group, why xdmo.Ending, words string) {
	name := g.channel().name()
	l.release(g, endings[why], words)
	l.announceEnd(g, name, why)
}

// announceEnd tells the neighbours that a channel is over.
func (l *lender) announceEnd(g *group, name xdmo.Name, why xdmo.Ending) {
	l.markOver(g, name.Channel, why)
	l.neighbours.sendAll(xdmo.Message{End: &xdmo.End{Name: name, Why: why}})
}

// markOver sees to it that a channel is no longer extended or shown in a notice.
func (l *lender) markOver(g *group, id lte.ChannelID, why xdmo.Ending) {
	g.offers.markOver(id, why)
	g.holds.discardOn(id)
	l.publisher.gone(g)
}

// displace carries out what the scheduler did to other groups' channels, to make room for a winner's.
// They all close before any opens again, since one may be moving to the blocks of another.
func (l *lender) displace(list []scheduler.Displaced, winner *group) {
	var at lte.Subframe
	for _, d := range list {
		at = max(at, l.planner.earliestChange(l.groups.byID[d.Group]))
	}
	for _, d := range list {
		if g := l.groups.byID[d.Group]; d.Outcome == lte.Refused {
			l.preempt(g, winner)
		} else {
			l.planner.close(g, at, model.EndedByChange)
		}
	}
	for _, d := range list {
		if g := l.groups.byID[d.Group]; d.Outcome != lte.Refused {
			ch := g.channel()
			ch.verdict = verdictAfter(d, ch)
			l.planner.openRevision(g, d.Shape, at)
			l.journal.note(g, "made room for %s: %s", winner.Name, ch.describe())
		}
	}
}

func (l *lender) preempt(g, winner *group) {
	words := "pre-empted by " + winner.Name
	if winner.inEmergency(l.planner.clock.now) {
		words += ", which has an emergency"
	}
	if g.role.kind == roleOrigin {
		l.endEverywhere(g, xdmo.ByPreemption, words)
	} else {
		l.dropExtension(g, model.EndedByPreemption, lte.CauseHigherPriority, words)
	}
}

// verdictAfter returns the verdict on a channel that has made room. One that was undersized, and has only moved,
// keeps its cause.
func verdictAfter(d scheduler.Displaced, before *channel) verdict {
	switch {
	case d.Outcome == lte.Granted:
		return granted()
	case d.Shape.Rate() < before.Shape.Rate():
		return verdict{d.Outcome, lte.CauseHigherPriority}
	}
	return verdict{d.Outcome, before.verdict.cause}
}
