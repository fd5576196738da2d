package sidelink_test

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

func TestABadCarrierOrFormatIsRefusedWithTheReason(t *testing.T) {
	for reason, bad := range map[string]struct {
		carrier sidelink.Carrier
		format  sidelink.Format
	}{
		"0 PRBs is outside":      {sidelink.Carrier{Rate: cell.Rate}, voice},
		"101 PRBs is outside":    {sidelink.Carrier{PRBs: 101, Rate: 30_720_000}, voice},
		"not one of LTE's rates": {sidelink.Carrier{PRBs: 25, Rate: 10_000_000}, voice},
		"too few for 25 PRBs":    {sidelink.Carrier{PRBs: 25, Rate: 3_840_000}, voice},
		"24 PRBs from 5":         {cell, formatOf(24, 7)},
		"0 PRBs from 0":          {cell, sidelink.Format{}},
		"can't use 7 PRBs":       {cell, formatOf(7, 7)},
		"MCS 29":                 {cell, formatOf(3, 29)},
		"MCS -1":                 {cell, formatOf(3, -1)},
		"unknown guard":          {cell, sidelink.Format{PRBs: voice.PRBs, Guard: 3}},
	} {
		_, err := sidelink.NewEncoder(bad.carrier, bad.format)
		assert.ErrorContains(t, err, reason)
		_, err = sidelink.NewDecoder(bad.carrier, bad.format)
		assert.ErrorContains(t, err, reason)
	}
}

func TestAWrongLengthOrSubframeIsAnError(t *testing.T) {
	l := newLink(t, cell, voice)
	check := func(samples []complex64, subframe int, reason string) {
		assert.ErrorContains(t, l.encoder.Encode(samples, nil, subframe), reason)
		_, err := l.decoder.Decode(samples, subframe)
		assert.ErrorContains(t, err, reason)
		_, err = l.decoder.Search(samples, subframe)
		assert.ErrorContains(t, err, reason)
	}
	check(nil, 0, "5760 samples, not 0")
	check(l.air[1:], 0, "not 5759")
	check(make([]complex64, 7680), 0, "not 7680")
	check(l.air, -1, "subframe -1")
	check(l.air, 10, "subframe 10")
	assert.ErrorContains(t, l.encoder.Encode(l.sent, make([]byte, 42), 0), "42 bytes exceeds the 41")
}

func TestAModemThatNoConstructorMadeIsAnError(t *testing.T) {
	for _, samples := range [][]complex64{nil, make([]complex64, cell.SubframeSamples())} {
		assert.ErrorContains(t, new(sidelink.Encoder).Encode(samples, nil, 0), "NewEncoder")
		_, err := new(sidelink.Decoder).Decode(samples, 0)
		assert.ErrorContains(t, err, "NewDecoder")
		_, err = new(sidelink.Decoder).Search(samples, 0)
		assert.ErrorContains(t, err, "NewDecoder")
	}
}

func TestSilenceAndNonNumbersAreNothingAndLeaveNoTrace(t *testing.T) {
	l := newLink(t, cell, voice)
	require.Equal(t, sidelink.Reception{Subframe: 4}, l.search(4))
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, at := range []int{0, 1, 1402, len(l.air) - 1} {
			l.next(20)
			block := l.send(path{})
			good := l.air[at]
			l.air[at] = complex(1, float32(bad))
			require.Equal(t, sidelink.Reception{Subframe: l.subframe}, l.search(l.subframe))
			l.air[at] = good
			require.Equal(t, block, l.decode().Block)
		}
	}
}

func TestABlockOfZerosDecodesButReferenceSymbolsAloneDoNot(t *testing.T) {
	l := newLink(t, cell, voice)
	require.NoError(t, l.encoder.Encode(l.air, nil, 0))
	require.Equal(t, make([]byte, 41), l.decode().Block)
	for _, symbol := range []int{0, 1, 2, 4, 5, 6, 7, 8, 9, 11, 12} {
		clear(symbolOf(l.air, symbol))
	}
	require.Nil(t, l.decode().Block)
}

