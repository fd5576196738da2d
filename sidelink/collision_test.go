package sidelink_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// neighbours send on the PRBs on both sides of a link's, with its identity.
type neighbours struct {
	link     *link
	encoders []*sidelink.Encoder
	widths   []lte.PRB
}

func newNeighbours(l *link) *neighbours {
	n := &neighbours{link: l}
	for _, prbs := range []lte.PRBRange{{Count: l.format.PRBs.Start}, {Start: l.format.PRBs.End(), Count: 10}} {
		format := sidelink.Format{PRBs: prbs, MCS: 10, Identity: l.format.Identity}
		n.encoders = append(n.encoders, newEncoder(l.t, l.carrier, format))
		n.widths = append(n.widths, prbs.Count)
	}
	return n
}

// send takes a gain for each resource element. A phone's uplink differs from a sidelink in having no gap.
func (n *neighbours) send(way path, uplink bool) {
	l := n.link
	for i, encoder := range n.encoders {
		require.NoError(l.t, encoder.Encode(l.sent, l.randomBlock(lte.MCS(10).TBS(n.widths[i])), l.subframe))
		if uplink {
			copy(symbolOf(l.sent, 13), symbolOf(l.sent, 12))
		}
		wider := way
		wider.gain += decibels(float64(n.widths[i]) / float64(l.format.PRBs.Count))
		l.propagate(wider)
	}
}

// within returns a random delay, early or late.
func (l *link) within(limit time.Duration) time.Duration {
	return time.Duration(l.random.Int64N(int64(2*limit))) - limit
}

func TestTwoSendersOfSimilarPowerCollide(t *testing.T) {
	l := newLink(t, cell, voice)
	for _, snr := range []lte.Decibels{3, 20, noNoise} {
		collisions := share(trials(200), func() bool {
			l.next(snr)
			first := l.send(path{late: l.within(cyclicPrefix)})
			second := l.send(path{late: l.within(cyclicPrefix), gain: -1})
			heard := l.decode()
			require.True(t, heard.Collision != (bytes.Equal(first, heard.Block) || bytes.Equal(second, heard.Block)))
			return heard.Collision
		})
		t.Logf("at %.0f dB, %.1f%% collide and the rest give one of the blocks", snr, 100*collisions)
		assert.Greater(t, collisions, 0.9)
	}
}

func TestTheMuchStrongerOfTwoSendersDecodes(t *testing.T) {
	l := newLink(t, cell, voice)
	for _, weaker := range []lte.Decibels{3, 6, 10} {
		var meanSNR lte.Decibels
		decoded := share(trials(200), func() bool {
			l.next(30)
			l.send(path{late: l.within(cyclicPrefix), gain: -weaker})
			block := l.send(path{late: l.within(cyclicPrefix)})
			heard := l.decode()
			meanSNR += heard.SNR / lte.Decibels(trials(200))
			return bytes.Equal(block, heard.Block)
		})
		t.Logf("%.0f dB stronger: %.1f%% decode, at a mean SNR of %.1f dB", weaker, 100*decoded, meanSNR)
		if weaker >= 6 {
			assert.Greater(t, decoded, 0.99)
			assert.Less(t, meanSNR, weaker, "the other sender counts as noise")
		}
	}
}

func TestASenderThreeDecibelsTooWeakIsACollision(t *testing.T) {
	for _, row := range append([]row{{prbs: 1, mcs: 7}, {prbs: 3}}, table...) {
		l := newLink(t, cell, row.format())
		snr := l.tenPercentPoint(100, path{}) - 3
		noticed := share(trials(100), func() bool {
			l.next(snr)
			l.send(path{late: l.within(cyclicPrefix)})
			heard := l.decode()
			return heard.Collision || heard.Block != nil
		})
		t.Logf("%s at %.1f dB: %.1f%% noticed", row, snr, 100*noticed)
		if row.prbs >= 3 && row.mcs >= 7 {
			assert.Greater(t, noticed, 0.98, row.String())
		}
	}
}

func TestAnotherIdentityIsACollision(t *testing.T) {
	l := newLink(t, cell, voice)
	for _, snr := range []lte.Decibels{3, 6, noNoise} {
		noticed := share(trials(100), func() bool {
			other := voice
			other.Identity += sidelink.Identity(1 + l.random.IntN(255))
			l.next(snr)
			l.sendFrom(newEncoder(t, cell, other), 8, path{late: l.within(cyclicPrefix)})
			heard := l.search(l.subframe)
			require.Nil(t, heard.Block)
			return heard.Collision
		})
		t.Logf("at %.0f dB: %.1f%% noticed", snr, 100*noticed)
		if snr >= 6 {
			assert.Greater(t, noticed, 0.98)
		}
	}
}

func TestNoiseIsSeldomACollisionAndNeverABlock(t *testing.T) {
	for _, format := range []sidelink.Format{formatOf(1, 0), voice, formatOf(15, 13)} {
		l, count := newLink(t, cell, format), trials(4000)
		alarms := share(count, func() bool {
			l.next(lte.Decibels(l.random.IntN(400) - 200))
			heard := l.search(l.subframe)
			require.Nil(t, heard.Block)
			return heard.Collision
		})
		t.Logf("%d PRBs: %.0f collisions in %d subframes", format.PRBs.Count, alarms*float64(count), count)
		assert.Less(t, alarms, 1e-3)
	}
}

