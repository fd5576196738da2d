package ue_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// inCappedCell adds a handset that has a channel of 3 PRBs, and is so near to the cell that it is asked for 43 dB less.
func (r *rig) inCappedCell() *device {
	r.power = sib.PowerControl{P0: -85, Alpha: 1}
	d := r.add(ue.Config{HasModem: true}, 1)
	d.Connected(r.now, ue.Cell{ID: north})
	d.PathLoss(60)
	d.read(north, 1, lent(1, 0))
	d.hearSignal(60)
	return d
}

// hearSignal gives it a block in a signalling slot of that channel.
func (d *device) hearSignal(margin lte.Decibels) {
	slot, _ := lent(1, 0).Spans[0].Channel.Shape.Signal.Next(0)
	d.groups[1].Receive(d.rig.now, ue.Block{At: d.rig.now, Slot: int(slot), Data: []byte{0}, Margin: margin})
}

// backOff returns that of the last block of a moment's talk.
func (d *device) backOff() float64 {
	d.blocks = nil
	d.groups[1].Press(d.rig.now)
	d.rig.run(500 * time.Millisecond)
	d.rig.speak(3, d.groups[1])
	require.NotEmpty(d.rig.t, d.blocks)
	return float64(d.blocks[len(d.blocks)-1].BackOff)
}

func TestTheBackOffFollowsThePathLossWithinItsBounds(t *testing.T) {
	r := newRig(t)
	ann := r.inCappedCell()
	for _, c := range []struct{ loss, want float64 }{
		{60, float64(ue.UsualBackOff)}, {100, 3.23}, {104, 0}, {0, 0}, {math.NaN(), 0},
	} {
		ann.PathLoss(lte.Decibels(c.loss))
		require.InDelta(t, c.want, ann.backOff(), 0.01, "with a path loss of %g dB", c.loss)
	}
	ann.PathLoss(100)
	r.power = sib.PowerControl{P0: -66, Alpha: 0.8}
	ann.read(north, 1, lent(1, 0))
	require.InDelta(t, 4.23, ann.backOff(), 0.01)
}

func TestADeepBackOffLeavesTheWeakestMemberItsMargin(t *testing.T) {
	r := newRig(t)
	stray := r.add(ue.Config{}, 1)
	r.run(time.Second)
	beacon := ue.Block{Slot: 1, Data: stray.blocks[0].Data, Watched: true}
	require.NotNil(t, direct.BeaconIn(beacon.Data))

	ann := newRig(t).inCappedCell()
	hear := func(b ue.Block, margin lte.Decibels) {
		b.At = ann.rig.now
		b.Margin = margin
		ann.groups[1].Receive(b.At, b)
	}
	beacon.Data = slices.Clone(beacon.Data)
	beacon.Data[len(beacon.Data)/2]++ // Ann is not to follow its news.
	const narrower = 5.23             // dB, from ten PRBs to three
	hear(beacon, 60)
	require.EqualValues(t, ue.MostBackOff, ann.backOff())
	hear(beacon, 25)
	hear(beacon, 60)
	require.InDelta(t, 25+narrower-15, ann.backOff(), 0.01)
	ann.hearSignal(24)
	require.InDelta(t, 24-15, ann.backOff(), 0.01)
	hear(beacon, 3)
	require.EqualValues(t, ue.UsualBackOff, ann.backOff(), "one member is weak")
	for range 15 {
		hear(beacon, 10)
	}
	require.Zero(t, ann.backOff(), "all are weak")

	for range 22 { // They have come nearer.
		ann.rig.run(time.Second)
		ann.read(north, 1, lent(1, 0))
		hear(beacon, 60)
	}
	require.EqualValues(t, ue.MostBackOff, ann.backOff())
}

func TestAMemberThatIsTooFarForItsBeaconsStillLimitsTheBackOff(t *testing.T) {
	ann := newRig(t).inCappedCell()
	for _, c := range []struct{ margin, want lte.Decibels }{{60, ue.UsualBackOff}, {17, 2}, {3, 0}} {
		ann.hearSignal(c.margin)
		require.EqualValues(t, c.want, ann.backOff())
	}
}

func TestPowerIsFullWithNoCapOrAwayFromTheCellThatWasMeasured(t *testing.T) {
	for name, change := range map[string]func(*device){
		"the cap ends": func(d *device) {
			d.rig.power = sib.PowerControl{}
			d.read(north, 1, lent(1, 0))
		},
		"a handover": func(d *device) {
			d.Connected(d.rig.now, ue.Cell{ID: south})
			d.read(south, 1, lent(1, 0))
		},
		"nobody is heard": func(d *device) {
			for range 21 {
				d.rig.run(time.Second)
				d.read(north, 1, lent(1, 0))
			}
		},
		"no cell": func(d *device) { d.Disconnected(d.rig.now) },
	} {
		ann := newRig(t).inCappedCell()
		require.Positive(t, ann.backOff())
		change(ann)
		require.Zero(t, ann.backOff(), name)
	}
}

func TestAnAlertGoesAtFullPower(t *testing.T) {
	r := newRig(t)
	ann := r.inCappedCell()
	r.run(time.Second)
	ann.blocks = nil
	_, err := ann.groups[1].Mailbox().Alert(r.now, nil)
	require.NoError(t, err)
	r.run(time.Second)
	require.NotEmpty(t, ann.blocks)
	for _, b := range ann.blocks {
		require.Zero(t, b.BackOff)
	}
}

func TestALongEmergencyBurstAndItsListenersKeepFullPower(t *testing.T) {
	r := newRig(t)
	r.talkLimit = time.Minute
	ann := r.inCappedCell()
	bob := r.inCappedCell()
	ann.groups[1].PressEmergency(r.now)
	r.run(time.Second)
	bob.blocks = nil
	r.speak(35*50, ann.groups[1])
	for _, d := range r.devices {
		require.Greater(t, d.blocks[len(d.blocks)-1].At.Sub(start), 32*time.Second)
		for _, b := range d.blocks {
			require.Zero(t, b.BackOff)
		}
	}
}
