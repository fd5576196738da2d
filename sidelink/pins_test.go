package sidelink_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// The last bits of a sample depend on the processor. So these tests pin what the samples stand for, the points of the
// constellation and the phases of the reference signal, and recover those with plain sums of their own.

// subcarriersOf returns what one symbol of a subframe has on the format's subcarriers (TS 36.211 9.9).
func subcarriersOf(samples []complex64, carrier sidelink.Carrier, prbs lte.PRBRange, symbol int) []complex128 {
	size := int(carrier.Rate) / 15_000
	// A cyclic prefix is 144/2048 of a symbol, and 16/2048 more at the start of each slot.
	start := symbol*size + ((symbol+1)*144+(symbol/7+1)*16)*size/2048
	values := make([]complex128, 12*prbs.Count)
	for k := range values {
		frequency := float64(12*prbs.Start-6*carrier.PRBs) + float64(k) + 0.5
		for n, sample := range samples[start : start+size] {
			values[k] += complex128(sample) * cmplx.Rect(1/float64(size), -2*math.Pi*frequency*float64(n)/float64(size))
		}
	}
	return values
}

// points undoes the precoder and writes each point as two digits: its level on each axis, from 0 for the lowest.
func points(t *testing.T, subcarriers []complex128, mcs lte.MCS) string {
	levels := float64(int(1) << (mcs.BitsPerSymbol() / 2))
	unit := math.Sqrt(1.5 / (levels*levels - 1))
	var text strings.Builder
	for i := range subcarriers {
		var point complex128
		for k, value := range subcarriers {
			point += value * cmplx.Rect(1/unit, 2*math.Pi*float64(i*k)/float64(len(subcarriers)))
		}
		for _, axis := range [...]float64{real(point), imag(point)} {
			level := (axis + levels - 1) / 2
			require.InDelta(t, math.Round(level), level, 1e-3, "a point lies off the constellation")
			fmt.Fprint(&text, int(math.Round(level)))
		}
	}
	return text.String()
}

// phases writes each subcarrier's phase as a letter, from a to x in steps of 15 degrees.
func phases(subcarriers []complex128) string {
	const steps = 24
	letters := make([]byte, len(subcarriers))
	for k, value := range subcarriers {
		letters[k] = 'a' + byte((int(math.Round(steps*cmplx.Phase(value)/(2*math.Pi)))+steps)%steps)
	}
	return string(letters)
}

func TestATransportBlockKeepsItsSignal(t *testing.T) {
	const subframe = 7
	carrier := sidelink.Carrier{PRBs: 15, Rate: 3_840_000}
	var file strings.Builder
	for _, format := range []sidelink.Format{
		{PRBs: lte.PRBRange{Start: 9, Count: 3}, MCS: 7, Identity: 77},
		{PRBs: lte.PRBRange{Start: 1, Count: 2}, MCS: 22, Identity: 200, Guard: lte.GuardFirst},
		{PRBs: lte.PRBRange{Count: 15}, MCS: 20, Identity: 6}, // This one takes two code blocks.
	} {
		block := make([]byte, format.MCS.TBS(format.PRBs.Count)/8)
		for i := range block {
			block[i] = byte(i*i + i/7 + 1)
		}
		samples := make([]complex64, carrier.SubframeSamples())
		require.NoError(t, newEncoder(t, carrier, format).Encode(samples, block, subframe))

		fmt.Fprintf(&file, "%+v\n", format)
		for symbol := range 14 {
			subcarriers := subcarriersOf(samples, carrier, format.PRBs, symbol)
			switch {
			case !slices.ContainsFunc(subcarriers, func(value complex128) bool { return value != 0 }):
				fmt.Fprintf(&file, "%4d blank\n", symbol)
			case symbol%7 == 3:
				fmt.Fprintf(&file, "%4d %s\n", symbol, phases(subcarriers))
			default:
				fmt.Fprintf(&file, "%4d %s\n", symbol, points(t, subcarriers, format.MCS))
			}
		}

		decoder, err := sidelink.NewDecoder(carrier, format)
		require.NoError(t, err)
		heard, err := decoder.Decode(samples, subframe)
		require.NoError(t, err)
		require.Equal(t, block, heard.Block)
	}
	testenv.Golden(t, "testdata/blocks.txt", []byte(file.String()))
}

// On one or two PRBs the reference signal comes from a table. The first 30 identities use each of its rows.
func TestTheShortReferenceSignalsKeepTheirPhases(t *testing.T) {
	carrier := sidelink.Carrier{PRBs: 2, Rate: 1_920_000}
	samples := make([]complex64, carrier.SubframeSamples())
	var file strings.Builder
	for identity := range sidelink.Identity(30) {
		fmt.Fprintf(&file, "identity %2d", identity)
		for _, prbs := range []lte.PRBRange{{Count: 1}, {Count: 2}} {
			encoder := newEncoder(t, carrier, sidelink.Format{PRBs: prbs, Identity: identity})
			require.NoError(t, encoder.Encode(samples, nil, 0))
			fmt.Fprint(&file, " ", phases(subcarriersOf(samples, carrier, prbs, 3)))
		}
		file.WriteString("\n")
	}
	testenv.Golden(t, "testdata/references.txt", []byte(file.String()))
}
