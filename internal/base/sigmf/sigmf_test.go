package sigmf_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/sigmf"
)

func TestANameStandsForAPairOfFiles(t *testing.T) {
	pair := sigmf.Files{Data: "a.d/run.sigmf-data", Meta: "a.d/run.sigmf-meta"}
	for _, name := range []string{"a.d/run", pair.Data, pair.Meta} {
		require.Equal(t, pair, sigmf.FilesOf(name))
	}
	require.Empty(t, pair.Dataset())

	other := sigmf.FilesOf("a.d/run.cf32")
	require.Equal(t, sigmf.Files{Data: "a.d/run.cf32", Meta: pair.Meta}, other)
	require.Equal(t, "run.cf32", other.Dataset())
}

func written(t testing.TB, global sigmf.Global, annotations ...sigmf.Annotation) []byte {
	var text bytes.Buffer
	w, err := sigmf.NewWriter(&text, global, time.Date(2026, 1, 1, 1, 0, 2, 0, time.FixedZone("", 3600)))
	require.NoError(t, err)
	for _, a := range annotations {
		require.NoError(t, w.Annotate(a))
	}
	require.NoError(t, w.Close())
	require.True(t, json.Valid(text.Bytes()), text.String())
	return text.Bytes()
}

func TestMetadataIsReadBackWithEachFormatOnce(t *testing.T) {
	global := sigmf.Global{SampleRate: 5_760_000, PRBs: 25, Cell: `"town"`, Dataset: "run.cf32"}
	voice := sigmf.Annotation{CarrierPRBs: 25, Format: sigmf.Format{Start: 20, Count: 3, Identity: 1, MCS: 7}}
	video := sigmf.Annotation{CarrierPRBs: 25, Format: sigmf.Format{Start: 5, Count: 15, Identity: 2, MCS: 13}}
	wider := sigmf.Annotation{CarrierPRBs: 50, Format: sigmf.Format{Start: 45, Count: 3}}
	text := written(t, global, voice, video, wider, voice)
	require.Contains(t, string(text), `"core:datetime":"2026-01-01T00:00:02.000Z"`)

	got, err := sigmf.Read(bytes.NewReader(text))
	require.NoError(t, err)
	require.Equal(t, sigmf.Metadata{Global: global, Formats: []sigmf.Format{voice.Format, video.Format}}, got)
}

func TestMetadataThatCannotBeUsedSaysWhy(t *testing.T) {
	const global = `{"global": {"core:datatype": "cf32_le"`
	for text, want := range map[string]string{
		``:                "cut short",
		global:            "cut short",
		global + `}`:      "cut short",
		`[]`:              `SigMF has "{" here`,
		`{"other": [{}]}`: `no "global"`,

		`{"global": {"core:datatype": "ci16_le"}}`:            `core:datatype is "ci16_le"`,
		global + `, "core:num_channels": 2}}`:                 "core:num_channels is 2",
		global + `, "core:trailing_bytes": 8}}`:               "core:trailing_bytes",
		global + `, "core:dataset": "../run.cf32"}}`:          "same folder",
		global + `, "core:sample_rate": "fast"}}`:             "core:sample_rate",
		global + `}, "captures": [{"core:header_bytes": 4}]}`: "core:header_bytes",
	} {
		_, err := sigmf.Read(strings.NewReader(text))
		require.ErrorContains(t, err, want, text)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(written(f, sigmf.Global{}))
	f.Add(written(f, sigmf.Global{PRBs: 25}, sigmf.Annotation{CarrierPRBs: 25, Format: sigmf.Format{Count: 3}}))
	f.Fuzz(func(t *testing.T, text []byte) {
		if metadata, err := sigmf.Read(bytes.NewReader(text)); err == nil {
			require.NotContains(t, metadata.Dataset, "/")
		}
	})
}
