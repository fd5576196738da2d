package emul_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/base/sigmf"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

type recorded struct {
	plan              emul.RecordingPlan
	report            *emul.Report
	samples, metadata []byte
}

func recordRun(t *testing.T, s *emul.Scenario, r emul.Recording) recorded {
	t.Helper()
	var samples, metadata bytes.Buffer
	r.Samples = &samples
	r.Metadata = &metadata
	opts := emul.Options{Waveform: true, Recording: &r}
	plan, err := emul.PlanRecording(t.Context(), s, opts)
	require.NoError(t, err)
	report, err := emul.Run(t.Context(), s, opts)
	require.NoError(t, err)
	require.EqualValues(t, plan.Bytes(), samples.Len())
	return recorded{plan: plan, report: report, samples: samples.Bytes(), metadata: metadata.Bytes()}
}

// decodeAnnotated requires every annotated block back from the samples, with the level and the delay that is stated.
// It leaves out subframes with two senders.
func (r recorded) decodeAnnotated(t *testing.T) (decoded []sigmf.Annotation) {
	t.Helper()
	var metadata struct{ Annotations []sigmf.Annotation }
	require.NoError(t, json.Unmarshal(r.metadata, &metadata))
	senders := map[int64]int{}
	for _, a := range metadata.Annotations {
		senders[a.SampleStart]++
	}
	samples := baseband.AppendSamples(nil, r.samples)
	for _, a := range metadata.Annotations {
		if senders[a.SampleStart] > 1 {
			continue
		}
		prbs := lte.PRBRange{Start: a.Start, Count: a.Count}
		format := sidelink.Format{PRBs: prbs, MCS: a.MCS, Identity: sidelink.Identity(a.Identity)}
		decoder, err := sidelink.NewDecoder(sidelink.Carrier{PRBs: a.CarrierPRBs, Rate: r.plan.Carrier.Rate}, format)
		require.NoError(t, err)
		got, err := decoder.Decode(samples[a.SampleStart:][:a.SampleCount], a.Subframe)
		require.NoError(t, err)
		require.Equal(t, a.Block, hex.EncodeToString(got.Block), "%+v", a)
		require.InDelta(t, a.DelayMicros, float64(got.Timing)/float64(time.Microsecond), 0.3, "%+v", a)
		require.InDelta(t, float64(a.SNR), float64(got.SNR), 6, "%+v", a)
		decoded = append(decoded, a)
	}
	require.NotEmpty(t, decoded)
	return decoded
}

func TestARecordingHoldsEachBlockAtItsRealDelay(t *testing.T) {
	part := emul.Recording{Cell: "south", From: 2 * time.Second, For: 200 * time.Millisecond}
	r := recordRun(t, acrossABorder(t, "frame_offset: 13"), part)
	require.Equal(t, 1997*time.Millisecond, r.plan.From, "south's last subframe 0 up to 2 s")
	delays := map[string]float64{}
	for _, a := range r.decodeAnnotated(t) {
		delays[a.Sender] = a.DelayMicros
		counted := int(a.SampleStart) / a.SampleCount % 10
		require.Equal(t, a.Sender == "bob", a.Subframe == counted, "only south's member counts as south does")
	}
	// ann: 2300 m from north and 700 m on to south, less 29 steps. bob: 500 m there and back, less 6 steps.
	require.InDelta(t, 10.01-15.10, delays["ann"], 0.02)
	require.InDelta(t, 3.34-3.13, delays["bob"], 0.02)
}

func TestAnotherCellsGroupIsWeakerInARecordingWhateverItsWidth(t *testing.T) {
	s := parse(t, `{duration: 1200ms, cells: [{name: wide, prb: 50}, {name: narrow, at: [1500, 0], prb: 15}],
  ues: [{name: ann, at: [500, 0]}], groups: [{name: g, members: [ann]}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 1s, do: talk, ue: ann, group: g, for: 1s}]}`)
	r := recordRun(t, s, emul.Recording{Cell: "narrow", From: time.Second})
	require.Equal(t, sidelink.Carrier{PRBs: 15, Rate: 11_520_000}, r.plan.Carrier)
	require.InDelta(t, 30-11.3, float64(r.decodeAnnotated(t)[0].SNR), 0.1, "twice the distance, at 37.6 dB a decade")
}

func TestOffNetworkARecordingIsOfThePreconfiguredCarrier(t *testing.T) {
	s := parse(t, `{duration: 300ms, cells: [{name: unused}], ues: [{name: ann, cell: none}, {name: bob, cell: none}],
  groups: [{name: quiet, members: [bob]}, {name: g, members: [ann, bob]}],
  events: [{at: 0s, do: talk, ue: ann, group: g, for: 1s}]}`)
	r := recordRun(t, s, emul.Recording{})
	carrier := sidelink.Carrier{PRBs: 10, Rate: 3_840_000}
	want := emul.RecordingPlan{Group: "g", Carrier: carrier, For: 300 * time.Millisecond}
	require.Equal(t, want, r.plan)
	require.Greater(t, len(r.decodeAnnotated(t)), 8)
	for _, a := range recordRun(t, s, emul.Recording{Group: "quiet"}).decodeAnnotated(t) {
		require.NotNil(t, direct.BeaconIn(testenv.Hex(t, a.Block)), "only beacons are sent where nobody talks")
	}
}

