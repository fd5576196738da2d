package emul

import (
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
)

// In the flat model, no radio notices a transmission from beyond flatSensing. One from beyond flatHorizon is 20 dB
// below the noise.
const (
	flatSensing lte.Metres = 5500
	flatHorizon lte.Metres = 9500
)

// index finds who may hear a transmission, by PRB and by place. It only narrows the search, so a group that has moved
// to other lent blocks may stay in it.
type index struct {
	// lent lists, for each block of the period, the groups that have been tuned to it on some cell's uplink.
	lent [lte.Period][lte.MaxPRBs][]*group
	// preconfigured does so for each preconfigured channel, by its first PRB.
	preconfigured [lte.MaxPRBs][]*group
	// searches counts the searches. Each marks the groups that it has found with its number.
	searches int
	// The rest is scratch space.
	found       []*group
	near        []*transmission
	overlapping overlapping
}

// overlapping holds the transmissions near a group that are on some PRBs. Most of a group's radios have the same.
type overlapping struct {
	carrier lte.EARFCN
	prbs    lte.PRBRange
	sent    []*transmission
}

func (o *overlapping) isFor(t *tuner) bool {
	return o.carrier == t.carrier && o.prbs == t.channel.Shape.PRBs
}

func (o *overlapping) choose(to *tuner, near []*transmission) {
	*o = overlapping{to.carrier, to.channel.Shape.PRBs, o.sent[:0]}
	for _, t := range near {
		if t.overlapsChannel(to) {
			o.sent = append(o.sent, t)
		}
	}
}

// whereabouts is a group's entry in the index.
type whereabouts struct {
	// devices holds those that have had a radio tuned for it.
	devices []*device
	// least and most are the corners of a box around their present journeys, if boxed.
	least, most spec.Point
	boxed       bool
	// foundIn is the last search that found the group.
	foundIn int
}

// add notes a radio's channel.
func (x *index) add(t *tuner) {
	t.ue.belongTo(t.group)
	list := func(groups *[]*group) {
		if !slices.Contains(*groups, t.group) {
			*groups = append(*groups, t.group)
		}
	}
	shape := &t.channel.Shape
	if t.channel.ID == 0 {
		list(&x.preconfigured[shape.PRBs.Start])
		return
	}
	for slot := range shape.Subframes().All() {
		row := &x.lent[lte.Subframe(t.epoch+instant(slot)).Phase()]
		for prb := max(shape.PRBs.Start, 0); prb < min(shape.PRBs.End(), lte.MaxPRBs); prb++ {
			list(&row[prb])
		}
	}
}

// leave takes a group off a preconfigured channel's list once none of its radios is there. Nearly all begin there, and
// every beacon searches the list.
func (x *index) leave(g *group, channel lte.Channel) {
	there := func(t *tuner) bool { return t.channel.ID == 0 && t.channel.Shape.PRBs == channel.Shape.PRBs }
	if channel.ID == 0 && channel.Shape.PRBs.Count > 0 && !slices.ContainsFunc(g.tuners, there) {
		list := &x.preconfigured[channel.Shape.PRBs.Start]
		*list = slices.DeleteFunc(*list, func(other *group) bool { return other == g })
	}
}

// belongTo has the group's box take in the device, now and after each move.
func (d *device) belongTo(g *group) {
	if !slices.Contains(d.groups, g) {
		d.groups = append(d.groups, g)
		g.devices = append(g.devices, d)
		g.boxed = false
	}
}

// within reports whether any of the group's radios may be that near to a place.
func (g *group) within(reach lte.Metres, place spec.Point) bool {
	if !g.boxed {
		g.drawBox()
	}
	east := max(g.least[0]-place[0], place[0]-g.most[0], 0)
	north := max(g.least[1]-place[1], place[1]-g.most[1], 0)
	return east*east+north*north <= reach*reach
}

