package emul

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/waveform"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// inaudible is the SNR, as a plain ratio, below which a signal is left out. It would raise the noise by 0.04 dB.
const inaudible = 0.01

// sampledAir carries the direct link as samples, through the modem, in place of the medium's curves of block errors.
type sampledAir struct {
	w   *world
	air *waveform.Air
	// phases decides the carrier's phase on each path.
	phases *rand.Rand
	// paths has one for each transmission of the subframe, to the radio that is being decoded.
	paths []waveform.Path
	// explained holds the losses that the timeline has already explained.
	explained map[lostLink]bool
}

func newSampledAir(w *world) *sampledAir {
	return &sampledAir{
		w:         w,
		air:       waveform.NewAir(w.random("noise").Uint64()),
		phases:    w.random("phases"),
		explained: map[lostLink]bool{},
	}
}

// emission is a transmission as its radio put it on the air.
type emission struct {
	signal waveform.Signal
	ta     lte.TimingAdvance
}

// emit describes a block as this radio's modem sends it.
func (t *tuner) emit(at instant, block []byte) *emission {
	signal := waveform.Signal{Setup: t.setup(), Subframe: t.subframeNumber(at), Block: block}
	return &emission{signal: signal, ta: t.channel.TA}
}

// hear appends what each radio's decoder makes of a subframe.
func (a *sampledAir) hear(heard []reception, at instant, sent []transmission) ([]reception, error) {
	a.air.Clear()
	for i := range sent {
		if err := a.air.Send(sent[i].signal); err != nil {
			return nil, fmt.Errorf("at %d ms, %s could not send: %w", at, sent[i].from.ue.Name, err)
		}
	}
	for _, g := range a.w.groups {
		near := a.w.air.nearTo(g, sent)
		for _, t := range slices.Concat(g.tuners, watchersOf(g, near)) {
			block, ok, err := a.listen(t, at, sent, near)
			if err != nil {
				return nil, fmt.Errorf("at %d ms, %s could not listen: %w", at, t.ue.Name, err)
			}
			if ok {
				heard = append(heard, reception{t, block})
			}
		}
	}
	return heard, nil
}

// listen returns the block that a radio decodes. One with no data stands for a collision.
func (a *sampledAir) listen(
	t *tuner,
	at instant,
	sent []transmission,
	near []*transmission,
) (direct.Block, bool, error) {
	lane, listening := t.laneAt(at)
	if !listening {
		return direct.Block{}, false, nil
	}
	var m mixture
	on := &a.w.air.overlapping
	on.choose(t, near)
	a.w.air.mix(&m, t, at, on.sent, near)
	// The samples have no distortion and no phones, so those come as noise.
	noise := 1 + m.phones
	for i := 0; i < len(near) && m.leaked > 0; i++ {
		noise += a.w.air.leakage(near[i], t, at, 0)
	}
	if !a.trace(t, at, sent, noise) {
		return direct.Block{}, false, nil
	}
	got, err := a.decode(t, at)
	if m.best != nil {
		a.w.air.noteVerdict(t, &m, at, a.w.air.sinr(&m), got.Block != nil)
	}
	if got.Block == nil {
		a.explainLoss(t, sent)
	}
	block := direct.Block{At: a.w.timeAt(at), Lane: lane, Data: bytes.Clone(got.Block), Margin: got.Margin}
	return block, got.Block != nil || got.Collision, err
}

// trace works out each transmission's path to a radio, and reports whether any arrives.
func (a *sampledAir) trace(to *tuner, at instant, sent []transmission, noise float64) (arrives bool) {
	band := bandOf(to.carrier, to.channel.Shape.PRBs)
	a.paths = a.paths[:0]
	for i := range sent {
		s := &sent[i]
		var path waveform.Path
		if bandOf(s.carrier, s.prbs) == band {
			path = a.path(s, to, at, noise)
		}
		arrives = arrives || path.SNR > 0
		a.paths = append(a.paths, path)
	}
	return arrives
}

func (a *sampledAir) path(s *transmission, to *tuner, at instant, noise float64) waveform.Path {
	snr := a.w.air.snr(s, to.ue, at) / noise
	if snr < inaudible {
		return waveform.Path{}
	}
	return waveform.Path{SNR: snr, Delay: s.arrivalAt(to.ue) - to.start(), Phase: randomPhase(a.phases)}
}

func randomPhase(random *rand.Rand) float64 { return 2 * math.Pi * random.Float64() }

// decode runs a radio's decoder on the paths that trace has worked out. In a cell it also searches for the sender's
// subframe number, which is not its own if the sender is in a cell with another frame offset.
func (a *sampledAir) decode(t *tuner, at instant) (sidelink.Reception, error) {
	const frame = lte.SubframesPerFrame
	own := t.subframeNumber(at)
	// Off network everybody has the emulator's clock, so there is nothing to search for.
	listener := waveform.Listener{Setup: t.setup(), Subframe: own}
	if t.carrier != 0 {
		listener.Subframe = (own + t.sendersAhead) % frame
		listener.Search = true
	}
	got, err := a.air.Receive(listener, a.paths)
	if got.Block != nil {
		t.sendersAhead = (got.Subframe - own + frame) % frame
	}
	return got, err
}
