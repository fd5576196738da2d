// Package conformance is the test suite that every kind of cell must pass: the emulator's, and the srsenb plugin.
package conformance

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// Cell is a running cell of at least 25 PRBs, with a connected UE, a saturated uplink and no agent.
type Cell struct {
	Socket string
	// DialM1U reaches the address at which the cell takes M1-U. It is net.Dial when nil.
	DialM1U func(network, address string) (net.Conn, error)
}

// Run tests the cell, and its broadcast and its watch too if it has those capabilities.
func Run(t *testing.T, cell Cell) {
	for _, test := range []struct {
		name string
		run  func(*testing.T, Cell)
	}{
		{"the welcome describes the cell", welcome},
		{"only the agent may ask", authority},
		{"a second agent is refused by name", rivalIsRefused},
		{"an agent that leaves or hangs is replaced", rivalIsAdmitted},
		{"bad lines draw errors", badLines},
		{"bad requests are refused", badRequests},
		{"a plan outlives its agent and then lapses", planLife},
		{"other clients delay nothing", otherClients},
		{"watched blocks are shown at the stated rate", watching},
		{"bearers", bearers},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(t, cell) })
	}
}

func welcome(t *testing.T, cell Cell) {
	info, err := os.Stat(cell.Socket)
	require.NoError(t, err)
	require.Equal(t, os.FileMode(0o600), info.Mode().Perm())
	c := Greet(t, cell.Socket, false)
	w := c.Welcome
	require.Equal(t, control.Version, w.Version)
	require.Subset(t, w.Capabilities, []control.Capability{control.CanReserve, control.CanSIB, control.CanUnicast})
	require.Equal(t, w.BootID, Greet(t, cell.Socket, true).Welcome.BootID)
	require.NotEmpty(t, w.BootID)
	require.NotZero(t, w.Cell.ECGI.Cell)
	layout := w.Cell.Layout
	require.True(t, layout.Bandwidth.Valid() && layout.PUCCH > 0 && layout.PRACH.Size() > 0, "%+v", layout)
	require.IsType(t, control.UE{}, c.read(), "connected UEs come before any report")
	first := Await[control.Report](c, nil).Subframe
	for range 9 {
		require.Greater(t, Await[control.Report](c, nil).Subframe, first)
	}
	require.LessOrEqual(t, c.Now-first, 10*control.ReportEvery)

	old := Dial(t, cell.Socket)
	_, cause := old.Ask(control.Encode(control.Hello{Versions: []int{99}}))
	require.Contains(t, cause, "version")
	old.requireClosed()
}

func authority(t *testing.T, cell Cell) {
	first := Greet(t, cell.Socket, false)
	Dial(t, cell.Socket).Refuses("no hello", control.Plan{ID: 1})
	Greet(t, cell.Socket, true).Refuses("an observer", control.Plan{ID: 1})
	first.Accepts(control.Plan{ID: 1})
	second := Greet(t, cell.Socket, false)
	first.requireClosed()
	second.Accepts(control.Plan{ID: 1})
}

func badLines(t *testing.T, cell Cell) {
	c := Greet(t, cell.Socket, false)
	for line, want := range map[string]control.RequestID{
		"":                           0,
		"\x00\xff":                   0,
		"[1]":                        0,
		`{"type":"plan","id":`:       0,
		strings.Repeat("[", 100_000): 0,

		`{"id":3}`:                               3,
		`{"type":"novelty","id":4}`:              4,
		`{"type":"plan","id":5,"lapses":"soon"}`: 5,
		`{"type":"sib","id":6,"pages":["xyz"]}`:  6,
		`{"type":"plan","id":7,"reservations":[{"prb_start":15,"prb_count":1,"subframes":[40],"until":1}]}`: 7,
	} {
		id, cause := c.Ask([]byte(line + "\n"))
		require.NotEmpty(t, cause, "%.40q", line)
		require.Equal(t, want, id, "%.40q", line)
	}
	id, cause := c.Ask([]byte(`{"type":"plan","id":8,"reservations":null,"novelty":{"a":[1]}}` + "\r\n"))
	require.Equal(t, "8 ", fmt.Sprint(id, " ", cause), "unknown fields are ignored")
	_, _ = c.conn.Write(bytes.Repeat([]byte{' '}, 2*control.MaxLine))
	c.requireClosed()
}

// upperHalf is lendable in any cell that the suite is for.
func upperHalf(layout lte.Layout) lte.Blocks {
	const start = 15
	return lte.Blocks{
		PRBRange:  lte.PRBRange{Start: start, Count: lte.PRB(layout.Bandwidth) - layout.PUCCH - start},
		Subframes: lte.AllSubframes,
	}
}

