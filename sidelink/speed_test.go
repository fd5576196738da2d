package sidelink_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// clearSNR is an SNR at which srsRAN too decodes every row of the table.
const clearSNR = 20

func TestEncodingAndDecodingAllocateNothing(t *testing.T) {
	l := newLink(t, cell, voice)
	others := newNeighbours(l)
	// A clear block, one too weak to decode, an empty subframe, and a block beside a strong uplink
	// take different paths.
	for _, gains := range []struct{ sender, uplink lte.Decibels }{{0, -100}, {-clearSNR, -100}, {-100, -100}, {0, 40}} {
		l.next(clearSNR)
		others.send(path{gain: gains.uplink, late: cyclicPrefix}, true)
		block := l.send(path{gain: gains.sender, frequency: 900})
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			_ = l.encoder.Encode(l.sent, block, l.subframe)
			_, _ = l.decoder.Decode(l.air, l.subframe)
			_, _ = l.decoder.Search(l.air, (l.subframe+1)%10)
		}))
	}
}

func BenchmarkEncode(b *testing.B) {
	for _, row := range table {
		b.Run(row.String(), func(b *testing.B) {
			l := newLink(b, cell, row.format())
			block := l.send(path{})
			for b.Loop() {
				_ = l.encoder.Encode(l.sent, block, 0)
			}
		})
	}
}

func BenchmarkDecode(b *testing.B) {
	for _, row := range table {
		b.Run(row.String(), func(b *testing.B) { benchmarkSearch(b, cell, row.format(), clearSNR, path{}) })
	}
	b.Run("voice at 3 dB", func(b *testing.B) { benchmarkSearch(b, cell, voice, 3, path{}) })
	b.Run("voice too weak", func(b *testing.B) { benchmarkSearch(b, cell, voice, 0, path{}) })
	b.Run("empty", func(b *testing.B) { benchmarkSearch(b, cell, voice, 0, path{gain: -100}) })
	b.Run("voice beside an uplink", func(b *testing.B) { benchmarkBesideAnUplink(b, path{}) })
	b.Run("empty beside an uplink", func(b *testing.B) { benchmarkBesideAnUplink(b, path{gain: -100}) })
	for _, mcs := range []lte.MCS{7, 24} {
		b.Run(fmt.Sprintf("100 PRBs MCS %d", mcs), func(b *testing.B) {
			widest := sidelink.Format{PRBs: lte.PRBRange{Count: 100}, MCS: mcs}
			benchmarkSearch(b, narrowestCarrier(100), widest, 25, path{})
		})
	}
}

func benchmarkBesideAnUplink(b *testing.B, way path) {
	l := newLink(b, cell, voice)
	l.next(clearSNR)
	newNeighbours(l).send(path{gain: 40, late: cyclicPrefix}, true)
	l.send(way)
	for b.Loop() {
		_, _ = l.decoder.Search(l.air, l.subframe)
	}
}

// benchmarkSearch goes round many subframes, because the number of turbo iterations depends on the noise.
func benchmarkSearch(b *testing.B, carrier sidelink.Carrier, format sidelink.Format, snr lte.Decibels, way path) {
	l := newLink(b, carrier, format)
	subframes := make([][]complex64, 16)
	for i := range subframes {
		l.next(snr)
		l.subframe = 0
		l.send(way)
		subframes[i] = append(subframes[i], l.air...)
	}
	for i := 0; b.Loop(); i++ {
		_, _ = l.decoder.Search(subframes[i%len(subframes)], 0)
	}
}
