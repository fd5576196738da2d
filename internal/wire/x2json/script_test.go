package x2json_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// play gives each entry of a script, or its error.
func play(text string) (results []string) {
	script := x2json.NewScript("typed", strings.NewReader(text))
	for {
		switch entry, err := script.Next(); {
		case errors.Is(err, io.EOF):
			return results
		case err != nil:
			results = append(results, err.Error())
		default:
			results = append(results, fmt.Sprintf("line %d to %d: %x", entry.Line, entry.To, entry.PDU))
		}
	}
}

func TestAScriptSaysWhoGetsEachMessage(t *testing.T) {
	require.Equal(t, []string{
		"line 2 to 0: " + resetHex,
		"line 4 to 2: 0007",
		`typed:5: 'to' takes 'all' or an association's number, from 1; not "two"`,
		"typed:6: this is not sent, because the last 'to' was wrong",
		"line 8 to 0: 0007",
	}, play("# a comment\n"+reset+"\n TO2\n0007\nto two\n0007\nto All\n0007"))
}

func TestAnUnfinishedMessageDoesNotSwallowTheChoiceAfterIt(t *testing.T) {
	for _, unfinished := range []string{`{"message": "ResetRequest"`, `{"message": "ResetRequest",`, `{"ies": [`} {
		results := play(unfinished + "\nto 2\n" + reset)
		require.Len(t, results, 2, unfinished)
		assert.Contains(t, results[0], "typed:1: ")
		assert.Equal(t, "line 3 to 2: "+resetHex, results[1])
	}
}

func TestALineOfHexIsReadAsDecodeReadsIt(t *testing.T) {
	for line, want := range map[string]string{
		"0x00, 0x07": "line 1 to 0: 0007",
		"00:07 FF":   "line 1 to 0: 0007ff",
		`\x00\x07`:   "line 1 to 0: 0007",
		"0 7 0 8":    "typed:1: byte 1 of the hex has one digit; each byte needs two",
		"hello":      `typed:1: expected a JSON object, a line of hex, 'to NUMBER' or 'to all'; not "hello"`,

		strings.Repeat("00", x2ap.MaxSize+1): "typed:1: 65536 bytes are over the limit of 65535",
	} {
		assert.Equal(t, []string{want}, play(line))
	}
}

func FuzzScript(f *testing.F) {
	f.Add("# a\nto 2\n0x00 07:ff\n{\"a\":\nto all\n" + reset)
	f.Fuzz(func(t *testing.T, text string) {
		results := play(text)
		require.LessOrEqual(t, len(results), len(text))
		for _, result := range results {
			require.Regexp(t, `^(typed:\d+: |line \d+ to \d+: [0-9a-f]+$)`, result)
		}
	})
}
