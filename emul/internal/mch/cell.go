// Package mch is the broadcast side of an emulated cell: it queues M1-U by
// tunnel and fills each PMCH's subframes, by the rules of control.MBMS.
package mch

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

// Block is one transport block on the air.
type Block struct {
	Subframe lte.Subframe
	PMCH     int
	MCS      lte.MCS
	Bytes    int
	// MSI marks a PMCH's first block. A listener that loses it doesn't know
	// which other blocks of the period to decode.
	MSI bool
	// MCCH is nil unless the block carries it.
	MCCH  []byte
	Parts []Part
}

// Part is a packet, or a segment of one, in a block.
type Part struct {
	TMGI lte.TMGI
	// Packet is the whole IP packet, whichever segment this is.
	Packet      []byte
	First, Last bool
}

// Cell carries one plan at a time.
type Cell struct {
	width    lte.Bandwidth
	settings control.MBSFN
	// newest is the last plan accepted. While it is pending, it waits to replace onAir at the next MCCH.
	onAir   control.MBMS
	newest  control.MBMS
	pending bool
	queues  map[tunnel]*queue
	// No PMCH starts after quietFrom and before quietUntil.
	quietFrom, quietUntil lte.Subframe

	unknownTEID, malformed uint64
}

type tunnel struct {
	tmgi lte.TMGI
	teid uint32
}

// New returns a cell that has no plan, and sends nothing.
func New(width lte.Bandwidth, settings control.MBSFN) *Cell {
	return &Cell{width: width, settings: settings}
}

// Apply accepts a plan for the next MCCH, or refuses it and changes nothing.
func (c *Cell) Apply(plan control.MBMS) error {
	if err := plan.Check(c.width, c.settings); err != nil {
		return err
	}
	c.newest = plan
	c.pending = true
	c.quietUntil = 0
	c.keepQueues()
	return nil
}

// keepQueues leaves a queue for each bearer that is on the air or about to be.
func (c *Cell) keepQueues() {
	kept := map[tunnel]*queue{}
	for _, plan := range []control.MBMS{c.onAir, c.newest} {
		for _, p := range plan.PMCHs {
			for _, b := range p.Bearers {
				key := tunnel{b.TMGI, b.TEID}
				kept[key] = c.queues[key]
				if kept[key] == nil {
					kept[key] = &queue{counters: control.BearerCounters{TMGI: b.TMGI, TEID: b.TEID}}
				}
			}
		}
	}
	c.queues = kept
}

func (c *Cell) queue(b control.Bearer) *queue { return c.queues[tunnel{b.TMGI, b.TEID}] }

// Plan returns the plan that is on the air.
func (c *Cell) Plan() control.MBMS { return c.onAir }

// Receive takes a datagram from M1-U, and keeps no reference to it.
func (c *Cell) Receive(now lte.Subframe, datagram []byte) {
	teid, packet, err := userplane.ParseGTP(datagram)
	if err != nil {
		c.malformed++
		return
	}
	for _, p := range c.newest.PMCHs {
		for _, b := range p.Bearers {
			if b.TEID == teid {
				c.queue(b).push(now, packet)
				return
			}
		}
	}
	c.unknownTEID++
}

// Counters accounts for every datagram so far.
func (c *Cell) Counters() control.MBMSCounters {
	counters := control.MBMSCounters{Revision: c.onAir.Revision, UnknownTEID: c.unknownTEID, Malformed: c.malformed}
	for _, p := range c.newest.PMCHs {
		counters.Bearers = slices.Grow(counters.Bearers, len(p.Bearers))
		for _, b := range p.Bearers {
			counters.Bearers = append(counters.Bearers, c.queue(b).report())
		}
	}
	return counters
}

func (c *Cell) nextMCCH(from lte.Subframe) lte.Subframe {
	plan := c.onAir
	if plan.Period == 0 {
		plan = c.newest
	}
	return recurrence(from, offset(plan, 0), plan.MCCHPeriod)
}

// offset returns how far into the period its index-th MBSFN subframe is.
func offset(plan control.MBMS, index int) lte.Subframe {
	perFrame := len(plan.Subframes)
	return lte.Subframe(index/perFrame*lte.SubframesPerFrame + plan.Subframes[index%perFrame])
}

// recurrence returns the first subframe from the given one on that is phase into a period.
func recurrence(from, phase, period lte.Subframe) lte.Subframe {
	return from + ((phase-from)%period+period)%period
}

// nextStart returns the first subframe from the given one on that has the MCCH, or begins a PMCH.
func (c *Cell) nextStart(from lte.Subframe) lte.Subframe {
	next := c.nextMCCH(from)
	index := 0
	for _, p := range c.onAir.PMCHs {
		next = min(next, recurrence(from, offset(c.onAir, index), c.onAir.Period))
		index += p.Subframes
	}
	return next
}

// Schedule returns the blocks of the PMCH that starts in this subframe, in
// order and without the empty ones, or nothing if none starts.
func (c *Cell) Schedule(now lte.Subframe) []Block {
	if now > c.quietFrom && now < c.quietUntil || c.newest.Period == 0 {
		return nil
	}
	withMCCH := c.nextMCCH(now) == now
	if withMCCH && c.pending {
		c.onAir = c.newest
		c.pending = false
		c.keepQueues()
	}
	c.quietFrom = now
	c.quietUntil = c.nextStart(now + 1)
	if withMCCH && len(c.onAir.PMCHs) == 0 {
		mcs := c.onAir.SignallingMCS
		return []Block{{Subframe: now, MCS: mcs, Bytes: control.BlockBytes(mcs, c.width), MCCH: c.onAir.MCCH}}
	}
	index := 0
	for i, p := range c.onAir.PMCHs {
		if recurrence(now, offset(c.onAir, index), c.onAir.Period) == now {
			return c.fill(now, i, index, withMCCH)
		}
		index += p.Subframes
	}
	return nil
}
