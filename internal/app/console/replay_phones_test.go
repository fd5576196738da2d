package console_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestAReplayAndTheTextShowEachCellsPhones(t *testing.T) {
	shown := func(cells ...emul.Cell) (page, text string) {
		var html, plain strings.Builder
		report := &emul.Report{Cells: cells}
		require.NoError(t, new(console.Replay).Write(&html, "run", report))
		require.NoError(t, report.WriteText(&plain))
		return html.String(), plain.String()
	}
	page, text := shown(emul.Cell{Name: "empty"})
	require.NotContains(t, page+text, "Ordinary phones")
	phones := &emul.Phones{Mean: 750, P5: 525, BlocksLost: 0.125, Undisturbed: 1000, Each: []lte.Kbps{500, 1000}}
	page, text = shown(emul.Cell{Name: "empty"}, emul.Cell{Name: "<b>town", Phones: phones})
	require.Regexp(t, `<td>&lt;b&gt;town<td>2<td>750<td>525\s+<td>12.5%<td>25.0%`, page)
	require.Regexp(t, `cost of direct mode\n  <b>town +2 +750 +525 +12.5% +25.0%\n`, text)
}
