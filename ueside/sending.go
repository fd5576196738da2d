package ueside

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
)

// Sending reports whether a message of the member's has neither reached everybody nor been given up. A program that is
// about to close waits for that, since Close gives messages only 2 s.
func (h *Handset) Sending() (sending bool) {
	h.driver.Look(func() { sending = !h.closed && h.group.Mailbox().Sending() })
	return sending
}

// Sending is [Handset.Sending] for all of the device's groups.
func (d *Device) Sending() (sending bool) {
	d.driver.Look(func() {
		sending = slices.ContainsFunc(d.driver.Core.Talkgroups(), func(t *ue.Talkgroup) bool {
			return t.Mailbox().Sending()
		})
	})
	return sending
}
