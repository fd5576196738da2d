package radio_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/emul/internal/waveform"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// bench sends blocks through the real modem.
type bench struct {
	t      *testing.T
	air    *waveform.Air
	random *rand.Rand
}

func newBench(t *testing.T) bench { return bench{t, waveform.NewAir(1), rand.New(rand.NewPCG(1, 2))} }

type sender struct {
	sidelink.Format
	snr  lte.Decibels
	late radio.Seconds
}

func format(start, width lte.PRB, mcs lte.MCS) sidelink.Format {
	return sidelink.Format{PRBs: lte.PRBRange{Start: start, Count: width}, MCS: mcs}
}

// loses reports whether the modem fails to decode the first sender.
func (b bench) loses(senders ...sender) bool {
	carrier := sidelink.Carrier{PRBs: 25, Rate: sidelink.ReducedRate(25)}
	b.air.Clear()
	var paths []waveform.Path
	for _, s := range senders {
		setup := waveform.Setup{Carrier: carrier, Format: s.Format}
		block := make([]byte, setup.BlockBytes())
		for i := range block {
			block[i] = byte(b.random.Uint32())
		}
		require.NoError(b.t, b.air.Send(waveform.Signal{Setup: setup, Block: block}))
		paths = append(
			paths,
			waveform.Path{SNR: propagation.Power(s.snr), Delay: s.late, Phase: 7 * b.random.Float64()},
		)
	}
	wanted := waveform.Setup{Carrier: carrier, Format: senders[0].Format}
	got, err := b.air.Receive(waveform.Listener{Setup: wanted}, paths)
	require.NoError(b.t, err)
	return got.Block == nil
}

// holds checks that the modem loses over one block in ten at 1 dB below the model's figure, and fewer at 1 dB above.
func (b bench) holds(name string, figure lte.Decibels, senders func(lte.Decibels) []sender) {
	const blocks = 60
	var below, above int
	for range blocks {
		if b.loses(senders(figure - 1)...) {
			below++
		}
		if b.loses(senders(figure + 1)...) {
			above++
		}
	}
	require.Greater(b.t, below, blocks/10, name)
	require.Less(b.t, above, blocks/10, name)
}

func TestTheCurvesAreTheModemsOnTimeAndOff(t *testing.T) {
	b := newBench(t)
	guarded := format(2, 3, 16)
	guarded.Guard = lte.GuardFirst
	for _, s := range []sender{
		{Format: format(2, 1, 7)}, {Format: format(2, 3, 2)}, {Format: format(2, 10, 7)},
		{Format: format(2, 3, 7), late: -35e-6}, {Format: format(2, 3, 16), late: 35e-6},
		{Format: format(2, 3, 16), late: -35e-6}, {Format: guarded, late: -35e-6},
	} {
		scheme := radio.SchemeOf(s.PRBs.Count, s.MCS)
		needed := scheme.Curve(s.Guard).Threshold() + scheme.TimingCost(s.Guard, s.late)
		b.holds(fmt.Sprintf("%+v", s), needed, func(snr lte.Decibels) []sender {
			return []sender{{s.Format, snr, s.late}}
		})
	}
	for _, way := range []radio.Seconds{-1, 1} {
		require.False(t, b.loses(sender{format(2, 3, 7), 30, way * radio.ModemReach}))
		require.True(t, b.loses(sender{format(2, 3, 7), 30, way * (radio.ModemReach + 5e-6)}))
	}
}

func TestACurveIsAsSteepAsTheModems(t *testing.T) {
	b := newBench(t)
	for _, f := range []sidelink.Format{format(2, 1, 0), format(2, 3, 7)} {
		curve := radio.SchemeOf(f.PRBs.Count, f.MCS).Curve(lte.GuardNone)
		snr := curve.Threshold()
		for curve.Loss(snr) < 0.5 {
			snr -= 0.01
		}
		lost := 0
		for range 100 {
			if b.loses(sender{Format: f, snr: snr}) {
				lost++
			}
		}
		require.InDelta(t, 50, lost, 15, "%+v", f)
	}
}

func TestAMistimedNeighbourDisturbsTheModemAsMuchAsTheModelSays(t *testing.T) {
	b := newBench(t)
	wanted := sender{Format: format(1, 3, 7), snr: 20}
	bearable := wanted.snr - wanted.Threshold()
	ideal := radio.New(spec.Radio{Frequency: 763}).Mask(25, 3, 7)
	leak := func(other sender) float64 {
		a := radio.Arrival{PRBs: other.PRBs, Power: 1, Mask: ideal, Skew: radio.ModemWindow.Skew(other.late)}
		return a.Into(wanted.PRBs)
	}
	for _, other := range []sender{
		{Format: format(4, 3, 7), late: 20e-6}, {Format: format(5, 3, 7), late: -35e-6},
		{Format: format(6, 3, 7), late: 15e-6},
	} {
		// The figure is for the neighbour's weakness, since holds wants more to be better.
		b.holds(
			fmt.Sprintf("%+v", other),
			propagation.Decibels(leak(other))-bearable,
			func(weak lte.Decibels) []sender {
				return []sender{wanted, {other.Format, -weak, other.late}}
			},
		)
	}
	for _, late := range []radio.Seconds{-10e-6, 10e-6, radio.Subframe / 14} {
		harmless := sender{format(4, 3, 7), 60, late}
		require.Zero(t, leak(harmless))
		require.False(t, b.loses(wanted, harmless), "%.0f µs", late.Micros())
	}
}

func TestAnotherMemberDisturbsTheModemMoreThanAStrangerDoes(t *testing.T) {
	b := newBench(t)
	wanted := sender{Format: format(2, 3, 7), snr: 30}
	stranger := wanted.Format
	stranger.Identity = 9
	for other, weight := range map[sidelink.Format]float64{wanted.Format: radio.SameReference, stranger: 1} {
		b.random = rand.New(rand.NewPCG(1, 2))
		needed := wanted.Threshold() + propagation.Decibels(weight)
		b.holds(fmt.Sprint(weight), needed, func(ratio lte.Decibels) []sender {
			return []sender{wanted, {Format: other, snr: wanted.snr - ratio}}
		})
	}
}

func TestAMaskFallsFromItsSkirtToItsFloor(t *testing.T) {
	mask := radio.New(spec.Radio{Frequency: 763, Leakage: true}).Mask(50, 3, 7)
	a := radio.Arrival{PRBs: lte.PRBRange{Start: 20, Count: 3}, Power: 1, Mask: mask}
	into := func(prb lte.PRB) float64 {
		return float64(propagation.Decibels(a.Into(lte.PRBRange{Start: prb, Count: 1})))
	}
	for prb, want := range map[lte.PRB]float64{21: 0, 19: -21.14, 23: -21.14, 26: -26.14, 16: -26.14, 0: -36, 49: -36} {
		require.InDelta(t, want, into(prb), 0.01, "PRB %d", prb)
	}
}
