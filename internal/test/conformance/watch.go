package conformance

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

func watching(t *testing.T, cell Cell) {
	c := Greet(t, cell.Socket, false)
	if !slices.Contains(c.Welcome.Capabilities, control.CanWatch) {
		t.Skip("the cell can't watch")
	}
	observer := Greet(t, cell.Socket, true)
	from := c.Now + 200
	// One entry begins late and ends early, and the other lasts until the plan lapses.
	brief := control.Reservation{Group: 1, From: from + 130, Until: from + 390}
	brief.Blocks = lte.Blocks{PRBRange: lte.PRBRange{Start: 15, Count: 1}, Subframes: lte.AllSubframes}
	lasting := control.Reservation{Group: 2, From: from, Until: from + 50_000}
	lasting.Blocks = lte.Blocks{PRBRange: lte.PRBRange{Start: 17, Count: 3}, Subframes: lte.AllSubframes >> 20}
	both := []control.Reservation{brief, lasting}
	plan := control.Plan{ID: 1, Reservations: both, Watch: both, Lapses: from + 520}
	c.Accepts(plan)
	acceptedBy := c.Now + 2*control.ReportEvery

	outside := lasting
	outside.Start = lte.PRB(c.Welcome.Cell.Layout.Bandwidth) - 1
	// Each refusal would end the watch if it changed anything. Ask would read past symbols, so they are only written.
	for _, wrong := range [][]control.Reservation{{outside}, {lasting, lasting}, {{}}} {
		c.write(control.Encode(control.Plan{ID: 2, Watch: wrong, Lapses: plan.Lapses}))
	}
	type look struct {
		at  lte.Subframe
		run lte.PRBRange
	}
	var shown []look
	refusals := 0
	Await(c, func(m control.Message) bool {
		switch m := m.(type) {
		case control.Symbols:
			require.Len(t, m.Values(), control.SymbolsPerPRB*int(m.Count))
			require.Contains(t, plan.Watched(m.Subframe), m.PRBRange, "subframe %d", m.Subframe)
			require.NotContains(t, shown, look{m.Subframe, m.PRBRange})
			shown = append(shown, look{m.Subframe, m.PRBRange})
		case control.Error:
			refusals++
		}
		return c.Now > plan.Lapses+2*control.ReportEvery && refusals == 3
	})
	due := 0
	for at := acceptedBy; at < plan.Lapses; at++ {
		due += len(plan.Watched(at))
	}
	require.GreaterOrEqual(t, len(shown), due*3/4, "a cell that is behind may leave out a few")

	Await(observer, func(m control.Message) bool {
		require.IsType(t, control.Report{}, m, "an observer gets no symbols")
		return observer.Now > plan.Lapses
	})
}
