package channels

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// demand says whether the cell should extend a neighbour's channel for a group, and why it last could not.
//
// It is no part of the role, because it outlasts one. Say that south extends north's channel, and the X2 link between
// them is cut until the lease runs out. South has no role then, but its members still want the channel, so it extends
// north's next offer without being asked again.
type demand struct {
	// standing says that the channel is wanted here for as long as there are members.
	standing bool
	// barred is a channel whose extension has run for as long as this cell allows.
	barred lte.ChannelID
	// refusal is the last one since the cell had the extension. The notice in the SIB shows it.
	refusal refusal
	// sleepers are the members that have gone idle while they wait for the refused channel. With no channel to
	// announce themselves on, they may stay silent for good.
	sleepers []xdmo.Presence
}

// refusal is why one revision of a channel could not be extended.
type refusal struct {
	xdmo.Name
	cause lte.Cause
}

// raise is for a member's request for the extension.
func (d *demand) raise() { d.standing = true }

// meet is for an extension that has been set up. If it is lost, the members that use it will want it back.
func (d *demand) meet() {
	d.standing = true
	d.refusal = refusal{}
	d.sleepers = nil
}

// lapse is for an extension that its last member has left.
func (d *demand) lapse() { d.standing = false }

// bar keeps a channel from being extended again, as it otherwise would be with its next offer.
func (d *demand) bar(id lte.ChannelID) { d.barred = id }

// liftBar is for a member's request for a channel, which starts the allowed time afresh.
func (d *demand) liftBar() { d.barred = 0 }

// refuse keeps a refusal, and reports whether it differs from the last.
func (d *demand) refuse(name xdmo.Name, why lte.Cause) (isNews bool) {
	next := refusal{name, why}
	isNews = next != d.refusal
	if name.Channel != d.refusal.Channel {
		d.sleepers = nil
	}
	d.refusal = next
	return isNews
}

// waiting reports whether a channel is wanted here, and has been refused.
func (d *demand) waiting() bool { return d.standing && d.refusal.Channel != 0 }

// sleepersWaitFor reports whether idle members want a channel.
func (d *demand) sleepersWaitFor(id lte.ChannelID) bool {
	return len(d.sleepers) > 0 && d.refusal.Channel == id
}

// noteSleeper is for a member that is given up on while it is idle.
func (d *demand) noteSleeper(p xdmo.Presence) {
	if d.waiting() {
		d.sleepers = append(d.sleepers, p)
	}
}

// wake forgets the sleepers that have made a later request, here or in another cell.
func (d *demand) wake(heard ...xdmo.Presence) {
	d.sleepers = slices.DeleteFunc(d.sleepers, func(p xdmo.Presence) bool { return hasLater(heard, p) })
}

// resume takes up the wait for a channel after a restart.
func (d *demand) resume(id lte.ChannelID, waiting []xdmo.Presence) {
	d.standing = true
	d.refusal.Channel = id
	d.sleepers = slices.Clone(waiting)
}

// hasLater reports whether a list has the same member with a higher counter.
func hasLater(list []xdmo.Presence, p xdmo.Presence) bool {
	later := func(q xdmo.Presence) bool { return q.Member == p.Member && q.Counter > p.Counter }
	return slices.ContainsFunc(list, later)
}

// comeTooLate is for a channel that would expire before the cell could reserve its blocks.
func (d *demand) comeTooLate() { d.refusal.cause = lte.CauseNoChannel }
