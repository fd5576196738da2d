package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// sensingMargin is how far below its threshold a transmission is still noticed as energy.
const sensingMargin lte.Decibels = 3

// transmission is one block on the air.
type transmission struct {
	from    *tuner
	carrier lte.EARFCN
	prbs    lte.PRBRange
	mcs     lte.MCS
	data    []byte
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
	// sharing lists the groups whose preconfigured channels have the same first PRB.
	sharing map[lte.PRB][]*group
	// lent does the same for the blocks that cells lend, and faintest is the least SNR that a radio notices.
	lent     lentUsers
	faintest float64
	// sampled is nil when curves of block errors decide what is heard.
	sampled *sampledAir
	taps    taps
	// audience and heard are scratch space for one subframe.
	audience []*tuner
	heard    []reception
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
	a.faintest = faintestSensed()
	a.pending = map[instant][]transmission{}
	a.sharing = map[lte.PRB][]*group{}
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

// share notes that a group uses a preconfigured channel, on which it hears the others that do.
func (a *medium) share(g *group, start lte.PRB) {
	if !slices.Contains(a.sharing[start], g) {
		a.sharing[start] = append(a.sharing[start], g)
	}
}

// transmit takes a block for a subframe. One that comes after the subframe has closed gets the air to itself.
func (a *medium) transmit(t *tuner, at instant, data []byte) {
	shape := &t.channel.Shape
	if t.ue.site != nil && t.carrier != 0 {
		t.ue.site.measureDrift(t)
	}
	a.w.watch.checkBlock(t, at, len(data))
	sent := transmission{from: t, carrier: t.carrier, prbs: shape.PRBs, mcs: shape.MCS, data: data}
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
	if sent := a.pending[at]; sent != nil {
		delete(a.pending, at)
		a.resolve(at, sent)
	}
}

// snr is a plain ratio, and zero between UEs that don't hear each other.
func (a *medium) snr(t *transmission, to *device) float64 {
	if a.links == nil {
		return propagation.DirectSNR(distance(t.from.ue.position(), to.position()), t.prbs.Count)
	}
	if margin, linked := a.links[pair(t.from.ue, to)]; linked {
		return propagation.Power(margin + t.threshold())
	}
	return 0
}

// threshold returns the SNR from which its margin counts.
func (t *transmission) threshold() lte.Decibels {
	if t.emission != nil {
		return t.modemThreshold
	}
	return propagation.Uplink(t.mcs).Threshold()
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
	for _, r := range heard {
		r.to.listener.receive(r.to, at, r.block)
	}
	a.heard = heard
}

// hearByCurves appends what the radios on the senders' blocks hear.
func (a *medium) hearByCurves(heard []reception, at instant, sent []transmission) []reception {
	audience := a.audience[:0]
	var groups []*group
	for i := range sent {
		t := &sent[i]
		listening := a.sharing[t.prbs.Start]
		if t.carrier != 0 {
			listening = a.hearersOfLent(t, at)
		}
		for _, g := range listening {
			if !slices.Contains(groups, g) {
				groups = append(groups, g)
				audience = append(audience, g.tuners...)
			}
		}
	}
	audience = appendWatches(audience, sent)
	for _, t := range audience {
		if block, ok := a.listen(t, at, sent); ok {
			heard = append(heard, reception{t, block})
		}
	}
	a.audience = audience
	return heard
}

// appendWatches appends the radios that keep watch for the groups which send on a preconfigured channel. A watch has
// no use for another group's blocks, so those count only as interference.
func appendWatches(audience []*tuner, sent []transmission) []*tuner {
	for i := range sent {
		g := sent[i].from.group
		forGroup := func(t transmission) bool { return t.carrier == 0 && t.from.group == g }
		if slices.IndexFunc(sent, forGroup) == i {
			audience = append(audience, g.watches...)
		}
	}
	return audience
}

// listen returns the strongest block on a radio's channel. One with no data stands for energy that can't be decoded.
func (a *medium) listen(t *tuner, at instant, sent []transmission) (direct.Block, bool) {
	shape := &t.channel.Shape
	lane, listening := t.laneAt(at)
	if !listening {
		return direct.Block{}, false
	}
	var best *transmission
	var signal float64 // the power of best, over the noise's
	var total float64  // the power of all that arrives on the radio's PRBs
	for i := range sent {
		s := &sent[i]
		if s.carrier != t.carrier || !s.prbs.Overlaps(shape.PRBs) {
			continue
		}
		shared := min(s.prbs.End(), shape.PRBs.End()) - max(s.prbs.Start, shape.PRBs.Start)
		power := a.snr(s, t.ue) * float64(shared) / float64(shape.PRBs.Count)
		total += power
		if power > signal && s.prbs == shape.PRBs && s.mcs == shape.MCS {
			best = s
			signal = power
		}
	}
	if total == 0 {
		return direct.Block{}, false
	}
	curve := propagation.Uplink(shape.MCS)
	block := direct.Block{At: a.w.timeAt(at), Lane: lane}
	if best != nil {
		snr := propagation.Decibels(signal)
		sinr := snr
		if total > signal {
			sinr -= propagation.Decibels(1 + total - signal)
		}
		loss := curve.Loss(sinr)
		decoded := loss == 0 || a.w.chance.Float64() >= loss
		if a.taps.reached != nil {
			a.taps.reached(t, best, at, sinr, decoded)
		}
		if decoded {
			block.Data = best.data
			block.Margin = snr - curve.Threshold()
			return block, true
		}
	}
	block.Margin = propagation.Decibels(total) - curve.Threshold()
	return block, block.Margin >= -sensingMargin
}
