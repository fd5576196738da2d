package ue

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// returnAfter gives the origin time to move the channel to blocks that the refusing cell has free.
	returnAfter = 500 * time.Millisecond
	// registerWithin is how long the modem has to register with the origin, and the handset to find the channel there.
	registerWithin = 5 * time.Second
	// releaseAfter rides out the gap between one set of blocks and the next.
	releaseAfter = time.Second
	// shunFor is how long the handset doesn't go back to a cell in which it has found no channel.
	shunFor = time.Minute
)

// steering takes a handset back to a channel's origin when the serving cell refuses to extend the channel. A weaker
// cell that has the channel is better than a stronger one that has not.
type steering struct {
	// At returnAt, unless that is zero, the modem is sent to origin. At releaseAt it may choose freely again, if there
	// is no channel to stay for.
	returnAt, releaseAt time.Time
	origin              lte.ECGI
	// preferring says that it has been sent.
	preferring bool
	// shunned holds the cells that the modem has lately been sent from or to, and that have had no channel since.
	shunned []shunnedCell
}

type shunnedCell struct {
	cell  lte.ECGI
	until time.Time
}

func (s *steering) shun(at time.Time, cell lte.ECGI) {
	s.shunned = slices.DeleteFunc(s.shunned, func(c shunnedCell) bool {
		return c.cell == cell || core.Due(c.until, at)
	})
	s.shunned = append(s.shunned, shunnedCell{cell, at.Add(shunFor)})
}

func (s *steering) shuns(at time.Time, cell lte.ECGI) bool {
	return slices.ContainsFunc(s.shunned, func(c shunnedCell) bool {
		return c.cell == cell && !core.Due(c.until, at)
	})
}

func (s *steering) refused(at time.Time, origin lte.ECGI, why lte.Cause) {
	channelExists := why != lte.CauseNoChannel
	if channelExists && origin != (lte.ECGI{}) && s.returnAt.IsZero() {
		s.origin = origin
		s.returnAt = at.Add(returnAfter)
	}
}

// confirmedIn is for a cell that has a channel of the handset's, and so is worth going back to.
func (s *steering) confirmedIn(cell lte.ECGI) {
	s.shunned = slices.DeleteFunc(s.shunned, func(c shunnedCell) bool { return c.cell == cell })
}

func (s *steering) leftCell() { s.returnAt = time.Time{} }

func (s *steering) lostChannel(at time.Time) {
	if s.preferring {
		s.releaseAt = at.Add(releaseAfter)
	}
}

// steer does what is due. The handset stays where it is while any of its groups has a channel there.
func (h *Handset) steer(at time.Time) {
	s := &h.steering
	if core.Due(s.returnAt, at) {
		s.returnAt = time.Time{}
		if !h.hasLentChannel() && s.origin != h.cell.ID && !s.shuns(at, s.origin) {
			s.shun(at, h.cell.ID)
			s.shun(at, s.origin)
			s.preferring = true
			s.releaseAt = at.Add(registerWithin)
			h.out.Prefer = new(s.origin)
		}
	}
	if core.Due(s.releaseAt, at) {
		s.releaseAt = time.Time{}
		if !h.hasLentChannel() {
			h.freeModem()
		}
	}
}

// stopSteeringFor frees the modem as a member leaves, unless another group has a channel to stay for.
func (h *Handset) stopSteeringFor(leaving *Group) {
	stays := func(g *Group) bool { return g != leaving && g.hasLentChannel() }
	if h.steering.preferring && !slices.ContainsFunc(h.groups, stays) {
		h.freeModem()
	}
}

func (h *Handset) freeModem() {
	h.steering.preferring = false
	h.steering.releaseAt = time.Time{}
	h.out.Prefer = &lte.ECGI{}
}

func (h *Handset) hasLentChannel() bool {
	return slices.ContainsFunc(h.groups, (*Group).hasLentChannel)
}
