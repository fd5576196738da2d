package control_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

const now lte.Subframe = 5000

func reserve(blocks lte.Blocks, from, until lte.Subframe) control.Reservation {
	return control.Reservation{Group: 1, Blocks: blocks, From: from, Until: until}
}

// requireVerdict takes an empty refusal to mean that the request is accepted.
func requireVerdict(t *testing.T, refusal string, err error) {
	t.Helper()
	if refusal == "" {
		require.NoError(t, err)
	} else {
		require.ErrorContains(t, err, refusal)
	}
}

func TestAReservationMustLieInBlocksThatTheCellLends(t *testing.T) {
	for name, c := range map[string]struct {
		blocks  lte.Blocks
		refusal string
	}{
		"all that is lent":            {blocks(5, 18, 0), ""},
		"beside PRACH":                {blocks(10, 13, 1), ""},
		"on PRACH":                    {blocks(9, 1, 0, 21), "touches"},
		"on the room for Msg3":        {blocks(4, 1, 0), "touches"},
		"on the lower PUCCH":          {blocks(1, 1, 0), "touches"},
		"on the upper PUCCH":          {blocks(22, 2, 0), "touches"},
		"beyond the band":             {blocks(24, 2, 0), "outside the cell"},
		"with no PRBs":                {blocks(10, 0, 0), "is empty"},
		"with no subframes":           {blocks(10, 1), "is empty"},
		"before the band's first PRB": {blocks(-1, 1, 0), "outside the cell"},
	} {
		t.Run(name, func(t *testing.T) {
			plan := control.Plan{Reservations: []control.Reservation{reserve(c.blocks, 0, now+1)}}
			requireVerdict(t, c.refusal, plan.Check(layout, now))
		})
	}
}

func TestTwoReservationsMayNotShareABlockFromNowOn(t *testing.T) {
	first := reserve(blocks(10, 3, 0, 5), 0, now+100)
	for name, c := range map[string]struct {
		second  control.Reservation
		refusal string
	}{
		"other PRBs":          {reserve(blocks(13, 3, 0), 0, now+100), ""},
		"other subframes":     {reserve(blocks(10, 3, 2), 0, now+100), ""},
		"one after the other": {reserve(first.Blocks, now+100, now+200), ""},
		"only in the past":    {reserve(first.Blocks, 0, now), ""},
		"one block":           {reserve(blocks(12, 3, 5), 0, now+1), "reservations[0] and [1] share a block"},
		"one subframe":        {reserve(first.Blocks, now+99, now+200), "share a block"},
		"no time at all":      {reserve(blocks(13, 3, 0), now, now), "reservations[1] is empty"},
	} {
		t.Run(name, func(t *testing.T) {
			plan := control.Plan{Reservations: []control.Reservation{first, c.second}}
			requireVerdict(t, c.refusal, plan.Check(layout, now))
		})
	}
}

func TestAPlanHoldsMaxReservationsAndNoMore(t *testing.T) {
	var plan control.Plan
	for i := range lte.Subframe(control.MaxReservations + 1) {
		plan.Reservations = append(plan.Reservations, reserve(blocks(10, 1, 0), now+i, now+i+1))
	}
	require.ErrorContains(t, plan.Check(layout, now), "1025 reservations are past the limit")
	plan.Reservations = plan.Reservations[1:]
	require.NoError(t, plan.Check(layout, now))
}

func TestASIBsPagesMustFitTheCell(t *testing.T) {
	full := make(control.Hex, cell.SIBytes)
	for name, c := range map[string]struct {
		pages   []control.Hex
		refusal string
	}{
		"none":            {nil, ""},
		"the most":        {slices.Repeat([]control.Hex{full}, control.MaxPages), ""},
		"one too many":    {slices.Repeat([]control.Hex{full}, control.MaxPages+1), "129 pages are past the limit"},
		"an empty one":    {[]control.Hex{full, {}}, "pages[1] has 0 bytes"},
		"a byte too long": {[]control.Hex{make(control.Hex, cell.SIBytes+1)}, "pages[0] has 278 bytes"},
	} {
		t.Run(name, func(t *testing.T) {
			requireVerdict(t, c.refusal, control.SIB{Pages: c.pages}.Check(cell.SIBytes, now))
		})
	}
}

func TestALeaseLastsMaxLeaseAtTheMost(t *testing.T) {
	const last = now + control.MaxLease
	for lapses, refusal := range map[lte.Subframe]string{last: "", last + 1: "subframes ahead"} {
		requireVerdict(t, refusal, control.Plan{Lapses: lapses}.Check(layout, now))
		requireVerdict(t, refusal, control.SIB{Lapses: lapses}.Check(cell.SIBytes, now))
	}
}
