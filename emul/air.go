package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// sensing is how far below its threshold a transmission is still noticed as energy.
const sensing lte.Decibels = 3

// A listener takes what a radio hears in a subframe. A block with no data is energy that can't be decoded.
type listener interface {
	receive(at instant, block direct.Block)
}

// tuner is one membership's radio for the direct link.
type tuner struct {
	ue       *device
	group    *group
	listener listener

	tuned   bool
	channel lte.Channel
	// epoch is an instant at which a period began. The preconfigured carrier is zero.
	epoch   instant
	carrier lte.EARFCN
	// lender is the cell whose carrier that is.
	lender *site
	// sendersAhead is by how much the last sender that the modem decoded numbered its subframes ahead of this radio.
	sendersAhead int
}

func (t *tuner) tune(channel lte.Channel, epoch instant) {
	if !t.tuned {
		t.group.radios = append(t.group.radios, t)
	}
	if channel.ID == 0 {
		t.carrier = 0
		t.ue.w.air.share(t.group, channel.Shape.PRBs.Start)
	} else if channel != t.channel || t.carrier == 0 {
		t.carrier = t.ue.carrier()
		t.lender = t.ue.lastSite
	}
	t.tuned = true
	t.channel = channel
	t.epoch = epoch
}

func (t *tuner) untune() {
	t.tuned = false
	t.group.radios = slices.DeleteFunc(t.group.radios, func(other *tuner) bool { return other == t })
}

// slotAt returns a subframe's place in the channel's period.
func (t *tuner) slotAt(at instant) int { return lte.Subframe(at - t.epoch).Phase() }

// laneAt returns the lane that the radio listens to in a subframe, if any. A UE that sends hears nothing.
func (t *tuner) laneAt(at instant) (direct.Lane, bool) {
	lane, ours := direct.LaneOf(&t.channel.Shape, t.slotAt(at))
	return lane, ours && t.ue.sentAt != at
}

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
	// lag is how long a subframe stays open for handsets that are other processes.
	lag     instant
	pending map[instant][]transmission
	// links holds margins, and is nil when propagation decides.
	links map[[2]lte.MemberID]lte.Decibels
	// sharing lists the groups whose preconfigured channels have the same first PRB.
	sharing map[lte.PRB][]*group
	// waves is nil when curves of block errors decide what is heard.
	waves *waves
	// Scratch space for one subframe.
	audience []*tuner
	heard    []reception
}

type reception struct {
	to    *tuner
	block direct.Block
}

func (a *medium) init(w *world) {
	a.w = w
	a.lag = 1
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
	if t.ue.site != nil {
		t.ue.site.overhear(t)
	}
	a.w.watch.direct(t, at, len(data))
	sent := transmission{from: t, carrier: t.carrier, prbs: shape.PRBs, mcs: shape.MCS, data: data}
	if a.waves != nil {
		sent.emission = t.emit(at, data)
	}
	if at+a.lag <= a.w.now {
		a.resolve(at, []transmission{sent})
		return
	}
	a.pending[at] = append(a.pending[at], sent)
}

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
	}
	heard := a.heard[:0]
	a.heard = nil // A listener may transmit, late, while this is in use.
	if a.waves == nil {
		heard = a.hearByCurves(heard, at, sent)
	} else {
		var err error
		heard, err = a.waves.hear(heard, at, sent)
		a.w.fail(err)
	}
	for _, r := range heard {
		r.to.listener.receive(at, r.block)
	}
	a.heard = heard
}

// hearByCurves appends what the radios of the senders' groups hear.
func (a *medium) hearByCurves(heard []reception, at instant, sent []transmission) []reception {
	audience := a.audience[:0]
	var groups []*group
	for i := range sent {
		t := &sent[i]
		listening := []*group{t.from.group}
		if t.carrier == 0 {
			listening = a.sharing[t.prbs.Start]
		}
		for _, g := range listening {
			if !slices.Contains(groups, g) {
				groups = append(groups, g)
				audience = append(audience, g.radios...)
			}
		}
	}
	for _, t := range audience {
		if block, ok := a.listen(t, at, sent); ok {
			heard = append(heard, reception{t, block})
		}
	}
	a.audience = audience
	return heard
}

// listen returns the strongest block on a radio's channel. One with no data stands for energy that can't be decoded.
func (a *medium) listen(t *tuner, at instant, sent []transmission) (direct.Block, bool) {
	shape := &t.channel.Shape
	lane, listening := t.laneAt(at)
	if !listening {
		return direct.Block{}, false
	}
	var best *transmission
	var signal, total float64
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
		if loss := curve.Loss(sinr); loss == 0 || a.w.chance.Float64() >= loss {
			block.Data = best.data
			block.Margin = snr - curve.Threshold()
			return block, true
		}
	}
	return block, propagation.Decibels(total) >= curve.Threshold()-sensing
}