func TestASubframeCutShortOrAtAnotherRateGivesNoWrongBlock(t *testing.T) {
	l := newLink(t, cell, voice)
	for kept := 0; kept < len(l.air); kept += 50 {
		l.next(noNoise)
		block := l.send(path{})
		clear(l.air[kept:])
		if heard := l.search(0).Block; heard != nil {
			require.Equal(t, block, heard)
		}
	}
	faster := newLink(t, sidelink.Carrier{PRBs: 25, Rate: sidelink.StandardRate(25)}, voice)
	for range 100 {
		faster.next(noNoise)
		faster.send(path{})
		copy(l.air, faster.air)
		require.Nil(t, l.search(faster.subframe).Block)
	}
}

func TestScaleDoesNotMatterAndTheSamplesAreNotChanged(t *testing.T) {
	l := newLink(t, cell, voice)
	for _, gain := range []lte.Decibels{-600, -300, 0, 300, 600} {
		l.next(10 - gain)
		block := l.send(path{gain: gain})
		before := slices.Clone(l.air)
		heard := l.decode()
		require.Equal(t, block, heard.Block, "%g dB", gain)
		require.InDelta(t, 10, float64(heard.SNR), 2)
		require.Equal(t, before, l.air)
	}
}

// FuzzDecoder scales a real signal and overwrites a stretch of it with any bits, so that inputs get past the search
// for a reference signal.
func FuzzDecoder(f *testing.F) {
	f.Add(uint8(2), uint8(7), uint8(0), float32(1), int16(0), uint16(0), uint8(1), []byte{})
	f.Add(uint8(0), uint8(0), uint8(13), float32(0), int16(0), uint16(400), uint8(200),
		[]byte("any bytes are samples..."))
	f.Add(uint8(5), uint8(28), uint8(21), float32(1e34), int16(-70), uint16(9), uint8(1),
		[]byte{0, 0, 0xc0, 0x7f, 0, 0, 0x80, 0xff})
	f.Add(uint8(3), uint8(15), uint8(9), float32(1e-44), int16(70), uint16(1400), uint8(3),
		[]byte{0xff, 0xff, 0x7f, 0x7f, 0, 0, 0, 0})
	type shape struct{ prbs, mcs, guard uint8 }
	links := map[shape]*link{}
	f.Fuzz(func(
		t *testing.T, prbs, mcs, choices uint8, gain float32, late int16, at uint16, repeats uint8, damage []byte,
	) {
		key := shape{1 + prbs%6, mcs % 29, choices / 10 % 3}
		if links[key] == nil {
			links[key] = narrowLink(t, lte.PRB(key.prbs), lte.MCS(key.mcs), lte.Guard(key.guard))
		}
		l := links[key]
		l.t = t
		block := make([]byte, l.format.MCS.TBS(l.format.PRBs.Count)/8)
		block[0] = 0xa5
		copy(block[1:], damage)
		require.NoError(t, l.encoder.Encode(l.sent, block, int(choices%10)))
		clear(l.air)
		l.addRay(complex(float64(gain), 0), int(late), 0)
		samples := make([]complex64, len(damage)/8)
		_, err := binary.Decode(damage, binary.LittleEndian, samples)
		require.NoError(t, err)
		copy(l.air[int(at)%len(l.air):], slices.Repeat(samples, int(repeats)))

		heard := l.search(int(at % 10))
		if heard.Block != nil {
			require.Equal(t, block, heard.Block)
			require.False(t, heard.Collision)
		}
		for _, number := range []float64{
			float64(heard.SNR), float64(heard.Margin), float64(heard.Frequency), heard.Timing.Seconds() * 1e6,
		} {
			require.Less(t, math.Abs(number), 1e4, "%+v", heard)
		}
	})
}
