package ueside

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/talkaround-lte/talkaround/internal/runtime/headclient"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	// lease is how far ahead the head is allowed to send at a time. It is renewed when half has passed.
	lease lte.Subframe = 1000
	// sentRing is the size of radioTuner.sent: more subframes than pass between filling one and hearing it.
	sentRing = 128
)

// Why a tuned radio has no signal.
var (
	errNoCell   = errors.New("the radio has no cell to keep time by, so nothing is sent or heard on the channel")
	errCellOnly = errors.New(
		"this radio can't leave its cell's carrier, so nothing is sent or heard on the preconfigured channel")
	errOverIP = errors.New(
		"this radio can't leave its cell's carrier, so the preconfigured channel goes over IP")
	errOutOfPhase = errors.New(
		"the cell's subframes have moved, so nothing is sent or heard until its SIB is read again")
)

// placement is a channel on a head's carrier and in its count of subframes.
type placement struct {
	channel lte.Channel
	tuned   head.Carrier
	carrier sidelink.Carrier
	// epoch is the phase of the head's count at which the channel's period begins.
	epoch lte.Subframe
}

// slot returns a subframe's place in the channel's period, and number its place in the cell's frame.
func (p placement) slot(s lte.Subframe) int   { return (s - p.epoch).Phase() }
func (p placement) number(s lte.Subframe) int { return p.slot(s) % lte.SubframesPerFrame }

// phases returns the channel's subframes, as the head counts them.
func (p placement) phases() lte.SubframeSet { return p.channel.Shape.Subframes().Shift(p.epoch) }

// signal is the modem for one placement. Its decoder belongs to the goroutine that receives.
type signal struct {
	placement
	encoder *sidelink.Encoder
	samples []complex64
	decoder *sidelink.Decoder
}

func newSignal(p placement) (*signal, error) {
	format := sidelink.FormatOf(p.channel)
	if p.tuned != head.Uplink {
		format.PRBs.Start = 0
	}
	encoder, err := sidelink.NewEncoder(p.carrier, format)
	if err != nil {
		return nil, fmt.Errorf("the channel doesn't fit the radio, so nothing is sent or heard on it: %w", err)
	}
	decoder, err := sidelink.NewDecoder(p.carrier, format)
	samples := make([]complex64, p.carrier.SubframeSamples())
	return &signal{placement: p, encoder: encoder, samples: samples, decoder: decoder}, err
}

// weaken lowers the power of the samples that have just been encoded. A mean power of 1 is the head's full power.
func (s *signal) weaken(backOff lte.Decibels) {
	if backOff > 0 {
		gain := complex(float32(math.Pow(10, -float64(backOff)/20)), 0)
		for i := range s.samples {
			s.samples[i] *= gain
		}
	}
}

// radioTuner works out what the head is to do, from what the handset asks and what the head reports.
type radioTuner struct {
	// offNetwork says that the head can tune to a preconfigured carrier.
	offNetwork bool
	// hasIP says that there is a link over IP for when it can't.
	hasIP bool
	// tuning is what the handset last gave to Tune.
	tuning *Tuning
	// permittedUntil is what it last gave to Permit. Zero permits nothing.
	permittedUntil time.Time

	// The handset runs ahead of the air, so the subframes before changedAt still come with the previous signal.
	current, previous *signal
	changedAt         lte.Subframe
	// trouble is why there is no signal, and told the last that a notice has named.
	trouble, told string

	// lastTune is what the head was last told.
	lastTune head.Tune

	// sent is a ring of the latest subframes that have a block, because a radio hears nothing while it sends.
	sent     [sentRing]lte.Subframe
	lastSent lte.Subframe
}

func (t *radioTuner) preconfigured() bool { return t.tuning != nil && t.tuning.Channel.ID == 0 }
func (t *radioTuner) needsIP() bool       { return t.preconfigured() && !t.offNetwork }

func (t *radioTuner) sentIn(s lte.Subframe) {
	t.sent[uint64(s)%sentRing] = s
	t.lastSent = s
}

// allows reports whether the head would send in a subframe. A block that it would bar is not handed over, so that the
// handset still listens in that subframe.
func (t *radioTuner) allows(s lte.Subframe) bool {
	return t.lastTune.Send.Has(s.Phase()) && s < t.lastTune.Until
}

