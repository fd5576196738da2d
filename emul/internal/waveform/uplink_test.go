package waveform_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/waveform"
	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

var (
	carrier = sidelink.Carrier{PRBs: 6, Rate: 1_920_000}
	format  = sidelink.Format{PRBs: lte.PRBRange{Start: 1, Count: 3}}
	silence waveform.Scene
)

func TestAnEarlyOrLateSignalReachesIntoTheNextSubframe(t *testing.T) {
	const fifth = 1920 / 5
	for _, delay := range []radio.Seconds{-0.2e-3, 0.2e-3} {
		scene := waveform.Scene{Direct: []waveform.Arrival{{
			Signal: waveform.Signal{Setup: waveform.Setup{Carrier: carrier, Format: format}, Block: []byte{7, 9}},
			Path:   waveform.Path{SNR: 1000, Delay: delay},
		}}}
		uplink := waveform.NewUplink(carrier, 1)
		scenes := []waveform.Scene{silence, silence, scene, silence, silence}
		var stream []complex64
		for i := range 3 {
			samples, err := uplink.Subframe(int64(i), scenes[i], scenes[i+1], scenes[i+2])
			require.NoError(t, err)
			stream = append(stream, samples...)
		}
		start := 1920 + fifth
		if delay < 0 {
			start = 1920 - fifth
		}
		// The first 13 symbols are on the air without a break.
		noise := baseband.MeanPower(stream[:fifth])
		const piece, sent = 64, 1920 * 13 / 14
		for at := 0; at+piece <= sent; at += piece {
			require.Greater(t, baseband.MeanPower(stream[start+at:][:piece]), 20*noise,
				"delay %v, sample %d", delay, at)
		}
		require.Less(t, baseband.MeanPower(stream[start-piece:start]), 2*noise)
	}
}

func TestAPhoneFillsTheLastSymbolAndIsNoSidelinkBlock(t *testing.T) {
	uplink := waveform.NewUplink(carrier, 1)
	decoder, err := sidelink.NewDecoder(carrier, format)
	require.NoError(t, err)
	for index := range int64(50) {
		samples, err := uplink.Subframe(index, silence, waveform.Scene{Phones: format.PRBs.Set()}, silence)
		require.NoError(t, err)
		require.InEpsilon(t, baseband.MeanPower(samples), baseband.MeanPower(samples[1920*13/14:]), 0.3)
		got, err := decoder.Search(samples, 0)
		require.NoError(t, err)
		require.Nil(t, got.Block)
	}
}
