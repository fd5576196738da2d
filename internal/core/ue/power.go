package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// FullPower is that of power class 3 (TS 36.101 6.2.2).
const FullPower lte.DBm = 23

// PathLoss reports the loss between the handset and its serving cell, with the antennas' gains. Zero says that it is
// not known. The handset forgets it on leaving the cell, so report it after Connected. There is nothing to Drain.
func (h *Handset) PathLoss(loss lte.Decibels) { h.pathLoss = loss }

// backOff returns how far below full power the group sends, so that a lent channel keeps to the serving cell's cap.
// An emergency goes at full power, and so do its relays and the answers to it.
func (g *Group) backOff(at time.Time) lte.Decibels {
	h := g.handset
	known := h.coverage == inCoverage && h.pathLoss > 0
	if !known || !g.onLentChannel() || g.member.InEmergency(at) || g.link.HearsEmergency() {
		return 0
	}
	limit := g.member.PowerControl().Limit(g.grant.Channel.Shape.PRBs.Count, h.pathLoss)
	return max(min(lte.Decibels(FullPower-limit), g.spare(at)), 0)
}
