package main

import (
	"bytes"
	"encoding/json"
	"fmt"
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

func sightingsIn(t *testing.T, out string) []decodedSighting {
	t.Helper()
	var printed struct{ Sightings []decodedSighting }
	require.NoError(t, json.Unmarshal([]byte(out), &printed), out)
	require.NotNil(t, printed.Sightings, out)
	return printed.Sightings
}

func TestDecodeSyncReadsSrsRANsRecordings(t *testing.T) {
	for width, identity := range map[lte.Bandwidth]sidelink.SyncIdentity{6: 0, 15: 84, 25: 168, 100: 335} {
		path := testenv.Shared(t, fmt.Sprintf("data/sidelink/sync-p%d-id%d.cf32", width, identity))
		status, out, errs := talkaround(t, "decode", "sync", path,
			"--prb", fmt.Sprint(int(width)), "--rate", fmt.Sprint(sidelink.StandardRate(width)))
		require.Zero(t, status, errs)
		want := decodedSighting{Identity: identity, Bandwidth: width, InCoverage: true, SNR: 60}
		require.Equal(t, []decodedSighting{want}, sightingsIn(t, out))
	}
}

// syncRecording has 480 samples of silence and then a synchronisation subframe, twice.
func syncRecording(t *testing.T) []byte {
	carrier := sidelink.Carrier{PRBs: 6, Rate: 1_920_000}
	encoder, err := sidelink.NewSyncEncoder(carrier)
	require.NoError(t, err)
	samples := make([]complex64, 480+carrier.SubframeSamples())
	said := sidelink.Sync{Identity: 200, Bandwidth: 15, TDD: 2, Frame: 1023, Subframe: 9, Reserved: 5}
	require.NoError(t, encoder.Encode(samples[480:], said))
	return bytes.Repeat(baseband.AppendBytes(nil, samples), 2)
}

func TestDecodeSyncFindsSubframesAnywhereOnStandardInput(t *testing.T) {
	var out, errs bytes.Buffer
	args := strings.Fields("decode sync - --prb 6 --rate 1.92e6")
	require.Zero(t, execute(t.Context(), args, bytes.NewReader(syncRecording(t)), &out, &errs), errs.String())
	const said = `"identity":200,"bandwidth_prb":15,"tdd":2,"frame":1023,"subframe":9,"in_coverage":false,` +
		`"reserved":5,"snr_db":60,"frequency_hz":0}`
	require.Equal(t, `{
  "message": "PSBCH",
  "sightings": [
    {"start_sample":480,"at_ms":0.25,`+said+`,
    {"start_sample":2880,"at_ms":1.5,`+said+`
  ]
}
`, out.String())
}

func TestDecodeSyncSearchesAsFarAsItCanAndSaysWhatIsWrong(t *testing.T) {
	t.Chdir(t.TempDir())
	sound := syncRecording(t)
	notFinite := slices.Clone(sound)
	copy(notFinite[80:], baseband.AppendBytes(nil, []complex64{complex(float32(math.NaN()), 0)}))
	testenv.WriteFile(t, "long.sigmf-meta", `{
		"global": {"core:datatype": "cf32_le", "core:version": "1.2.0", "core:sample_rate": 1920000},
		"annotations": [{"core:sample_start": 0, "core:sample_count": 5000, "talkaround:prb_count": 1}]}`)
	const carrier, noJSON = " --prb 6 --rate 1.92e6", -1
	for _, c := range []struct {
		arguments string
		data      []byte
		sightings int
		cause     string
	}{
		{"x.cf32" + carrier, make([]byte, 800), 0, ""},
		{"x.cf32" + carrier, notFinite, 2, "x.cf32: sample 10 of the stream is NaN or infinite"},
		{"x.cf32" + carrier, sound[:len(sound)-3], 2, "x.cf32: sample 4799 has only 5 of its 8 bytes"},
		{"long.sigmf-data --prb 6", sound, 2, "it has 4800 samples, and its metadata describes at least 5000"},
		{"x.cf32" + carrier, nil, noJSON, "x.cf32: it is empty"},
		{"x.cf32 --prb 6", sound, noJSON, "x.cf32: --rate is needed"},
		{"x.cf32 --prb 5 --rate 1.92e6", sound, noJSON, "x.cf32: a carrier of 5 PRBs is narrower than the 6"},
	} {
		arguments := strings.Fields(c.arguments)
		require.NoError(t, os.WriteFile(arguments[0], c.data, 0o600))
		status, out, errs := talkaround(t, append([]string{"decode", "sync"}, arguments...)...)
		if c.cause == "" {
			require.Zero(t, status, errs)
		} else {
			require.Equal(t, 2, status, c.cause)
			require.Contains(t, errs, c.cause)
		}
		if c.sightings == noJSON {
			require.Empty(t, out)
		} else {
			require.Len(t, sightingsIn(t, out), c.sightings, c.cause)
		}
	}
}
