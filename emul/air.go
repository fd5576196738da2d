package emul

import (
	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// sensingMargin is how far below its threshold a transmission is still noticed as energy.
const sensingMargin lte.Decibels = 3

// transmission is one block on the air.
type transmission struct {
	from    *tuner
	carrier lte.EARFCN
	prbs    lte.PRBRange
	mcs     lte.MCS
	guard   lte.Guard
	data    []byte
	// backOff is how far below full power the handset sent it. The flat model takes no notice.
	backOff lte.Decibels
	// start is how long after the cells' subframe it leaves the sender.
	start radio.Seconds
	// mask is nil in the flat model.
	mask *radio.Mask
	// emission is nil unless the link is carried as samples.
	*emission
}

// medium carries the direct link.
type medium struct {
	w *world
	// lag is how long a subframe stays open for blocks. It is longer when the handsets are other processes.
	lag instant
	// pending holds the transmissions of the subframes that are still open.
	pending map[instant][]transmission
	// links holds the margins that the scenario lists, and is nil when propagation decides.
	links map[[2]lte.MemberID]lte.Decibels
	// model is nil in the flat model.
	model *radio.Model
	index
	// sampled is nil when curves of block errors decide what is heard.
	sampled *sampledAir
	taps    taps
	lookout lookout
	// heard is scratch space for one subframe.
	heard []reception
}

// taps show the air to those who record it, and change nothing. Each may be nil.
type taps struct {
	// sent gets each transmission as its subframe closes.
	sent func(t *transmission, at instant)
	// reached gets the strongest transmission on a listening radio's channel, before the handset does. With the
	// modem, sinr is the model's figure and decoded the modem's verdict.
	reached func(to *tuner, t *transmission, at instant, sinr lte.Decibels, decoded bool)
}

// reception is what one radio makes of a subframe.
type reception struct {
	to    *tuner
	block direct.Block
}

func (a *medium) init(w *world) {
	a.w = w
	a.lag = 1
	a.lookout = lookout{w: w, noise: w.random("symbols"), spotters: map[signature]*sidelink.Spotter{}}
	a.pending = map[instant][]transmission{}
	if w.spec.Radio.Model == spec.ThreeGPP {
		a.model = radio.New(w.spec.Radio)
	}
	if w.spec.Links != nil {
		a.links = map[[2]lte.MemberID]lte.Decibels{}
	}
	for _, link := range w.spec.Links {
		a.setLink(w.byName.ues[link.A], w.byName.ues[link.B], &link.Margin)
	}
}

func pair(a, b *device) [2]lte.MemberID { return [2]lte.MemberID{min(a.id, b.id), max(a.id, b.id)} }

// setLink gives two devices a margin, both ways. With nil they no longer hear each other.
func (a *medium) setLink(x, y *device, margin *lte.Decibels) {
	delete(a.links, pair(x, y))
	if margin != nil {
		a.links[pair(x, y)] = *margin
	}
}

// transmit takes a block for a subframe. One that comes after the subframe has closed gets the air to itself.
func (a *medium) transmit(t *tuner, at instant, data []byte, backOff lte.Decibels) {
	if t.ue.changingCell(at) {
		return
	}
	shape := &t.channel.Shape
	if t.ue.site != nil && t.carrier != 0 {
		t.ue.site.measureDrift(t)
	}
	a.w.watch.checkBlock(t, at, len(data))
	sent := transmission{
		from: t, carrier: t.carrier, prbs: shape.PRBs, mcs: shape.MCS, guard: t.channel.Guard,
		data: data, backOff: backOff, start: t.start(),
	}
	if a.model != nil {
		sent.mask = a.model.Mask(t.carrierWidth(), shape.PRBs.Count, shape.MCS)
	}
	if a.sampled != nil {
		sent.emission = t.emit(at, data)
	}
	if at+a.lag <= a.w.now {
		a.resolve(at, []transmission{sent})
		return
	}
	a.pending[at] = append(a.pending[at], sent)
}

// deliver closes the oldest open subframe.
func (a *medium) deliver() {
	at := a.w.now - a.lag
	sent := a.pending[at]
	a.lookout.look(at, sent)
	if sent != nil {
		delete(a.pending, at)
		a.disturbCells(at, sent)
		a.resolve(at, sent)
	}
	// An early signal reaches into the subframe before its own, so the cells are one behind.
	a.w.closePhones(at - 1)
}

// snr is a plain ratio, in each of the transmission's PRBs. It is zero between UEs that don't hear each other.
func (a *medium) snr(t *transmission, to *device, at instant) float64 {
	switch {
	case a.links != nil:
		if margin, linked := a.links[pair(t.from.ue, to)]; linked {
			return propagation.Power(margin + t.threshold())
		}
		return 0
	case a.model == nil:
		return propagation.DirectSNR(distance(t.from.ue.position(), to.position()), t.prbs.Count)
	}
	link := a.model.Link(t.from.ue.station(), to.station())
	power := propagation.Power(radio.FullPowerAtUE - t.backOff - link.Loss)
	return power * a.model.Fade(link, radio.Seconds(at)*radio.Subframe) / float64(t.prbs.Count)
}

// meanSNR is snr between two places, at full power and without fading. The flat model takes the places that the UEs
// had at some time.
func (a *medium) meanSNR(from, to *device, width lte.PRB, placesAt instant) float64 {
	if a.model == nil {
		return propagation.DirectSNR(
			distance(from.journey.positionAt(placesAt), to.journey.positionAt(placesAt)),
			width,
		)
	}
	return propagation.Power(radio.FullPowerAtUE-a.model.Link(from.station(), to.station()).Loss) / float64(width)
}

// threshold returns the SNR from which its margin counts.
func (t *transmission) threshold() lte.Decibels {
	if t.emission == nil && t.mask == nil {
		return propagation.Uplink(t.mcs).Threshold()
	}
	return radio.SchemeOf(t.prbs.Count, t.mcs).Curve(t.guard).Threshold()
}

// resolve gives every radio what it hears of a subframe.
func (a *medium) resolve(at instant, sent []transmission) {
	for i := range sent {
		sent[i].from.ue.sentAt = at
		if a.taps.sent != nil {
			a.taps.sent(&sent[i], at)
		}
	}
	heard := a.heard[:0]
	a.heard = nil // A listener may transmit, late, while this is in use.
	if a.sampled == nil {
		heard = a.hearByCurves(heard, at, sent)
	} else {
		var err error
		heard, err = a.sampled.hear(heard, at, sent)
		a.w.fail(err)
	}
	for i := range heard {
		r := &heard[i]
		r.to.listener.receive(r.to, at, r.block)
	}
	a.heard = heard
}
