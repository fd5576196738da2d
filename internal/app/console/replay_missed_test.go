package console_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/app/console"
)

func TestAReplayShowsMissedSpeechWithNamesAsText(t *testing.T) {
	page := func(missed ...emul.Miss) string {
		var b strings.Builder
		require.NoError(t, new(console.Replay).Write(&b, "run", &emul.Report{Missed: missed}))
		return b.String()
	}
	require.Contains(t, page(), "No violations on the air.")
	require.NotContains(t, page(), "Speech was missed")
	got := page(emul.Miss{Group: "crew", Talker: "ann", Listener: "<b>bob", At: 2500, Cause: "why", Owed: 90, Heard: 7})
	require.Contains(t, got, "Speech was missed")
	require.Contains(t, got, "<td>2.5s<td>crew<td>ann<td>&lt;b&gt;bob<td>7 of 90")
	require.NotContains(t, got, "No violations")
}
