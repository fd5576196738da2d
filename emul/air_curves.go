package emul

import (
	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// A mixture is what is on a radio's PRBs in one subframe. Its powers are plain ratios to the noise.
type mixture struct {
	// best is the strongest transmission that has the radio's PRBs and MCS, or nil. signal is its power.
	best   *transmission
	signal float64
	// onChannel is the power of all the transmissions that have any of those PRBs, best included.
	onChannel float64
	// The rest is zero in the flat model. ownGroup is the part of onChannel that is from the radio's group. leaked
	// comes from direct transmissions on other PRBs, and phones from the cells' own users.
	ownGroup, leaked, phones float64
	// late is how long after the radio's subframe best arrives, and leaker the source of most of leaked.
	late   radio.Seconds
	leaker *transmission
}

// hearByCurves appends what the radios on the senders' blocks hear.
func (a *medium) hearByCurves(heard []reception, at instant, sent []transmission) []reception {
	for _, g := range a.hearers(at, sent) {
		near := a.nearTo(g, sent)
		on := &a.overlapping
		on.prbs = lte.PRBRange{}
		for _, radios := range [...][]*tuner{g.tuners, watchersOf(g, near)} {
			for _, t := range radios {
				if !on.isFor(t) {
					on.choose(t, near)
				}
				if len(on.sent) == 0 {
					continue
				}
				if block, ok := a.listen(t, at, on.sent, near); ok {
					heard = append(heard, reception{t, block})
				}
			}
		}
	}
	return heard
}

// listen returns the strongest block on a radio's channel. One with no data stands for energy that can't be decoded.
func (a *medium) listen(t *tuner, at instant, overlapping, near []*transmission) (direct.Block, bool) {
	lane, listening := t.laneAt(at)
	if !listening {
		return direct.Block{}, false
	}
	var m mixture
	a.mix(&m, t, at, overlapping, near)
	if m.onChannel == 0 {
		return direct.Block{}, false
	}
	curve := a.curveFor(t, &m)
	block := direct.Block{At: a.w.timeAt(at), Lane: lane}
	if m.best != nil {
		sinr := a.sinr(&m)
		loss := curve.Loss(sinr)
		if m.late.Abs() > radio.ModemReach {
			loss = 1
		}
		decoded := loss == 0 || a.w.chance.Float64() >= loss
		a.noteVerdict(t, &m, at, sinr, decoded)
		if decoded {
			// The modem counts interference as noise. The flat model's radios know better.
			if a.model == nil && m.onChannel > m.signal {
				sinr = propagation.Decibels(m.signal)
			}
			block.Data = m.best.data
			block.Margin = sinr - curve.Threshold()
			return block, true
		}
	}
	block.Margin = propagation.Decibels(m.onChannel/m.floor()) - curve.Threshold()
	return block, block.Margin >= -sensingMargin
}

// mix works out what reaches a radio. Of the transmissions that are near, overlapping has those on its PRBs.
func (a *medium) mix(m *mixture, to *tuner, at instant, overlapping, near []*transmission) {
	shape := &to.channel.Shape
	for _, t := range overlapping {
		power := a.snr(t, to.ue, at) * float64(radio.Shared(t.prbs, shape.PRBs)) / float64(shape.PRBs.Count)
		m.onChannel += power
		if t.prbs != shape.PRBs {
			continue
		}
		if a.model != nil && t.from.group == to.group {
			m.ownGroup += power
		}
		if power > m.signal && t.mcs == shape.MCS {
			m.best = t
			m.signal = power
		}
	}
	if a.model != nil && m.onChannel > inaudible {
		a.addOffChannel(m, to, at, near)
	}
}

// floor returns the power that is no transmission on the channel.
func (m *mixture) floor() float64 { return 1 + m.leaked + m.phones }

// rivals returns the power of the transmissions on the channel other than the best, as it weighs with the modem.
func (m *mixture) rivals() float64 {
	power := m.onChannel - m.signal
	if m.ownGroup > m.signal {
		power += (radio.SameReference - 1) * (m.ownGroup - m.signal)
	}
	return power
}

// sinr is that of the best transmission, less what its timing costs.
func (a *medium) sinr(m *mixture) lte.Decibels {
	sinr := propagation.Decibels(m.signal / (m.floor() + m.rivals()))
	if m.late != 0 {
		sinr -= radio.SchemeOf(m.best.prbs.Count, m.best.mcs).TimingCost(m.best.guard, max(m.late, -radio.ModemReach))
	}
	return sinr
}

func (a *medium) curveFor(t *tuner, m *mixture) propagation.Curve {
	shape := &t.channel.Shape
	if a.model == nil {
		return propagation.Uplink(shape.MCS)
	}
	guard := t.channel.Guard
	if m.best != nil {
		guard = m.best.guard
	}
	return radio.SchemeOf(shape.PRBs.Count, shape.MCS).Curve(guard)
}

// noteVerdict tells the taps and the judge what became of the best transmission.
func (a *medium) noteVerdict(t *tuner, m *mixture, at instant, sinr lte.Decibels, decoded bool) {
	if a.taps.reached != nil {
		a.taps.reached(t, m.best, at, sinr, decoded)
		a.w.trace.drowned(t, m, at)
	}
	if !decoded && a.model != nil && m.best.from.group == t.group {
		a.noteLoss(t, m)
	}
}
