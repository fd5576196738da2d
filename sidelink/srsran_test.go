//go:build srsran

package sidelink_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// srsRANCanSend leaves out blocks above srsRAN's limit, and those that split into code blocks of exactly 6144 bits,
// which overflow a buffer in its PSSCH encoder.
func srsRANCanSend(block lte.Bits) bool {
	const largest, crc, fullCodeBlock = 48936, 24, 6144
	return block <= largest && block+crc != fullCodeBlock && (block+crc)%(fullCodeBlock-crc) != 0
}

// randomShape draws a carrier of either family, and a format that the scheduler grants and srsRAN has room for.
func randomShape(t *testing.T, random *rand.Rand) (sidelink.Carrier, sidelink.Format) {
	bandwidths := lte.Bandwidths()
	width := bandwidths[random.IntN(len(bandwidths))]
	carrier := sidelink.Carrier{PRBs: lte.PRB(width), Rate: sidelink.StandardRate(width)}
	if random.IntN(2) == 0 {
		carrier.Rate = sidelink.ReducedRate(width)
	}
	for {
		count := 1 + lte.PRB(random.IntN(int(width)))
		if !count.FitsSCFDMA() {
			continue
		}
		mcs := grantedMCS(t, count, lte.MCS(random.IntN(int(lte.MaxMCS)+1)))
		if srsRANCanSend(mcs.TBS(count)) {
			prbs := lte.PRBRange{Start: lte.PRB(random.IntN(int(carrier.PRBs-count) + 1)), Count: count}
			return carrier, sidelink.Format{PRBs: prbs, MCS: mcs, Identity: sidelink.Identity(random.Uint32())}
		}
	}
}

func TestSrsRANAndWeDecodeEachOther(t *testing.T) {
	program, random := buildJudge(t), rand.New(rand.NewPCG(1, 1))
	for range trials(60) {
		carrier, format := randomShape(t, random)
		t.Run(fmt.Sprint(carrier, format), func(t *testing.T) {
			l, theirs := newLink(t, carrier, format), startJudge(t, program, carrier, format, 0)
			block := l.send(path{})
			if format.MCS.BitsPerSymbol() == 2 {
				assert.True(t, bytes.Equal(block, theirs.decode(l.sent)), "srsRAN decodes ours without knowing the gap")
			}
			l.air = theirs.encode(block)
			assert.Greater(t, correlation(l.sent, l.air), 0.999)
			assert.True(t, bytes.Equal(block, l.decode().Block), "we decode srsRAN's")
			assert.True(t, bytes.Equal(block, theirs.decode(l.sent)), "srsRAN decodes ours")
		})
	}
}

// srsRAN sends subframe 0's reference signal in every subframe, so only the other symbols can be compared.
func TestOurDataSymbolsAreSrsRANsInEverySubframe(t *testing.T) {
	program, l := buildJudge(t), newLink(t, cell, voice)
	for l.subframe = range 10 {
		t.Run(fmt.Sprint(l.subframe), func(t *testing.T) {
			theirs := startJudge(t, program, cell, voice, l.subframe).encode(l.send(path{}))
			for _, samples := range [][]complex64{l.sent, theirs} {
				clear(symbolOf(samples, 3))
				clear(symbolOf(samples, 10))
			}
			assert.Greater(t, correlation(l.sent, theirs), 0.999)
		})
	}
}

func TestWeBeatSrsRANByTwoDecibelsOnTheSameAir(t *testing.T) {
	program := buildJudge(t)
	for _, row := range table {
		t.Run(row.String(), func(t *testing.T) {
			l, theirs := newLink(t, cell, row.format()), startJudge(t, program, cell, row.format(), 0)
			theirPoint := func(knowsGap bool) lte.Decibels {
				return tenPercentPoint(trials(500), func(snr lte.Decibels) bool {
					l.next(snr)
					l.subframe = 0
					block := l.send(path{})
					if knowsGap {
						theirs.encode(block)
					}
					return bytes.Equal(block, theirs.decode(l.air))
				})
			}
			alone := theirPoint(false)
			knowingGap := theirPoint(true)
			ours := l.tenPercentPoint(trials(500), path{})
			t.Logf("ours %.2f dB, srsRAN's %.2f dB, or %.2f dB knowing the gap", ours, alone, knowingGap)
			assert.Less(t, ours, min(alone, knowingGap)-2)
		})
	}
}

// BenchmarkAgainstSrsRAN times both modems from a block to samples and back. They take short turns, and each one's best
// turn counts, so that other work on the machine does not favour either.
func BenchmarkAgainstSrsRAN(b *testing.B) {
	program := buildJudge(b)
	for _, row := range table {
		b.Run(row.String(), func(b *testing.B) {
			theirs, encoding, decoding := startRaces(b, program, row.format())
			for b.Loop() {
				encoding.turn(theirs)
				decoding.turn(theirs)
			}
			encoding.report(b)
			decoding.report(b)
			b.ReportMetric(0, "ns/op")
		})
	}
}

// startRaces gives both modems the same block and the same samples.
func startRaces(t testing.TB, program string, format sidelink.Format) (theirs *judge, encoding, decoding *race) {
	l := newLink(t, cell, format)
	theirs = startJudge(t, program, cell, format, 0)
	l.next(clearSNR)
	l.subframe = 0
	block := l.send(path{})
	theirs.encode(block)
	require.Equal(t, block, theirs.decode(l.air))
	require.Equal(t, block, l.decode().Block)
	encoding = newRace("encode", 'E', func() { _ = l.encoder.Encode(l.sent, block, 0) })
	decoding = newRace("decode", 'D', func() { _, _ = l.decoder.Decode(l.air, 0) })
	return theirs, encoding, decoding
}

// race holds each side's best time for one job, in nanoseconds.
type race struct {
	name                          string
	letter                        byte
	job                           func()
	ours, theirs, theirTransforms float64
}

func newRace(name string, letter byte, job func()) *race {
	return &race{name, letter, job, math.Inf(1), math.Inf(1), math.Inf(1)}
}

func (r *race) turn(j *judge) {
	const repeats = 50
	start := time.Now()
	for range repeats {
		r.job()
	}
	r.ours = min(r.ours, float64(time.Since(start))/repeats)
	whole, transforms := j.repeat(r.letter, repeats)
	r.theirs = min(r.theirs, whole)
	r.theirTransforms = min(r.theirTransforms, transforms)
}

func (r *race) report(b *testing.B) {
	b.ReportMetric(r.ours/1000, r.name+"-µs")
	b.ReportMetric(r.theirs/1000, r.name+"-srsran-µs")
	b.ReportMetric(r.theirTransforms/1000, r.name+"-srsran-fft-µs")
	b.ReportMetric(r.ours/r.theirs, r.name+"-ratio")
}
