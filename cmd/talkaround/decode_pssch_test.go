package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// blocksIn returns each subframe's block from the output of 'decode pssch', and "" for a null.
func blocksIn(t *testing.T, out string) (blocks []string) {
	t.Helper()
	var printed struct{ Subframes []struct{ Block string } }
	require.NoError(t, json.Unmarshal([]byte(out), &printed), out)
	for _, subframe := range printed.Subframes {
		blocks = append(blocks, subframe.Block)
	}
	return blocks
}

func decodedBlocks(t *testing.T, path, flags string) []string {
	t.Helper()
	status, out, errs := talkaround(t, append([]string{"decode", "pssch", path}, strings.Fields(flags)...)...)
	require.Zero(t, status, errs)
	return blocksIn(t, out)
}

func TestDecodePSSCHReadsSrsRANsRecordings(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(readPage(t, testenv.Shared(t, "data/sidelink/pssch.csv")))).ReadAll()
	require.NoError(t, err)
	require.Greater(t, len(rows), 5)
	for _, row := range rows[1:] {
		var flags string
		for i, name := range []string{"prb", "rate", "start", "count", "id", "mcs"} {
			flags += " --" + name + " " + row[1+i]
		}
		require.Equal(t, []string{row[8]}, decodedBlocks(t, testenv.Shared(t, "data/sidelink/"+row[0]), flags), row[0])
	}
	const flags = "--prb 100 --rate 30.72e6 --start 0 --count 1 --id 255 --mcs 0 --subframe 0"
	withSync := testenv.Shared(t, "data/sidelink/sync-p100-id335.cf32")
	require.Equal(t, []string{"", "", "", "c8e4", ""}, decodedBlocks(t, withSync, flags))
}

const (
	smallFlags    = "--prb 6 --rate 1.92e6 --start 2 --count 2 --id 77 --mcs 0"
	smallSubframe = 1920 * baseband.BytesPerSample
	smallBlock    = "c0ffee00"
)

// smallRecording has smallBlock in subframes with these numbers.
func smallRecording(t *testing.T, numbers ...int) (data []byte) {
	carrier := sidelink.Carrier{PRBs: 6, Rate: 1_920_000}
	encoder, err := sidelink.NewEncoder(carrier, sidelink.Format{PRBs: lte.PRBRange{Start: 2, Count: 2}, Identity: 77})
	require.NoError(t, err)
	samples := make([]complex64, carrier.SubframeSamples())
	for _, number := range numbers {
		require.NoError(t, encoder.Encode(samples, []byte{0xc0, 0xff, 0xee}, number))
		data = baseband.AppendBytes(data, samples)
	}
	return data
}

func TestDecodePSSCHNumbersTheSubframes(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "x.cf32", string(smallRecording(t, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 3)))
	all := slices.Repeat([]string{smallBlock}, 12)
	require.Equal(t, append(all[:11:11], ""), decodedBlocks(t, "x.cf32", smallFlags))
	require.Equal(t, all, decodedBlocks(t, "x.cf32", smallFlags+" --search"))
	require.Equal(t, []string{3: smallBlock, 11: smallBlock}, decodedBlocks(t, "x.cf32", smallFlags+" --subframe 3"))
}

func TestDecodePSSCHMeasuresWhatComesOnStandardInput(t *testing.T) {
	const late = 4 // samples, or 2.08 µs
	silence := make([]byte, smallSubframe)
	lateBytes := late * baseband.BytesPerSample
	input := slices.Concat(silence[:lateBytes], smallRecording(t, 0), silence[lateBytes:])
	var out, errs bytes.Buffer
	args := strings.Fields("decode pssch - " + smallFlags)
	require.Zero(t, execute(t.Context(), args, bytes.NewReader(input), &out, &errs), errs.String())
	var printed struct{ Subframes []decodedSubframe }
	require.NoError(t, json.Unmarshal(out.Bytes(), &printed))
	require.InDelta(t, 2.08, *printed.Subframes[0].Timing, 0.1)
	require.InDelta(t, 0, *printed.Subframes[0].Frequency, 5)
	require.Greater(t, *printed.Subframes[0].SNR, 30.0)
	require.Equal(t, decodedSubframe{Index: 1, Subframe: 1}, printed.Subframes[1])
}