func (g *group) drawBox() {
	far := lte.Metres(math.Inf(1))
	g.least = spec.Point{far, far}
	g.most = spec.Point{-far, -far}
	for _, d := range g.devices {
		here := d.position()
		for axis := range here {
			g.least[axis] = min(g.least[axis], here[axis], d.journey.to[axis])
			g.most[axis] = max(g.most[axis], here[axis], d.journey.to[axis])
		}
	}
	g.boxed = true
}

// reaches returns how far away a transmission can be noticed, and how far away it can still interfere.
func (a *medium) reaches() (sensing, horizon lte.Metres) {
	switch {
	case a.links != nil:
		return lte.Metres(math.Inf(1)), lte.Metres(math.Inf(1))
	case a.model != nil:
		return radio.Horizon, radio.Horizon
	}
	return flatSensing, flatHorizon
}

// hearers returns the senders' groups, and the others that have a radio on a sender's blocks and near enough.
func (a *medium) hearers(at instant, sent []transmission) []*group {
	a.searches++
	a.found = a.found[:0]
	for i := range sent {
		t := &sent[i]
		if t.carrier == 0 {
			a.search(t, a.preconfigured[t.prbs.Start])
			a.find(t.from.group) // It may have only watches there.
			continue
		}
		a.find(t.from.group)
		row := &a.lent[lte.Subframe(at).Phase()]
		for prb := t.prbs.Start; prb < t.prbs.End(); prb++ {
			if prb == t.prbs.Start || !slices.Equal(row[prb], row[prb-1]) {
				a.search(t, row[prb])
			}
		}
	}
	return a.found
}

func (a *medium) search(t *transmission, groups []*group) {
	sensing, _ := a.reaches()
	byDistanceAlone := a.links == nil && a.model == nil
	place := t.from.ue.position()
	for _, g := range groups {
		if g.foundIn == a.searches || !g.within(sensing, place) {
			continue
		}
		at := slices.IndexFunc(g.tuners, t.overlapsChannel)
		if at >= 0 && (!byDistanceAlone || g.within(noticedWithin(t, g.tuners[at]), place)) {
			a.find(g)
		}
	}
}

// noticedWithin returns how far away, in the flat model, a radio may still notice a transmission. It allows for a
// second one that is as strong.
func noticedWithin(t *transmission, by *tuner) lte.Metres {
	const anywhere lte.Metres = 1000 // The power falls with the fourth power of the distance from there.
	excess := propagation.DirectSNR(anywhere, t.prbs.Count) / faintestNoticed[by.channel.Shape.MCS]
	return anywhere * lte.Metres(math.Sqrt(math.Sqrt(excess)))
}

// faintestNoticed holds that SNR for each MCS, as a plain ratio.
var faintestNoticed = func() (snr [lte.MaxMCS + 1]float64) {
	for mcs := range lte.MaxMCS + 1 {
		snr[mcs] = propagation.Power(propagation.Uplink(mcs).Threshold()-sensingMargin) / 2
	}
	return snr
}()

func (x *index) find(g *group) {
	if g.foundIn != x.searches {
		g.foundIn = x.searches
		x.found = append(x.found, g)
	}
}

func (t *transmission) overlapsChannel(of *tuner) bool {
	return t.carrier == of.carrier && t.prbs.Overlaps(of.channel.Shape.PRBs)
}

// nearTo returns the transmissions that can matter to a group's radios. The list is valid until the next call.
func (a *medium) nearTo(g *group, sent []transmission) []*transmission {
	_, horizon := a.reaches()
	a.near = a.near[:0]
	for i := range sent {
		if t := &sent[i]; t.from.group == g || g.within(horizon, t.from.ue.position()) {
			a.near = append(a.near, t)
		}
	}
	return a.near
}

// watchersOf returns the radios that keep watch for a group, if it sends on a preconfigured channel. A watch has no
// use for another group's blocks, so those count only as interference.
func watchersOf(g *group, near []*transmission) []*tuner {
	if slices.ContainsFunc(near, func(t *transmission) bool { return t.carrier == 0 && t.from.group == g }) {
		return g.watches
	}
	return nil
}
