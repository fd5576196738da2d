package emul

import (
	"encoding/binary"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/lte"
)

// leakReach is the distance beyond which what a UE leaks is 10 dB below another's noise, before shadowing.
const leakReach lte.Metres = 500

// newStation has a seed that depends only on the run's seed and the name.
func (w *world) newStation(name ...string) radio.Station {
	key := w.key(append([]string{"station"}, name...)...)
	return radio.Station{Seed: binary.BigEndian.Uint64(key[:])}
}

// station returns the device as the 3GPP model sees it at present.
func (d *device) station() *radio.Station {
	if d.placedAt != d.w.now {
		d.placedAt = d.w.now
		here := d.position()
		d.w.air.model.Move(&d.place, here, d.travelled+distance(d.journey.from, here))
	}
	return &d.place
}

// arrivalAt returns how long after the cells' subframe a transmission reaches a device.
func (t *transmission) arrivalAt(d *device) radio.Seconds {
	return t.start + radio.TimeOfFlight(distance(t.from.ue.position(), d.position()))
}

// addOffChannel adds what comes from other PRBs and from phones. The modem takes its timing from the best transmission.
func (a *medium) addOffChannel(m *mixture, to *tuner, at instant, near []*transmission) {
	timing := to.start()
	if m.best != nil {
		m.late = m.best.arrivalAt(to.ue) - timing
		timing += m.late
	}
	var most float64
	for _, t := range near {
		leaked := a.leakage(t, to, at, radio.ModemWindow.Skew(t.arrivalAt(to.ue)-timing))
		m.leaked += leaked
		if leaked > most {
			most = leaked
			m.leaker = t
		}
	}
	m.phones = a.phonesAt(to, at, timing)
}

// leakage returns the power that a transmission on other PRBs puts into a radio's.
func (a *medium) leakage(t *transmission, to *tuner, at instant, skew float64) float64 {
	if t.carrier != to.carrier || t.overlapsChannel(to) ||
		a.links == nil && distance(t.from.ue.position(), to.ue.position()) > leakReach {
		return 0
	}
	arrival := radio.Arrival{PRBs: t.prbs, Power: a.snr(t, to.ue, at), Mask: t.mask, Skew: skew}
	return arrival.Into(to.channel.Shape.PRBs)
}