func TestTheFirstCellToGetAChannelIsRecordedByDefault(t *testing.T) {
	const cells = `duration: 1s, cells: [{name: a}, {name: b, at: [5000, 0]}], ues: [{name: ann, at: [4900, 0]}],
  groups: [{name: g, members: [ann]}]`
	for events, want := range map[string]string{"[]": "a", "[{at: 0s, do: request, ue: ann, group: g}]": "b"} {
		s := parse(t, "{"+cells+", events: "+events+"}")
		plan, err := emul.PlanRecording(t.Context(), s, emul.Options{Waveform: true, Recording: &emul.Recording{}})
		require.NoError(t, err)
		require.Equal(t, want, plan.Cell)
	}
}

func TestAWaveformRunRepeatsToTheByteWhateverIsRecorded(t *testing.T) {
	// On a link so weak that the noise decides which frames are lost, any stray random number shows in the report.
	s := linkedPair(t, 15, 7, 0)
	for margin := lte.Decibels(0); shareHeard(t, playWaveform(t, s), "bob") > 0.9; margin -= 0.25 {
		require.Greater(t, margin, lte.Decibels(-3))
		s = linkedPair(t, 15, 7, margin)
	}
	part := emul.Recording{From: 1200 * time.Millisecond, For: 100 * time.Millisecond}
	first := recordRun(t, s, part)
	require.True(t, bytes.Equal(first.samples, recordRun(t, s, part).samples))
	require.Equal(t, first.metadata, recordRun(t, s, part).metadata)
	require.Equal(t, first.report, playWaveform(t, s))
	require.False(t, bytes.Equal(first.samples, recordRun(t, s.WithSeed(2), part).samples))

	longer := recordRun(t, s, emul.Recording{From: 1100 * time.Millisecond, For: 200 * time.Millisecond})
	require.True(t, bytes.HasSuffix(longer.samples, first.samples))
}

func meanLevel(s emul.Spectrogram, subframe int, prb lte.PRB) float64 {
	columns := len(s.Levels) / lte.Period
	rows := len(s.Levels[0]) / int(s.PRBs)
	sum := 0.0
	for _, column := range s.Levels[subframe*columns:][:columns] {
		sum += float64(column[int(prb)*rows+rows/2])
	}
	return sum / float64(columns)
}

func TestASpectrogramShowsTheGroupOnItsBlocksAndPhonesAroundThem(t *testing.T) {
	var spectrograms []emul.Spectrogram
	keep := func(s emul.Spectrogram) { spectrograms = append(spectrograms, s) }
	r, err := emul.Run(t.Context(), acrossABorder(t, "frame_offset: 13"), emul.Options{
		Waveform:   true,
		Watch:      func(emul.Snapshot) {},
		WatchEvery: 2500 * time.Millisecond,
		Recording:  &emul.Recording{Cell: "south", Spectrogram: keep},
	})
	require.NoError(t, err)
	talking := spectrograms[0]
	quiet := spectrograms[1]
	channel := r.Channels[1]
	require.Equal(t, "south", channel.Cell)
	// The levels, in dB over the noise.
	const (
		noise     = 0
		phone     = 20
		group     = 30
		tolerance = 5
	)
	lent := channel.Start + channel.Count/2
	loud := 0
	for subframe := range lte.Period {
		require.InDelta(t, noise, meanLevel(quiet, subframe, 0), tolerance, "PUCCH")
		require.InDelta(t, phone, meanLevel(quiet, subframe, 14), tolerance)
		if channel.Subframes.Has(subframe) {
			require.InDelta(t, noise, meanLevel(quiet, subframe, lent), tolerance, "subframe %d", subframe)
		} else {
			require.InDelta(t, phone, meanLevel(talking, subframe, lent), tolerance, "subframe %d", subframe)
		}
		if channel.TalkSubframes.Has(subframe) && meanLevel(talking, subframe, lent) > group-tolerance {
			loud++
		}
	}
	require.GreaterOrEqual(t, loud, 2, "a frame every 20 ms")
}

func TestARecordingThatCannotBeMadeEndsTheRun(t *testing.T) {
	_, closed := io.Pipe()
	require.NoError(t, closed.Close())
	for want, r := range map[string]emul.Recording{
		`no cell "west"`:         {Cell: "west"},
		`no group "band"`:        {Group: "band"},
		"not of both":            {Cell: "north", Group: "crew"},
		"can't be negative":      {For: -time.Second},
		"the run ends at 5s":     {From: 5 * time.Second},
		io.ErrClosedPipe.Error(): {Samples: closed},
	} {
		_, err := emul.Run(t.Context(), acrossABorder(t, "prb: 25"), emul.Options{Waveform: true, Recording: &r})
		require.ErrorContains(t, err, want)
	}
	_, err := emul.Run(t.Context(), acrossABorder(t, "prb: 25"), emul.Options{Recording: &emul.Recording{}})
	require.ErrorContains(t, err, "Options.Waveform")
	_, err = emul.Run(t.Context(), parse(t, "duration: 1s"), emul.Options{Waveform: true, Recording: &emul.Recording{}})
	require.ErrorIs(t, err, emul.ErrNoCarrier)
}
