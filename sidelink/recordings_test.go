package sidelink_test

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"encoding/hex"
	"math"
	"math/cmplx"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

func readSamples(t *testing.T, name string) []complex64 {
	data, err := os.ReadFile(testenv.Shared(t, "data/sidelink/"+name))
	require.NoError(t, err)
	samples := make([]complex64, len(data)/8)
	_, err = binary.Decode(data, binary.LittleEndian, samples)
	require.NoError(t, err)
	return samples
}

// correlation is 1 for signals that differ only by a complex factor.
func correlation(a, b []complex64) float64 {
	var ab, aa, bb complex128
	for i := range a {
		x, y := complex128(a[i]), complex128(b[i])
		ab += x * cmplx.Conj(y)
		aa += x * cmplx.Conj(x)
		bb += y * cmplx.Conj(y)
	}
	return cmplx.Abs(ab) / math.Sqrt(real(aa)*real(bb))
}

func TestRecordingsFromSrsRANDecodeAndMatchOurSamples(t *testing.T) {
	list, err := os.ReadFile(testenv.Shared(t, "data/sidelink/pssch.csv"))
	require.NoError(t, err)
	rows, err := csv.NewReader(bytes.NewReader(list)).ReadAll()
	require.NoError(t, err)
	require.Greater(t, len(rows), 1)
	for _, row := range rows[1:] {
		field := map[string]string{}
		for i, name := range rows[0] {
			field[name] = row[i]
		}
		t.Run(field["file"], func(t *testing.T) {
			number := func(name string) int {
				value, err := strconv.Atoi(field[name])
				require.NoError(t, err)
				return value
			}
			carrier := sidelink.Carrier{
				PRBs: lte.PRB(number("cell_prb")),
				Rate: sidelink.SampleRate(number("sample_rate")),
			}
			format := sidelink.Format{
				PRBs:     lte.PRBRange{Start: lte.PRB(number("prb_start")), Count: lte.PRB(number("prb_count"))},
				MCS:      lte.MCS(number("mcs")),
				Identity: sidelink.Identity(number("id")),
			}
			checkRecording(t, carrier, format, readSamples(t, field["file"]), field["block"])
		})
	}
}

func TestTheBlockInSrsRANsSynchronisationRecordingDecodes(t *testing.T) {
	carrier := sidelink.Carrier{PRBs: 100, Rate: sidelink.StandardRate(100)}
	fourth := readSamples(t, "sync-p100-id335.cf32")[3*carrier.SubframeSamples():][:carrier.SubframeSamples()]
	checkRecording(t, carrier, sidelink.Format{PRBs: lte.PRBRange{Count: 1}, Identity: 255}, fourth, "c8e4")
}

func checkRecording(
	t *testing.T, carrier sidelink.Carrier, format sidelink.Format, recorded []complex64, blockHex string,
) {
	decoder, err := sidelink.NewDecoder(carrier, format)
	require.NoError(t, err)
	heard, err := decoder.Decode(recorded, 0)
	require.NoError(t, err)
	require.Equal(t, blockHex, hex.EncodeToString(heard.Block))

	encoder, err := sidelink.NewEncoder(carrier, format)
	require.NoError(t, err)
	ours := make([]complex64, len(recorded))
	require.NoError(t, encoder.Encode(ours, heard.Block, 0))
	t.Logf("correlation %.7f, SNR %.1f dB, timing %s", correlation(ours, recorded), heard.SNR, heard.Timing)
	require.Greater(t, correlation(ours, recorded), 0.999)
}