func badRequests(t *testing.T, cell Cell) {
	c := Greet(t, cell.Socket, false)
	rnti := Await[control.UE](c, nil).RNTI
	layout := c.Welcome.Cell.Layout
	good := control.Reservation{Group: 1, Blocks: upperHalf(layout), From: c.Now + 50_000, Until: c.Now + 51_000}
	plan := func(change func(*control.Reservation), more ...control.Reservation) control.Plan {
		r := good
		change(&r)
		return control.Plan{ID: 1, Reservations: append(more, r), Lapses: c.Now}
	}
	c.Accepts(plan(func(r *control.Reservation) {
		r.From = good.Until
		r.Until = good.Until + 1
	}, good))
	c.Refuses("overlap", plan(func(r *control.Reservation) {
		r.From = good.Until - 1
		r.Until = good.Until + 1
	}, good))
	c.Refuses("PUCCH", plan(func(r *control.Reservation) { r.Count++ }))
	c.Refuses("PRACH", plan(func(r *control.Reservation) {
		r.Start = layout.PRACH.End() - 1
		r.Count = 1
	}))
	c.Refuses("Msg3", plan(func(r *control.Reservation) {
		r.PRBRange = layout.Msg3
		r.Subframes = ^layout.PRACH.Subframes & lte.AllSubframes
	}))
	c.Refuses("outside", plan(func(r *control.Reservation) { r.Start = 1 << 40 }))
	c.Refuses("negative", plan(func(r *control.Reservation) { r.Count = -1 }))
	c.Refuses("no time", plan(func(r *control.Reservation) { r.Until = r.From }))
	tooMany := slices.Repeat([]control.Reservation{good}, control.MaxReservations+1)
	c.Refuses("too many", control.Plan{ID: 1, Reservations: tooMany})
	c.Refuses("a long lease", control.Plan{ID: 1, Lapses: c.Now + 2*control.MaxLease})

	pages, _, err := sib.Paginate(sib.Header{Cell: c.Welcome.Cell.ECGI}, nil, c.Welcome.Cell.SIBytes)
	require.NoError(t, err)
	full := append(pages[0], make([]byte, c.Welcome.Cell.SIBytes-len(pages[0]))...)
	c.Accepts(control.SIB{ID: 2, Pages: []control.Hex{pages[0], full}, Lapses: c.Now + 200})
	c.Refuses("a long page", control.SIB{ID: 2, Pages: []control.Hex{append(full, 0)}})
	c.Refuses("an empty page", control.SIB{ID: 2, Pages: []control.Hex{{}}})
	c.Refuses("too many pages", control.SIB{ID: 2, Pages: slices.Repeat([]control.Hex{full}, control.MaxPages+1)})

	c.Accepts(control.Downlink{ID: 3, RNTI: rnti, PDU: pages[0]})
	c.Refuses("an unknown RNTI", control.Downlink{ID: 3, RNTI: 9, PDU: pages[0]})
	c.Refuses("a long PDU", control.Downlink{ID: 3, RNTI: rnti, PDU: make([]byte, control.MaxPDU+1)})
}

func planLife(t *testing.T, cell Cell) {
	const life = 2000
	c := Greet(t, cell.Socket, false)
	observer := Greet(t, cell.Socket, true)
	layout := c.Welcome.Cell.Layout
	blocks := upperHalf(layout)
	// A report counts the cell's own subframes a little late, so the load may be this much above what is left.
	const tolerance = 0.04
	left := lte.Share(blocks.Start-layout.PUCCH)/lte.Share(layout.Bandwidth) + tolerance
	Await(c, func(r control.Report) bool { return r.Load > left })
	from := c.Now + 200
	reservation := control.Reservation{Group: 1, Blocks: blocks, From: from, Until: from + 50_000}
	c.Accepts(control.Plan{ID: 1, Reservations: []control.Reservation{reservation}, Lapses: from + life})
	c.Refuses("it must change nothing", control.Plan{ID: 2, Reservations: []control.Reservation{{}}})
	require.NoError(t, c.conn.Close())
	Await(observer, func(r control.Report) bool { return r.Subframe > from+control.ReportEvery })
	for r := Await[control.Report](observer, nil); r.Subframe < from+life-20; r = Await[control.Report](observer, nil) {
		require.LessOrEqual(t, r.Load, left, "at subframe %d of a plan from %d", r.Subframe, from)
	}
	Await(observer, func(r control.Report) bool { return r.Load > left })
}

func otherClients(t *testing.T, cell Cell) {
	for range 40 {
		Dial(t, cell.Socket).write([]byte(`{"type":"hel`))
	}
	c := Greet(t, cell.Socket, false)
	deaf := Dial(t, cell.Socket)
	go func() {
		for range 100 {
			_, _ = deaf.conn.Write(bytes.Repeat([]byte("x\n"), 2000))
		}
	}()
	for range 10 {
		c.Accepts(control.Plan{ID: 1})
		Await[control.Report](c, nil)
	}
}
