package x2json_test

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const (
	reset    = `{"message": "ResetRequest", "ies": {"Cause": "misc: om-intervention"}}`
	resetHex = "000700080000010005400164"
)

// readAll gives each message's hex, or its error.
func readAll(in io.Reader) (results []string) {
	reader := x2json.NewReader("typed", in)
	for {
		switch pdu, err := reader.Next(); {
		case errors.Is(err, io.EOF):
			return results
		case err != nil:
			results = append(results, err.Error())
		default:
			results = append(results, hex.EncodeToString(pdu))
		}
	}
}

func TestMessagesAreReadHoweverTheyAreLaidOut(t *testing.T) {
	spread := strings.ReplaceAll(reset, ": {", ":\r\n\r\n{")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(reset + "\r\n" + spread)
	require.NoError(t, err)
	for _, text := range []string{
		reset + "\n" + reset + "\n", reset + reset, "\ufeff" + spread + "\n\n" + spread, wide,
		"[\n" + reset + ",\n" + reset + "\n]\n",
	} {
		require.Equal(t, []string{resetHex, resetHex}, readAll(strings.NewReader(text)), text)
	}
}

func TestAWrongMessageIsNamedByItsLineAndTheNextIsStillRead(t *testing.T) {
	for wrong, want := range map[string]string{
		"{\"message\":\n\"Rest\"}":                `typed:3: message: no message is named "Rest"`,
		`{"message": "ResetRequest"`:              "typed:2: this is not valid JSON: it ends too soon",
		`{"message": "Reset\"}`:                   "typed:2: message: this is not valid JSON",
		`{"message": "ResetRequest"}, "ies": {}}`: "typed:2: there is more after the end of the message",
		"hello": "typed:2: expected a message as a JSON object",
		strings.Repeat("x", x2ap.MaxJSONSize+5000): "typed:2: the line is over the limit",
	} {
		results := readAll(strings.NewReader(reset + "\n" + wrong + "\n" + reset))
		require.Len(t, results, 3, want)
		require.Contains(t, results[1], want)
		require.Equal(t, resetHex, results[2])
	}
}

func TestAListThatIsCutShortBetweenMessagesIsReported(t *testing.T) {
	require.Equal(t, []string{resetHex, "typed:2: the input ends before this list's ] has come"},
		readAll(strings.NewReader("\n[\n"+reset+",\n")))
}

func TestALineIsRefusedAsSoonAsItIsTooLong(t *testing.T) {
	const more = 1 << 20
	in := strings.NewReader(strings.Repeat("x", x2ap.MaxJSONSize+more))
	_, err := x2json.NewReader("typed", in).Next()
	require.ErrorContains(t, err, "typed:1: the line is over the limit")
	require.Greater(t, in.Len(), more/2)
}

func TestAMessageIsGivenBeforeAnyMoreIsRead(t *testing.T) {
	in := io.MultiReader(strings.NewReader(reset+"\n"), iotest.ErrReader(errors.New("unplugged")))
	require.Equal(t, []string{resetHex, "typed:2: cannot read it: unplugged"}, readAll(in))
}

func TestAnEditToWhatOurElementSaysIsRefused(t *testing.T) {
	hello := xdmo.Hello{Cell: lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}}, Uplink: 21350, Bandwidth: 25}
	value, err := xdmo.Message{Hello: &hello}.Marshal()
	require.NoError(t, err)
	raw, err := x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Value: value}).Encode()
	require.NoError(t, err)
	described, err := x2json.Describe(raw)
	require.NoError(t, err)
	text, err := json.Marshal(described)
	require.NoError(t, err)

	again, err := x2json.Encode(text)
	require.NoError(t, err)
	require.Equal(t, raw, again)
	_, err = x2json.Encode([]byte(strings.Replace(string(text), "21350", "21351", 1)))
	require.ErrorContains(t, err, "talkaround: this only shows what the hex")
}

func TestASendersOddEncodingIsKeptUntilTheMessageIsEdited(t *testing.T) {
	printed := func(pdu string) string {
		described, err := x2json.Describe(testenv.Hex(t, pdu))
		require.NoError(t, err)
		text, err := json.Marshal(described)
		require.NoError(t, err)
		return string(text)
	}
	require.NotContains(t, printed(resetHex), "original")
	for oddity, pdu := range map[string]string{
		"padding that is not zero": "000700080000010005400165",
		"a length in two bytes":    "00070080080000010005400164",
	} {
		text := printed(pdu)
		edited := strings.Replace(text, "om-intervention", "unspecified", 1)
		require.Equal(t, []string{pdu, "000700080000010005400168"}, readAll(strings.NewReader(text+edited)), oddity)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(reset + "\n{\"a\\\"\n[" + reset + "]")
	f.Fuzz(func(t *testing.T, text string) {
		results := readAll(strings.NewReader(text))
		require.LessOrEqual(t, len(results), len(text))
	})
}