// forgetSentAfter returns how many subframes the head still holds.
func (t *radioTuner) forgetSentAfter(gone lte.Subframe) (count uint64) {
	for i, s := range t.sent {
		if s > gone {
			t.sent[i] = 0
			count++
		}
	}
	return count
}

// signalIn returns what to decode a subframe with, or nil.
func (t *radioTuner) signalIn(subframe lte.Subframe) *signal {
	s := t.current
	if subframe < t.changedAt {
		s = t.previous
	}
	if s == nil || !s.phases().Has(subframe.Phase()) || t.sent[uint64(subframe)%sentRing] == subframe {
		return nil
	}
	return s
}

// place finds the tuned channel on the head's carrier and in its count, or says why it can't be used.
func (t *radioTuner) place(clock *radioClock) (placement, error) {
	p := placement{channel: t.tuning.Channel, epoch: lte.Subframe(clock.subframeAt(t.tuning.Epoch).Phase())}
	switch tick := clock.latest; {
	case t.needsIP() && t.hasIP:
		return p, errOverIP
	case t.needsIP():
		return p, errCellOnly
	case t.preconfigured():
		p.tuned = head.Carrier(1 + p.channel.Shape.PRBs.Start/head.PreconfiguredPRBs)
		p.carrier = headclient.OffNetwork
	case !tick.InCell:
		return p, errNoCell
	case p.slot(tick.Subframe) != lte.Subframe(tick.TTI).Phase():
		return p, errOutOfPhase
	default:
		p.carrier = sidelink.Carrier{PRBs: tick.PRBs, Rate: sidelink.SampleRate(tick.Rate)}
	}
	return p, nil
}

// choose returns the signal that the tuning calls for, or nil.
func (t *radioTuner) choose(clock *radioClock) (*signal, error) {
	if t.tuning == nil || !clock.running {
		return nil, nil
	}
	p, err := t.place(clock)
	switch {
	case err != nil:
		return nil, err
	case t.current != nil && t.current.placement == p:
		return t.current, nil
	}
	return newSignal(p)
}

// follow returns what to tell the head, and whether that is news to it.
func (t *radioTuner) follow(clock *radioClock) (head.Tune, bool) {
	next, err := t.choose(clock)
	t.trouble = ""
	if err != nil {
		t.trouble = err.Error()
	}
	if next != t.current {
		t.previous = t.current
		t.current = next
		t.changedAt = clock.filling
	}
	tune := t.tune(clock)
	changed := tune != t.lastTune
	t.lastTune = tune
	return tune, changed
}

// tune returns the head's orders. Until the air reaches a change of channel, it listens on both the old and the new.
func (t *radioTuner) tune(clock *radioClock) head.Tune {
	// The timing is the last that the handset has been told of, so a permit from before a new one allows nothing.
	tune := head.Tune{Timing: clock.timing}
	s := t.current
	if old := t.previous; old != nil && clock.latest.Subframe < t.changedAt && (s == nil || s.tuned == old.tuned) {
		tune.Carrier = old.tuned
		tune.TA = old.channel.TA
		tune.Listen = old.phases()
	}
	if s == nil {
		return tune
	}
	tune.Carrier = s.tuned
	tune.TA = s.channel.TA
	tune.Listen |= s.phases()
	if !t.permittedUntil.IsZero() {
		renewed := clock.filling - clock.filling%(lease/2)
		tune.Send = s.phases()
		tune.Until = max(min(clock.subframeAt(t.permittedUntil), renewed+lease), 0)
	}
	return tune
}

// notify names each trouble as it begins, and says when the sidelink is back.
func (t *radioTuner) notify(tick *Tick) {
	switch {
	case t.trouble == errOverIP.Error() && t.trouble != t.told:
		tick.notify(CauseOverIP, t.trouble)
	case t.trouble != "" && t.trouble != t.told:
		tick.notify(CauseRadioDown, t.trouble)
	case t.current != nil && t.told != "":
		tick.notify(CauseRadioUp, "the channel is on the sidelink")
	default:
		return
	}
	t.told = t.trouble
}
