package channels

import (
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
	d.refusal = next
	return isNews
}

// comeTooLate is for a channel that would expire before the cell could reserve its blocks.
func (d *demand) comeTooLate() { d.refusal.cause = lte.CauseNoChannel }
