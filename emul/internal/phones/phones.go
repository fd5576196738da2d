// Package phones makes a cell's ordinary uplink the work of real users. Each phone has a place and power control. The
// cell shares the blocks that direct mode leaves among them, adapts each one's MCS, and decodes or loses each block.
// docs/radio-model.md describes it.
package phones

import (
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// Open-loop power control (TS 36.213 5.1.1.1): a phone sends p0 + alpha × its loss in each PRB, up to its full power.
const (
	p0    = lte.Decibels(-80 - ue.FullPower) // -80 dBm, counted from full power
	alpha = 0.8
)

// CellReach is the distance beyond which a UE at full power is below a cell's noise, before shadowing.
const CellReach lte.Metres = 7000

// A Tick counts subframes from the start of the run.
type Tick int64

// kept is how many subframes a cell remembers. A subframe must be closed before it is that old.
const kept = 16

// A Phone always has data to send.
type Phone struct {
	radio.Station
	// loss is that to its own cell.
	loss lte.Decibels
	// level is its power in a PRB, as a part of full power, unless the grant is too wide for that.
	level float64
	// rise is how far the cell has lately found noise and interference above the noise alone, on this phone's blocks.
	rise lte.Decibels
	// caution is the outer loop's margin.
	caution lte.Decibels

	Delivered lte.Bits
}

// Level returns the phone's power in each PRB of a grant, as a part of full power.
func (p *Phone) Level(width lte.PRB) float64 { return min(p.level, 1/float64(width)) }

// A Cell is the phones of one cell, with its scheduler and its receiver.
type Cell struct {
	Phones []Phone
	// Blocks counts the phones' transport blocks, and Lost those of them that were not decoded.
	Blocks, Lost int

	station *radio.Station
	width   lte.PRB
	radius  lte.Metres
	chance  *rand.Rand
	// neighbours are the cells whose phones it hears. busyRise is the rise when all of them send.
	neighbours []neighbour
	busyRise   lte.Decibels
	scheduler
	subframes [kept]subframe
}

type neighbour struct {
	*Cell
	// power is the mean, over its phones, of what arrives in a PRB.
	power float64
}

// subframe is what is sent to the cell in one.
type subframe struct {
	grants []grant
	// used holds the PRBs of all the grants.
	used   lte.PRBSet
	direct []radio.Arrival
}

// NewCell returns a cell with a phone at each of the places.
func NewCell(m *radio.Model, station *radio.Station, width lte.PRB, places []radio.Station, chance *rand.Rand) *Cell {
	c := &Cell{station: station, width: width, chance: chance}
	for _, place := range places {
		loss := m.CellLoss(&place, station)
		c.Phones = append(c.Phones, Phone{Station: place, loss: loss, level: propagation.Power(p0 + alpha*loss)})
		c.radius = max(c.radius, radio.Distance(place.At, station.At))
	}
	return c
}

// Radius returns the distance of its farthest phone.
func (c *Cell) Radius() lte.Metres { return c.radius }

// Overhear makes another cell's phones interfere with this cell's, unless they are too faint to matter.
func (c *Cell) Overhear(m *radio.Model, other *Cell) {
	const faintest = 0.02 // of the noise
	if radio.Distance(c.station.At, other.station.At) > other.radius+CellReach {
		return
	}
	var power float64
	for i := range other.Phones {
		p := &other.Phones[i]
		gain := propagation.Power(radio.FullPowerAtCell - m.CellLoss(&p.Station, c.station))
		power += gain * p.Level(other.usualWidth()) / float64(len(other.Phones))
	}
	if power >= faintest {
		c.neighbours = append(c.neighbours, neighbour{other, power})
		c.busyRise = propagation.Decibels(propagation.Power(c.busyRise) + power)
	}
}

// Disturb adds a direct transmission that comes so late. The subframe before its own must not have been closed.
func (c *Cell) Disturb(at Tick, a radio.Arrival, late radio.Seconds, guard lte.Guard) {
	a.Skew = radio.CellWindow.Skew(late)
	c.add(at, a, 1)
	before, after := radio.Spill(late, guard)
	a.Skew = 1 // A piece of a subframe has an edge, whatever its timing.
	c.add(at-1, a, before)
	c.add(at+1, a, after)
}

func (c *Cell) add(at Tick, a radio.Arrival, part float64) {
	if at >= 0 && part > 0 {
		a.Power *= part
		s := &c.subframes[at%kept]
		s.direct = append(s.direct, a)
	}
}

// Sending returns the PRBs on which a phone sends in a subframe, if it does. Another process's handset can ask about
// a time before the run.
func (c *Cell) Sending(p *Phone, at Tick) (lte.PRBRange, bool) {
	if at < 0 {
		return lte.PRBRange{}, false
	}
	for _, g := range c.subframes[at%kept].grants {
		if g.phone == p {
			return g.prbs, true
		}
	}
	return lte.PRBRange{}, false
}