func TestADamagedRecordingIsDecodedAsFarAsItCanBe(t *testing.T) {
	t.Chdir(t.TempDir())
	sound := smallRecording(t, 0, 1, 2)
	holding := func(value float64) []byte {
		data := slices.Clone(sound)
		copy(data[smallSubframe+80:], baseband.AppendBytes(nil, []complex64{complex(0, float32(value))}))
		return data
	}
	const notFinite = "x.cf32: subframe 1: the sample at byte 15440 is NaN or infinite"
	for _, c := range []struct {
		data   []byte
		flags  string
		blocks []string
		cause  string
	}{
		{sound[:2*smallSubframe+5], "", []string{smallBlock, smallBlock},
			"x.cf32: subframe 2 has only 5 of its 15360 bytes"},
		{holding(math.NaN()), "", []string{smallBlock, "", smallBlock}, notFinite},
		{holding(math.Inf(-1)), "", []string{smallBlock, "", smallBlock}, notFinite},
		{sound, " --rate 3840000", []string{""}, "cut short, or its rate is not 3840000"},
	} {
		require.NoError(t, os.WriteFile("x.cf32", c.data, 0o600))
		status, out, errs := talkaround(t, strings.Fields("decode pssch x.cf32 "+smallFlags+c.flags)...)
		require.Equal(t, exitBadInput, status)
		require.Contains(t, errs, c.cause)
		require.Equal(t, c.blocks, blocksIn(t, out))
	}
	require.NoError(t, os.WriteFile("x.cf32", holding(math.MaxFloat32), 0o600))
	require.Subset(t, []string{smallBlock, ""}, decodedBlocks(t, "x.cf32", smallFlags))
}

func TestMetadataShowsThatWholeSubframesAreMissing(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "x.sigmf-meta", `{"global": {"core:datatype": "cf32_le"},
  "annotations": [{"core:sample_start": 3840, "core:sample_count": 1920, "talkaround:prb_count": 2}]}`)
	testenv.WriteFile(t, "x.sigmf-data", string(smallRecording(t, 0, 1, 2)))
	require.Len(t, decodedBlocks(t, "x", smallFlags), 3)

	require.NoError(t, os.Truncate("x.sigmf-data", 2*smallSubframe))
	status, out, errs := talkaround(t, strings.Fields("decode pssch x "+smallFlags)...)
	require.Equal(t, exitBadInput, status)
	require.Contains(t, errs, "x.sigmf-data: subframe 2 is missing: the recording is cut short")
	require.Equal(t, []string{smallBlock, smallBlock}, blocksIn(t, out))
}

func TestDecodePSSCHRefusesWhatItCannotRead(t *testing.T) {
	t.Chdir(t.TempDir())
	const global = `{"global": {"core:datatype": "cf32_le", "core:sample_rate": 1.92e6}}`
	sound := string(smallRecording(t, 0))
	for name, text := range map[string]string{
		"x.cf32": sound, "empty.cf32": "", "short.cf32": "abc", "lost.sigmf-meta": global,
		"pair.sigmf-data": sound, "pair.sigmf-meta": global, "pair.cf32": sound,
		"ints.sigmf-data": sound, "ints.sigmf-meta": `{"global": {"core:datatype": "ci16_le"}}`,
	} {
		testenv.WriteFile(t, name, text)
	}
	require.Equal(t, []string{smallBlock}, decodedBlocks(t, "pair", "--prb 6 --start 2 --count 2 --id 77 --mcs 0"))
	for line, want := range map[string]string{
		"missing.cf32 FLAGS":          "missing.cf32: cannot read it",
		". FLAGS":                     ".: cannot read it",
		"lost FLAGS":                  "lost.sigmf-data: cannot read it",
		"empty.cf32 FLAGS":            "empty.cf32: it is empty",
		"short.cf32 FLAGS":            "short.cf32: subframe 0 has only 3 of its 15360 bytes",
		"ints FLAGS":                  `ints.sigmf-meta: near byte`,
		"pair FLAGS --rate 3.84e6":    "--rate is 3840000, but the SigMF metadata says 1920000",
		"pair.cf32 --prb 6":           "--rate is needed",
		"pair --prb 6 --id 1 --mcs 0": "give --start, --count",
		"x.cf32 FLAGS --rate 2e6":     "not one of LTE's rates",
		"x.cf32 FLAGS --rate NaN":     "not one of LTE's sample rates",
		"x.cf32 FLAGS --prb 25":       "too few for 25 PRBs",
		"x.cf32 FLAGS --start 5":      "not within a carrier of 6",
		"x.cf32 FLAGS --id 256":       "--id 256 is outside 0 to 255",
		"x.cf32 FLAGS --mcs 263":      "MCS 263 is outside",
		"x.cf32 FLAGS --subframe 10":  "--subframe 10 is outside 0 to 9",
	} {
		args := strings.Fields("decode pssch " + strings.Replace(line, "FLAGS", smallFlags, 1))
		status, out, errs := talkaround(t, args...)
		require.Equal(t, exitBadInput, status, line)
		require.Contains(t, errs, want, line)
		require.Empty(t, out, line)
	}
}
