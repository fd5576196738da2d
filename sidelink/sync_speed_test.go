package sidelink_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/sidelink"
)

// busyAir holds what a handset may hear in each subframe.
var busyAir = []struct {
	name string
	add  func(s *stream, start int)
}{
	{"noise", func(*stream, int) {}},
	{"voice", func(s *stream, start int) { s.sendVoice(start, path{}) }},
	{"bursts", func(s *stream, start int) {
		switch s.random.IntN(3) {
		case 0:
			s.sendVoice(start, path{gain: 20})
		case 1:
			clear(s.air[start:][:s.subframeSamples])
		}
	}},
	{"sync", func(s *stream, start int) { s.sendSync(sidelink.Sync{Bandwidth: 15}, start, path{}) }},
}

func (s *stream) fill(subframes int, add func(*stream, int)) {
	s.begin(subframes, clearSNR)
	for i := range subframes {
		add(s, i*s.subframeSamples)
	}
}

func TestSyncFinderAllocatesNothingUntilItFinds(t *testing.T) {
	s := newStream(t, offNetwork)
	for _, air := range busyAir[:3] {
		s.fill(200, air.add)
		assert.Zero(t, testing.AllocsPerRun(1, func() { _, _ = s.finder.Feed(s.air) }), air.name)
	}
}

// BenchmarkSyncFinder times a subframe, beside the PSSCH decoder on the same air. The two take turns, and each one's
// best turn counts, so that other work on the machine does not favour either.
func BenchmarkSyncFinder(b *testing.B) {
	const subframes = 100
	for _, air := range busyAir {
		b.Run(air.name, func(b *testing.B) {
			s := newStream(b, offNetwork)
			s.fill(subframes, air.add)
			turn := func(job func([]complex64)) float64 {
				start := time.Now()
				for subframe := range slices.Chunk(s.air, s.subframeSamples) {
					job(subframe)
				}
				return time.Since(start).Seconds() * 1e6 / subframes
			}
			finding := math.Inf(1)
			decoding := math.Inf(1)
			for b.Loop() {
				finding = min(finding, turn(func(samples []complex64) { _, _ = s.finder.Feed(samples) }))
				decoding = min(decoding, turn(func(samples []complex64) { _, _ = s.decoder.Search(samples, 0) }))
			}
			b.ReportMetric(finding, "find-µs")
			b.ReportMetric(decoding, "pssch-µs")
			b.ReportMetric(finding/decoding, "ratio")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func BenchmarkSyncEncode(b *testing.B) {
	s := newStream(b, offNetwork)
	said := s.randomSync()
	require.NoError(b, s.syncEncoder.Encode(s.sent, said))
	for b.Loop() {
		_ = s.syncEncoder.Encode(s.sent, said)
	}
}