func TestNeighboursOnOtherPRBsAreNoCollision(t *testing.T) {
	for _, format := range []sidelink.Format{formatOf(1, 7), formatOf(2, 7), voice, formatOf(10, 7)} {
		l, count := newLink(t, cell, format), trials(1000)
		others := newNeighbours(l)
		alarms := share(count, func() bool {
			l.next([]lte.Decibels{10, 30, noNoise}[l.random.IntN(3)])
			bounds := []time.Duration{time.Microsecond, 6 * time.Microsecond, 35 * time.Microsecond}
			late := l.within(bounds[l.random.IntN(len(bounds))])
			frequency := sidelink.Hertz(200 * (l.random.IntN(3) - 1))
			others.send(path{gain: 20, late: late, frequency: frequency}, l.random.IntN(2) == 0)
			heard := l.search(l.subframe)
			require.Nil(t, heard.Block)
			return heard.Collision
		})
		t.Logf("%d PRBs: %.0f collisions in %d subframes", format.PRBs.Count, alarms*float64(count), count)
		assert.Less(t, alarms, 3e-3)
	}
}

func TestABlockDecodesBesideAStrongerUplink(t *testing.T) {
	l := newLink(t, cell, voice)
	others := newNeighbours(l)
	for _, uplink := range []struct {
		gain    lte.Decibels
		upTo    time.Duration
		decoded float64
	}{
		{10, 20 * time.Microsecond, 0.99},
		{15, 10 * time.Microsecond, 0.98},
		{20, 2 * time.Microsecond, 0.99},
		{20, 10 * time.Microsecond, 0.97},
	} {
		decoded := share(trials(200), func() bool {
			l.next(10)
			others.send(path{gain: uplink.gain, late: l.within(uplink.upTo)}, true)
			return bytes.Equal(l.send(path{}), l.decode().Block)
		})
		t.Logf("%.0f dB stronger, up to %s off: %.1f%% decode", uplink.gain, uplink.upTo, 100*decoded)
		assert.Greater(t, decoded, uplink.decoded)
	}
}

// A phone a few metres from the listener can be this strong.
func TestABlockDecodesBesideAFarStrongerUplink(t *testing.T) {
	const microsecond = time.Microsecond
	l := newLink(t, cell, voice)
	others := newNeighbours(l)
	for _, at := range []struct {
		uplink, sender path
		decoded        float64
	}{
		{path{gain: 30, late: 3 * microsecond}, path{late: 2 * microsecond}, 0.99},
		{path{gain: 40, late: 3 * microsecond}, path{late: 2 * microsecond}, 0.99},
		{path{gain: 60, late: 3 * microsecond}, path{late: 2 * microsecond}, 0.99},
		{path{gain: 40, late: -3 * microsecond}, path{late: -4 * microsecond}, 0.99},
		{path{gain: 40, late: 10 * microsecond}, path{late: 9 * microsecond}, 0.99},
		{path{gain: 40, late: -10 * microsecond}, path{late: -9 * microsecond}, 0.99},
		{path{gain: 40, late: 10 * microsecond}, path{}, 0.99},
		{path{gain: 40, late: -10 * microsecond}, path{}, 0.99},
		{path{gain: 40}, path{frequency: 400}, 0.99},
		{path{gain: 40, late: 3 * microsecond}, path{late: 2 * microsecond, frequency: -1100}, 0.99},
		{path{gain: 40, late: 3 * microsecond, frequency: 200}, path{late: 2 * microsecond}, 0.95},
		{path{gain: 30, late: 3 * microsecond, frequency: 300}, path{late: 2 * microsecond}, 0.99},
		// The last two only measure the limits: the windows don't follow an uplink's frequency, nor its
		// timing this far.
		{path{gain: 40, late: 3 * microsecond, frequency: 300}, path{late: 2 * microsecond}, 0},
		{path{gain: 40, late: 13 * microsecond}, path{late: 12 * microsecond}, 0},
	} {
		name := fmt.Sprintf("an uplink %.0f dB stronger, %s late and %.0f Hz off, and a sender %s late and %.0f Hz off",
			at.uplink.gain, at.uplink.late, at.uplink.frequency, at.sender.late, at.sender.frequency)
		decoded := share(trials(40), func() bool {
			l.next(10)
			others.send(at.uplink, true)
			block := l.send(at.sender)
			heard := l.search(l.random.IntN(10))
			if heard.Block == nil {
				return false
			}
			require.Equal(t, block, heard.Block, name)
			require.InDelta(t, at.sender.late, heard.Timing, float64(microsecond/2), name)
			require.InDelta(t, float64(at.sender.frequency), float64(heard.Frequency), 200, name)
			return true
		})
		t.Logf("%s: %.1f%% decode", name, 100*decoded)
		assert.GreaterOrEqual(t, decoded, at.decoded, name)
	}
}
