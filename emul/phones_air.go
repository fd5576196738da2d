package emul

import (
	"github.com/talkaround-lte/talkaround/emul/internal/phones"
	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// resurveyAfter is how far a device travels before its paths to cells and phones are worked out again.
	resurveyAfter lte.Metres = 3
	// phoneReach is the distance beyond which a phone at full power is below a handset's noise, before shadowing.
	phoneReach lte.Metres = 1000
	// faintestPath is the power, as a part of the noise, below which a path to a cell or from a phone is left out.
	faintestPath = 0.05
)

// vicinity holds the cells that a device's direct link can disturb, and the phones that can disturb it.
type vicinity struct {
	cells  []cellPath
	phones []phonePath
	// staleAt is how far the device will have travelled when they are out of date.
	staleAt lte.Metres
}

// cellPath and phonePath have the power that arrives from a UE at full power on one PRB.
type cellPath struct {
	site   *site
	power  float64
	flight radio.Seconds
}

type phonePath struct {
	site  *site
	phone *phones.Phone
	power float64
	// arrives is how long after the cells' subframe its signal comes. Its cell's timing advance has it start early.
	arrives radio.Seconds
}

func (d *device) surroundings() *vicinity {
	here := d.station()
	v := &d.vicinity
	if here.Travelled < v.staleAt {
		return v
	}
	*v = vicinity{v.cells[:0], v.phones[:0], here.Travelled + resurveyAfter}
	model := d.w.air.model
	for _, s := range d.w.withPhones {
		away := distance(here.At, s.At)
		if away > s.phones.Radius()+phones.CellReach {
			continue
		}
		if power := propagation.Power(radio.FullPowerAtCell - model.CellLoss(here, &s.mast)); power > faintestPath {
			v.cells = append(v.cells, cellPath{s, power, radio.TimeOfFlight(away)})
		}
		if away < s.phones.Radius()+phoneReach {
			v.addPhones(model, here, s)
		}
	}
	return v
}

func (v *vicinity) addPhones(model *radio.Model, here *radio.Station, s *site) {
	for i := range s.phones.Phones {
		p := &s.phones.Phones[i]
		away := distance(here.At, p.At)
		if away > phoneReach {
			continue
		}
		power := propagation.Power(radio.FullPowerAtUE - model.Link(here, &p.Station).Loss)
		if power*p.Level(1) > faintestPath {
			arrives := radio.TimeOfFlight(away - distance(p.At, s.At))
			v.phones = append(v.phones, phonePath{s, p, power, arrives})
		}
	}
}

// phonesAt returns the power that phones put into a radio's PRBs, when its subframe begins at some time.
func (a *medium) phonesAt(to *tuner, at instant, timing radio.Seconds) (power float64) {
	if a.links != nil || to.carrier == 0 || len(a.w.withPhones) == 0 {
		return 0
	}
	for _, path := range to.ue.surroundings().phones {
		prbs, sends := path.site.phones.Sending(path.phone, phones.Tick(at))
		if !sends || path.site.Uplink != to.carrier {
			continue
		}
		arrival := radio.Arrival{
			PRBs:  prbs,
			Power: path.power * path.phone.Level(prbs.Count),
			Mask:  a.model.Mask(lte.PRB(path.site.PRB), prbs.Count, phones.FastestMCS),
			Skew:  radio.ModemWindow.Skew(path.arrives - timing),
		}
		power += arrival.Into(to.channel.Shape.PRBs)
	}
	return power
}

// disturbCells gives the cells with phones what reaches them of a subframe's direct transmissions.
func (a *medium) disturbCells(at instant, sent []transmission) {
	if a.model == nil || len(a.w.withPhones) == 0 {
		return
	}
	for i := range sent {
		t := &sent[i]
		if t.carrier == 0 {
			continue
		}
		level := propagation.Power(-t.backOff) / float64(t.prbs.Count)
		for _, path := range t.from.ue.surroundings().cells {
			if power := level * path.power; power > faintestPath && path.site.Uplink == t.carrier {
				arrival := radio.Arrival{PRBs: t.prbs, Power: power, Mask: t.mask}
				path.site.phones.Disturb(phones.Tick(at), arrival, t.start+path.flight, t.guard)
			}
		}
	}
}
